"""Firms' shares of foreign markets, and the size of those markets year by year."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netecon.errors import InvalidInput, name_some
from netecon.estimation.sample import row_names
from netecon.networks.audit import repair
from netecon.networks.links import require_columns
from netecon.solvers.scaling import ratio


@dataclass(frozen=True)
class Columns:
    """What the user's tables call their columns."""

    firm: Hashable
    year: Hashable
    markets: Sequence[Hashable]
    value: Hashable


class ForeignMarkets:
    """One side of trade: exports with world demand, or imports with world supply.

    The shares and sizes meet in `levels`; `report` then tells what could not be matched.
    """

    def __init__(self, trade: Any, sizes: Any, names: tuple[str, str], columns: Columns) -> None:
        self._names = names
        year, markets = columns.year, list(columns.markets)
        trade = _checked(trade, names[0], [columns.firm, *markets], columns)
        sizes = _checked(sizes, names[1], markets, columns)
        if (twice := sizes.duplicated([year, *markets])).any():
            where = row_names(pd.MultiIndex.from_frame(sizes.loc[twice, [*markets, year]]))
            raise InvalidInput(
                f"{names[1]} has several rows for {name_some(where)}. Add them up, or name all "
                "the columns that define a market in markets=."
            )
        self._traded_in = set(trade[year].unique())
        trade = trade[trade[columns.value] > 0]
        self._markets = pd.MultiIndex.from_frame(trade[markets])
        self._firms, self._years = pd.Index(trade[columns.firm]), trade[year].to_numpy()
        self._values = trade[columns.value].to_numpy()
        self._sizes = {
            when: rows[columns.value].set_axis(pd.MultiIndex.from_frame(rows[markets]))
            for when, rows in sizes.groupby(year)
        }
        self._used, self._outside, self._unsized = np.zeros((3, len(trade)), dtype=bool)

    @property
    def base_years(self) -> set[int]:
        """The years with shares, for which markets' sizes are known then and a year later."""
        return {int(year) for year in self._traded_in if {year, year + 1} <= self._sizes.keys()}

    def levels(self, firms: pd.Index, year: int) -> np.ndarray:
        """A row a firm: its markets' mean size in `year` and in the next, at `year`'s shares."""
        rows = np.flatnonzero(self._years == year)
        owners = firms.get_indexer(self._firms[rows])
        self._used[rows], self._outside[rows] = True, owners < 0
        rows, owners = rows[owners >= 0], owners[owners >= 0]
        values, levels = self._values[rows], np.empty((len(firms), 2))
        for later in (0, 1):
            sizes = self._sizes[year + later]
            found = sizes.index.get_indexer(self._markets[rows])
            self._unsized[rows] |= found < 0
            weighted = values * np.where(found < 0, 0, sizes.to_numpy()[found])
            levels[:, later] = np.bincount(owners, weighted, len(firms))
        return ratio(levels, np.bincount(owners, values, len(firms))[:, None])

    def report(self) -> None:
        """Warn of firms and markets that found no match, and refuse a table where none did."""
        trade, sizes = self._names
        hint = "Check that both spell them alike, and both as text or both as numbers."
        firms = self._firms[self._outside].unique()
        markets = self._markets[self._unsized].unique()
        matched = self._used & ~self._outside
        if len(firms) and not matched.any():
            raise InvalidInput(f"No firm of {trade} is in the network: {name_some(firms)}. {hint}")
        if len(markets) and self._unsized[matched].all():
            raise InvalidInput(
                f"No market of {trade} is in {sizes} in two years running: "
                f"{name_some(row_names(markets[:5]))}. {hint}"
            )
        if len(firms):
            message = (
                f"{len(firms):,} firms of {trade} are left out of years whose network lacks them."
            )
            repair("unknown-firms", message, firms)
        if len(markets):
            share = self._values[self._unsized].sum() / self._values[matched].sum()
            message = (
                f"{len(markets):,} markets, with {100 * share:.2g}% of {trade}, count as 0 in "
                f"years for which {sizes} has no row."
            )
            repair("unknown-markets", message, row_names(markets), len(markets))


def whole_years(values: Any, what: str) -> np.ndarray:
    """Years as integers, from numbers or text."""
    given = pd.Series(values)
    dates = given.dtype.kind in "mM"
    years = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := dates | ~np.isfinite(years) | (years != np.round(years))).any():
        raise InvalidInput(
            f"The years of {what} must be whole numbers; got {name_some(given[bad].unique())}."
        )
    return years.astype(np.int64)


def _checked(table: Any, what: str, keys: list[Hashable], columns: Columns) -> pd.DataFrame:
    wanted = [*keys, columns.year, columns.value]
    if isinstance(table, pd.Series):
        table = table.to_frame(columns.value)
    if isinstance(table, pd.DataFrame) and set(wanted) & set(table.index.names) - set(table):
        table = table.reset_index()
    require_columns(table, *wanted, what=f"The table of {what}")
    for key in keys:
        if (blank := table[key].isna().to_numpy()).any():
            raise InvalidInput(f"{what} has no {key!r} in rows {name_some(table.index[blank])}.")
    given = table[columns.value]
    values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := ~np.isfinite(values) | (values < 0)).any():
        raise InvalidInput(
            f"{columns.value!r} in {what} must be numbers from 0 up, but has "
            f"{name_some(given[bad].unique())}, in rows {name_some(table.index[bad])}."
        )
    checked = table[keys].reset_index(drop=True)
    checked[columns.year], checked[columns.value] = whole_years(table[columns.year], what), values
    return checked
