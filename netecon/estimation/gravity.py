"""Structural gravity by Poisson pseudo-maximum likelihood (Santos Silva and Tenreyro 2006)."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netecon.errors import (
    InvalidInput,
    MissingData,
    NotDefined,
    UnknownName,
    check_choice,
    checks_options,
    name_some,
    suggest,
)
from netecon.estimation import pairs as pair_tables
from netecon.estimation.equilibrium import trade_counterfactual
from netecon.estimation.estimates import Regression
from netecon.estimation.pairs import Layout
from netecon.estimation.regression import regress
from netecon.estimation.sample import as_list, grouping_name, row_names
from netecon.estimation.terms import columns_read, evaluate
from netecon.networks import TradeNetwork
from netecon.networks.audit import Audit, Finding, repair
from netecon.networks.links import require_columns


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GravityFit(Regression):
    """A `Regression` with its `table` of pairs, from which counterfactuals start.

    Rows are labelled by year, exporter and importer. `restored_zeros` counts the absent pairs
    that were added with a flow of zero.
    """

    table: pd.DataFrame
    restored_zeros: int
    _layout: Layout
    _home: pd.DataFrame

    @checks_options
    def network(self, year: Any = None, *, flows: str = "fitted") -> TradeNetwork:
        """A year's "fitted" or "observed" flows. Rows that were left out keep the observed."""
        check_choice("flows", flows, ["fitted", "observed"])
        rows, layout = self._rows_of(year), self._layout
        values = self.table[layout.flow].to_numpy()
        if flows == "fitted":
            values = np.where(self.fitted.isna(), values, self.fitted)
        if (unknown := np.isnan(values) & rows).any():
            where = name_some(row_names(self.table.index[unknown]))
            raise MissingData(f"A network needs every flow, but these are missing: {where}.")
        edges, home = self.table.loc[rows, layout.keys], self._home
        edges[layout.flow] = values[rows]
        if layout.when:
            home = home[home[layout.year] == edges[layout.year].iloc[0]]
        edges = pd.concat([edges, home], ignore_index=True)[[*layout.pair, layout.flow]]
        edges = edges.set_axis(["source", "target", "weight"], axis="columns")
        return TradeNetwork.from_edges(edges, synthetic=flows == "fitted")

    def counterfactual(
        self,
        changes: Mapping[Hashable, Any],
        *,
        year: Any = None,
        among: Sequence[Any] | None = None,
        where: Callable[[pd.DataFrame], Any] | None = None,
        baseline: str = "fitted",
        **equilibrium: Any,
    ) -> TradeNetwork:
        """Trade in `year`, had some columns of `table` been different.

        `changes` maps a column to a number, or to a function of the table. They apply to all
        international pairs, or to those `among` some countries, or to the rows that the function
        `where` picks. `baseline` is "fitted" or "observed". The other options, such as
        `equilibrium="full"` and `trade_elasticity`, and the result are `trade_counterfactual`'s.
        """
        check_choice("baseline", baseline, ["fitted", "observed"])
        net, rows = self.network(year, flows=baseline), self._rows_of(year)
        chosen = self._layout.abroad(self.table) if where is None else _mask(where, self.table)
        if among is not None:
            net.positions(among)
            chosen = chosen & self.table[self._layout.pair].isin(as_list(among)).all(axis=1)
        effects = self._partial_effects(self._changed(changes, np.asarray(chosen)), rows)
        index = pd.MultiIndex.from_frame(self.table.loc[rows, self._layout.pair])
        return trade_counterfactual(net, pd.Series(effects, index), **equilibrium)

    def _rows_of(self, year: Any) -> np.ndarray:
        layout = self._layout
        if self.table.duplicated(layout.keys).any():
            raise NotDefined("A network needs one row for each pair and year; some are repeated.")
        if layout.year is None:
            if year is not None:
                raise InvalidInput("This fit has no years; leave out year=.")
            return np.ones(len(self.table), dtype=bool)
        years = self.table[layout.year].unique().tolist()
        if year is None and len(years) > 1:
            raise InvalidInput(f"Choose a year= from {name_some(years, 12)}.")
        year = years[0] if year is None else check_choice("year", year, years)
        return (self.table[layout.year] == year).to_numpy()

    def _terms(self) -> list[Any]:
        terms = [*self.coefficients.index, *self.collinear]
        return terms if self.effects else terms[1:]

    def _changed(self, changes: Mapping[Hashable, Any], chosen: np.ndarray) -> pd.DataFrame:
        if not isinstance(changes, Mapping):
            raise InvalidInput("Give the changes by column, as in {'rta': 0}.")
        read = [name for term in self._terms() for name in columns_read(self.table.columns, term)]
        table = self.table.copy(deep=False)
        for column, change in changes.items():
            if column not in read:
                raise UnknownName(f"No term depends on {column!r}. {suggest(column, read)}")
            values = change(self.table) if callable(change) else change
            if np.ndim(values) and not (callable(change) and len(values) == len(table)):
                raise InvalidInput(f"Give {column!r} a number, or a function with a value a row.")
            table[column] = np.where(chosen, values, evaluate(self.table, column))
        return table

    def _partial_effects(self, changed: pd.DataFrame, rows: np.ndarray) -> np.ndarray:
        """β·Δterms, the change in log trade before any price responds."""
        effects, layout = np.zeros(rows.sum()), self._layout
        for term in self._terms():
            old, new = (
                evaluate(table, term, layout.pair, layout.year)[rows]
                for table in (self.table, changed)
            )
            change = np.where(np.isnan(old) & np.isnan(new), 0, new - old)
            if np.isnan(change).any():
                where = name_some(row_names(self.table.index[rows][np.isnan(change)]))
                raise MissingData(f"The change in {term!r} is unknown at {where}.")
            if change.any():
                if term in self.collinear:
                    raise NotDefined(f"{term!r} changes, but it is collinear and has no estimate.")
                effects += self.coefficients[term] * change
        return effects


