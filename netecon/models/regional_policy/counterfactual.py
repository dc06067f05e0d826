"""An equilibrium as an input-output table.

The model fixes what each origin sells to a region and what each user there buys, but not who
buys from whom. The observed pattern is scaled to both totals, so the table keeps its own links,
and without a policy it is the repaired original.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netecon.models.regional_policy.economy import Economy
from netecon.models.regional_policy.flows import Flows
from netecon.networks import InputOutputNetwork
from netecon.networks.audit import Finding, note
from netecon.solvers.scaling import ratio

SWEEPS = 300
TOL = 1e-11


def table_of(
    economy: Economy, flows: Flows, *, name: str, audit: tuple[Finding, ...]
) -> InputOutputNetwork:
    """The table whose trade, costs and final demand are those of `economy`."""
    grid, io = economy.grid, flows.io
    links, private, duties, moved = _fitted_sales(economy, flows)
    public = np.zeros_like(private)
    public[np.arange(io.n_nodes), grid.region_of] = grid.nodes(economy.public)
    uses = {"private": private, "government": public} if public.any() else {"private": private}
    demand = pd.concat(
        {use: pd.DataFrame(sales, io.labels, io.regions) for use, sales in uses.items()}, axis=1
    )
    described = [name for name in io.nodes if name not in io._amounts]
    nodes = io.nodes[described].assign(
        value_added=grid.nodes(economy.factor_shares * economy.cost),
        taxes=grid.nodes(economy.taxes + duties),
    )
    findings = [finding for finding in (*io.audit, *audit) if finding.repaired]
    if moved:
        message = (
            f"{moved / economy.output.sum():.2g} of output did not fit on the observed links, "
            "and was spread over the region's other users."
        )
        findings.append(note("new-links", message))
    if io.satellites.shape[1]:
        findings.append(note("no-satellites", "The model does not move satellite accounts."))
    about: dict[str, Any] = {"unit": io.unit, "citation": io.citation, "synthetic": True}
    title = f"{io.name}: {name}" if io.name else name.capitalize()
    demand = demand.swaplevel(axis=1)
    return InputOutputNetwork(
        links, io.labels, nodes, final_demand=demand, name=title, audit=findings, **about
    )


def _fitted_sales(
    economy: Economy, flows: Flows
) -> tuple[sparse.csr_array, np.ndarray, np.ndarray, float]:
    """Intermediate and private sales by node, tariffs on inputs by cell, and the flow moved."""
    grid = economy.grid
    blocks, private = [], np.zeros((len(grid.labels), grid.shape[0]))
    duties, moved = np.zeros(grid.shape), 0.0
    linked = economy.input_shares.any()
    for sector, rates in enumerate(np.broadcast_to(economy.tariffs, economy.trade_shares.shape)):
        pattern = np.ascontiguousarray(flows.sales(sector).transpose(1, 0, 2))
        if not linked:
            pattern[:, :, -1], pattern[:, :, :-1] = pattern.sum(axis=2), 0
        by_origin = (economy.trade_shares[sector] * economy.absorption[:, sector]).T
        by_user = np.column_stack(
            [economy.input_shares[:, sector] * economy.cost, economy.private[:, sector]]
        )
        pattern *= (1 + rates.T)[:, :, None]
        moved += _fit(pattern, by_origin, by_user)
        pattern /= (1 + rates.T)[:, :, None]
        duties += np.einsum("ij,jir->jr", rates, pattern[:, :, :-1])
        sellers = np.flatnonzero(grid.sector_of == sector)
        sales = pattern.transpose(1, 0, 2)[grid.region_of[sellers]]
        blocks.append(sparse.csr_array(sales[:, grid.region_of, grid.sector_of]))
        private[sellers] = sales[:, :, -1]
    stacked = sparse.vstack(blocks, format="csr")
    blocks.clear()
    row_of_node = np.argsort(np.argsort(grid.sector_of, kind="stable"))
    return stacked[row_of_node], private, duties, moved


def _fit(blocks: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> float:
    """Scale each block in place to its row and column totals; return the flow that needed more.

    Zeros can make the totals impossible. What is left over then goes to the rows and columns
    that are short, in proportion (Altschuler, Weed and Rigollet 2017, algorithm 2).
    """
    unfinished = np.arange(len(blocks))
    for _ in range(SWEEPS // 10):
        part = blocks[unfinished]
        unfinished_now = _sweep(part, rows[unfinished], columns[unfinished], 10)
        blocks[unfinished] = part
        unfinished = unfinished[unfinished_now]
        if not len(unfinished):
            return 0.0
    part, rows, columns = blocks[unfinished], rows[unfinished], columns[unfinished]
    part *= np.minimum(ratio(rows, part.sum(axis=2)), 1)[:, :, None]
    short_rows, short_columns = (
        np.where(gap > TOL * total, gap, 0)
        for total, gap in ((rows, rows - part.sum(axis=2)), (columns, columns - part.sum(axis=1)))
    )
    spread = ratio(short_columns, short_columns.sum(axis=1, keepdims=True))
    added = short_rows[:, :, None] * spread[:, None, :]
    blocks[unfinished] = part + added
    return float(added[part == 0].sum())


def _sweep(blocks: np.ndarray, rows: np.ndarray, columns: np.ndarray, times: int) -> np.ndarray:
    """Biproportional scaling in place, columns last; which blocks still miss a row total."""
    by_column = np.ones(columns.shape)
    for _ in range(times):
        by_row = ratio(rows, (blocks @ by_column[:, :, None])[:, :, 0])
        by_column = ratio(columns, (by_row[:, None, :] @ blocks)[:, 0, :])
    blocks *= by_row[:, :, None]
    blocks *= by_column[:, None, :]
    return (np.abs(blocks.sum(axis=2) - rows) > TOL * rows).any(axis=1)
