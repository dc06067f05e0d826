"""Orders that have moved: the supply cascade when sellers can also win and lose customers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from netecon.cascades.accounts import accounts_of
from netecon.cascades.methods import spread_of
from netecon.networks import InputOutputNetwork, Network, TradeNetwork
from netecon.networks.links import arrays_of, frozen, without_loops
from netecon.rewiring import snapshots
from netecon.rewiring.costs import Prices, Wedge
from netecon.rewiring.market import Market, Outcome
from netecon.rewiring.sweeps import sweep_demand, sweep_shortage
from netecon.solvers.fixed_point import fixed_point
from netecon.solvers.scaling import ratio

# A change of sales below this share of revenue is rounding.
ROUNDING = 1e-12


class GoodsMarket(Market):
    """Any network but a credit network. Levels are against step 0, as in docs/rewiring.md."""

    cascade_options = ("essential", "replaceable")

    def __init__(self, net: Network, *settings: Any) -> None:
        super().__init__(net, *settings)
        accounts = accounts_of(net)
        self.revenue, self.costs = accounts.revenue, accounts.costs
        self.per_revenue, self.per_cost = ratio(1.0, self.revenue), ratio(1.0, self.costs)
        self.resting = net._cached("resting orders", lambda: _resting_orders(net))
        if isinstance(net, InputOutputNetwork) and self.resting.shape[1] > net.n_nodes:
            self.final_buyers = net.regions
        self.sold = self.resting.sum(axis=1)
        # Where turnover stands in for output, only the sales in it can grow.
        growing = 1.0 if accounts.quantity == "output" else self.sold * self.per_revenue
        self.reserve = self.spare * growing

    def settle(self, orders: sparse.csr_array, sizes: np.ndarray) -> Outcome:
        links = self._between_nodes(orders)
        capacity = np.where(sizes > 0, 1 - sizes, 1 + self.reserve)
        if orders is self.resting:
            won = np.zeros(len(sizes))
            shortage, unsold = self.fixed_links.solve(sizes, **self.limits).state
            demand = 1 - (links @ unsold) * self.per_revenue
        else:
            won = (orders.sum(axis=1) - self.sold) * self.per_revenue
            won[np.abs(won) < ROUNDING] = 0
            demand = self._demand(links, won, capacity, sizes)
            shortage = self._shortage(links, _own_shortage(demand, capacity, won, sizes))
            unsold = 1 - np.minimum(demand, capacity)
        # 1 − max(demand, 1)·(1 − shortage), in a form that is exact on fixed links.
        loss = np.maximum(unsold, shortage - np.maximum(demand - 1, 0) * (1 - shortage))
        free = (capacity - demand) * self.revenue
        activity = np.r_[1 - unsold, np.ones(len(self.final_buyers))]
        filled = np.minimum(ratio(1 - loss, demand), 1)
        return Outcome(loss, shortage, np.maximum(free, 0), np.maximum(-free, 0), activity, filled)

    def _demand(
        self, links: sparse.csr_array, won: np.ndarray, capacity: np.ndarray, sizes: np.ndarray
    ) -> np.ndarray:
        """Each seller's orders, when every buyer orders for what it can both make and sell."""
        fall = partial(sweep_demand, *arrays_of(links), self.per_revenue, won, 1 - capacity)
        scale = max(sizes.max(), np.abs(won).max())
        return np.maximum(1 - self._solve(fall, -won, scale), 0)

    def _shortage(self, links: sparse.csr_array, own: np.ndarray) -> np.ndarray:
        """The supply cascade's downstream channel on these links."""
        if self.options:
            rewired = Network._assemble(self.net._state() | {"links": links, "tables": {}})
            spread = spread_of(rewired, revenue=self.costs, channel="downstream", **self.options)
            return spread.solve(own, **self.limits).losses
        # With no essential inputs it is nearly linear, and acceleration saves most rounds.
        shortage = own.copy()
        sweep = partial(sweep_shortage, *arrays_of(links), self.per_cost, own, shortage)
        self._solve(sweep, np.zeros(len(own)), own.max())
        return shortage

    def _solve(
        self, update: Callable[[np.ndarray], np.ndarray], start: np.ndarray, scale: float
    ) -> np.ndarray:
        if scale == 0:
            return start
        tol, max_iter = max(self.limits["tol"] * scale, 1e-15), self.limits["max_iter"]
        return fixed_point(
            update, start, what="The cascade", tol=tol, max_iter=max_iter, memory=5
        ).value

    def prices(self, orders: sparse.csr_array, wedges: tuple[Wedge, ...]) -> Prices:
        """Producers pass on their inputs' prices by cost share (Magerman and Palazzolo, eq. 16)."""
        if not wedges or not getattr(self.net, "has_output", False):
            return super().prices(orders, wedges)
        bought, n = self._between_nodes(orders).T, self.net.n_nodes
        direct = self.per_cost * sum(
            np.log(wedge.factor) * wedge.buyers[:n] * (bought @ wedge.sellers.astype(float))
            for wedge in wedges
        )
        logs = self._solve(
            lambda logs: direct + (bought @ logs) * self.per_cost, direct, np.abs(direct).max()
        )
        return Prices(np.exp(logs), wedges)

    def leeway(self) -> tuple[Any, Any]:
        imports = np.r_[snapshots.imports_of(self.net), np.zeros(len(self.final_buyers))]
        return self.spare * imports, imports

    def snapshot(self, orders: sparse.csr_array, outcome: Outcome) -> Network:
        return snapshots.delivered(self.net, self.resting, orders, outcome)

    def _between_nodes(self, orders: sparse.csr_array) -> sparse.csr_array:
        """The orders without final demand and domestic sales, which pass nothing on."""
        if orders is self.resting:
            return self.net.flows()
        if isinstance(self.net, TradeNetwork):
            return without_loops(orders)
        return orders[:, : self.net.n_nodes] if len(self.final_buyers) else orders


def _own_shortage(
    demand: np.ndarray, capacity: np.ndarray, won: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """The share of its orders that a seller cannot fill for want of capacity.

    On fixed links the cascade passes on the whole shock, though orders fall too. That holds here
    as well, and fades as the orders beyond capacity move elsewhere.
    """
    excess = np.maximum(demand - capacity, 0)
    unmoved = ratio(excess, excess + np.maximum(-won, 0), 1.0)
    return np.where(capacity > 0, np.maximum(ratio(excess, demand), sizes * unmoved), 1.0)


def _resting_orders(net: Network) -> sparse.csr_array:
    flows = net.flows()
    if isinstance(net, TradeNetwork):
        home = sparse.diags_array(np.maximum(net._amount("domestic_sales"), 0))
        return frozen((flows + home).tocsr())
    if isinstance(net, InputOutputNetwork) and net.has_output and len(net.regions) > 1:
        final = np.maximum(net.final_demand.to_numpy() @ snapshots.destinations(net), 0)
        if final.any():
            return frozen(sparse.hstack([flows, sparse.csr_array(final)], format="csr"))
    return flows
