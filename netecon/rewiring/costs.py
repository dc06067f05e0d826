"""`CostChange`: a tariff, a freight rate or a funding cost, and the prices that follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netecon._parameters import Parameters, parameter
from netecon.cascades.shock import Shock, as_shocks
from netecon.errors import InvalidInput
from netecon.networks import Network


@dataclass(frozen=True, repr=False)
class CostChange(Parameters):
    """What `buyers` pay `sellers` is multiplied by `factor`. Give it to `evolve` as a shock.

    Each side is a label, several, a mapping of node columns such as `{"region": "CHN"}`, or None
    for everyone. A region's final demand is among the buyers if all of its industries are.

    >>> CostChange(1.25, sellers={"region": "CHN"}, buyers={"region": "USA"}).factor
    1.25
    """

    factor: float = parameter(1.0, "the new cost over the old; 1.25 is a 25% tariff", above=0)
    sellers: Any = parameter(None, "labels, or node columns and their values")
    buyers: Any = parameter(None, "labels, or node columns and their values")
    start: int = parameter(1, "the first step of the change", at_least=1)
    duration: int | None = parameter(None, "steps; None is for good", at_least=1, whole=True)

    def is_active(self, step: int) -> bool:
        """Whether the change is in force at a step."""
        return Shock(start=self.start, duration=self.duration).is_active(step)


@dataclass(frozen=True, eq=False)
class Wedge:
    """A cost change on arrays: masks over the rows and the columns of the orders."""

    factor: float
    sellers: np.ndarray
    buyers: np.ndarray


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices against step 0: each seller's own, which follows its inputs', times any wedges."""

    own: np.ndarray
    wedges: tuple[Wedge, ...] = ()

    def __call__(self, sellers: Any, buyers: Any) -> np.ndarray:
        prices = self.own[np.broadcast_arrays(sellers, buyers)[0]]
        for wedge in self.wedges:
            prices *= np.where(wedge.sellers[sellers] & wedge.buyers[buyers], wedge.factor, 1.0)
        return prices

    def times(self, markup: np.ndarray) -> "Prices":
        """The prices with a markup for each seller."""
        return Prices(self.own * markup, self.wedges)

    @property
    def discount(self) -> float:
        """The least that the wedges can multiply a price by."""
        return float(np.prod([min(wedge.factor, 1) for wedge in self.wedges]))


def split_shocks(shock: Any) -> tuple[tuple[Shock, ...], tuple[CostChange, ...]]:
    """The losses of capacity, and the changes of costs, in a `shock` argument."""
    if isinstance(shock, CostChange):
        return (), (shock,)
    if isinstance(shock, Mapping | pd.Series) or not pd.api.types.is_list_like(shock):
        return as_shocks(shock), ()
    parts = list(shock)
    changes = tuple(part for part in parts if isinstance(part, CostChange))
    rest = [part for part in parts if not isinstance(part, CostChange)]
    if len({isinstance(part, Shock) for part in rest}) > 1:
        raise InvalidInput("The list of shocks mixes Shock objects and labels: use Shock(label).")
    return as_shocks(rest), changes


def wedge_of(change: CostChange, net: Network, final_buyers: pd.Index) -> Wedge:
    """A change's masks, for orders with a further column for each region in `final_buyers`."""
    sellers, buyers = (_chosen(net, side) for side in (change.sellers, change.buyers))
    if len(final_buyers):
        whole = pd.Series(buyers).groupby(net.nodes["region"].to_numpy()).all()
        buyers = np.r_[buyers, whole[final_buyers].to_numpy()]
    return Wedge(change.factor, sellers, buyers)


def _chosen(net: Network, side: Any) -> np.ndarray:
    return (Shock(where=side) if isinstance(side, Mapping) else Shock(side)).sizes(net) > 0
