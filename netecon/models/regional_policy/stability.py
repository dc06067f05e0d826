"""Where scale economies feed on themselves, so that an equilibrium may be unstable or not unique.

A cell that grows gets cheaper, wins sales and, buying its own goods, gets cheaper again. With o
its own goods' share in its cost and ε the price elasticity of its sales, this loop has the gain
g = o + εμ / (1 − (1 + μ)o). The gain leaves out wages and other cells, so it is only a screen.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from netecon.errors import NotConverged
from netecon.models.regional_policy.economy import Economy
from netecon.models.regional_policy.equilibrium import Markets, System
from netecon.models.regional_policy.instruments import Instruments
from netecon.networks.audit import Finding, repair
from netecon.solvers.scaling import ratio

RISKY_GAIN = 0.9


def loop_gain(system: System, state: np.ndarray) -> np.ndarray:
    """Each cell's gain in a state; 0 without scale economies."""
    own, elasticity = _loop(system, system.markets(state))
    scale = system.economy.scale_elasticity
    return np.where(scale > 0, own + ratio(elasticity * scale, 1 - (1 + scale) * own, np.inf), 0.0)


def baseline_gain(economy: Economy) -> np.ndarray:
    """Each cell's gain before any policy."""
    system = System(economy, Instruments.unchanged())
    return loop_gain(system, system.baseline())


def capped(economy: Economy, most: float) -> tuple[Economy, list[Finding]]:
    """The economy with scale elasticities lowered just so far that no gain is above `most`."""
    system = System(economy, Instruments.unchanged())
    own, elasticity = _loop(system, system.markets(system.baseline()))
    room = np.maximum(most - own, 0)
    limit = ratio(room * (1 - own), elasticity + room * own, np.inf)
    cut = np.maximum(economy.scale_elasticity - np.where(room > 0, limit, 0), 0)
    if not cut.any():
        return economy, []
    share = economy.output[cut > 0].sum() / economy.output.sum()
    message = (
        f"Scale elasticities were lowered in {np.count_nonzero(cut):,} cells ({share:.2%} of "
        f"output), to keep their loop gain at {most:g}; cap_scale=False leaves them."
    )
    finding = repair("scale-capped", message, economy.grid.ranked(cut))
    return replace(economy, scale_elasticity=economy.scale_elasticity - cut), [finding]


def slowest_mode(system: System, state: np.ndarray) -> tuple[float, np.ndarray]:
    """The factor by which a step multiplies the most lasting disturbance, and its size by cell.

    The equilibrium is stable if the factor is below 1, and turns back on itself where it is 1.
    """
    nudge, stepped = 1e-7, system.step(state)
    jacobian = LinearOperator(
        (len(state), len(state)),
        lambda direction: (system.step(state + nudge * direction.ravel()) - stepped) / nudge,
        dtype=float,
    )
    start = np.random.default_rng(0).normal(size=len(state))
    try:
        values, vectors = eigs(jacobian, k=1, which="LR", tol=1e-5, v0=start, maxiter=200)
    except ArpackNoConvergence:
        raise NotConverged(
            "The stability of the equilibrium could not be established. Lower max_gain."
        ) from None
    return float(values[0].real), np.abs(system.split(vectors[:, 0])[2])


def _loop(system: System, now: Markets) -> tuple[np.ndarray, np.ndarray]:
    """o and ε by cell. Sales react most in the markets of which the cell has least."""
    base = system.economy
    at_home = np.einsum("sjj->sj", system.weights) * now.appeal * now.reach
    own = np.einsum("jss->js", base.input_shares) * at_home.T
    markets = now.reach**2 * now.absorption.T
    held = now.appeal**2 * np.einsum("sij,sij,sj->si", system.weights, system.net_weights, markets)
    return own, base.trade_elasticity * ratio(now.demand - now.public - held.T, now.demand)
