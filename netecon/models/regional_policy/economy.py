"""`Economy`: the levels and shares of one equilibrium, and its calibration from a table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netecon.errors import InvalidInput, name_some
from netecon.models.regional_policy.flows import Flows
from netecon.models.regional_policy.grid import Grid
from netecon.networks.audit import Finding, note, repair
from netecon.solvers.scaling import ratio

MOST_INPUTS = 0.95
MOST_TAX = 0.9


@dataclass(frozen=True, eq=False)
class Economy:
    """An equilibrium, from which changes are measured.

    Arrays by cell are regions by sectors. Bilateral ones are by sector, origin and destination;
    `tariffs` is a single zero where there are none.
    """

    grid: Grid
    trade_elasticity: np.ndarray  # σ − 1, by sector
    scale_elasticity: np.ndarray  # μ, by cell
    trade_shares: np.ndarray  # λ, tariffs included
    tariffs: np.ndarray  # t
    input_shares: np.ndarray  # βρ, by region, input and user, as shares of cost
    output: np.ndarray  # Y
    taxes: np.ndarray  # net taxes on production
    subsidised: np.ndarray  # net subsidies that the table itself shows, as shares of output
    private: np.ndarray  # households' spending, by cell
    public: np.ndarray  # government's spending, by cell
    transfers: np.ndarray  # B, from the union's budget, by region
    levy_shares: np.ndarray  # φ
    capital_share: np.ndarray | None  # by region; None where deficits follow the numeraire

    @cached_property
    def factor_shares(self) -> np.ndarray:
        """1 − β."""
        return 1 - self.input_shares.sum(axis=1)

    @cached_property
    def cost(self) -> np.ndarray:
        """Output less net taxes on production."""
        return self.output - self.taxes

    @cached_property
    def wedge(self) -> np.ndarray:
        """τ: one plus the tax rate on variable cost, which is what entry leaves of cost (eq. 7)."""
        return 1 / (1 - (1 + self.scale_elasticity) * ratio(self.taxes, self.output))

    @cached_property
    def value_added(self) -> np.ndarray:
        """Factor income by region."""
        return (self.factor_shares * self.cost).sum(axis=1)

    @cached_property
    def income(self) -> np.ndarray:
        """I, which households spend."""
        return self.private.sum(axis=1)

    @cached_property
    def budget_shares(self) -> np.ndarray:
        """α."""
        return self.private / self.income[:, None]

    @cached_property
    def absorption(self) -> np.ndarray:
        """X: what a region's firms and households spend on each sector."""
        return np.einsum("jsr,jr->js", self.input_shares, self.cost) + self.private

    @cached_property
    def tariff_revenue(self) -> np.ndarray:
        """R, by importer."""
        if not self.tariffs.any():
            return np.zeros(len(self.output))
        rates = self.tariffs / (1 + self.tariffs)
        return np.einsum("sij,sij,js->j", self.trade_shares, rates, self.absorption)

    @cached_property
    def local_tax(self) -> np.ndarray:
        """T^LOC (eq. 8). A member's tariffs go to the union, which pays it transfers."""
        other_income = np.where(self.grid.union, self.transfers, self.tariff_revenue)
        return self.public.sum(axis=1) - self.taxes.sum(axis=1) - other_income

    @cached_property
    def levy(self) -> np.ndarray:
        """φ·T^EU (eq. 9): what each region's households pay to the union."""
        return self.levy_shares * (self.transfers - self.tariff_revenue)[self.grid.union].sum()

    @cached_property
    def net_contribution(self) -> np.ndarray:
        """The levy and the tariffs that a member hands over, less its transfers."""
        return self.levy + self.tariff_revenue * self.grid.union - self.transfers

    @cached_property
    def foreign_income(self) -> np.ndarray:
        """Net income from abroad: the trade deficit plus the net contribution."""
        return self.income - self.value_added + self.local_tax + self.levy

    def trade(self) -> np.ndarray:
        """Bilateral sales to firms and households, net of tariffs."""
        return self.trade_shares * self.absorption.T[:, None, :] / (1 + self.tariffs)


