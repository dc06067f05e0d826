"""The Leontief and Ghosh inverses."""

import numpy as np
import pandas as pd

from netecon.leontief.system import system_of
from netecon.networks.kinds import Economy


def leontief_inverse(net: Economy) -> pd.DataFrame:
    """The output of the row that a unit of final demand for the column calls for."""
    return pd.DataFrame(system_of(net).solve(np.eye(net.n_nodes)), net.labels, net.labels)


def ghosh_inverse(net: Economy) -> pd.DataFrame:
    """The output of the column that a unit of primary input in the row supports."""
    scale = np.where(net.output > 0, net.output, 1.0)
    return leontief_inverse(net) * scale / scale[:, None]
