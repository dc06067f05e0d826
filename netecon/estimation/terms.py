"""Terms of a regression: a column, or a function of one, such as "lag(log1p(eps), 2)".

Terms are parsed, never executed. A column whose name looks like a function is just a column.
"""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netecon.errors import InvalidInput, MissingData, check_choice, name_some, suggest
from netecon.estimation.sample import numbers, row_names

CALL = re.compile(r"\s*(\w+)\((.+?)(?:,\s*(-?\d+))?\s*\)\s*")
LOGS = {"log": (np.log, 0), "log1p": (np.log1p, -1)}
# Functions of the exporter's and the importer's value (Grugni 2025, eq. 5.3).
OF_BOTH_ENDS = {
    "gap": lambda exporter, importer: np.abs(exporter - importer),
    "exporter_excess": lambda exporter, importer: np.maximum(exporter - importer, 0),
    "importer_excess": lambda exporter, importer: np.maximum(importer - exporter, 0),
}


def evaluate(
    table: pd.DataFrame, term: Any, unit: Sequence[Hashable] = (), year: Hashable | None = None
) -> np.ndarray:
    """The term's value in each row. A lag looks back by `year` within the columns `unit`."""
    function, inner, years = _parse(table.columns, term)
    if function is None:
        return numbers(table, inner)
    if function in OF_BOTH_ENDS:
        ends = (numbers(table, f"{end}_{inner}") for end in ("exporter", "importer"))
        return OF_BOTH_ENDS[function](*ends)
    values = evaluate(table, inner, unit, year)
    if function == "lag":
        return _lagged(values, table, unit, year, years)
    logarithm, floor = LOGS[function]
    if (low := values <= floor).any():
        raise InvalidInput(
            f"{term} is not defined in {low.sum():,} rows, where {inner} is {floor} or less: "
            f"{name_some(row_names(table.index[low])[:3])}. Drop them"
            + (f", or use log1p({inner})." if function == "log" else ".")
        )
    return logarithm(values)


def columns_read(columns: Any, term: Any) -> list[Hashable]:
    """Those of the `columns` that a term depends on."""
    function, inner, _ = _parse(columns, term)
    if function in OF_BOTH_ENDS:
        return [f"exporter_{inner}", f"importer_{inner}"]
    return [inner] if function is None else columns_read(columns, inner)


def lag_of(term: Any, years: int) -> Any:
    """The term for `term`, so many years earlier."""
    return f"lag({term}, {years})" if years else term


def _parse(columns: Any, term: Any) -> tuple[str | None, Any, int]:
    if not isinstance(term, Hashable):
        raise InvalidInput(f"A term is the name of a column, not {type(term).__name__}.")
    if term in columns:
        return None, term, 0
    call = CALL.fullmatch(term) if isinstance(term, str) else None
    if call is None:
        raise MissingData(f"There is no column {term!r}. {suggest(term, columns)}")
    function = check_choice("function", call[1], [*LOGS, "lag", *OF_BOTH_ENDS])
    if call[3] and function != "lag":
        raise InvalidInput(f"In {term!r}, {function} takes no number.")
    return function, call[2].strip(), int(call[3] or 1)


def _lagged(
    values: np.ndarray, table: pd.DataFrame, unit: Sequence[Hashable], year: Any, years: int
) -> np.ndarray:
    if year is None:
        raise MissingData("A lag needs a panel with a column of years.")
    labels, when = [table[column].to_numpy() for column in unit], numbers(table, year)
    rows = pd.MultiIndex.from_arrays([*labels, when])
    if not rows.is_unique:
        twice = row_names(rows[rows.duplicated()])
        raise InvalidInput(f"A lag needs one row a year, but these repeat: {name_some(twice)}.")
    earlier = rows.get_indexer(pd.MultiIndex.from_arrays([*labels, when - years]))
    return np.where(earlier >= 0, values[earlier], np.nan)
