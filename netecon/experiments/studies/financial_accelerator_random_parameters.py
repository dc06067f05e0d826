"""Delli Gatti et al. (2010), tables 4 to 8: runs with randomly drawn parameters."""

import itertools
import math
from collections.abc import Iterator
from typing import Unpack

import pandas as pd

from netecon._streams import Rng, generator
from netecon.experiments.ensembles import ensemble
from netecon.experiments.execution import Execution
from netecon.experiments.replication import Replication
from netecon.experiments.studies import _financial_accelerator_tables as paper
from netecon.experiments.verdicts import Comparison, Criterion
from netecon.models.financial_accelerator import FinancialAccelerator

DRAWN = ("output_scale", "output_elasticity", "lowest_price")
RELATIVE_SD, HIGHEST_ELASTICITY = 0.05, 0.99
# The two halves of each parameter's range, in the order of the paper's columns.
HALVES = (
    {"φ ≤ 2": "output_scale <= 2", "φ > 2": "output_scale > 2"},
    {"β ≤ 0.9": "output_elasticity <= 0.9", "β > 0.9": "output_elasticity > 0.9"},
    {"u_min > 0.5": "lowest_price > 0.5", "u_min ≤ 0.5": "lowest_price <= 0.5"},
)
WITHIN_ERROR = Criterion("within 2 se", lambda paper, ours, se: abs(ours - paper) <= 2 * se)
NOTES = (
    "Nothing was fitted to these tables. Each run draws φ, β and u_min from normal laws around "
    "the baseline, with an sd of 5% of the mean and β at most 0.99.",
    "The spread is the standard error of the difference between two such means, from our sd and "
    "number of runs. The same model would miss about 1 row in 20 by chance, and rows share runs.",
    "Table 8's robust kurtosis of growth for β > 0.9, u_min > 0.5 repeats its neighbour and "
    "disagrees with table 5; it is compared as printed.",
)


def study(*, rng: Rng, runs: int = 300, **execution: Unpack[Execution]) -> Replication:
    """`runs` runs, each with its own parameters, averaged within the paper's groups."""
    results = ensemble(_one_run, runs, rng=rng, **execution)
    comparisons = [
        _compare(group, name, published, results.query(condition)[name])
        for group, condition, column in _columns()
        for name, published in column.items()
    ]
    name, source = "financial-accelerator-random-parameters", f"{paper.SOURCE}, tables 4 to 8"
    return Replication(name, source, comparisons, NOTES, {"runs": results})


def _one_run(rng: Rng) -> dict[str, float]:
    random, baseline = generator(rng), FinancialAccelerator()
    drawn = {name: getattr(baseline, name) * random.normal(1, RELATIVE_SD) for name in DRAWN}
    drawn["output_elasticity"] = min(drawn["output_elasticity"], HIGHEST_ELASTICITY)
    return drawn | baseline.statistics(baseline.replace(**drawn).run(rng=random)).to_dict()


def _columns() -> Iterator[tuple[str, str, pd.Series]]:
    """Each column of the tables: its title, the runs that it covers, and its printed values."""
    groups = [("4–6: all", "run >= 0")]
    for table, halves in enumerate(HALVES, start=4):
        groups += [(f"{table}: {words}", condition) for words, condition in halves.items()]
    for cell, parts in enumerate(itertools.product(*(halves.items() for halves in HALVES))):
        words, conditions = zip(*parts, strict=True)
        groups.append((f"{7 + cell // 4}: {', '.join(words)}", " and ".join(conditions)))
    tables = (paper.TABLES_4_TO_6, paper.TABLE_7, paper.TABLE_8)
    printed = pd.concat([pd.DataFrame(table) for table in tables])
    for (group, condition), (_, column) in zip(groups, printed.iterrows(), strict=True):
        yield f"table {group}", condition, column


def _compare(group: str, name: str, published: float, values: pd.Series) -> Comparison:
    error = math.sqrt(2) * values.sem()
    return Comparison(group, name.replace("_", " "), published, values.mean(), WITHIN_ERROR, error)