def calibrate(
    flows: Flows,
    *,
    trade_elasticity: np.ndarray,
    scale_elasticity: np.ndarray,
    tariffs: np.ndarray,
    transfers: np.ndarray,
    capital_share: np.ndarray | None,
    input_links: bool,
) -> tuple[Economy, list[Finding]]:
    """The economy in which the flows are an equilibrium (the paper's table 1, corrected)."""
    grid = flows.grid
    trade, use = _margins(flows, tariffs)
    output = trade.sum(axis=2).T + flows.public
    if (idle := grid.regions.index[~output.any(axis=1)]).size:
        message = f"The regions {name_some(idle)} produce nothing; merge them with others."
        raise InvalidInput(message, labels=idle)
    inputs, private = use[:, :, :-1], use[:, :, -1]
    stated = _stated_taxes(flows, inputs, tariffs)
    if not input_links:
        inputs, private = np.zeros_like(inputs), use.sum(axis=2)
    taxes, findings = _viable_taxes(grid, stated, output, inputs.sum(axis=1), scale_elasticity)
    trade *= 1 + tariffs
    spending = (private + flows.public).sum(axis=1) * grid.union
    economy = Economy(
        grid=grid,
        trade_elasticity=trade_elasticity,
        scale_elasticity=np.where(output > 0, scale_elasticity, 0.0),
        trade_shares=ratio(trade, trade.sum(axis=1, keepdims=True)),
        tariffs=tariffs,
        input_shares=ratio(inputs, (output - taxes)[:, None, :]),
        output=output,
        taxes=taxes,
        subsidised=ratio(np.maximum(-stated, 0), output),
        private=private.copy(),
        public=flows.public,
        transfers=transfers,
        levy_shares=ratio(spending, spending.sum()),
        capital_share=capital_share,
    )
    return economy, findings + _oddities(flows, economy)


def _margins(flows: Flows, tariffs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bilateral trade net of tariffs, and use with them by region, input and user."""
    n_regions, n_sectors = flows.grid.shape
    trade = np.empty((n_sectors, n_regions, n_regions))
    use = np.empty((n_regions, n_sectors, n_sectors + 1))
    for sector, rates in enumerate(np.broadcast_to(tariffs, trade.shape)):
        sales = flows.sales(sector)
        trade[sector] = sales.sum(axis=2)
        use[:, sector] = np.einsum("ij,ijr->jr", 1 + rates, sales)
    return trade, use


def _stated_taxes(flows: Flows, inputs: np.ndarray, tariffs: np.ndarray) -> np.ndarray:
    """The `taxes` column, less the tariffs on inputs, which it includes."""
    taxes = flows.grid.cells(flows.io._amount("taxes")) * flows.active
    if "taxes" in flows.io.nodes and tariffs.any():
        untaxed = sum(flows.sales(sector).sum(axis=0)[:, :-1] for sector in range(len(tariffs)))
        taxes -= inputs.sum(axis=1) - untaxed
    return taxes


def _viable_taxes(
    grid: Grid, stated: np.ndarray, output: np.ndarray, inputs: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, list[Finding]]:
    """Net taxes that leave every cell some value added, and a finite tax rate."""
    taxes = np.minimum(
        stated, np.minimum(output - inputs / MOST_INPUTS, MOST_TAX * output / (1 + scale))
    )
    lowered = grid.ranked((stated - taxes) * (stated - taxes > 1e-9 * output))
    if lowered.empty:
        return taxes, []
    message = (
        f"Inputs were over {MOST_INPUTS:.0%} of cost, or taxes near all of it, so net taxes were "
        f"lowered by {(stated - taxes).sum():,.6g} in all."
    )
    return taxes, [repair("thin-value-added", message, lowered)]


def _oddities(flows: Flows, economy: Economy) -> list[Finding]:
    findings, regions = [], economy.grid.regions.index
    if (outside := flows.io._amount("imports")).any():
        message = f"Inputs from outside the table (sum {outside.sum():,.6g}) count as value added."
        findings.append(repair("outside-inputs", message, flows.io.labels[outside != 0]))
    if economy.capital_share is not None:
        short = economy.foreign_income + economy.capital_share * economy.value_added < 0
        if short.any():
            message = (
                "The trade surplus exceeds capital income, so the portfolio share is negative."
            )
            findings.append(note("negative-portfolio", message, regions[short]))
    return findings