@checks_options
def fit_gravity(
    data: Any,
    *,
    flow: Hashable = "flow",
    exporter: Hashable = "exporter",
    importer: Hashable = "importer",
    year: Hashable | None = "year",
    covariates: Sequence[Hashable] = (),
    pairs: Any = None,
    countries: Any = None,
    effects: Sequence[Any] | None = None,
    cluster: Any = None,
    domestic: bool = True,
    restore_zeros: bool | None = None,
    small_sample: bool = False,
    tol: float = 1e-10,
    max_iter: int = 100,
) -> GravityFit:
    """PPML estimates of flow = exp(β·covariates + effects), from a frame, network or history.

    - `flow`, `exporter`, `importer`, `year` name a frame's columns; it need not have a "year".
    - `covariates` are columns, "international", or terms such as "log(dist)", "log1p(tariff)",
      "lag(rta, 4)", "gap(eps)", "exporter_excess(eps)" and "importer_excess(eps)".
    - `pairs` and `countries` are tables to join, with or without years. A country's "gdp", like
      a node column, becomes "exporter_gdp" and "importer_gdp".
    - `effects` and `cluster` take "exporter", "importer", "year", "exporter-year",
      "importer-year", "pair", "symmetric-pair", a column or a tuple of columns. The default is
      exporter and importer effects for each year, and robust errors.
    - `domestic=False` estimates without countries' sales to themselves; counterfactuals keep them.
    - `restore_zeros` adds absent pairs as zeros; by default it does if a frame has no zero.
    - `small_sample` corrects errors for the number of terms and effects, as fixest does;
      without it they are those of Stata's ppmlhdfe.

    >>> world = ne.datasets.oecd_2019().trade_network()
    >>> fit_gravity(world, covariates=["international"]).coefficients.round(1).to_dict()
    {'international': -4.6}
    """
    covariates, filled = as_list(covariates), list[str]()
    findings: list[Finding] = []
    if isinstance(data, pd.DataFrame):
        dated = year != "year" or year in data or year in data.index.names
        layout = Layout(flow, exporter, importer, year if dated else None)
        table = pair_tables.check_frame(data, layout)
    else:
        table, layout, findings = pair_tables.from_networks(data)
    estimated = layout.abroad(table) | domestic
    table, home = table[estimated], table.loc[~estimated, [*layout.keys, layout.flow]]
    if not layout.abroad(table).any():
        raise InvalidInput("Gravity needs international flows, but every exporter is the importer.")
    if effects is None:
        effects = ["exporter-year", "importer-year"] if layout.when else ["exporter", "importer"]
    groupings = [*as_list(effects), *as_list(cluster)]

    given, repeated = len(table), table.duplicated(layout.keys)
    if repeated.any():
        findings.append(_report_repeats(table.index[repeated], restore_zeros))
    elif restore_zeros or (restore_zeros is None and (table[layout.flow] != 0).all()):
        table, filled = pair_tables.with_zeros(table, layout, _needed(table, covariates, groupings))
    elif restore_zeros is None and isinstance(data, pd.DataFrame):
        findings += pair_tables.report_absent(table, layout)
    table = pair_tables.with_facts(table, layout, pairs, countries)
    if not repeated.any():
        table.index = pd.MultiIndex.from_frame(table[layout.keys]).set_names(
            [None] * len(layout.keys)
        )
    design = _design(table, layout, covariates, groupings)
    findings += pair_tables.report_zeros(design.iloc[given:], filled)
    usable = (np.arange(len(table)) < given) | design.notna().all(axis="columns").to_numpy()

    fit = regress(
        design[usable],
        layout.flow,
        covariates,
        effects=[grouping_name(name) for name in as_list(effects)],
        cluster=[grouping_name(name) for name in as_list(cluster)],
        poisson=True,
        small_sample=small_sample,
        tol=tol,
        max_iter=max_iter,
    )
    results: dict[str, Any] = vars(fit) | {"audit": Audit([*findings, *fit.audit])}
    zeros = int(usable.sum()) - given
    return GravityFit(
        **results, table=table[usable], restored_zeros=zeros, _layout=layout, _home=home
    )


