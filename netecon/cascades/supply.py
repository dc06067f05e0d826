"""The supply cascade of Diem et al. (2022), with all inputs non-essential."""

import numpy as np
import pandas as pd

from netecon.cascades.shock import Shocks, shock_sizes
from netecon.networks.kinds import Economy
from netecon.solvers.fixed_point import fixed_point
from netecon.solvers.scaling import ratio


def supply_cascade(
    net: Economy, shock: Shocks, *, tol: float = 1e-9, max_iter: int = 10_000
) -> pd.Series:
    """The share of output that each node loses, for want of inputs or of customers."""
    direct, flows, output = shock_sizes(shock, net), net.flows(), net.output.to_numpy()
    costs = np.maximum(output, flows.sum(axis=0))
    revenue = np.maximum(output, flows.sum(axis=1))

    def spread(lost: np.ndarray) -> np.ndarray:
        return np.maximum(direct, [ratio(lost[0] @ flows, costs), ratio(flows @ lost[1], revenue)])

    start = np.array([direct, direct])
    lost = fixed_point(spread, start, what="The cascade", tol=tol, max_iter=max_iter, memory=0)
    return net._series(lost.value.max(axis=0), "loss")
