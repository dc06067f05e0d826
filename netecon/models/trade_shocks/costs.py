"""The observed trade costs: a square table for each covariate and year."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netecon._parameters import check_number
from netecon.errors import InvalidInput, check_choice
from netecon.estimation import joins
from netecon.estimation.sample import numbers
from netecon.estimation.terms import columns_read, evaluate


class TradeCosts:
    """The covariates that the terms read. A country's own covariate counts if either end has it."""

    def __init__(
        self,
        covariates: Any,
        terms: Sequence[Any],
        fill: Mapping[Any, float],
        countries: pd.Index,
        years: pd.Index,
    ) -> None:
        self.countries, self._fill = countries, dict(fill)
        self._pairs = pd.MultiIndex.from_product([countries, countries])
        sources = _sources(covariates)
        known = [*sources, *fill, "international"]
        self.columns = list(dict.fromkeys(c for term in terms for c in columns_read(known, term)))
        for column, value in fill.items():
            check_choice("covariate in fill", column, self.columns)
            check_number(f"The fill of {column}", value)
        self._stacks: dict[Any, tuple[pd.Index | None, np.ndarray]] = {}
        for column in self.columns:
            check_choice("covariate", column, known)
            if column in sources:
                self._stacks[column] = _stack(sources[column], column, countries, years)
            elif column == "international":
                self._stacks[column] = None, 1 - np.eye(len(countries))[None]
            else:
                self._stacks[column] = None, np.full((1, len(countries), len(countries)), np.nan)

    def of_year(self, year: Any) -> dict[Any, np.ndarray]:
        """Each covariate's table, with NaN where it is unknown."""
        tables = {}
        for column, (years, stack) in self._stacks.items():
            table = stack[0 if years is None else years.get_loc(year)]
            tables[column] = np.nan_to_num(table, nan=self._fill.get(column, np.nan))
        return tables

    def highest(self, column: Any, year: Any) -> np.ndarray:
        """Each pair's highest value up to this year, counting the years before the tables."""
        years, stack = self._stacks[column]
        if years is None:
            raise InvalidInput(f"{column!r} has no years, so there is nothing to carry forward.")
        return np.fmax.reduce(stack[years <= year])

    def values(self, tables: Mapping[Any, np.ndarray], terms: Sequence[Any]) -> np.ndarray:
        """The terms' values: term × exporter × importer."""
        read = {name: tables[name].ravel() for term in terms for name in columns_read(tables, term)}
        rows = pd.DataFrame(read, self._pairs)
        n = len(self.countries)
        return np.reshape([evaluate(rows, term) for term in terms], (len(terms), n, n))


def _sources(covariates: Any) -> dict[Any, pd.DataFrame]:
    sources: dict[Any, pd.DataFrame] = {}
    for given in joins.several(covariates):
        index = getattr(given, "index", None)
        names = [*getattr(index, "names", ()), *getattr(given, "columns", ())]
        keys = joins.COUNTRY if "country" in names else joins.PAIR
        table = joins.keyed(given, keys, "The table of covariates")
        for column in table:
            if sources.setdefault(column, table) is not table:
                raise InvalidInput(f"Two tables of covariates have the column {column!r}.")
    return sources


def _stack(
    table: pd.DataFrame, column: Any, countries: pd.Index, years: pd.Index
) -> tuple[pd.Index | None, np.ndarray]:
    index: Any = table.index
    index = index if index.nlevels > 1 else pd.MultiIndex.from_arrays([index])
    axes = {name: countries for name in index.names if name != "year"}
    dated = None
    if "year" in index.names:
        if not years.isin(index.unique("year")).any():
            raise InvalidInput(f"{column!r} has none of the tables' years, such as {years[0]!r}.")
        dated = index.unique("year").union(years)
        axes = {"year": dated, **axes}
    cells = np.array(
        [
            axis.get_indexer(index.levels[level])[index.codes[level]]
            for name, axis in axes.items()
            for level in [index.names.index(name)]
        ]
    )
    inside = (cells >= 0).all(axis=0)
    if not inside.any():
        raise InvalidInput(f"{column!r} has none of the tables' countries, like {countries[0]!r}.")
    stack = np.full([len(axis) for axis in axes.values()], np.nan)
    stack[tuple(cells[:, inside])] = numbers(table[[column]][inside], column)
    if "country" in axes:
        stack = np.fmax(stack[..., :, None], stack[..., None, :])
    return dated, stack.reshape(-1, len(countries), len(countries))
