"""`Run`: the outcome of simulating a model through time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from netecon.errors import name_some
from netecon.networks.history import History


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """One simulation: `series` has a row a step, and `history` the network of all agents.

    `networks` holds further histories by name, such as "credit" and "production", and `tables`
    further results. `parameters` records what was run, in plain values.
    """

    series: pd.DataFrame
    history: History
    model: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    networks: Mapping[str, History] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """The series."""
        return self.series.copy()

    def __repr__(self) -> str:
        columns = name_some(self.series.columns)
        return f"Run of {self.model or 'a model'}: {len(self.series):,} steps of {columns}"
