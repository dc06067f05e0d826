"""`Shock`: who is hit, how hard, from when and for how long."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from netecon._parameters import Parameters, check_number, parameter
from netecon.errors import InvalidInput
from netecon.networks import Network
from netecon.networks.grouping import select


@dataclass(frozen=True, repr=False)
class Shock(Parameters):
    """A loss of capacity, or in a credit network of equity, at some nodes.

    `targets` is a label, several, or a mapping from label to that node's own size. `where` chooses
    by node column, as in `{"region": "CHN"}`. With neither, every node is hit.

    >>> Shock("CHN_C", size=0.3, duration=4)
    Shock(targets=('CHN_C',), size=0.3, duration=4)
    """

    targets: Any = parameter(None, "the labels that are hit, or a mapping from label to size")
    size: float = parameter(1.0, "the share that is lost", at_least=0, at_most=1)
    start: int = parameter(1, "the first step of the shock; step 0 is before it", at_least=1)
    duration: int | None = parameter(None, "steps; None is for good", at_least=1, whole=True)
    where: Mapping[str, Any] | None = parameter(None, "node columns and the values that are hit")

    def __post_init__(self) -> None:
        super().__post_init__()
        targets = self.targets
        if isinstance(targets, Mapping | pd.Series):
            targets = dict(targets.items())
            for label, size in targets.items():
                check_number(f"The size of the shock to {label!r}", size, at_least=0, at_most=1)
        elif targets is not None:
            targets = tuple(targets) if pd.api.types.is_list_like(targets) else (targets,)
        object.__setattr__(self, "targets", targets)
        if self.where is not None and not isinstance(self.where, Mapping):
            raise InvalidInput(f"where must map node columns to values; got {self.where!r}.")

    def is_active(self, step: int) -> bool:
        """Whether the shock is in force at a step."""
        return step >= self.start and (self.duration is None or step < self.start + self.duration)

    def sizes(self, net: Network) -> np.ndarray:
        """The share that each node loses while the shock is in force, in node order."""
        sizes = np.zeros(net.n_nodes)
        if self.targets is None:
            sizes[:] = self.size
        elif self.targets:
            own = list(self.targets.values()) if isinstance(self.targets, dict) else 1.0
            sizes[net.positions(list(self.targets))] = self.size * np.asarray(own)
        if self.where:
            chosen = select(net, None, self.where)
            sizes *= np.bincount(chosen, minlength=net.n_nodes)
        return sizes


# What a `shock` argument takes: a Shock, several, or the `targets` of one.
Shocks: TypeAlias = Shock | Iterable[Any] | Mapping[Any, float] | str | int | None


def as_shocks(shock: Shocks) -> tuple[Shock, ...]:
    """The shocks that a `shock` argument stands for."""
    if shock is None:
        return ()
    if isinstance(shock, Shock):
        return (shock,)
    if isinstance(shock, str | Mapping | pd.Series) or not isinstance(shock, Iterable):
        return (Shock(shock),)
    parts: tuple[Any, ...] = tuple(shock)
    return parts if all(isinstance(part, Shock) for part in parts) else (Shock(parts),)


def shock_sizes(shock: Shocks, net: Network, step: int | None = None) -> np.ndarray:
    """Each node's lost share at `step`, or whatever the timing. Overlapping shocks compound."""
    lost = np.zeros(net.n_nodes)
    for part in as_shocks(shock):
        if step is None or part.is_active(step):
            lost += (1 - lost) * part.sizes(net)
    return lost
