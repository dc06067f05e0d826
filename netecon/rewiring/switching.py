"""Rules in which a buyer or a borrower moves a link to another partner."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from netecon._parameters import parameter
from netecon.errors import InvalidInput
from netecon.networks import CreditNetwork
from netecon.networks.links import row_of_each_link
from netecon.networks.network import check_network
from netecon.rewiring.partners import price_after_switching
from netecon.rewiring.search import Search, groups_of
from netecon.rewiring.state import BuiltInRule, State

# A price gap below this is the cascade's own error, and no reason to move.
INDIFFERENCE = 1e-8


@dataclass(frozen=True, repr=False, kw_only=True)
class SupplierSearch(BuiltInRule):
    """Buyers that are short of an input, or offered a better price, change supplier at a cost.

    A buyer meets a few suppliers of the same sector, and moves its order to the cheapest that
    have room, if the saving over `horizon` steps outweighs the cost of switching. The cost is
    recorded as the node column `switching_cost`. After Grugni (2025), section 4.3.4.

    >>> SupplierSearch(speed=0.5)
    SupplierSearch(speed=0.5)
    """

    candidates: int = parameter(5, "the suppliers that a buyer meets in a search", at_least=1)
    switching_cost: float = parameter(0.25, "ξx, the log cost of a new supplier", at_least=0)
    border_cost: float = parameter(0.1316, "ξc, added if it is in another region", at_least=0)
    horizon: float = parameter(4.0, "the steps over which a switch must pay", above=0)

    def __call__(self, state: State, rng: np.random.Generator, /) -> sparse.csr_array:
        if isinstance(state.net, CreditNetwork):
            raise InvalidInput("A credit network has no suppliers: use the rule LenderChoice.")
        with np.errstate(divide="ignore"):
            scarcity = 1 / (1 - state.shortage)
        hurdle = price_after_switching(1.0, self.switching_cost / self.horizon)
        links = _dear_links(state, scarcity, hurdle)
        state.record["switching_cost"] = np.zeros(state.net.n_nodes)
        if self.speed == 0 or len(links) == 0:
            return state.orders
        search = Search.start(state, rng, links, self.speed * (state.activity > 0), self.candidates)
        sellers, buyers, rivals = search.sellers, search.buyers, search.candidates
        region = groups_of(state.net, "region")
        cost = self.switching_cost + self.border_cost * (region[rivals] != region[sellers, None])
        offers = state.prices(rivals, buyers[:, None]) * scarcity[rivals]
        offers *= np.exp(cost / self.horizon) * (1 + INDIFFERENCE)  # eq. 4.38
        orders, won = search.switch(state.prices(sellers, buyers), offers, rationed=True)
        paid = np.bincount(buyers, (won * np.expm1(cost)).sum(axis=1), len(state.activity))
        state.record["switching_cost"] = (paid * state.activity)[: state.net.n_nodes]
        return orders


@dataclass(frozen=True, repr=False, kw_only=True)
class LenderChoice(BuiltInRule):
    """Borrowers sample lenders, and switch the more often the wider the gap in rates.

    A lender's rate rises as it loses equity. A borrower in distress finds it harder to refinance,
    and one in default cannot. After Delli Gatti et al. (2010), section 5.

    >>> LenderChoice(intensity=10.0)
    LenderChoice(intensity=10.0)
    """

    candidates: int = parameter(5, "the lenders that a borrower asks in a search", at_least=1)
    intensity: float = parameter(1.0, "λ, the intensity of choice", at_least=0)
    rate_elasticity: float = parameter(
        1.0, "the elasticity of a lender's rate to its equity", at_least=0
    )

    def __call__(self, state: State, rng: np.random.Generator, /) -> sparse.csr_array:
        check_network(state.net, "The rule LenderChoice", CreditNetwork)
        with np.errstate(divide="ignore", over="ignore"):
            premium = (1 - state.shortage) ** -float(self.rate_elasticity)
        links = _dear_links(state, premium, 1.0)
        if self.speed == 0 or len(links) == 0:
            return state.orders
        search = Search.start(state, rng, links, self.speed * state.activity, self.candidates)
        lenders, borrowers, rivals = search.sellers, search.buyers, search.candidates
        rates = state.prices(lenders, borrowers) * premium[lenders]
        offers = state.prices(rivals, borrowers[:, None]) * premium[rivals]
        return search.switch(rates, offers, intensity=self.intensity)[0]


@dataclass(frozen=True, repr=False, kw_only=True)
class RandomMatching(BuiltInRule):
    """Links move whole to a random partner of the same sector or role, whatever its price.

    The benchmark of Delli Gatti et al. (2010), section 8.1. It has no resting point: links move
    without a shock too.

    >>> RandomMatching(speed=1.0)
    RandomMatching(speed=1.0)
    """

    candidates: int = parameter(5, "the partners tried until one has room", at_least=1)

    def __call__(self, state: State, rng: np.random.Generator, /) -> sparse.csr_array:
        return rematch(state, rng, self.speed * (state.activity > 0), self.candidates)


def rematch(
    state: State, rng: np.random.Generator, chance: np.ndarray, candidates: int
) -> sparse.csr_array:
    """Move each link, with its buyer's `chance`, to the first random rival with room for it."""
    if not chance.any() or state.orders.nnz == 0:
        return state.orders
    search = Search.start(state, rng, np.arange(state.orders.nnz), chance, candidates)
    prices, offers = np.full(len(search.links), np.inf), np.ones(search.candidates.shape)
    return search.switch(prices, offers, least=1.0)[0]


def _dear_links(state: State, markup: np.ndarray, hurdle: float) -> np.ndarray:
    """The positions of the links that some offer might beat; the rest need no search."""
    orders = state.orders
    floor = state.prices.lowest * hurdle * (1 + INDIFFERENCE)
    if not state.prices.wedges:
        return np.flatnonzero(np.repeat(markup > floor, np.diff(orders.indptr)))
    sellers = row_of_each_link(orders)
    return np.flatnonzero(state.prices(sellers, orders.indices) * markup[sellers] > floor)
