"""Final demand, value added and output in a table's margins, checked by the accounts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netecon.formats import vocabulary as words
from netecon.formats.margins import BLOCK, ROUNDING, Margin, find_subtotals, gap, reconcile
from netecon.networks.audit import Finding, note

Subtotals = dict[int, set[int]]


@dataclass
class Accounts:
    """What the margins say. `gap` is how far sales are from the output that costs give."""

    uses: Margin
    costs: Margin
    nodes: dict[str, np.ndarray] = field(default_factory=dict)
    satellites: dict[str, np.ndarray] = field(default_factory=dict)
    gap: float | None = None
    # Uses that the table's own total counts as intermediate.
    stray_columns: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def balanced(self) -> bool:
        """Whether each node's row and column add up to the same output."""
        return self.gap is not None and self.gap <= ROUNDING

    def final_demand(self, labels: pd.Index) -> pd.DataFrame:
        """The uses as a frame, in which a name that comes again is numbered."""
        names = pd.Series(self.uses.names, dtype="str")
        repeats = names.groupby(names).cumcount()
        names = names.where(repeats == 0, names + " " + (repeats + 1).astype(str))
        return pd.DataFrame(self.uses.values.T, index=labels, columns=list(names))


def settle_accounts(
    flows: np.ndarray, beside: Margin, beneath: Margin, placed: list[int]
) -> Accounts:
    """Sort the margins into parts and totals. Columns in `placed` are uses of a known region."""
    purchases, sold = flows.sum(axis=0), flows.sum(axis=1) + beside.total(placed)
    rest = beside.only(sorted(set(range(len(beside))) - set(placed)))
    sums_beside, sums_beneath = find_subtotals(rest, sold), find_subtotals(beneath, purchases)
    stated = _stated_sales(rest, sums_beside)
    uses = [at for at in parts_of(rest, sums_beside) if at not in stated]
    totals = [sold + rest.total(uses), *rest.values[stated]]
    row = _output_row(beneath, sums_beneath, totals)
    output = beneath.values[row] if row is not None else rest.values[stated[0]] if stated else None

    cost_signs = _signs_of_costs(beneath, sums_beneath, row, purchases, output)
    costs = _signed(beneath, cost_signs)
    spent = purchases + costs.values.sum(axis=0) if row is None else beneath.values[row]
    signs, imported = _signs_of_uses(rest, uses, sold, output, beneath)
    if output is None and len(costs):
        # Without a stated output, costs may still show which columns are uses.
        by_costs = _signs_of_uses(rest, uses, sold, spent, beneath.only([]))[0]
        signs = by_costs if gap(sold + by_costs @ rest.values, spent) <= ROUNDING else signs
    accounts = Accounts(_joined(beside.only(placed), _signed(rest, signs)), costs)
    if imported is not None:
        accounts.uses = _joined(accounts.uses, Margin(["imports"], [["imports"]], -imported[None]))
        message = "The flows include imports, which are subtracted from final demand."
        accounts.findings.append(note("imports", message))
    for name, lines in _primary_inputs(beneath, sums_beneath, cost_signs).items():
        accounts.nodes[name] = np.where(cost_signs[lines] < 0, -1, 1) @ beneath.values[lines]
        if name == "value_added" and not set(lines) & set(beneath.called(words.VALUE_ADDED)):
            message = "No row is called value added, so these rows were counted as such."
            accounts.findings.append(note("value-added", message, beneath.only(lines).names))
    if output is not None:
        accounts.nodes["stated_output"] = output
    if row is not None or len(costs):
        accounts.gap = gap(flows.sum(axis=1) + accounts.uses.values.sum(axis=0), spent)
    if row is not None:
        accounts.satellites = _satellites(beneath, sums_beneath, cost_signs, row)
        if row not in beneath.called(words.OUTPUT, words.TOTAL):
            message = "No row is called output, so the one that equals sales was taken as such."
            accounts.findings.append(note("output", message, [beneath.names[row]]))
    accounts.stray_columns = [
        rest.names[part]
        for at in rest.called(words.INTERMEDIATE)
        for part in sums_beside.get(at, ())
        if part != BLOCK and signs[part]
    ]
    for code, message, lines in (
        ("totals", "Columns of totals are not demand.", (signs == 0) & rest.values.any(axis=1)),
        ("imports", "Imports are subtracted from final demand.", signs < 0),
    ):
        if lines.any():
            names = [rest.names[at] for at in np.flatnonzero(lines)]
            accounts.findings.append(note(code, message, names))
    return accounts


