"""Figures in one colour-blind-safe style. Each function takes and returns an `Axes`."""

from netecon.plots.style import save

__all__ = ["save"]
