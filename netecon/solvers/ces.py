"""Constant-elasticity-of-substitution algebra, in changes from observed shares."""

from typing import Any

import numpy as np

from netecon.solvers.scaling import ratio


def price_index(shares: np.ndarray, prices: Any, elasticity: float, axis: int = 0) -> np.ndarray:
    """(Σ s·p^(1−σ))^(1/(1−σ)) along `axis`; Cobb–Douglas at σ = 1, and 1 where shares are all 0."""
    total = shares.sum(axis=axis)
    if elasticity == 1:
        return np.exp(ratio((shares * np.log(np.where(shares > 0, prices, 1))).sum(axis), total))
    mean = ratio(_tilted(shares, prices, elasticity).sum(axis=axis), total, 1.0)
    with np.errstate(divide="ignore"):
        return mean ** (1 / (1 - elasticity))


def _tilted(shares: np.ndarray, prices: Any, elasticity: float) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.where(shares > 0, shares * np.power(prices, 1.0 - elasticity), 0.0)