def parts_of(margin: Margin, subtotals: Subtotals) -> list[int]:
    """The lines that are neither sums of others, nor a total by name that is idle or redundant."""
    intermediate = set(margin.called(words.INTERMEDIATE, words.OF_WHICH))
    totals = set(margin.called(words.TOTAL))
    idle = {at for at in totals if not margin.values[at].any()}
    return [at for at in range(len(margin)) if at not in {*subtotals, *intermediate, *idle}]


def _stated_sales(beside: Margin, subtotals: Subtotals) -> list[int]:
    """The columns that claim to be all of a node's sales; output before supply."""
    with_uses = [at for at, parts in subtotals.items() if BLOCK in parts and len(parts) > 1]
    named = [*beside.called(words.OUTPUT), *beside.called(words.ALL_USES)[::-1], *with_uses[::-1]]
    # A mere "Total" that adds up the block, or only the final uses, is not output.
    partial = {at for at, parts in subtotals.items() if parts == {BLOCK} or BLOCK not in parts}
    return [
        at for at in dict.fromkeys(named) if at not in partial - set(beside.called(words.OUTPUT))
    ]


def _output_row(beneath: Margin, subtotals: Subtotals, sales: list[np.ndarray]) -> int | None:
    """The row that is called output and is no cost, or else that is closest to total sales."""
    whole = {at: parts for at, parts in subtotals.items() if BLOCK in parts}
    costs = set(beneath.called(words.WAGES, words.INTERMEDIATE)).union(*whole.values())
    named = [at for at in beneath.called(words.OUTPUT) if beneath.values[at].any()]
    if named := [at for at in named if at not in costs]:
        return next((at for at in named if at in whole), named[0])
    misses = {
        at: min(gap(total, line) for total in sales)
        for at, line in enumerate(beneath.values)
        if subtotals.get(at) != {BLOCK}
    }
    closest = min(misses, key=misses.__getitem__, default=None)
    if closest is None or misses[closest] >= 0.02:
        return None
    # A total that only adds imports to an earlier total of all costs is supply, not output.
    imports = set(beneath.called(words.IMPORTS))
    for at, parts in whole.items():
        added = whole.get(closest, set()) - parts
        if added and added <= imports and parts < whole[closest] and len(parts - imports) > 1:
            return at
    return closest


def _signs_of_uses(
    beside: Margin, uses: list[int], sold: np.ndarray, output: np.ndarray | None, beneath: Margin
) -> tuple[np.ndarray, np.ndarray | None]:
    """1 for a use, 0 for a total and -1 for imports shown as positive; and any row of imports.

    Where uses include imported products, such a row is what they exceed output by.
    """
    signs = np.isin(np.arange(len(beside)), uses).astype(float)
    imports = [at for at in beside.called(words.IMPORTS, words.LESS) if at in uses]
    imports = [at for at in imports if beside.values[at].sum() > 0]
    if output is None or not output.any():
        signs[imports] = -1
        return signs, None

    def miss(signs: np.ndarray, row: np.ndarray | None) -> float:
        return gap(sold + signs @ beside.values - (0 if row is None else row), output)

    named = [at for at in beneath.called(words.IMPORTS) if beneath.values[at].any()]
    rows = [None, *beneath.values[named[:4]], *[beneath.total(named)] * (len(named) > 1)]
    rows += sorted(beneath.values, key=lambda row: miss(signs, row))[:1]
    # Whatever it is called, a column is subtracted if the accounts then hold.
    reversible = uses if len(uses) < 12 else imports
    scale, fits = np.abs(output).sum(), []
    for row in rows:
        short = output - sold + (0 if row is None else row)
        fits.append((reconcile(beside.values, signs, reversible, short, scale), row))
    least = min(miss(*fit) for fit in fits)
    if least <= ROUNDING:
        return next(fit for fit in fits if miss(*fit) <= min(ROUNDING, 5 * least + 1e-6))
    # The table does not balance, so only what is named a total or imports may change.
    changes = [(at, 0) for at in {*beside.called(words.TOTAL), *imports} if at in uses]
    changes += [(at, -1) for at in imports]
    while True:
        tried = [np.where(np.arange(len(signs)) == at, sign, signs) for at, sign in changes]
        best = min(tried, key=lambda signs: miss(signs, None), default=signs)
        if miss(best, None) >= 0.9 * miss(signs, None):
            return signs, None
        signs = best


