"""The greedy ordering of Eades, Lin and Smyth (1993)."""

import numpy as np
from scipy import sparse

from netecon._compiled import kernel
from netecon.networks.links import arrays_of, row_of_each_link
from netecon.solvers.heap import rise, sink


def greedy_positions(links: sparse.csr_array) -> np.ndarray:
    """Each node's position. On an acyclic graph no link points backwards."""
    surplus = links.sum(axis=1) - links.sum(axis=0)
    return _peel(arrays_of(links), arrays_of(links.T.tocsr()), -surplus)


def points_back(links: sparse.csr_array, positions: np.ndarray) -> np.ndarray:
    """For each link, whether its seller comes after its buyer."""
    return positions[row_of_each_link(links)] > positions[links.indices]


def backward_weight(links: sparse.csr_array, positions: np.ndarray) -> float:
    """The weight of the links that point back."""
    return float(links.data[points_back(links, positions)].sum())


@kernel
def _peel(outward: tuple, inward: tuple, deficit: np.ndarray) -> np.ndarray:
    """Sinks go to the back and sources to the front; failing those, the largest net seller.

    The heap is keyed by purchases less sales among the nodes left, and by −∞ at sinks and sources.
    """
    n = len(deficit)
    left = np.empty((2, n), np.int64)
    heap, place = np.empty(n, np.int32), np.empty(n, np.int32)
    for node in range(n):
        left[0, node] = inward[0][node + 1] - inward[0][node]
        left[1, node] = outward[0][node + 1] - outward[0][node]
        if left[0, node] == 0 or left[1, node] == 0:
            deficit[node] = -np.inf
        place[node] = node
        rise(heap, place, deficit, node)
    positions, front, back = np.full(n, -1, np.int32), 0, n - 1
    for size in range(n - 1, -1, -1):
        node = heap[0]
        sink(heap, place, deficit, size, heap[size], 0)
        if left[1, node] == 0:
            positions[node], back = back, back - 1
        else:
            positions[node], front = front, front + 1
        for side in range(2):
            starts, ends, weights = inward if side else outward
            for link in range(starts[node], starts[node + 1]):
                other = ends[link]
                if positions[other] >= 0:
                    continue
                left[side, other] -= 1
                deficit[other] += weights[link] if side else -weights[link]
                if left[side, other] == 0:
                    deficit[other] = -np.inf
                if side and left[side, other]:
                    sink(heap, place, deficit, size, other, place[other])
                else:
                    rise(heap, place, deficit, other)
    return positions
