"""Solving with I − A by accelerated Gauss–Seidel sweeps over the flows, which are never copied."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from netecon._compiled import kernel, summing_kernel
from netecon.solvers.fixed_point import fixed_point
from netecon.solvers.scaling import ratio

TOL = 1e-12
MOST_SWEEPS = 500


class Sweeps:
    """Solves with I − A, where A is `flows` with each column times `per_unit`."""

    method = "iteration"

    def __init__(self, flows: sparse.csr_array, per_unit: np.ndarray) -> None:
        self._arrays = flows.indptr, flows.indices, flows.data
        self._per_unit = per_unit
        self._own = _diagonal(*self._arrays) * per_unit

    def solve(self, right: np.ndarray, transpose: bool) -> np.ndarray:
        """One column at a time; raises `NotConverged` if any falls short."""
        solve = self._costs if transpose else self._quantities
        solved = np.zeros(right.shape, order="F")
        for k in np.flatnonzero(right.any(axis=0)):
            solved[:, k] = solve(np.ascontiguousarray(right[:, k]))
        return solved

    def _quantities(self, right: np.ndarray) -> np.ndarray:
        def sweep(guess: np.ndarray) -> np.ndarray:
            _gather(*self._arrays, self._per_unit, self._own, right, guess)
            return guess

        first = sweep(right.copy())
        # Errors must be small beside the largest result and beside each node's own size.
        largest = max(np.abs(first).max(), np.abs(right).max())
        relative = np.abs(first * self._per_unit).max() or np.inf
        scale = np.minimum(largest, ratio(relative, self._per_unit, np.inf))
        start = ratio(first, scale)
        return scale * _settle(lambda x: sweep(x * scale) / scale, start)

    def _costs(self, right: np.ndarray) -> np.ndarray:
        """The unknown is the cost that reaches a node from suppliers later in the sweep."""
        scale = np.abs(right).max()
        right, solved = right / scale, np.empty(len(right))
        divisor = ratio(1.0, self._per_unit)

        def sweep(late: np.ndarray) -> np.ndarray:
            owed = late * divisor
            _scatter(*self._arrays, self._per_unit, self._own, right, owed, solved)
            return owed * self._per_unit

        _settle(sweep, np.zeros(len(right)))
        return scale * solved


def _settle(sweep: Callable[[np.ndarray], np.ndarray], start: np.ndarray) -> np.ndarray:
    what = "The Leontief system"
    return fixed_point(sweep, start, what=what, tol=TOL, max_iter=MOST_SWEEPS, memory=6).value


@kernel
def _diagonal(starts: np.ndarray, columns: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """By bisection, where SciPy would read every link."""
    own = np.zeros(len(starts) - 1)
    for i in range(len(own)):
        low, high = np.int64(starts[i]), np.int64(starts[i + 1])
        while low < high:
            middle = (low + high) // 2
            if columns[middle] == i:
                own[i] = flows[middle]
                break
            if columns[middle] < i:
                low = middle + 1
            else:
                high = middle
    return own


@summing_kernel
def _gather(
    starts: np.ndarray,
    columns: np.ndarray,
    flows: np.ndarray,
    per_unit: np.ndarray,
    own: np.ndarray,
    right: np.ndarray,
    x: np.ndarray,
) -> None:
    """One sweep of x = right + A·x, in place. Unsigned positions spare the test for a minus."""
    activity = np.empty(len(x))
    for i in range(len(x)):
        activity[i] = x[i] * per_unit[i]
    for i in range(len(x)):
        activity[i] = 0.0
        sold = 0.0
        for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            sold += flows[k] * activity[np.uint32(columns[k])]
        x[i] = (right[i] + sold) / (1 - own[i])
        activity[i] = x[i] * per_unit[i]


@kernel
def _scatter(
    starts: np.ndarray,
    columns: np.ndarray,
    flows: np.ndarray,
    per_unit: np.ndarray,
    own: np.ndarray,
    right: np.ndarray,
    owed: np.ndarray,
    y: np.ndarray,
) -> None:
    """One sweep of y = right + Aᵀ·y. Each node bills its customers, so no transpose is needed."""
    for i in range(len(y)):
        price = (right[i] + owed[i] * per_unit[i]) / (1 - own[i])
        for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            owed[np.uint32(columns[k])] += flows[k] * price
        y[i], owed[i] = price, 0.0
