"""Following the equilibrium from the baseline as a policy grows to its full size."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from netecon.errors import NotConverged, name_some
from netecon.models.regional_policy import stability
from netecon.models.regional_policy.economy import Economy
from netecon.models.regional_policy.equilibrium import Markets, System
from netecon.models.regional_policy.instruments import Instruments
from netecon.solvers.fixed_point import fixed_point

MEMORY = 20
TRAIL = 40
STAGE_ITERATIONS = 200
STAGE_TOL = 1e-7
SHORTEST_STAGE = 2.0**-10
# How far, in logs, a cell's output may land from its forecast and count as the same equilibrium.
SAFE_JUMP, RISKY_JUMP = 0.75, 0.1
LESS_SCALE = "Try a smaller policy, a lower max_gain, or a lower scale_elasticity for these cells."


@dataclass(frozen=True, eq=False)
class Solution:
    """An equilibrium on the baseline's branch, and the work that it took."""

    system: System
    state: np.ndarray
    now: Markets
    iterations: int


def follow(
    economy: Economy, instruments: Instruments, gain: np.ndarray, *, tol: float, max_iter: int
) -> Solution:
    """The equilibrium that grows out of the baseline, or an error that says where it ends.

    The whole policy is tried first. A stage that fails, lands far from its forecast or ends in an
    unstable equilibrium is halved; one that succeeds gives the slope for the next forecast.
    `gain` is the baseline's loop gain.
    """
    return _Path(economy, instruments, gain, tol, max_iter).to_the_end()


class _Path:
    """The last point reached on the way, and the work done so far."""

    def __init__(
        self, economy: Economy, goal: Instruments, gain: np.ndarray, tol: float, max_iter: int
    ) -> None:
        self.economy, self.goal, self.tol, self.max_iter = economy, goal, tol, max_iter
        self.system = System(economy, Instruments.unchanged())
        self.state = self.system.baseline()
        self.slope = np.zeros_like(self.state)
        self.scaled = economy.scale_elasticity > 0
        self.gain, self.share, self.iterations = gain, 0.0, 0
        self.trail: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=TRAIL)

    def to_the_end(self) -> Solution:
        length, smooth = 1.0, True
        while True:
            reached = self._advance(min(self.share + length, 1.0))
            if reached is not None and self.share == 1:
                return Solution(self.system, self.state, reached, self.iterations)
            advanced = reached is not None
            length *= (2 if smooth else 1) if advanced else 0.5
            length, smooth = min(length, 1 - self.share), advanced
            if not advanced and self.iterations >= self.max_iter:
                raise NotConverged(
                    f"The equilibrium was followed to {self.share:.1%} of the policy in "
                    f"{self.max_iter:,} iterations, and no further. Raise max_iter or tol."
                )
            if not advanced and length < SHORTEST_STAGE:
                raise self._dead_end()

    def _advance(self, share: float) -> Markets | None:
        """Move to this share of the policy, if its equilibrium continues the path."""
        with np.errstate(all="ignore"):
            system = System(self.economy, self.goal.on_the_way(share))
        forecast = self.state + (share - self.share) * self.slope
        tol = min(system.step_tol(self.tol), STAGE_TOL) if share == 1 else STAGE_TOL
        state = self._solve(system, forecast, tol)
        if state is None or ((now := system.markets(state)).income <= 0).any():
            return None
        gain = stability.loop_gain(system, now)
        risky = np.maximum(gain, self.gain) > stability.RISKY_GAIN
        jump = np.abs(system.split(state - forecast)[2]) * self.scaled
        if (jump > np.where(risky, RISKY_JUMP, SAFE_JUMP)).any():
            return None
        if not self._stable(system, state, gain):
            return None
        self.slope = (state - self.state) / (share - self.share)
        self.share, self.system, self.state, self.gain = share, system, state, gain
        return now

    def _solve(self, system: System, start: np.ndarray, tol: float) -> np.ndarray | None:
        # Most policies are solved at the first try, so it is bold; later ones are careful.
        bold = not self.iterations

        def counted_step(state: np.ndarray) -> np.ndarray:
            self.iterations += 1
            self.trail.append((state, stepped := system.step(state)))
            return system.stretched(state, stepped) if bold else stepped

        self.trail.clear()
        allowed = min(STAGE_ITERATIONS, self.max_iter - self.iterations)
        if allowed < 1:
            return None
        memory = MEMORY // 2 if bold else MEMORY
        try:
            return fixed_point(
                counted_step, start, what="A stage", tol=tol, max_iter=allowed, memory=memory
            ).value
        except NotConverged:
            return None

    def _stable(self, system: System, state: np.ndarray, gain: np.ndarray) -> bool:
        """The full test costs as much as solving, so two cheap ones say when it is needed."""
        in_doubt = self.scaled.any() and (
            gain.max() > stability.RISKY_GAIN
            or stability.slowest_mode_seen(self.trail) > stability.RISKY_MODE
        )
        return not in_doubt or stability.slowest_mode(system, state)[0] < stability.UNSTABLE_MODE

    def _dead_end(self) -> NotConverged:
        ends = f"The equilibrium ends at about {self.share:.1%} of the policy"
        left = self.system.markets(self.state).income / self.economy.income
        if (ruined := self.economy.grid.regions.index[left < 0.05]).size:
            return NotConverged(
                f"{ends}: households in {name_some(ruined)} have no income left after taxes and "
                "payments abroad. Try a smaller policy, or another rule for deficits.",
                labels=ruined,
            )
        if self.share > 1 - 2 * SHORTEST_STAGE and self.tol < STAGE_TOL:
            return NotConverged(f"The equilibrium cannot be found to tol={self.tol:g}. Raise tol.")
        if self.scaled.any():
            cells = stability.runaway_cells(self.system, self.state)
            return NotConverged(
                f"{ends}: beyond it, scale economies run away in {name_some(cells)}. {LESS_SCALE}",
                labels=cells,
            )
        moving = self.economy.grid.ranked(np.abs(self.system.split(self.slope)[2]))[:5]
        at = f", where output changes fastest at {name_some(moving)}" if len(moving) else ""
        return NotConverged(f"{ends}{at}. Try a smaller policy.", labels=moving)
