"""A run's series: each step's totals by tier, and its largest avalanche of failures."""

import numpy as np
import pandas as pd

from netecon._compiled import kernel
from netecon.errors import NotDefined
from netecon.models._tiers.economy import ROLES, Economy

AMOUNTS = ("output", "net_worth", "profit", "loans", "rates", "bad_debt")
COUNTS = ("agents", "borrowers", "defaults", "rationed")
TOTAL = np.dtype([(name, "f8") for name in AMOUNTS] + [(name, "i8") for name in COUNTS])


class Totals:
    """Filled in a step at a time."""

    def __init__(self, steps: int) -> None:
        self._by_tier = np.zeros((steps, len(ROLES)), TOTAL)
        self._avalanches = np.zeros(steps, np.int64)

    def record(self, economy: Economy) -> None:
        """Add up a settled step, with the agents that failed in it."""
        tiers = economy.downstream, economy.upstream, economy.banks
        for total, agents in zip(self._by_tier[economy.step - 1], tiers, strict=True):
            _add_up(agents, total)
        sizes = len(economy.downstream), len(economy.firms)
        self._avalanches[economy.step - 1] = largest_avalanche(economy.all, *sizes)

    def to_frame(self, rations: bool) -> pd.DataFrame:
        """A row a step. A mean rate is over borrowers, and missing where there are none."""
        self._check_finite()
        tiers = dict(zip(ROLES, self._by_tier.T, strict=True))
        downstream, upstream, banks = tiers.values()
        columns = {
            "output": downstream["output"],
            "upstream_output": upstream["output"],
            "bad_debt": upstream["bad_debt"] + banks["bad_debt"],
            "largest_avalanche": self._avalanches,
        }
        if rations:
            columns["rationed_firms"] = downstream["rationed"]
        for name in ("net_worth", "profit", "defaults"):
            columns |= {f"{role}_{name}": tier[name] for role, tier in tiers.items()}
        for role in ROLES[:2]:
            tier = tiers[role]
            borrowers = np.where(tier["borrowers"] > 0, tier["borrowers"], np.nan)
            columns[f"{role}_loans"] = tier["loans"]
            columns[f"{role}_rate"] = tier["rates"] / borrowers
            columns[f"{role}_self_financed"] = tier["agents"] - tier["borrowers"]
        return pd.DataFrame(columns, pd.RangeIndex(1, len(downstream) + 1, name="step"))

    def _check_finite(self) -> None:
        finite = np.isfinite(self._by_tier["net_worth"]).all(axis=1)
        if not finite.all():
            raise NotDefined(
                f"Net worth overflows at step {finite.argmin() + 1:,}: with these parameters the "
                "economy grows without bound. Raise its costs, or run fewer steps."
            )


@kernel
def _add_up(agents: np.ndarray, total: np.record) -> None:
    for agent in agents:
        total.agents += 1
        total.output += agent.output
        total.net_worth += agent.closing
        total.profit += agent.profit
        total.bad_debt += agent.bad_debt
        total.defaults += agent.failed
        total.rationed += agent.output < agent.planned
        if agent.loan > 0:
            total.borrowers += 1
            total.loans += agent.loan
            total.rates += agent.loan_rate


@kernel
def largest_avalanche(agents: np.ndarray, first_upstream: int, first_bank: int) -> int:
    """The size of the largest group of failed agents that unpaid debts join together."""
    # Union-find: a group's root holds minus its size, and any other member points towards it.
    parent = np.empty(len(agents), np.int64)
    largest = 0
    for position, agent in enumerate(agents):
        parent[position] = -1
        largest = max(largest, int(agent.failed))
    for position in range(first_bank):
        firm = agents[position]
        if firm.failed:
            if firm.inputs > 0 and agents[first_upstream + firm.supplier].failed:
                largest = max(largest, _join(parent, position, first_upstream + firm.supplier))
            if firm.loan > 0 and agents[first_bank + firm.bank].failed:
                largest = max(largest, _join(parent, position, first_bank + firm.bank))
    return largest


@kernel
def _join(parent: np.ndarray, one: int, other: int) -> int:
    while parent[one] >= 0:
        one = parent[one]
    while parent[other] >= 0:
        other = parent[other]
    if parent[one] > parent[other]:
        one, other = other, one
    if one != other:
        parent[one] += parent[other]
        parent[other] = one
    return -parent[one]
