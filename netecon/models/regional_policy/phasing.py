"""A policy that is phased in, as a `Run`."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from netecon.models.regional_policy.outcome import PolicyOutcome, foreign_trade
from netecon.networks import History, InputOutputNetwork
from netecon.networks.run import Run


def phased_run(outcomes: Mapping[float, PolicyOutcome]) -> Run:
    """The run through the outcomes of growing shares of a policy."""
    steps = list(outcomes.values())
    first = steps[0]
    series = pd.DataFrame(
        {
            "share": list(outcomes),
            "world_welfare": [outcome.world_welfare for outcome in steps],
            "union_welfare": [outcome.union_welfare for outcome in steps],
            "world_trade": [foreign_trade(outcome._after)[0].sum() for outcome in steps],
        }
    )
    regions = pd.concat(dict(enumerate(outcome.to_frame() for outcome in steps)), names=["step"])
    return Run(
        series.rename_axis("step").dropna(axis="columns"),
        History.lazy(partial(_network, steps), range(len(steps))),
        model="RegionalPolicy",
        parameters={"policy": [repr(measure) for measure in first.policy], "steps": len(steps) - 1},
        tables={"regions": regions.reset_index()},
    )


def _network(outcomes: list[PolicyOutcome], position: int) -> InputOutputNetwork:
    return outcomes[position].network
