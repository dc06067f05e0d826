"""Multipliers and positions in the supply chain."""

import numpy as np
import pandas as pd

from netecon.leontief.system import system_of
from netecon.networks.kinds import Economy
from netecon.solvers.scaling import ratio


def output_multipliers(net: Economy) -> pd.Series:
    """All output that a unit of final demand for each node calls for."""
    totals = system_of(net).solve(np.ones(net.n_nodes), transpose=True)
    return net._series(totals, "output_multiplier")


def upstreamness(net: Economy) -> pd.Series:
    """The mean number of stages between each node and final use (Antràs et al. 2012)."""
    system = system_of(net)
    return net._series(ratio(system.solve(system.output), system.output, 1.0), "upstreamness")
