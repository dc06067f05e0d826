"""Which links come up for review in a step, and which rival sellers their buyers meet.

Each draw is a hash of the link's two labels and the step's seed. So a link gets the same draws
in a baseline and a shocked run, whatever other links there are, and in any order of the nodes.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from netecon._compiled import kernel
from netecon.errors import InvalidInput, name_some
from netecon.networks import CreditNetwork, Network
from netecon.networks.links import arrays_of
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


def rival_groups(net: Network) -> np.ndarray:
    """Sellers can stand in for each other within a sector, and lenders within a role."""
    return groups_of(net, "role" if isinstance(net, CreditNetwork) else "sector")


@dataclass(frozen=True, eq=False)
class Meetings:
    """The links under review, in random order.

    `links` are positions in the orders. `candidates` has a column for each rival met, and `draws`
    a uniform number for the buyer's decision.
    """

    links: np.ndarray
    sellers: np.ndarray
    buyers: np.ndarray
    candidates: np.ndarray
    draws: np.ndarray

    @classmethod
    def draw(
        cls,
        state: State,
        rng: np.random.Generator,
        eligible: np.ndarray,
        chance: np.ndarray,
        candidates: int,
    ) -> Self:
        """Review each `eligible` link with its buyer's `chance`."""
        starts, buyers, _ = arrays_of(state.orders)
        rank = np.r_[label_ranks(state.net), state.net.n_nodes : len(chance)]
        seeds = rng.integers(2**64, dtype=np.uint64, size=candidates + 2)
        links, sellers, turns = _review(starts, buyers, eligible, chance * 1.0, rank, seeds[0])
        order = np.argsort(turns)
        links, sellers = links[order], sellers[order]
        buyers = buyers[links]
        keys = rank[sellers] * len(rank) + rank[buyers]
        rivals = state.net._cached("rivals", lambda: _rivals(state))
        return cls(links, sellers, buyers, *_meet(*rivals, sellers, keys, seeds[1:]))


def _rivals(state: State) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The tables from which `_meet` draws sellers of a group, in proportion to step-0 sales."""
    group, sales = rival_groups(state.net), state.resting.sum(axis=1)
    members = np.lexsort((label_ranks(state.net), group))
    members = members[sales[members] > 0]
    of = group[members]
    running = pd.Series(sales[members]).groupby(of).cumsum()
    shares = (running / running.groupby(of).transform("last")).to_numpy(copy=True)
    firsts = np.searchsorted(of, np.arange(group.max() + 2))
    # The k-th guide of a group of m is where a draw of k/m lands, so that a search is short.
    evenly = (np.arange(len(of)) - firsts[of]) / np.diff(firsts)[of]
    guides = np.searchsorted(of + shares, of + evenly, side="right")
    return group.astype(np.int64), firsts, members, shares, guides


@kernel
def _uniform(key: int, seed: np.uint64) -> float:
    """The SplitMix64 hash (Steele, Lea and Flood 2014), as a number in [0, 1)."""
    bits = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) + seed
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def _review(
    starts: np.ndarray,
    buyers: np.ndarray,
    eligible: np.ndarray,
    chance: np.ndarray,
    rank: np.ndarray,
    seed: np.uint64,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The links that come up, with their sellers and their places in the queue."""
    links, sellers = np.empty(len(buyers), np.int64), np.empty(len(buyers), np.int64)
    turns, count = np.empty(len(buyers)), 0
    for seller in range(len(starts) - 1):
        for link in range(starts[seller], starts[seller + 1]):
            if eligible[link] and buyers[link] != seller:
                turn = _uniform(rank[seller] * len(rank) + rank[buyers[link]], seed)
                if turn < chance[buyers[link]]:
                    links[count], sellers[count], turns[count] = link, seller, turn
                    count += 1
    return links[:count], sellers[:count], turns[:count]


@kernel
def _meet(
    group: np.ndarray,
    firsts: np.ndarray,
    members: np.ndarray,
    shares: np.ndarray,
    guides: np.ndarray,
    incumbents: np.ndarray,
    keys: np.ndarray,
    seeds: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Rivals of each incumbent (itself, where its group sold nothing), and one further draw."""
    met, draws = np.empty((len(keys), len(seeds) - 1), np.int64), np.empty(len(keys))
    for link in range(len(keys)):
        first, end = firsts[group[incumbents[link]]], firsts[group[incumbents[link]] + 1]
        draws[link] = _uniform(keys[link], seeds[0])
        for slot in range(met.shape[1]):
            met[link, slot] = incumbents[link]
            if first < end:
                draw = _uniform(keys[link], seeds[slot + 1])
                found = guides[first + int(draw * (end - first))]
                while shares[found] <= draw:
                    found += 1
                met[link, slot] = members[found]
    return met, draws
