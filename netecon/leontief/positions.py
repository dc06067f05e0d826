"""Where each node stands in the supply chain, and how much it matters to the whole."""

from typing import Any

import numpy as np
import pandas as pd

from netecon._parameters import check_number
from netecon.errors import NotDefined, checks_options
from netecon.leontief.accounts import as_shares
from netecon.leontief.system import LeontiefSystem, check_economy, cost_system_of, system_of
from netecon.networks.kinds import Economy

CLASSES = ("key", "backward", "forward", "weak")


def upstreamness(net: Economy) -> pd.Series:
    """The mean number of stages from each node to final use (Antràs et al. 2012).

    These are the row sums of G: 1 for a node that sells only to final users, or has no output.

    >>> chain = ne.ProductionNetwork([[0, 1], [0, 0]], nodes={"household_sales": [0, 2]})
    >>> upstreamness(chain).tolist(), downstreamness(chain).tolist()
    ([2.0, 1.0], [1.0, 1.5])
    """
    system = system_of(net)
    stages = net._cached("upstreamness", lambda: system.solve_ghosh(np.ones(net.n_nodes)))
    return net._series(stages.copy(), "upstreamness")


def downstreamness(net: Economy) -> pd.Series:
    """The mean number of stages from primary inputs to each node (Miller and Temurshoev 2017).

    It equals the output multiplier.
    """
    stages = system_of(net).multipliers.copy()
    return net._series(stages, "downstreamness")


@checks_options
def linkages(net: Economy, *, normalise: bool = True) -> pd.DataFrame:
    """Each node's `backward` and `forward` linkage, and its `class` (Rasmussen 1956; Jones 1976).

    Backward is the column sum of L, and forward the row sum of G; `normalise` divides each by its
    mean over the nodes with output. A node above the mean in both is "key", in one "backward" or
    "forward", and in neither "weak". `output` is there to weigh or size them by.

    >>> linkages(ne.datasets.oecd_2019()).loc["CHN_C", "class"]
    'key'
    """
    totals = pd.DataFrame({"backward": downstreamness(net), "forward": upstreamness(net)})
    active = net.output > 0
    relative = totals / (totals[active].mean() if active.any() else 1.0)
    # The margin keeps rounding from classing nodes that all stand at the mean.
    low = (relative <= 1 + 1e-9).to_numpy()
    classes = pd.Categorical.from_codes(2 * low[:, 0] + low[:, 1], CLASSES)
    return (relative if normalise else totals).assign(**{"class": classes}, output=net.output)


def domar_weights(net: Economy) -> pd.Series:
    """Each node's output over GDP, the sum of value added (Domar 1961).

    In an efficient economy it is the elasticity of GDP to the node's productivity (Hulten 1978).
    """
    check_economy(net)
    gdp = net.value_added.sum()
    if not gdp > 0:
        raise NotDefined(f"Domar weights need positive total value added; it is {gdp:.6g}.")
    return (net.output / gdp).rename("domar_weight")


@checks_options
def influence_vector(
    net: Economy, *, labour_share: float | None = None, weights: Any = None
) -> pd.Series:
    """The elasticity of consumption to each node's labour productivity (Acemoglu et al. 2012).

    It is v = α∘L·β, which adds up to 1. α is each node's share of primary inputs in its costs;
    with `labour_share` it is that number at every node with suppliers, as in the paper, and an
    edge list is enough. β is consumers' spending by label, `weights`: equal unless given.

    >>> star = ne.ProductionNetwork([[0, 1, 1], [0, 0, 0], [0, 0, 0]])
    >>> influence_vector(star, labour_share=0.5).round(3).tolist()
    [0.667, 0.167, 0.167]
    """
    check_economy(net)
    if labour_share is not None:
        check_number("labour_share", labour_share, above=0, at_most=1)
        flows = net.flows()
        costs = flows.sum(axis=0) / (1 - labour_share) if labour_share < 1 else np.zeros(len(net))
        system = LeontiefSystem(flows, costs, net.labels)
    else:
        system = cost_system_of(net) if "labour_cost" in net.nodes else system_of(net)
    spending = as_shares(net, 1.0 if weights is None else weights)
    return net._series(system.primary_shares * system.solve(spending), "influence")
