"""The demand levels at which every country's trade balances (eqs. 3.4 and 3.5)."""

import numpy as np

from netecon.errors import NotConverged, NotDefined, name_some
from netecon.models.export_network.divisions import active_divisions
from netecon.models.export_network.world import World
from netecon.solvers.fixed_point import FixedPoint, check_limits

# Sales in a market rise about twice as fast as its demand level, counting entry.
SALES_ELASTICITY = 2.0
# Keeps the step short for a country that hardly trades.
INERTIA = 1e-3
EXACT, LEAST_GAIN = 1e-9, 0.02


def balance_trade(world: World, start: np.ndarray, tol: float | None, max_iter: int) -> FixedPoint:
    """The best balance found. The residual is the largest surplus or deficit, over sales.

    Entry is discrete, so an exact balance need not exist. The search goes on past `tol`, with a
    gain that shrinks at each setback, so that small shocks are not lost in solver noise.
    """
    tol = 5 / world.model.firms if tol is None else tol
    check_limits(tol, max_iter)
    demand, best, least, gain, iterations = start, start, np.inf, 1.0, 0
    while iterations < max_iter and least > EXACT and gain > LEAST_GAIN:
        iterations += 1
        flows = _sales_matrix(world, demand)
        surplus, sales = flows.sum(axis=1) - flows.sum(axis=0), flows.sum(axis=1)
        residual = float(np.abs(surplus / sales).max())
        gain *= 1.0 if residual < 0.95 * least else 0.75
        if residual < least:
            best, least = demand, residual
        demand = demand * np.exp(gain * _newton_step(flows, surplus, sales))
        demand *= world.model.mean_demand / demand.mean()
    if least > tol:
        remedy = "max_iter" if iterations == max_iter else "tol or firms: entry is too lumpy"
        raise NotConverged(
            f"Trade did not balance in {iterations:,} iterations: an imbalance of {least:.3g} of "
            f"a country's sales is left, against tol={tol:g}. Raise {remedy}."
        )
    return FixedPoint(best, iterations, least)


def _sales_matrix(world: World, demand: np.ndarray) -> np.ndarray:
    active, n = active_divisions(world, demand), len(demand)
    flows = np.bincount(active.seller * n + active.market, active.revenue, n * n).reshape(n, n)
    idle = world.countries[flows.sum(axis=1) == 0]
    if len(idle):
        raise NotDefined(
            f"No firm in {name_some(idle)} can sell at a profit, so there is no price level. "
            "Raise mean_demand, or lower fixed_cost or the spread.",
            labels=idle,
        )
    return flows


def _newton_step(flows: np.ndarray, surplus: np.ndarray, sales: np.ndarray) -> np.ndarray:
    """The change in log demand that would close the gaps: a market's sales follow only its B."""
    slope = SALES_ELASTICITY * (np.diag(flows.sum(axis=0)) - flows) + np.diag(INERTIA * sales)
    return np.clip(np.linalg.solve(slope, surplus), -0.5, 0.5)
