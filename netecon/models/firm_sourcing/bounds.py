"""Jia's (2008) bounds on a firm's suppliers (appendix G.1), kept for table 15 alone."""

import numpy as np

from netecon._compiled import kernel
from netecon.models.firm_sourcing.results import SourcingOutcome
from netecon.models.firm_sourcing.sourcing import firm_terms


def bound_gaps(outcome: SourcingOutcome) -> np.ndarray:
    """How many inputs lie between the bounds: a row a firm, without and with exporting."""
    firms, sourcing = outcome._economy.firms, outcome._cleared.accounts.sourcing
    terms, gamma = firm_terms(firms, sourcing.markets), float(firms.model._gamma)
    gaps = np.empty((len(firms.eligible), 2), dtype=np.int64)
    pairs = firms.eligible, firms.link_worth, firms.link_cost
    _count_gaps(*pairs, terms, terms[0] * sourcing.capability, gamma, gaps)
    return gaps


@kernel
def jia_bound(
    gain: np.ndarray, cost: np.ndarray, profit: float, gamma: float, upper: bool, inside: np.ndarray
) -> int:
    """Mark a bound in `inside`, and return its size.

    From no inputs, add each that pays for itself; or from all, drop each that does not.
    """
    size = len(gain) if upper else 0
    for k in range(len(gain)):
        inside[k] = upper
    while True:
        theta, before = 1.0, size
        for k in range(len(gain)):
            theta += gain[k] * inside[k]
        slope = gamma * profit * theta ** (gamma - 1)
        gentle, steep = slope / 2 ** (gamma - 1), slope * 2 ** (gamma - 1)
        for k in range(len(gain)):
            x, f = gain[k], cost[k]
            # An input under half of Θ meets a slope in that range, which settles most cheaply.
            pays = f <= gentle * x
            if inside[k] == upper and (2 * x > theta or pays != (f <= steep * x)):
                rest = max(theta - x, 1.0) if upper else theta
                pays = f <= profit * rest**gamma * np.expm1(gamma * np.log1p(x / rest))
            moves = (inside[k] == upper) & (pays != upper)
            inside[k] ^= moves
            size += -int(moves) if upper else int(moves)
        if size == before:
            return size


@kernel
def _count_gaps(
    eligible: np.ndarray,
    link_worth: np.ndarray,
    link_cost: np.ndarray,
    terms: np.ndarray,
    cheapness: np.ndarray,
    gamma: float,
    gaps: np.ndarray,
) -> None:
    firms, width = eligible.shape
    gain, cost, inside = np.empty(width + 1), np.empty(width + 1), np.empty(width + 1, np.bool_)
    for j in range(firms):
        count = min(j, width)
        for k in range(count):
            gain[k], cost[k] = link_worth[j, k] * cheapness[eligible[j, k]], link_cost[j, k]
        gain[count], cost[count] = terms[4, j], terms[5, j]
        for exports in range(2):
            profit, gaps[j, exports] = terms[1, j] + exports * terms[2, j], 0
            for upper in range(2):
                size = jia_bound(gain[: count + 1], cost, profit, gamma, upper == 1, inside)
                gaps[j, exports] += size if upper else -size
