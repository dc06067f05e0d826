"""Reading and writing files."""

from netecon.formats.exporting import save
from netecon.formats.reading import read
from netecon.formats.spreadsheets import write_table
from netecon.formats.trade import read_covariates

__all__ = ["read", "read_covariates", "save", "write_table"]
