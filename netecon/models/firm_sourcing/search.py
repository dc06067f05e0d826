"""Closing one or two market gaps that jump where a firm changes a discrete choice.

A gap is the log of demand over supply, and rises with its own unknown, which is also a log.
It may jump over zero, so a search ends either within `tol` or at such a jump.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq

from netecon.solvers.fixed_point import check_limits, not_converged

# Between jumps a gap has a slope of at most about σ + ρ, so a far steeper change of sign is one.
JUMP_SLOPE = 100.0
FARTHEST = 200.0
WIDEST_GAP = 30.0
BROYDEN_STEPS = 10


def log_gap(demand: float, supply: float) -> float:
    """log(demand / supply), kept finite where either is zero."""
    if min(demand, supply) <= 0:
        return float(np.sign(demand - supply)) * WIDEST_GAP
    return float(np.clip(math.log(demand) - math.log(supply), -WIDEST_GAP, WIDEST_GAP))


class Search:
    """Finds where `gaps(*point)` is nearest to zero, and counts the points that it tries."""

    def __init__(self, gaps: Callable[..., Sequence[float]], tol: float, max_iter: int) -> None:
        check_limits(tol, max_iter)
        self._gaps, self._tol, self._max_iter = gaps, tol, max_iter
        self._tried: dict[tuple[float, ...], np.ndarray] = {}

    @property
    def iterations(self) -> int:
        return len(self._tried)

    def along_a_line(self, start: float) -> float:
        """The best value of one unknown."""
        return self._cross(lambda x: self._at(x)[0], start, slope=1.0)

    def in_the_plane(self, start: Sequence[float]) -> tuple[float, ...]:
        """The best values of two unknowns: by Broyden's method, or else by nested brackets."""
        self._broyden(np.array(start, dtype=float))
        if self._size(self._best()) > self._tol:
            self._nest(*self._best())
        return self._best()

    def _at(self, *point: float) -> np.ndarray:
        if point not in self._tried:
            if self.iterations == self._max_iter:
                raise self._failure()
            self._tried[point] = np.array(self._gaps(*point))
        return self._tried[point]

    def _size(self, point: tuple[float, ...]) -> float:
        return float(np.abs(self._at(*point)).max())

    def _best(self) -> tuple[float, ...]:
        return min(self._tried, key=self._size)

    def _failure(self) -> Exception:
        residual = self._size(self._best())
        return not_converged("The search for an equilibrium", self.iterations, residual, self._tol)

    def _broyden(self, point: np.ndarray) -> None:
        gaps = self._at(*point)
        if np.abs(gaps).max() <= self._tol:
            return
        # Wide differences take in the firms that change their choices.
        slopes = np.transpose([self._at(*point + move) - gaps for move in 0.1 * np.eye(2)]) / 0.1
        for _ in range(BROYDEN_STEPS):
            step = -np.linalg.lstsq(slopes, gaps)[0]
            step /= max(1.0, np.abs(step).max() / 2)
            point, before = point + step, gaps
            gaps = self._at(*point)
            if np.abs(gaps).max() <= self._tol or not step.any():
                return
            slopes += np.outer(gaps - before - slopes @ step, step) / (step @ step)

    def _nest(self, first: float, second: float) -> None:
        def second_gap(value: float) -> float:
            nonlocal first
            # Where the first gap cannot be closed, the second still shows which way to go.
            with suppress(_NoCrossing):
                first = _find_crossing(lambda x: self._at(x, value)[0], first, 0.5, self._tol)
            return self._at(first, value)[1]

        self._cross(second_gap, second, slope=3.0)

    def _cross(self, gap: Callable[[float], float], start: float, slope: float) -> float:
        try:
            return _find_crossing(gap, start, slope, self._tol)
        except _NoCrossing:
            raise self._failure() from None


class _NoCrossing(Exception):
    """The gap keeps its sign as far as the search may go."""


def _find_crossing(gap: Callable[[float], float], start: float, slope: float, tol: float) -> float:
    """The point of least gap beside a change of sign; `slope` is a guess for the first step."""
    seen: dict[float, float] = {}
    sides: dict[bool, float] = {}

    def nearest() -> float:
        return min(sides.values(), key=lambda x: abs(seen[x]))

    def left_to_close(x: float) -> float:
        """The gap, or exactly 0 once the search is over, which stops Brent's method."""
        if x not in seen:
            seen[x] = float(gap(x))
            sides[seen[x] > 0] = x
        least = abs(seen[nearest()])
        width = abs(sides[True] - sides[False]) if len(sides) == 2 else math.inf
        return 0.0 if least <= tol or width * JUMP_SLOPE <= min(least, 0.1) else seen[x]

    point = start
    step = -float(np.clip(left_to_close(point) / slope, -2, 2))
    while left_to_close(point) and len(sides) < 2:
        point, step = point + step, 2 * step
        if abs(point - start) > FARTHEST:
            raise _NoCrossing
    if left_to_close(point):
        brentq(left_to_close, sides[False], sides[True], xtol=1e-15, maxiter=500)
    return nearest()
