"""`ExportEquilibrium`: a solved world, seen by division, firm, country and network."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from netecon.cascades.shock import Shocks, as_shocks
from netecon.errors import checks_options
from netecon.models.export_network import accounts
from netecon.models.export_network.balance import balance_trade
from netecon.models.export_network.divisions import active_divisions
from netecon.models.export_network.facts import stylised_facts
from netecon.models.export_network.world import World
from netecon.networks import TradeNetwork


@dataclass(frozen=True, repr=False, eq=False)
class ExportEquilibrium:
    """A solution of `ExportNetwork`.

    Entry is discrete, so trade need not balance exactly: `residual` is the largest surplus or
    deficit that is left, as a share of the country's sales.
    """

    iterations: int
    residual: float
    _world: World
    _demand: np.ndarray

    @cached_property
    def network(self) -> TradeNetwork:
        """The value of exports, with `domestic_sales`, `gdp`, `spread` and the trade costs."""
        return self._network("revenue", "wage units")

    @cached_property
    def quantities(self) -> TradeNetwork:
        """The same links weighted by quantity, as in the thesis's eq. 3.20."""
        return self._network("quantity", "units of goods")

    def to_frame(self) -> pd.DataFrame:
        """A row a country: real GDP, prices, trade and the numbers of firms."""
        return self._countries.rename_axis("country")

    def firms(self) -> pd.DataFrame:
        """A row for each country and firm: productivity, net worth, sales, loans, destinations."""
        return self._firms.copy()

    def divisions(self) -> pd.DataFrame:
        """A row for each firm and market served; `interest_rate` is NaN without a loan."""
        return self._divisions.copy()

    def stylised_facts(self) -> pd.Series:
        """The statistics of the thesis's table 3.2, with shares as fractions."""
        return stylised_facts(self._firms, self._countries, self.quantities)

    @checks_options
    def shocked(
        self, shock: Shocks, *, tol: float | None = None, max_iter: int = 100
    ) -> "ExportEquilibrium":
        """The same world after each shock's size is added to its targets' sovereign spreads.

        `Shock("C3", size=0.05)` adds 500 basis points. The timing of a shock is not used here.
        """
        rise = np.sum([part.sizes(self.network) for part in as_shocks(shock)], axis=0)
        if not rise.any():
            return self
        world = dataclasses.replace(self._world, spreads=self._world.spreads + rise)
        return solve_world(world, self._demand, tol, max_iter)

    @cached_property
    def _divisions(self) -> pd.DataFrame:
        return accounts.division_table(self._world, active_divisions(self._world, self._demand))

    @cached_property
    def _firms(self) -> pd.DataFrame:
        return accounts.firm_table(self._world, self._divisions)

    @cached_property
    def _countries(self) -> pd.DataFrame:
        return accounts.country_table(self._world, self._demand, self._divisions, self._firms)

    def _network(self, weight: str, unit: str) -> TradeNetwork:
        flows = accounts.by_pair(self._divisions, self._divisions[weight])
        nodes = self._countries[["gdp", "price_index", "spread", "exporters"]]
        return accounts.trade_network(self._world, flows, nodes, unit)

    def __repr__(self) -> str:
        return (
            f"ExportEquilibrium of {self.network.n_nodes:,} countries with "
            f"{self.network.n_links:,} trade links; trade balances to {self.residual:.2g} of sales"
        )


def solve_world(
    world: World, start: np.ndarray, tol: float | None, max_iter: int
) -> ExportEquilibrium:
    """The equilibrium that is reached from the demand levels `start`."""
    found = balance_trade(world, start, tol, max_iter)
    return ExportEquilibrium(found.iterations, found.residual, world, found.value)
