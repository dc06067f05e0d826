"""One pass of each channel of the cascade over rewired orders.

A seller's new value is used at once (Gauss–Seidel), which about halves the passes needed.
"""

import numpy as np

from netecon._compiled import summing_kernel


@summing_kernel
def sweep_demand(
    starts: np.ndarray,
    buyers: np.ndarray,
    orders: np.ndarray,
    per_revenue: np.ndarray,
    won: np.ndarray,
    least: np.ndarray,
    before: np.ndarray,
) -> np.ndarray:
    """The fall in each seller's demand, as buyers cut orders by their own, or at `least`."""
    fallen, unsold = np.empty(len(won)), np.empty(len(won))
    for node in range(len(won)):
        unsold[node] = min(max(before[node], least[node]), 1.0)
    for seller in range(len(won)):
        lost = 0.0
        for link in range(np.uint64(starts[seller]), np.uint64(starts[seller + 1])):
            lost += orders[link] * unsold[np.uint32(buyers[link])]
        fallen[seller] = lost * per_revenue[seller] - won[seller]
        unsold[seller] = min(max(fallen[seller], least[seller]), 1.0)
    return fallen


@summing_kernel
def sweep_shortage(
    starts: np.ndarray,
    buyers: np.ndarray,
    orders: np.ndarray,
    per_cost: np.ndarray,
    own: np.ndarray,
    shortage: np.ndarray,
    carried: np.ndarray,
) -> np.ndarray:
    """Fill in each seller's `shortage`, and pass it on to its buyers.

    What reaches a buyer after its turn is `carried` to the next pass, as a share of its costs.
    """
    missing = np.zeros(len(own))
    for seller in range(len(own)):
        short = carried[seller] + missing[seller] * per_cost[seller]
        short = shortage[seller] = min(max(short, own[seller]), 1.0)
        missing[seller] = 0.0
        if short > 0:
            for link in range(np.uint64(starts[seller]), np.uint64(starts[seller + 1])):
                missing[np.uint32(buyers[link])] += orders[link] * short
    for buyer in range(len(own)):
        missing[buyer] *= per_cost[buyer]
    return missing
