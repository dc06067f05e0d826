"""Buyers that look for other sellers: who looks, whom they meet, and who gets the order.

Each draw is a hash of the link's two labels and the step's seed. So a link gets the same draws
in a baseline and a shocked run, whatever other links there are, and in any order of the nodes.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from netecon._compiled import kernel
from netecon.errors import InvalidInput, name_some
from netecon.networks import CreditNetwork, Network
from netecon.networks.links import row_of_each_link, with_weights
from netecon.rewiring.partners import switch_probability
from netecon.rewiring.state import State


def label_ranks(net: Network) -> np.ndarray:
    """Each node's place among the sorted labels."""
    return net._cached("label ranks", lambda: np.argsort(net.labels.astype(str).argsort()))


def groups_of(net: Network, column: str) -> np.ndarray:
    """A number for each value of a node column; without the column, all nodes are alike."""
    if column not in net.nodes:
        return np.zeros(net.n_nodes, dtype=np.int64)
    codes = net._cached(("groups", column), lambda: pd.factorize(net.nodes[column])[0])
    if (codes < 0).any():
        at = net.labels[codes < 0]
        raise InvalidInput(f"Rewiring needs the {column} of {name_some(at)}.", labels=at)
    return codes


def uniforms(keys: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A uniform draw for each key, by the SplitMix64 hash (Steele, Lea and Flood 2014)."""
    bits = keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits += rng.integers(2**64, dtype=np.uint64)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(multiplier)
    return (bits >> np.uint64(11)) * 2.0**-53


@dataclass(frozen=True, eq=False)
class Rivals:
    """Sellers by sector, or lenders by role. Buyers meet them in proportion to step-0 sales."""

    group: np.ndarray
    members: np.ndarray
    # A member's group number plus its cumulative share, so that one search serves all groups.
    bounds: np.ndarray

    @classmethod
    def of(cls, state: State) -> Self:
        """The rivals in a state's network."""

        def build() -> Self:
            group = groups_of(net, "role" if isinstance(net, CreditNetwork) else "sector")
            sales = state.resting.sum(axis=1)
            members = np.lexsort((label_ranks(net), group))
            members = members[sales[members] > 0]
            running = pd.Series(sales[members]).groupby(group[members]).cumsum()
            shares = running / running.groupby(group[members]).transform("last")
            return cls(group, members, group[members] + shares.to_numpy())

        net = state.net
        return net._cached("rivals", build)

    def meet(self, incumbents: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """A rival of each incumbent; the incumbent itself where its group sold nothing."""
        group = self.group[incumbents]
        found = np.searchsorted(self.bounds, group + draws, side="right")
        met = self.members[np.minimum(found, len(self.members) - 1)]
        return np.where(self.group[met] == group, met, incumbents)


@dataclass(frozen=True, eq=False)
class Search:
    """The links under review in a step, in random order, with a column for each rival met."""

    state: State
    links: np.ndarray
    sellers: np.ndarray
    buyers: np.ndarray
    candidates: np.ndarray
    draws: np.ndarray

    @classmethod
    def start(
        cls, state: State, rng: np.random.Generator, links: np.ndarray, chance: Any, candidates: int
    ) -> Self:
        """Review each of `links` (positions in the orders) with its buyer's `chance`."""
        orders, rank = state.orders, label_ranks(state.net)
        sellers, buyers = row_of_each_link(orders)[links], orders.indices[links]
        keys = rank[sellers] * orders.shape[1] + np.r_[rank, len(rank) : orders.shape[1]][buyers]
        turn = uniforms(keys, rng)
        chosen = np.flatnonzero((turn < chance[buyers]) & (sellers != buyers))
        chosen = chosen[np.argsort(turn[chosen])]
        sellers, buyers, keys = sellers[chosen], buyers[chosen], keys[chosen]
        rivals = Rivals.of(state)
        met = np.column_stack(
            [rivals.meet(sellers, uniforms(keys, rng)) for _ in range(candidates)]
        )
        return cls(state, links[chosen], sellers, buyers, met, uniforms(keys, rng))

    def switch(
        self,
        prices: np.ndarray,
        offers: np.ndarray,
        *,
        intensity: float = np.inf,
        rationed: bool = False,
        least: float = 0.01,
    ) -> tuple[sparse.csr_array, np.ndarray]:
        """The new orders, and the amount that each candidate won.

        `prices` are the incumbents' and `offers` the candidates'. No piece of an order is below
        the share `least` of it. If `rationed`, a price counts per unit that is delivered.
        """
        state, orders = self.state, self.state.orders
        oneself = (self.candidates == self.sellers[:, None]) | (
            self.candidates == self.buyers[:, None]
        )
        left, won = orders.data[self.links], np.zeros(offers.shape)
        demand = orders @ state.activity
        _place_orders(
            self.sellers.astype(np.int64),
            self.candidates.astype(np.int64),
            prices,
            np.where(oneself, np.inf, offers),
            self.draws,
            np.maximum(state.activity, 1)[self.buyers],
            float(intensity),
            float(least),
            demand * (1 - state.shortage * rationed),
            demand,
            state.room.copy(),
            left,
            won,
        )
        if not won.any():
            return orders, won
        kept = orders.data.copy()
        kept[self.links] = left
        link, slot = np.nonzero(won)
        ends = self.candidates[link, slot].astype(orders.indices.dtype), self.buyers[link]
        opened = sparse.csr_array((won[link, slot], ends), shape=orders.shape)
        return with_weights(orders, kept) + opened, won


@kernel
def _place_orders(
    sellers: np.ndarray,
    candidates: np.ndarray,
    prices: np.ndarray,
    offers: np.ndarray,
    draws: np.ndarray,
    scale: np.ndarray,
    intensity: float,
    least: float,
    supply: np.ndarray,
    demand: np.ndarray,
    room: np.ndarray,
    left: np.ndarray,
    won: np.ndarray,
) -> None:
    """Each order in turn goes to the cheapest offers that have room. What is `left` stays."""
    for link in range(len(sellers)):
        seller, smallest = sellers[link], least * left[link]
        while left[link] > 0:
            best = 0
            for slot in range(offers.shape[1]):
                if offers[link, slot] < offers[link, best]:
                    best = slot
            # Every buyer who leaves a rationed seller leaves more for those who stay.
            price = np.inf
            if supply[seller] > 0:
                price = prices[link] * max(demand[seller] / supply[seller], 1.0)
            if not draws[link] < switch_probability(price, offers[link, best], intensity):
                break
            offers[link, best] = np.inf
            rival = candidates[link, best]
            amount = min(left[link], room[rival] / scale[link])
            if amount >= min(smallest, left[link]):
                won[link, best] = amount
                left[link] -= amount
                room[rival] -= amount * scale[link]
                demand[seller] -= amount * scale[link]
