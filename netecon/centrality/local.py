"""Degree and strength."""

import numpy as np
import pandas as pd

from netecon.errors import check_choice, checks_options
from netecon.networks.network import Network, check_network


@checks_options
def degree(net: Network, *, direction: str = "total", self_loops: bool = True) -> pd.Series:
    """The number of customers ("out"), of suppliers ("in"), or their "total".

    >>> chain = ne.Network.from_adjacency([[0, 5, 1], [0, 0, 2], [0, 0, 0]])
    >>> degree(chain, direction="out").tolist()
    [2, 1, 0]
    """
    check_network(net, "Degree")
    flows = net.flows(self_loops=self_loops)
    suppliers = np.bincount(flows.indices, minlength=net.n_nodes)
    return _by_direction(
        net, np.diff(flows.indptr).astype(np.int64), suppliers, direction, "degree"
    )


@checks_options
def strength(net: Network, *, direction: str = "total", self_loops: bool = True) -> pd.Series:
    """The sum of a node's sales ("out"), of its purchases ("in"), or their "total"."""
    check_network(net, "Strength")
    flows = net.flows(self_loops=self_loops)
    return _by_direction(net, flows.sum(axis=1), flows.sum(axis=0), direction, "strength")


def _by_direction(
    net: Network, outward: np.ndarray, inward: np.ndarray, direction: str, name: str
) -> pd.Series:
    if check_choice("direction", direction, ["out", "in", "total"]) == "total":
        return net._series(outward + inward, name)
    return net._series(outward if direction == "out" else inward, f"{direction}_{name}")
