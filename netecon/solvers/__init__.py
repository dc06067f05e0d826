"""Numerical pieces that measures and models share. Internal: not part of the public API."""
