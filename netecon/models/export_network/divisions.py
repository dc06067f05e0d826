"""Each firm's decision in each market: how to pay for production, and whether to enter."""

import math
from typing import NamedTuple

import numpy as np

from netecon._compiled import kernel
from netecon.models.export_network.world import World


class Divisions(NamedTuple):
    """The active divisions. `gross_rate` is 1 + r, or the shadow cost of funds without a loan."""

    seller: np.ndarray
    market: np.ndarray
    firm: np.ndarray
    gross_rate: np.ndarray
    variable_cost: np.ndarray
    revenue: np.ndarray


def active_divisions(world: World, demand: np.ndarray) -> Divisions:
    """Who sells where, when each market has the demand level B = P^σ·Q/N."""
    model = world.model
    sigma = float(model.demand_elasticity)
    markup = sigma / (sigma - 1)
    where, outcome = _enter_markets(
        demand * markup**-sigma * world.trade_costs ** (1 - sigma),
        world.productivity ** (sigma - 1),
        world.net_worth / model.countries,
        world.fixed_costs,
        world.funding_costs,
        sigma,
        bool(model.frictions),
    )
    rate, cost = outcome.T
    return Divisions(where[:, 0], where[:, 1], where[:, 2], rate, cost, markup * rate * cost)


@kernel
def bank_markup(own_share: float, sigma: float) -> float:
    """(1 + r) over the bank's funding cost: the z that solves k·z^(σ+1) + (σ−1)·z = σ (3.18).

    k is the share of the variable cost, at the bank's own rate, that the division can pay itself.
    For k < 0 this is the smaller of two roots, the bank's local optimum. Newton's steps from
    σ/(σ−1) are monotone, as the left side is convex for k > 0 and concave for k < 0.
    """
    z, step = sigma / (sigma - 1), 1.0
    for _ in range(200):
        bent = own_share * z**sigma
        step = ((bent + sigma - 1) * z - sigma) / ((sigma + 1) * bent + sigma - 1)
        z -= step
        if abs(step) < 1e-7:
            break
    return z


@kernel
def _enter_markets(
    market_size: np.ndarray,
    ability: np.ndarray,
    funds: np.ndarray,
    fixed_costs: np.ndarray,
    funding_costs: np.ndarray,
    sigma: float,
    frictions: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """A row an entrant: (seller, market, firm), and (gross rate y, variable cost V·y^(−σ))."""
    n, count = len(market_size), 0
    where = np.empty((n * n * len(ability), 3), np.int64)
    outcome = np.empty((len(where), 2))
    least_share = -(((sigma + 1) / (sigma - 1)) ** (-sigma - 1))  # below it, 3.18 has no root
    for pair in range(n * n):
        seller, market = pair // n, pair % n
        fixed, funding = fixed_costs[seller, market], funding_costs[seller, market]
        shrinkage = funding**-sigma
        for firm in range(len(ability)):
            wanted, spare = market_size[seller, market] * ability[firm], funds[firm] - fixed
            if wanted < (sigma - 1) * fixed:
                continue
            if wanted <= spare:
                rate, cost = 1.0, wanted
            elif wanted * shrinkage <= spare:
                rate, cost = math.pow(wanted / spare, 1 / sigma), spare
            elif not frictions:
                rate, cost = funding, wanted * shrinkage
            elif spare > least_share * wanted * shrinkage:
                rate = funding * bank_markup(spare / (wanted * shrinkage), sigma)
                cost = wanted * rate**-sigma
            else:
                continue
            interest = (rate - 1) * max(cost - spare, 0.0)
            if sigma / (sigma - 1) * rate * cost - cost - fixed - interest >= 0:
                where[count, 0], where[count, 1], where[count, 2] = seller, market, firm
                outcome[count, 0], outcome[count, 1] = rate, cost
                count += 1
    return where[:count], outcome[:count]
