"""Reading and writing files."""

from netecon.formats.reading import read

__all__ = ["read"]
