"""Where scale economies feed on themselves, so that an equilibrium may be unstable or not unique.

A cell that grows gets cheaper, wins sales and, buying its own goods, gets cheaper again. With o
its own goods' share in its cost and ε the price elasticity of its sales, this loop has the gain
g = o + εμ / (1 − (1 + μ)o). The gain leaves out wages and other cells, so it is only a screen.
The test is the slowest mode: the largest eigenvalue of a step of price and output adjustment.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from netecon.errors import NotConverged, name_some, warn
from netecon.models.regional_policy.economy import Economy
from netecon.models.regional_policy.equilibrium import Markets, System
from netecon.models.regional_policy.instruments import Instruments
from netecon.networks.audit import Finding, note, repair
from netecon.solvers.scaling import ratio

RISKY_GAIN = 0.9
RISKY_MODE = 0.97
# Just over 1, since the wage of a region that does not trade has a mode of exactly 1.
UNSTABLE_MODE = 1.0001


def stabilised(economy: Economy, max_gain: float) -> tuple[Economy, list[Finding]]:
    """The economy with scale elasticities capped at `max_gain`, or lower if it is not yet stable.

    Cells that are each stable can run away together, by buying from and selling to each other.
    """
    if not economy.scale_elasticity.any():
        return economy, []
    for most in np.linspace(max_gain, 0, 9):
        capped = _capped(economy, most)
        if _has_margin(capped):
            break
    cut = economy.scale_elasticity - capped.scale_elasticity
    if not cut.any():
        return economy, []
    share = economy.output[cut > 0].sum() / economy.output.sum()
    why = "" if most == max_gain else f" ({max_gain:g} left the baseline unstable, or nearly)"
    message = (
        f"Scale elasticities were lowered in {np.count_nonzero(cut):,} cells ({share:.2%} of "
        f"output), to keep their loop gain at {most:g}{why}; cap_scale=False leaves them."
    )
    return capped, [repair("scale-capped", message, economy.grid.ranked(cut))]


def screen(economy: Economy) -> list[Finding]:
    """Refuse a baseline that is unstable, and warn of cells with a high gain."""
    if not economy.scale_elasticity.any():
        return []
    system, state = _at_rest(economy)
    if slowest_mode(system, state)[0] >= UNSTABLE_MODE:
        cells = runaway_cells(system, state)
        raise NotConverged(
            f"The baseline is unstable: scale economies run away in {name_some(cells)}. "
            "Lower their scale_elasticity, or set cap_scale=True.",
            labels=cells,
        )
    gain = baseline_gain(economy)
    if (risky := economy.grid.ranked(gain * (gain > RISKY_GAIN))).empty:
        return []
    message = f"Loop gains reach {gain.max():.2f}, so the equilibrium may not be unique."
    finding = note("high-gain", message, risky)
    warn(str(finding))
    return [finding]


def loop_gain(system: System, now: Markets) -> np.ndarray:
    """Each cell's gain; 0 without scale economies."""
    scale = system.economy.scale_elasticity
    if not scale.any():
        return np.zeros(scale.shape)
    own, elasticity = _loop(system, now)
    return np.where(scale > 0, own + ratio(elasticity * scale, 1 - (1 + scale) * own, np.inf), 0.0)


def baseline_gain(economy: Economy) -> np.ndarray:
    """Each cell's gain before any policy."""
    system, state = _at_rest(economy)
    return loop_gain(system, system.markets(state))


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
    except ArpackError:
        raise NotConverged(
            "The stability of the equilibrium could not be established. Lower max_gain."
        ) from None
    return float(values[0].real), np.abs(system.split(vectors[:, 0])[2])


def slowest_mode_seen(trail: Sequence[tuple[np.ndarray, np.ndarray]]) -> float:
    """An estimate of the slowest mode from a solver's last states and their steps.

    A solver cannot converge without damping the slowest mode, so its moves span it, and the
    step's eigenvalues within that span (its Ritz values) include it.
    """
    if len(trail) < 2:
        return 0.0
    moves, responses = np.empty((2, len(trail) - 1, len(trail[0][0])))
    for row, (earlier, later) in enumerate(pairwise(trail)):
        moves[row], responses[row] = later[0] - earlier[0], later[1] - earlier[1]
    products = moves @ moves.T
    unit = ratio(1.0, np.sqrt(products.diagonal()))
    scale = np.outer(unit, unit)
    within = np.linalg.lstsq(products * scale, moves @ responses.T * scale, rcond=1e-8)[0]
    return float(np.linalg.eigvals(within).real.max())


def runaway_cells(system: System, state: np.ndarray) -> pd.Index:
    """The cells that drive the slowest mode, rather than small ones that it sweeps along."""
    gain = loop_gain(system, system.markets(state))
    drive = slowest_mode(system, state)[1] * (gain > min(RISKY_GAIN, 0.75 * gain.max()))
    return system.economy.grid.ranked(drive * (drive >= 0.2 * drive.max()))


def _at_rest(economy: Economy) -> tuple[System, np.ndarray]:
    system = System(economy, Instruments.unchanged())
    return system, system.baseline()


def _capped(economy: Economy, most: float) -> Economy:
    """The economy with scale elasticities lowered just so far that no gain is above `most`."""
    system, state = _at_rest(economy)
    own, elasticity = _loop(system, system.markets(state))
    room = np.maximum(most - own, 0)
    limit = np.where(room > 0, ratio(room * (1 - own), elasticity + room * own, np.inf), 0)
    return replace(economy, scale_elasticity=np.minimum(economy.scale_elasticity, limit))


def _has_margin(economy: Economy) -> bool:
    """Whether the baseline is clearly stable, or slow only for reasons other than scale."""
    mode = slowest_mode(*_at_rest(economy))[0]
    if mode < RISKY_MODE:
        return True
    without = replace(economy, scale_elasticity=np.zeros_like(economy.scale_elasticity))
    return mode < min(slowest_mode(*_at_rest(without))[0] + 0.01, UNSTABLE_MODE)


def _loop(system: System, now: Markets) -> tuple[np.ndarray, np.ndarray]:
    """o and ε by cell. Sales react most in the markets of which the cell has least."""
    base = system.economy
    at_home = np.einsum("sjj->sj", system.weights) * now.appeal * now.reach
    own = np.einsum("jss->js", base.input_shares) * at_home.T
    markets = now.reach**2 * now.absorption.T
    held = now.appeal**2 * np.einsum("sij,sij,sj->si", system.weights, system.net_weights, markets)
    return own, base.trade_elasticity * ratio(now.demand - now.public - held.T, now.demand)
