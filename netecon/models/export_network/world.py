"""What is drawn before the markets open: firms, trade costs and sovereign spreads."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from netecon.models.export_network.parameters import ExportParameters


@dataclass(frozen=True, eq=False)
class World:
    """Every country has the same firms. Tables are by the seller's country, then the market."""

    model: ExportParameters
    productivity: np.ndarray
    net_worth: np.ndarray
    trade_costs: np.ndarray
    spreads: np.ndarray

    @classmethod
    def draw(cls, model: ExportParameters, rng: np.random.Generator) -> Self:
        """Section 3.4.1. A seed gives the same firms in both scenarios."""
        n = model.countries
        productivity = 1 + rng.pareto(model.productivity_shape, model.firms)
        net_worth = 1 + rng.pareto(model.net_worth_shape, model.firms)
        costs = rng.lognormal(model.trade_cost_log_mean, model.trade_cost_log_sd, (n, n)) / 100
        spreads = rng.lognormal(model.spread_log_mean, model.spread_log_sd, n)
        if model.symmetric:
            costs[:], spreads[:] = model.symmetric_trade_cost, model.symmetric_spread
        above = np.triu(np.maximum(costs, 1), 1)
        return cls(
            model,
            model.least_productivity * productivity,
            model.least_net_worth * net_worth,
            above + above.T + np.eye(n),
            spreads,
        )

    @property
    def countries(self) -> pd.Index:
        """The labels C1, C2 and so on."""
        return pd.Index([f"C{number + 1}" for number in range(len(self.spreads))], name="node")

    @property
    def fixed_costs(self) -> np.ndarray:
        """F of table 3.1."""
        abroad = 1 - np.eye(len(self.spreads))
        return self.model.fixed_cost + abroad * self.model.export_cost_slope * self.trade_costs

    @property
    def funding_costs(self) -> np.ndarray:
        """What a unit lent must return. The monopolist counts τ periods until it does (3.15)."""
        maturity = self.trade_costs if self.model.frictions else np.ones_like(self.trade_costs)
        return 1 + (self.model.risk_free_rate + self.spreads)[:, None] * maturity
