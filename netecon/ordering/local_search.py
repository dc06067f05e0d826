"""Improving an order by moving one node at a time, with annealing where there is time for it."""

import math

import numpy as np
from scipy import sparse

from netecon._compiled import kernel
from netecon.errors import NotConverged
from netecon.networks.links import arrays_of
from netecon.ordering.greedy import backward_weight
from netecon.ordering.reductions import ranks
from netecon.solvers.laplacian import Laplacian

# The work of a search at effort 1, in visits to a link: about a second.
VISITS = 2e7
MOST_SWEEPS, FEWEST_ANNEALING_SWEEPS, DESCENT_SWEEPS = 3000, 50, 8


def improve(
    links: sparse.csr_array, positions: np.ndarray, effort: float, random: np.random.Generator
) -> np.ndarray:
    """Positions that are no worse. `links` has no pair of opposite links."""
    if links.nnz == 0:
        return positions
    search = _Search(links, random)
    sweeps = int(effort * min(VISITS / (2 * links.nnz), MOST_SWEEPS))
    descent = max(min(sweeps, 40), math.ceil(DESCENT_SWEEPS * effort))
    # Without time to anneal, the start decides, and in a thick graph levels beat the greedy rule.
    by_level = sweeps < FEWEST_ANNEALING_SWEEPS and search.sides is None
    start = _by_trophic_level(links, positions) if by_level else positions
    found = [search.run(start, np.zeros(descent))]
    if sweeps >= FEWEST_ANNEALING_SWEEPS:
        hot, cold = 0.4 * links.data.mean(), 0.1 * np.median(links.data)
        cooling = np.r_[np.geomspace(hot, cold, sweeps), np.zeros(descent)]
        found.append(search.run(found[0], cooling))
    return min([*found, positions], key=lambda order: backward_weight(links, order))


def _by_trophic_level(links: sparse.csr_array, otherwise: np.ndarray) -> np.ndarray:
    try:
        laplacian = Laplacian((links + links.T).tocsr())
        return ranks(laplacian.solve(links.sum(axis=0) - links.sum(axis=1)))
    except NotConverged:
        return otherwise


class _Search:
    def __init__(self, links: sparse.csr_array, random: np.random.Generator) -> None:
        balance = (links - links.T).tocsr()
        self.starts = balance.indptr.astype(np.int64)
        self.partners, self.balance = balance.indices.astype(np.int32, copy=False), balance.data
        self.random = random
        # Long thin paths pin their nodes in place, so such graphs need whole paths moved.
        thin = links.nnz < 8 * links.shape[0]
        self.sides = (arrays_of(links), arrays_of(links.T.tocsr())) if thin else None

    def run(self, positions: np.ndarray, temperatures: np.ndarray) -> np.ndarray:
        n = len(positions)
        for sweep, temperature in enumerate(temperatures):
            if self.sides is not None and sweep % 2:
                turned = sweep % 4 == 1
                starts, ends, _ = self.sides[turned]
                flipped = n - 1 - positions if turned else positions
                shuffled = _reorder(starts, ends, flipped, self.random.permutation(n))
                positions = n - 1 - shuffled if turned else shuffled
            keys = positions.astype(float)
            _sweep(
                self.starts,
                self.partners,
                self.balance,
                keys,
                temperature,
                self.random.random((n, 2)),
            )
            positions = ranks(keys)
        return positions


@kernel
def _sweep(
    starts: np.ndarray,
    partners: np.ndarray,
    balance: np.ndarray,
    keys: np.ndarray,
    temperature: float,
    uniforms: np.ndarray,
) -> None:
    """Move each node to a gap between its partners: the best one, or by Boltzmann's weights.

    Passing a partner adds the node's net sales to it to the backward weight.
    """
    n = len(keys)
    places, odds = np.empty(n), np.empty(n + 1)
    for node in range(n):
        first, count = starts[node], starts[node + 1] - starts[node]
        if count == 0:
            continue
        _sort_partners(
            partners[first : first + count], balance[first : first + count], keys, places
        )
        cost = least = odds[0] = 0.0
        for k in range(count):
            cost += balance[first + k]
            odds[k + 1] = cost
            least = min(least, cost)
        total = 0.0
        for gap in range(count + 1):
            excess = odds[gap] - least
            if gap in (0, count) or places[gap] > places[gap - 1]:
                if excess <= 0:
                    total += 1
                elif excess < 12 * temperature:
                    total += math.exp(-excess / temperature)
            odds[gap] = total
        if total == 0:
            continue
        gap = 0
        while odds[gap] <= uniforms[node, 0] * total:
            gap += 1
        low = places[gap - 1] if gap > 0 else min(places[0] - 1, -1.0)
        high = places[gap] if gap < count else max(places[count - 1] + 1, n)
        keys[node] = low + (high - low) * (0.01 + 0.98 * uniforms[node, 1])


@kernel
def _sort_partners(
    partners: np.ndarray, balance: np.ndarray, keys: np.ndarray, places: np.ndarray
) -> None:
    """Shell's sort by key, in place: the order of the last sweep is nearly right."""
    count, stride = len(partners), 1
    for k in range(count):
        places[k] = keys[partners[k]]
    while stride < count // 12:
        stride = 4 * stride + 1
    while stride:
        for k in range(stride, count):
            place, partner, weight, at = places[k], partners[k], balance[k], k
            while at >= stride and places[at - stride] > place:
                places[at] = places[at - stride]
                partners[at], balance[at] = partners[at - stride], balance[at - stride]
                at -= stride
            places[at], partners[at], balance[at] = place, partner, weight
        stride //= 4


@kernel
def _reorder(
    starts: np.ndarray, ends: np.ndarray, positions: np.ndarray, roots: np.ndarray
) -> np.ndarray:
    """Another order in which every forward link stays forward, by depth-first search."""
    n = len(positions)
    fresh, cursor = np.full(n, -1, np.int32), starts[:-1].copy()
    stack, back = np.empty(n, np.int64), n
    for root in roots:
        stack[0], depth = root, 0 if fresh[root] < 0 else -1
        while depth >= 0:
            node = stack[depth]
            if cursor[node] == starts[node + 1]:
                back, depth = back - 1, depth - 1
                fresh[node] = back
                continue
            other = ends[cursor[node]]
            cursor[node] += 1
            if fresh[other] < 0 and positions[other] > positions[node]:
                depth += 1
                stack[depth] = other
    return fresh
