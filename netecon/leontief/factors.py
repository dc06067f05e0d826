"""Dense and sparse LU factors of I − A, where A is `flows` with each column times `per_unit`."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from netecon.networks.links import keep_links, row_of_each_link

LARGEST_SPARSE_LOOP = 300


class DenseFactors:
    """LAPACK's factors. A singular system gives solutions that are not finite."""

    method = "dense"

    def __init__(self, flows: sparse.csr_array, per_unit: np.ndarray) -> None:
        matrix = flows.toarray()
        matrix *= -per_unit
        matrix.flat[:: len(matrix) + 1] += 1
        # The transpose is in LAPACK's order already, so it is factorised in place.
        self._factors, self._pivots, _ = lapack.dgetrf(matrix.T, overwrite_a=True)

    def solve(self, right: np.ndarray, transpose: bool) -> np.ndarray:
        """All columns at once."""
        # SciPy shifts the pivots in place during the call, which threads must not share.
        pivots = self._pivots.copy()
        return lapack.dgetrs(self._factors, pivots, right, trans=int(not transpose))[0]


class SparseFactors:
    """SuperLU's factors in an `order` from `chain_order`, in which little fills in."""

    method = "sparse"

    def __init__(self, flows: sparse.csr_array, per_unit: np.ndarray, order: np.ndarray) -> None:
        matrix = sparse.eye_array(len(order)) - flows[order][:, order] * per_unit[order]
        self._order = order
        try:
            self._factors = splu(matrix.tocsc(), "NATURAL", diag_pivot_thresh=1e-3, relax=1)
        except RuntimeError:
            self._factors = None

    def solve(self, right: np.ndarray, transpose: bool) -> np.ndarray:
        """All columns at once. A singular system gives NaN."""
        solved = np.full(right.shape, np.nan)
        if self._factors is not None:
            solved[self._order] = self._factors.solve(right[self._order], "T" if transpose else "N")
        return solved


def chain_order(flows: sparse.csr_array) -> np.ndarray | None:
    """Suppliers before customers, loop by loop; None if a loop is too large to stay sparse."""
    # SciPy numbers the strong components from the end of the chain.
    component = csgraph.connected_components(flows, connection="strong")[1]
    if np.bincount(component).max() > LARGEST_SPARSE_LOOP:
        return None
    return np.argsort(-component, kind="stable")


def inverse_diagonal(
    flows: sparse.csr_array, per_unit: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """The diagonal of (I − A)⁻¹, given an `order` from `chain_order`.

    A node's entry depends on its own loop alone, so one solve serves a node of every loop.
    """
    component = csgraph.connected_components(flows, connection="strong")[1]
    inside = component[row_of_each_link(flows)] == component[flows.indices]
    factors = SparseFactors(keep_links(flows, inside), per_unit, order)
    in_order = -component[order]
    rank, diagonal = np.empty_like(order), np.empty(len(order))
    rank[order] = np.arange(len(order)) - np.searchsorted(in_order, in_order)
    for turn in range(rank.max() + 1):
        now = rank == turn
        diagonal[now] = factors.solve(now.astype(float), False)[now]
    return diagonal
