"""How links respond, step by step."""

__all__: list[str] = []
