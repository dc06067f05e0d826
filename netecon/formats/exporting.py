"""Writing tables as CSV, Parquet or Excel."""

import os
from pathlib import Path

import pandas as pd

from netecon._atomic import atomic_path
from netecon.errors import check_choice


def check_table_path(path: str | os.PathLike[str]) -> str:
    """The ending of a table's file name, if it is one that we write."""
    return check_choice("table format", Path(path).suffix.lower(), [".csv", ".parquet"])


def write_table(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a frame, whole or not at all."""
    write = table.to_csv if check_table_path(path) == ".csv" else table.to_parquet
    with atomic_path(path) as scratch:
        write(scratch, index=False)
