"""What the reader of a hub-shock experiment on a network should be told."""

from collections.abc import Iterator

import pandas as pd

from netecon.cascades.spread import Spread
from netecon.experiments.hub_plan import Plan

# With fewer draws, the ends of a 95% interval are little more than the extremes.
FEW_CONTROLS = 20
STAND_INS = {
    "turnover": "The network has no output, so nodes count by turnover: sales plus purchases.",
    "trade": "The network has no domestic sales, so countries count by exports plus imports.",
}


def on_matching(name: object, scale: float) -> Iterator[str]:
    """The note for a target that outweighs all other nodes."""
    if scale > 1:
        yield (
            f"All other nodes make up only {1 / scale:.0%} of the size of {name!r}. Its matched "
            "control hits them all, and that loss is scaled up."
        )


def on_results(table: pd.DataFrame, spread: Spread) -> Iterator[str]:
    """Notes on the measure of loss, and on cascades that end alike wherever they start."""
    if spread.quantity in STAND_INS:
        yield STAND_INS[spread.quantity]
    fixed = table[table["links"] == "fixed"]
    if ((fixed["random_loss"] > 0.9 * fixed["loss"]) & (fixed["random_loss"] > 0.5)).all():
        yield (
            "A shock to a typical node also destroys most of the network, so hubs cannot stand "
            "out. Try a smaller size or a milder cascade."
        )
    if (table.loc[table["links"] == "rewiring", "indirect"] < 0).any():
        yield "Under rewiring the loss can be below the direct one, as rivals win the hub's orders."


def on_rewiring(plan: Plan, targets: int) -> Iterator[str]:
    """Notes on what was cut short under rewiring."""
    if plan.rewired_targets < targets:
        yield (
            f"At this size, rewiring is run for the first {plan.rewired_targets} of {targets} "
            "targets. Give steps to run it for all."
        )
    if plan.controls and not plan.rewired_controls:
        yield "No controls were run under rewiring. Give a number of rewiring controls to add them."
    elif 0 < plan.rewired_controls < FEW_CONTROLS:
        yield (
            f"Intervals under rewiring rest on {plan.rewired_controls} controls only. Give more "
            "rewiring controls for firmer ones."
        )