def _signs_of_costs(
    beneath: Margin,
    subtotals: Subtotals,
    row: int | None,
    purchases: np.ndarray,
    output: np.ndarray | None,
) -> np.ndarray:
    """1 for a row that is part of output, -1 for one that is deducted, and else 0."""
    lines = np.arange(len(beneath))
    every = np.isin(lines, parts_of(beneath, subtotals)) & (lines != row)
    # Lines past the output row, such as jobs, are seldom part of it.
    usual = every & (
        (lines < (row or len(lines))) | np.isin(lines, beneath.called(words.VALUE_ADDED))
    )
    if output is not None and output.any():
        deducted = beneath.called(words.LESS, words.SUBSIDIES)
        for start in (usual, every):
            short, scale = output - purchases, np.abs(output).sum()
            signs = reconcile(beneath.values, start.astype(float), deducted, short, scale)
            if gap(purchases + signs @ beneath.values, output) <= ROUNDING:
                return signs
    return usual.astype(float)


def _primary_inputs(
    beneath: Margin, subtotals: Subtotals, signs: np.ndarray
) -> dict[str, list[int]]:
    """The rows of value added, product taxes, and inputs from outside the block."""
    costs = [int(at) for at in np.flatnonzero(signs)]
    named = [at for at in beneath.called(words.VALUE_ADDED) if beneath.values[at].any()]
    if len(named) > 1 and not set(named) <= set(costs):
        # Of several totals, the one at basic prices, or else the one that adds up others.
        basic = beneath.called(words.BASIC_PRICES)
        named = [max(named, key=lambda at: (at in basic, at in subtotals))]
    inside = {*named, *(part for at in named for part in subtotals.get(at, ()))}
    outside = [at for at in costs if at not in inside]
    taxes = [at for at in beneath.called(words.PRODUCT_TAXES) if at in outside]
    # What a total of intermediate use adds to the block is bought from outside it.
    bought = {part for at in beneath.called(words.INTERMEDIATE) for part in subtotals.get(at, ())}
    bought |= {*beneath.called(words.IMPORTS, words.ADJUSTMENTS)}
    imports = [at for at in outside if at in bought and at not in taxes]
    added = named or [at for at in outside if at not in (*taxes, *imports)]
    lines = {"value_added": added, "taxes": taxes, "imports": imports}
    return {name: found for name, found in lines.items() if found}


def _satellites(
    beneath: Margin, subtotals: Subtotals, signs: np.ndarray, row: int
) -> dict[str, np.ndarray]:
    """The rows past output that are no part of the accounts, such as jobs."""
    accounting = beneath.called(words.IMPORTS, words.TOTAL, words.VALUE_ADDED)
    extras = [at for at in parts_of(beneath, subtotals) if at > row and not signs[at]]
    return {beneath.names[at]: beneath.values[at] for at in extras if at not in accounting}


def _signed(margin: Margin, signs: np.ndarray) -> Margin:
    signed = Margin(margin.names, margin.words, margin.values * signs[:, None])
    return signed.only(np.flatnonzero(signs).tolist())


def _joined(first: Margin, second: Margin) -> Margin:
    return Margin(
        first.names + second.names,
        first.words + second.words,
        np.vstack([first.values, second.values]),
    )
