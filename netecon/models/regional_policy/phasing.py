"""A policy that is phased in, as a `Run`."""

from collections.abc import Mapping
from dataclasses import replace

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
        History.lazy(_Tables(steps), range(len(steps))),
        model="RegionalPolicy",
        parameters={"policy": [repr(measure) for measure in first.policy], "steps": len(steps) - 1},
        tables={"regions": regions.reset_index()},
    )


class _Tables:
    """Each step's table on demand. Only the latest is kept, since a world table is large."""

    def __init__(self, outcomes: list[PolicyOutcome]) -> None:
        self.outcomes = outcomes
        self.position, self.latest = 0, replace(outcomes[0])

    def __call__(self, position: int) -> InputOutputNetwork:
        if position != self.position:
            self.position, self.latest = position, replace(self.outcomes[position])
        return self.latest.network