def _report_repeats(rows: pd.Index, restore_zeros: bool | None) -> Finding:
    message = (
        f"{len(rows):,} rows repeat a pair. They count as separate observations, and zeros "
        "cannot be restored; if they are years, name that column with year=."
    )
    if restore_zeros:
        raise InvalidInput(message)
    return repair("repeated-pairs", message, row_names(rows), len(rows))


def _needed(table: pd.DataFrame, covariates: list[Any], groupings: list[Any]) -> list[Hashable]:
    """The frame's own columns that the regression reads."""
    names = [name for grouping in groupings for name in as_list(grouping)]
    for term in covariates:
        # The column may come with a table that is joined later.
        with suppress(MissingData):
            names += columns_read(table.columns, term)
    return names


def _design(
    table: pd.DataFrame, layout: Layout, covariates: list[Any], groupings: list[Any]
) -> pd.DataFrame:
    """The flow, a column for each term, and group numbers for each effect and cluster."""
    columns: dict[Any, np.ndarray]
    columns = {grouping_name(name): _groups(table, layout, name) for name in groupings}
    for term in covariates:
        columns[term] = evaluate(table, term, layout.pair, layout.year)
    columns[layout.flow] = table[layout.flow].to_numpy()
    return pd.DataFrame(columns, index=table.index)


def _groups(table: pd.DataFrame, layout: Layout, grouping: Any) -> np.ndarray:
    if grouping == "symmetric-pair":
        return layout.numbered(table)[2]
    known = {"exporter": [layout.exporter], "importer": [layout.importer], "pair": layout.pair}
    known |= {f"{name}-year": [*known[name], *layout.when] for name in ("exporter", "importer")}
    known |= {"year": layout.when} if layout.when else {}
    columns: list[Hashable] = []
    for name in as_list(grouping):
        check_choice("effect or cluster", name, [*known, "symmetric-pair", *table.columns])
        columns += known.get(name, [name])
    require_columns(table, *columns, what="The table of flows")
    return table.groupby(list(dict.fromkeys(columns)), sort=False).ngroup().to_numpy()


def _mask(where: Any, table: pd.DataFrame) -> np.ndarray:
    chosen = np.asarray(where(table) if callable(where) else None)
    if chosen.dtype != bool or chosen.shape != (len(table),):
        raise InvalidInput("where= must be a function that gives true or false for each row.")
    return chosen
