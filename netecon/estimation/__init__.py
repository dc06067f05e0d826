"""Gravity, panel and shift-share regressions."""

__all__: list[str] = []
