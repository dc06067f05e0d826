"""Pieces of partner choice, shared by the rewiring rules and the published models.

They take uniform draws as arguments rather than a generator, so that a baseline, a shocked run
and a plain reference version can all use the same draws.
"""

import math

import numpy as np

from netecon._compiled import kernel


@kernel
def switch_probability(old_price: float, new_price: float, intensity: float) -> float:
    """1 − exp(λ·(new − old)/new) for a cheaper offer, else 0 (Delli Gatti et al. 2010, sec. 5)."""
    if not new_price < old_price or intensity == 0:
        return 0.0
    if new_price <= 0:
        return 1.0
    return -math.expm1(intensity * (new_price - old_price) / new_price)


@kernel
def random_partner(n_partners: int, uniform: float) -> int:
    """One of `n_partners`, each as likely."""
    return min(int(uniform * n_partners), n_partners - 1)


@kernel
def best_rank_odds(n_partners: int, sample_size: int) -> np.ndarray:
    """For each rank k, the chance that a sample without replacement holds one of the best k + 1."""
    odds = np.ones(n_partners - sample_size + 1)
    missed = 1.0
    for rank in range(len(odds) - 1):
        missed *= (n_partners - rank - sample_size) / (n_partners - rank)
        odds[rank] = 1 - missed
    return odds


@kernel
def best_sampled_rank(odds: np.ndarray, uniform: float) -> int:
    """The rank of the best partner in a random sample, from one draw and `best_rank_odds`.

    Where all buyers rank partners alike, this replaces the whole search.
    """
    rank = 0
    while rank < len(odds) - 1 and odds[rank] <= uniform:
        rank += 1
    return rank


@kernel
def price_after_switching(price: float, switching_cost: float) -> float:
    """What a new supplier's offer costs in the step of the switch (Grugni 2025, section 4.3.4)."""
    return price * math.exp(switching_cost)
