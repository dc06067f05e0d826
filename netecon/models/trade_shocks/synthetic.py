"""A synthetic world with all the paper's kinds of trade cost, at known coefficients."""

from typing import Any

import numpy as np
import pandas as pd

from netecon._parameters import check_number
from netecon._streams import Rng, generator
from netecon.estimation.two_way import rebalance
from netecon.models.trade_shocks.tables import USES, CountryTables

# Invented, at sizes usual in gravity work: for intermediate, and for final goods.
PLANTED = {
    "log1p(tariff)": (-4.0, -3.0),
    "dta": (0.3, 0.2),
    "bit": (0.1, 0.1),
    "conflict": (-0.4, -0.3),
    "disaster": (-0.1, -0.1),
    "contiguous": (0.5, 0.4),
    "language": (0.3, 0.3),
    "colony": (0.2, 0.2),
    "log(distance)": (-0.9, -0.8),
    "international": (-3.0, -3.5),
}
GROUPS = ["Low income", "Lower middle income", "Upper middle income", "High income"]
FIRST_YEAR, YEARS_BEFORE = 1995, 10


def synthetic_world(countries: int, years: int, noise: float, rng: Rng) -> dict[str, Any]:
    """The arguments of `TradeShocks` for a world whose flows follow `PLANTED`."""
    check_number("countries", countries, whole=True, at_least=8)
    check_number("years", years, whole=True, at_least=1)
    check_number("noise", noise, at_least=0)
    random, n = generator(rng), countries
    labels = pd.Index([f"C{k:0{len(str(n))}}" for k in range(1, n + 1)], name="node")
    dates, income = pd.RangeIndex(FIRST_YEAR, FIRST_YEAR + years, name="year"), np.arange(n) % 4
    fixed, yearly = _geography(n, random), _policies(income, years, random)
    events = {
        name: (random.random((YEARS_BEFORE + years, n)) < chance) * 1.0
        for name, chance in (("conflict", 0.04), ("disaster", 0.08))
    }
    for struck in events.values():
        # A year without an event would leave its coefficient without an estimate.
        struck[np.arange(YEARS_BEFORE, len(struck)), random.integers(n, size=years)] = 1
    values = {**fixed, **yearly, "international": 1 - np.eye(n)}
    values |= {
        "log1p(tariff)": np.log1p(yearly["tariff"]),
        "log(distance)": np.log(fixed["distance"]),
    }
    for name, struck in events.items():
        values[name] = np.maximum(struck[YEARS_BEFORE:, :, None], struck[YEARS_BEFORE:, None, :])

    trend = np.arange(years)[:, None] * random.uniform(0.02, 0.08, n)
    output = np.exp(random.normal(9 + 0.6 * income, 1.3) + trend)
    flows = np.empty((years, len(USES), n, n))
    for u in range(len(USES)):
        effects: Any = sum(betas[u] * values[term] for term, betas in PLANTED.items())
        for t, sales in enumerate(output * random.uniform(0.45, 0.55, output.shape)):
            # The noise has a mean of one in levels, or it would add to the border effect.
            costs = effects[t] + random.normal(-(noise**2) / 2, noise, (n, n)) * (1 - np.eye(n))
            frictionless = np.outer(sales, sales) / sales.sum()
            flows[t, u] = rebalance(frictionless, costs, tol=1e-9, max_iter=200)

    all_dates = range(FIRST_YEAR - YEARS_BEFORE, FIRST_YEAR + years)
    covariates = [
        _frame(fixed, exporter=labels, importer=labels),
        _frame(yearly, year=dates, exporter=labels, importer=labels),
        _frame(events, year=all_dates, country=labels),
    ]
    return {
        "tables": CountryTables(dates, labels, flows, synthetic=True).history(),
        "covariates": covariates,
        "terms": list(PLANTED),
        "groups": pd.Series(np.take(GROUPS, income), labels),
    }


def _geography(n: int, random: np.random.Generator) -> dict[str, np.ndarray]:
    place, abroad = random.uniform(0, 10_000, (n, 2)), 1 - np.eye(n)
    distance = np.linalg.norm(place[:, None] - place, axis=2) + 300
    language, empire = random.integers(5, size=(2, n))
    return {
        "distance": distance,
        "contiguous": (distance < np.quantile(distance[abroad > 0], 0.05)) * abroad,
        "language": (language[:, None] == language) * abroad,
        "colony": (empire[:, None] == empire) * abroad,
    }


def _policies(income: np.ndarray, years: int, random: np.random.Generator) -> dict[str, np.ndarray]:
    n, t = len(income), np.arange(years)[:, None, None]
    signed = random.uniform(-20, 80, (2, n, n))
    signed = np.triu(signed, 1) + np.triu(signed, 1).swapaxes(1, 2)
    tariff = random.uniform(0, 2, (n, n)) * (0.16 - 0.04 * income) * 0.97**t
    policies = {"tariff": tariff, "dta": t > signed[0], "bit": t > signed[1]}
    return {name: table * (1 - np.eye(n)) for name, table in policies.items()}


def _frame(tables: dict[str, np.ndarray], **axes: Any) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: table.ravel() for name, table in tables.items()}, index)
