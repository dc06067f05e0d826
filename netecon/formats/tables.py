"""A square block with its margins becomes a matrix of flows, or an input-output table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netecon.errors import AmbiguousFile, UnreadableFile, name_some
from netecon.formats import vocabulary as words
from netecon.formats import world
from netecon.formats.accounts import ROUNDING, Accounts, settle_accounts
from netecon.formats.blocks import Block, check_unique
from netecon.formats.cells import fold
from netecon.formats.margins import Margin, gap, subtotals_within
from netecon.formats.matrices import matrix_network
from netecon.formats.node_tables import AMOUNTS, joined_nodes, usual_name
from netecon.formats.options import Options
from netecon.networks import InputOutputNetwork, Network, ProductionNetwork
from netecon.networks.audit import Finding, announce, quiet_repair

# Past this gap between sales and output, a national table is not symmetric at all.
MOST_GAP = 0.2
MOST_NODES_WITH_SUBTOTALS = 1_000


class Evidence(IntEnum):
    """How surely a block is the table that the user wants."""

    MATRIX = 0
    MARGINS = 1
    BALANCED = 2


@dataclass(frozen=True)
class Reading:
    """A block that has been understood, and the function that makes its network."""

    evidence: Evidence
    build: Callable[[], Network]


def understand(block: Block, options: Options) -> Reading | None:
    """Tell a plain matrix from an input-output table, by the words and sums in its margins.

    A block whose labels match only doubtfully is nothing, unless its margins show a table.
    """
    check_unique(block)
    block, flows, findings = _without_totals(block, options)
    (beside, more), (beneath, further) = block.beside(options), block.beneath(options)
    findings += [*more, *further, *block.findings, *block.panel.sheet.findings]
    nodes = block.nodes()
    regions = world.regions_of(nodes)
    beside, placed = world.place_uses(beside, regions)
    accounts = settle_accounts(flows, beside, beneath, placed)
    uses, costs = accounts.uses, accounts.costs
    if options.kind in (None, "input-output") and not block.doubtful:
        _check_spelling(uses, costs, beside, beneath, block)

    accounted = [
        at
        for at, name in enumerate(uses.names)
        if usual_name(name) in AMOUNTS - {"exports", "imports"}
    ]
    named = (
        beside.called(words.OUTPUT)
        or beneath.called(words.OUTPUT)
        or beneath.called(words.VALUE_ADDED)
    )
    demanded = placed or [
        at for at in uses.called(words.FINAL_USE) if len(uses.words[at][0]) > 1 or options.kind
    ]
    balanced = accounts.balanced and len(uses) > 0
    shown = (named or demanded or balanced) and not accounted
    if not (len(uses) or "stated_output" in accounts.nodes) or not (
        shown or options.kind == "input-output"
    ):
        if block.doubtful:
            return None
        build = partial(matrix_network, block, flows, nodes, beside, beneath, findings, options)
        return Reading(Evidence.MATRIX, build)
    evidence = Evidence.BALANCED if balanced else Evidence.MARGINS if len(uses) else Evidence.MATRIX
    return Reading(
        evidence,
        partial(
            _input_output,
            block,
            flows,
            nodes,
            regions if placed else regions[:0],
            accounts,
            findings,
            options,
        ),
    )


def _without_totals(block: Block, options: Options) -> tuple[Block, np.ndarray, list[Finding]]:
    """Totals, output and imports have a row and a column of one name, but are not nodes."""
    lines = [
        line
        for at, line in block.panel.sides.items()
        if at in block.panel.stubs or at in block.side.lines
    ]
    described = [[fold(line[row]) for line in lines if line[row]] for row in block.rows]
    total = np.array([any(map(words.TOTAL.search, found)) for found in described])
    alone = np.array(
        [
            any(w in ("out", "output") or bool(words.TOTAL_ALONE.fullmatch(w)) for w in found)
            for found in described
        ]
    )
    accounting = (words.OUTPUT, words.IMPORTS, words.INTERMEDIATE, words.VALUE_ADDED)
    marginal = total | [
        any(len(w) > 2 and p.search(w) for w in found for p in accounting) for found in described
    ]
    # Such a name marks a total only at the end, or apart from the other nodes on both axes.
    drop = np.zeros(len(block.rows), dtype=bool)
    for at in range(len(drop) - 1, 0, -1):
        steps = (np.abs(axis[at] - axis[at - 1]) for axis in (block.rows, block.columns))
        apart = max(steps) > 1 or any(map(words.INTERMEDIATE.search, described[at]))
        if not (marginal[at] or alone[at]):
            break
        if apart:
            drop[at:] = True
    block = block.only(~drop)
    total, alone = total[~drop], alone[~drop]
    filled = np.isin(block.rows, block.panel.with_numbers(block.rows, block.columns, axis=0))
    flows, findings = block.values(block.rows, block.columns, options)
    sums = np.zeros(len(flows), dtype=bool)
    if len(flows) <= MOST_NODES_WITH_SUBTOTALS or total.any():
        sums = subtotals_within(flows, total)
        block = replace(block, subtotals=(tuple(block.rows[sums]), tuple(block.columns[sums])))
    if alone[-1] and len(flows) > 2:
        # A last "Total" that is more than the block's sums includes final demand or value added.
        sums[-1] |= (
            bool((flows[:-1, -1] >= 0.999 * flows[:-1, :-1].sum(axis=1)).mean() > 0.8)
            or not filled[-1]
        )
    if sums.any():
        block = block.only(~sums)
        flows, findings = block.values(block.rows, block.columns, options)
    return block, flows, findings


def _check_spelling(
    uses: Margin, costs: Margin, beside: Margin, beneath: Margin, block: Block
) -> None:
    """A node whose row and column are spelled differently would pass for demand and value added."""

    def within(margin: Margin, parts: Margin, matched: np.ndarray) -> dict[int, str]:
        assert margin.places is not None
        return {
            int((matched < place).sum()): name
            for place, name in list(zip(margin.places, margin.names, strict=True))[::-1]
            if name in parts.names
        }

    columns, rows = within(beside, uses, block.columns), within(beneath, costs, block.rows)
    for position in columns.keys() & rows.keys():
        row, column = rows[position], columns[position]
        if (
            position < len(block.rows)
            or SequenceMatcher(None, fold(row), fold(column)).ratio() > 0.8
        ):
            raise AmbiguousFile(
                f"The row {row!r} and the column {column!r} are in the same position, but their "
                "labels differ. If they are one node, spell them alike.",
                labels=[row, column],
            )


def _input_output(
    block: Block,
    flows: np.ndarray,
    nodes: pd.DataFrame,
    regions: pd.Index,
    accounts: Accounts,
    findings: list[Finding],
    options: Options,
) -> Network:
    labels, output = nodes.index, accounts.nodes.get("stated_output")
    if output is not None and np.allclose(output[output != 0], 1) and len(labels) > 2:
        raise UnreadableFile(
            f"{block.panel.sheet.name} holds coefficients, whose output is 1, and not flows."
        )
    demand = accounts.final_demand(labels)
    findings = [*findings, *accounts.findings]
    if len(regions):
        demand = world.by_destination(demand, regions)
        if "region" not in nodes:
            nodes = nodes.assign(
                region=regions, sector=labels.str.partition("_").get_level_values(2)
            )
    elif output is not None and len(accounts.uses):
        findings += _balance(demand, flows, output)
    parts: dict[str, Any] = {"unit": block.panel.unit} | options.for_network
    if len(block.panel.title) > 25:
        parts.setdefault("name", block.panel.title)
    nodes, more = joined_nodes(nodes.assign(**accounts.nodes), options)
    io = InputOutputNetwork(
        flows,
        labels,
        nodes,
        final_demand=demand if demand.shape[1] else None,
        satellites=pd.DataFrame(accounts.satellites, index=labels) if accounts.satellites else None,
        audit=[announce(finding) if finding.repaired else finding for finding in findings + more],
        **parts,
    )
    return as_kind(
        world.merge_split_countries(io) if options.split_countries == "merge" else io, options
    )


def as_kind(io: InputOutputNetwork, options: Options) -> Network:
    """A table as the kind of network that was asked for."""
    if options.kind == "trade":
        return io.trade_network()
    if options.kind == "production":
        return ProductionNetwork.from_network(io).with_nodes(revenue=io.output.clip(lower=0))
    if options.kind == "credit":
        raise UnreadableFile("The file is an input-output table, and cannot be read as credit.")
    return Network.from_network(io) if options.kind == "network" else io


def _balance(demand: pd.DataFrame, flows: np.ndarray, output: np.ndarray) -> list[Finding]:
    """In a use table, products' sales are not industries' output; coefficients need the latter."""
    sales = flows.sum(axis=1) + demand.sum(axis=1).to_numpy()
    share = gap(sales, output)
    if share <= ROUNDING:
        return []
    worst = demand.index[np.argsort(-np.abs(sales - output), kind="stable")[:5]]
    if share > MOST_GAP:
        raise UnreadableFile(
            f"The accounts do not hold: with {name_some(demand.columns, 8)} as final demand, sales "
            f"differ from output by {share:.0%}, most at {name_some(worst, 3)}. If this is a use "
            "table, give its supply table with the option supply."
        )
    demand["balancing item"] = output - sales
    message = (
        f"Sales differ from the stated output by {share:.1%} in all, as in a use table whose rows "
        "are products. A balancing item in final demand keeps the stated output; with the option "
        "supply, products are assigned to industries properly."
    )
    return [quiet_repair("imbalance", message, worst)]
