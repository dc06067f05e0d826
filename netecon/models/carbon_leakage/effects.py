"""A run under a policy, measured against the same run without it."""

import pandas as pd

from netecon.solvers.scaling import ratio

_PLACES = ("", "north_", "south_")
_LEVELS = [
    *(f"{place}{name}" for name in ("output", "emissions", "intensity") for place in _PLACES),
    *(f"{place}{name}" for name in ("price", "fundamental_price") for place in _PLACES[1:]),
    "final_sales",
]


def mean_levels(series: pd.DataFrame, since: int) -> pd.Series:
    """The means from a step on, with each emission intensity as a ratio of two of them."""
    means = series.loc[since:].mean()
    for place in _PLACES:
        intensity = ratio(means[f"{place}emissions"], means[f"{place}output"], float("nan"))
        means[f"{place}intensity"] = float(intensity)
    return means


def percent_effects(policy: pd.DataFrame, baseline: pd.DataFrame, since: int) -> pd.Series:
    """Percentage changes in the mean levels, and the leakage rate of eq. 4.30 in per cent."""
    after, before = mean_levels(policy, since), mean_levels(baseline, since)
    change = after - before
    effects = pd.Series(ratio(change[_LEVELS], before[_LEVELS], float("nan")), _LEVELS)
    leakage = ratio(change["south_emissions"], -change["north_emissions"], float("nan"))
    effects["leakage"] = float(leakage)
    return (100 * effects).rename("percent").rename_axis("effect")
