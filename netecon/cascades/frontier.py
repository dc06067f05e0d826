"""Cascades in which each node passes on its loss once, so only the nodes reached are visited."""

import numpy as np
from scipy import sparse

from netecon._compiled import in_threads, kernel, thread_count


def frontier_totals(
    leverage: sparse.csr_array, weights: np.ndarray, hits: sparse.csr_array, least: float
) -> np.ndarray:
    """The weighted loss under each row of `hits`. A node passes on its loss on passing `least`."""
    parts, totals = thread_count(), np.zeros(hits.shape[0])
    arrays = *_arrays(leverage.T.tocsr()), *_arrays(hits), weights.astype(float)
    in_threads(
        lambda part: _follow(*arrays, least, np.arange(part, len(totals), parts), totals),
        range(parts),
    )
    return totals


def _arrays(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data.copy()


@kernel
def _follow(
    starts: np.ndarray,
    lenders: np.ndarray,
    leverage: np.ndarray,
    hit_starts: np.ndarray,
    hit_nodes: np.ndarray,
    hits: np.ndarray,
    weights: np.ndarray,
    least: float,
    shocks: np.ndarray,
    totals: np.ndarray,
) -> None:
    n = len(weights)
    lost, passed = np.zeros(n), np.empty(n)
    queue, reached = np.empty(n, np.int32), np.empty(n, np.int32)

    def add(node: int, amount: float, tail: int, count: int) -> tuple[int, int]:
        if amount > 0:
            if lost[node] == 0:
                reached[count] = node
                count += 1
            if lost[node] <= least < lost[node] + amount:
                queue[tail] = node
                tail += 1
            lost[node] += amount
        return tail, count

    for shock in shocks:
        head, tail, count = 0, 0, 0
        for place in range(hit_starts[shock], hit_starts[shock + 1]):
            tail, count = add(hit_nodes[place], hits[place], tail, count)
        while head < tail:
            # A round passes on the losses as they stood when it began.
            first, head = head, tail
            for place in range(first, head):
                passed[place] = min(lost[queue[place]], 1.0)
            for place in range(first, head):
                for link in range(starts[queue[place]], starts[queue[place] + 1]):
                    tail, count = add(lenders[link], leverage[link] * passed[place], tail, count)
        for place in range(count):
            totals[shock] += weights[reached[place]] * min(lost[reached[place]], 1.0)
            lost[reached[place]] = 0.0
