"""Centralities by name: several at once, over time, and for the network as a whole."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pandas as pd

from netecon._parameters import check_number
from netecon.centrality.local import degree, strength
from netecon.centrality.random_walk import random_walk_betweenness
from netecon.centrality.shortest_paths import betweenness, closeness
from netecon.centrality.spectral import authorities, eigenvector, hubs, katz, pagerank
from netecon.errors import InvalidInput, NotDefined, check_choice
from netecon.networks import History, Network

_DIRECTED: list[Callable[..., pd.Series]] = [
    degree,
    strength,
    pagerank,
    eigenvector,
    katz,
    closeness,
]
_OTHERS: list[Callable[..., pd.Series]] = [hubs, authorities, betweenness, random_walk_betweenness]

MEASURES: dict[str, Callable[..., pd.Series]] = {
    **{function.__name__: function for function in _DIRECTED + _OTHERS},
    **{
        f"{direction}_{function.__name__}": partial(function, direction=direction)
        for function in _DIRECTED
        for direction in ("out", "in")
    },
}
USUAL = ("out_degree", "in_degree", "out_strength", "in_strength", "out_pagerank", "in_pagerank")


def measure(net: Network, name: str, **options: Any) -> pd.Series:
    """A centrality by its function's name, with "out_" or "in_" before it for a direction."""
    function = MEASURES[check_choice("centrality", name, MEASURES)]
    for option in options:
        check_choice(f"option of {name}", option, _options_of(name))
    return function(net, **options).rename(name)


def table(net: Network, names: Iterable[str] = USUAL, **options: Any) -> pd.DataFrame:
    """Several centralities, a column each. An option goes to each measure that takes it.

    >>> table(ne.datasets.crude_oil_2021(), ["out_degree", "in_strength"]).idxmax().tolist()
    ['USA', 'CHN']
    """
    names = [names] if isinstance(names, str) else list(names)
    takes = {name: _options_of(check_choice("centrality", name, MEASURES)) for name in names}
    for option in options:
        check_choice("option", option, {taken for each in takes.values() for taken in each})
    columns = {
        name: measure(net, name, **{key: options[key] for key in options if key in takes[name]})
        for name in names
    }
    return pd.DataFrame(columns, index=net.labels)


def rank_changes(
    history: History, name: str = "out_strength", *, top: int | None = None, **options: Any
) -> pd.DataFrame:
    """A row a step and node: the `score`, its `rank` from 1, and the places gained since.

    `change` counts from the step before and `total_change` from the node's first step. `top`
    keeps the nodes that were ever that high.
    """
    if not isinstance(history, History):
        raise InvalidInput(f"Rank changes need a History, not {type(history).__name__}.")
    rows = history.map(lambda net: measure(net, name, **options).rename("score"))
    by_step = rows.groupby(history.steps.name)["score"]
    rows["rank"] = by_step.rank(ascending=False, method="min").astype(int)
    ranks = rows.groupby("node")["rank"]
    rows["change"] = ranks.shift() - rows["rank"]
    rows["total_change"] = ranks.transform("first") - rows["rank"]
    if top is not None:
        check_number("top", top, whole=True, at_least=1)
        rows = rows[ranks.transform("min") <= top].reset_index(drop=True)
    return rows


def centralization(net: Network, name: str = "betweenness", **options: Any) -> float:
    """How far one node dominates: 0 if all score alike, 1 at the most (Freeman 1979).

    Degree and betweenness are measured against a star. For the other centralities the extreme is
    that one node has the whole score.
    """
    if name.endswith("degree"):
        options = {"self_loops": False, **options}
    scores, n = measure(net, name, **options), net.n_nodes
    if n < 3:
        raise NotDefined("Centralization needs at least three nodes.")
    direction = options.get("direction", name.partition("_")[0])
    if name.endswith("degree"):
        lead = n - 1 if direction in ("in", "out") else 2 * (n - 2)
    else:
        lead = 1 if name.endswith("betweenness") else scores.sum()
    return float((scores.max() - scores).sum() / ((n - 1) * lead)) if lead else 0.0


def _options_of(name: str) -> list[str]:
    function = MEASURES[name]
    fixed = getattr(function, "keywords", {})
    return [key for key in list(inspect.signature(function).parameters)[1:] if key not in fixed]
