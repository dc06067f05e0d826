"""Biproportional scaling (RAS): the matrix nearest to a given one with given margins."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from netecon.errors import InvalidInput, NotConverged, name_some
from netecon.solvers.fixed_point import check_limits


@dataclass(frozen=True)
class Scaling:
    """Factors such that `rows[:, None] * matrix * columns` has the wanted totals."""

    rows: np.ndarray
    columns: np.ndarray
    iterations: int
    residual: float


def ratio(numerator: Any, denominator: Any, otherwise: float = 0.0) -> np.ndarray:
    """The quotient where the denominator is positive, and `otherwise` elsewhere."""
    result = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    return np.divide(numerator, denominator, out=result, where=np.asarray(denominator) > 0)


def scale_to_margins(
    matrix: Any,
    row_totals: np.ndarray,
    column_totals: np.ndarray,
    *,
    labels: Any = None,
    tol: float = 1e-12,
    max_iter: int = 10_000,
) -> Scaling:
    """Scale a non-negative dense or sparse matrix until every total holds to a relative `tol`.

    `labels` name the rows and columns of a square matrix in errors.
    """
    check_limits(tol, max_iter)
    total, other = row_totals.sum(), column_totals.sum()
    if (row_totals < 0).any() or (column_totals < 0).any():
        raise InvalidInput("Row and column totals cannot be negative.")
    if abs(total - other) > 1e-9 * total:
        raise InvalidInput(f"Row totals add up to {total:.10g}, but column totals to {other:.10g}.")
    column_totals = column_totals * (total / other if other else 1.0)
    _check_reachable("rows", matrix @ (column_totals > 0).astype(float), row_totals, labels)
    _check_reachable("columns", (row_totals > 0).astype(float) @ matrix, column_totals, labels)
    reached = matrix @ np.ones(len(column_totals))
    for iteration in range(1, max_iter + 1):
        with np.errstate(over="ignore", invalid="ignore"):
            rows = ratio(row_totals, reached)
            columns = ratio(column_totals, rows @ matrix)
            reached = matrix @ columns
            gaps = np.abs(ratio(rows * reached, row_totals, 1.0) - 1)
        if gaps.max() <= tol:
            return Scaling(rows, columns, iteration, float(gaps.max()))
        if not np.isfinite(gaps).all():
            break
    worst = _named(np.argsort(-np.nan_to_num(gaps, nan=np.inf))[:3], labels)
    raise NotConverged(
        f"Scaling to the totals did not converge in {iteration:,} iterations; furthest off are "
        f"{name_some(worst)}. The zero cells may make the totals impossible; else raise max_iter.",
        labels=worst,
    )


def _named(positions: np.ndarray, labels: Any) -> list[Any]:
    return list(positions if labels is None else np.asarray(labels)[positions])


def _check_reachable(side: str, sums: np.ndarray, totals: np.ndarray, labels: Any) -> None:
    empty = _named(np.flatnonzero((sums <= 0) & (totals > 0)), labels)
    if empty:
        message = f"The {side} {name_some(empty)} have a positive total, but no cell to scale."
        raise InvalidInput(message, labels=empty)
