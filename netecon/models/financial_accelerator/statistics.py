"""The statistics by which Delli Gatti et al. (2010) describe a run, in the order of table 3."""

import numpy as np
import pandas as pd

from netecon.degrees import moments
from netecon.errors import InvalidInput
from netecon.models._tiers.economy import ROLES
from netecon.networks import Run

SHAPE = ("robust_skewness", "robust_kurtosis")
MOMENTS = {
    "growth": ("mean", "median", "sd", "mad", "skewness", SHAPE[0], "kurtosis", SHAPE[1]),
    "bad_debt": ("median", "mad", *SHAPE),
    "firm_size": SHAPE,
    "degree": SHAPE,
}
PAIRS = (("downstream", "upstream"), ("downstream", "bank"), ("upstream", "bank"))


def run_statistics(run: Run) -> pd.Series:
    """See `FinancialAccelerator.statistics`."""
    if not isinstance(run, Run) or "agents" not in run.tables or len(run.series) < 2:
        raise InvalidInput("The statistics need a run of FinancialAccelerator of 2 steps or more.")
    series, agents = run.series, run.tables["agents"]
    samples = {
        "growth": np.diff(np.log(series["output"])),
        "bad_debt": series["bad_debt"],
        "firm_size": agents.loc[agents["role"] != "bank", "net_worth"],
        "degree": agents.loc[agents["role"] != "downstream", "customers"],
    }
    found: dict[str, float] = {}
    for name, sample in samples.items():
        described = moments(sample)
        found |= {f"{name}_{moment}": described[moment] for moment in MOMENTS[name]}
    defaults = pd.DataFrame({role: series[f"{role}_defaults"] for role in ROLES})
    correlations, sizes = defaults.corr(), agents["role"].value_counts()
    found |= {f"correlation_{one}_{other}": correlations.at[one, other] for one, other in PAIRS}
    found["default_rate"] = defaults.mean().sum() / len(agents)
    found |= {f"{role}_default_rate": defaults[role].mean() / sizes[role] for role in ROLES}
    return pd.Series(found, dtype=float)
