"""An indexed min-heap for kernels: `heap` lists nodes, and `place` is each one's slot in it."""

import numpy as np

from netecon._compiled import kernel


@kernel
def rise(heap: np.ndarray, place: np.ndarray, key: np.ndarray, node: int) -> None:
    """Move a node whose key fell towards the top of an indexed min-heap."""
    at = place[node]
    while at > 0 and key[node] < key[heap[(at - 1) >> 1]]:
        heap[at] = heap[(at - 1) >> 1]
        place[heap[at]] = at
        at = (at - 1) >> 1
    heap[at], place[node] = node, at


@kernel
def sink(
    heap: np.ndarray, place: np.ndarray, key: np.ndarray, size: int, node: int, at: int
) -> None:
    """Put a node at or below slot `at` of an indexed min-heap."""
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if not key[heap[child]] < key[node]:
            break
        heap[at] = heap[child]
        place[heap[at]] = at
        at = child
    heap[at], place[node] = node, at
