"""The leading eigenvalue and eigenvector of a non-negative sparse matrix, reducible or not."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from netecon.errors import NotConverged

SMALL, MOST_DENSE = 60, 3000


@dataclass(frozen=True)
class Dominance:
    """The spectral radius, and the nodes of each strong component that attains it."""

    radius: float
    components: list[np.ndarray]


def perron_pair(matrix: sparse.csr_array, max_iter: int = 1000) -> tuple[float, np.ndarray]:
    """The largest real eigenvalue, which must be simple, and its right vector of unit length."""
    n = matrix.shape[0]
    if n > SMALL:
        try:
            values, vectors = linalg.eigs(matrix, k=1, which="LR", v0=np.ones(n), maxiter=max_iter)
            value, vector = float(values[0].real), np.abs(vectors[:, 0])
            if np.abs(matrix @ vector - value * vector).max() <= 1e-10 * value:
                return value, vector
        except linalg.ArpackError:
            pass
        if n > MOST_DENSE:
            raise NotConverged(
                f"The leading eigenvector did not converge in {max_iter:,} iterations, as happens "
                "on long cycles. Raise max_iter, or use PageRank."
            )
    values, vectors = np.linalg.eig(matrix.toarray())
    return float(values.real.max()), np.abs(vectors[:, values.real.argmax()])


def dominance(matrix: sparse.csr_array, max_iter: int = 1000) -> Dominance:
    """Solve each strong component whose row sums leave it a chance to be the dominant one."""
    count, component = csgraph.connected_components(matrix, connection="strong")
    inside = np.repeat(component, np.diff(matrix.indptr)) == component[matrix.indices]
    within = sparse.csr_array((matrix.data * inside, matrix.indices, matrix.indptr), matrix.shape)
    bounds = np.zeros(count)
    np.maximum.at(bounds, component, within.sum(axis=1))
    members = np.split(np.argsort(component, kind="stable"), np.cumsum(np.bincount(component)))
    radii = np.zeros(count)
    largest = 0.0
    for number in np.argsort(-bounds, kind="stable"):
        if bounds[number] <= largest * (1 - 1e-9):
            break
        nodes = members[number]
        radii[number] = (
            bounds[number] if len(nodes) == 1 else perron_pair(matrix[nodes][:, nodes], max_iter)[0]
        )
        largest = max(largest, radii[number])
    return Dominance(largest, [members[k] for k in np.flatnonzero(radii > largest * (1 - 1e-9))])
