"""Final demand, value added and output in a table's margins, checked by the accounts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netecon.formats import vocabulary as words
from netecon.formats.margins import BLOCK, Margin, find_subtotals, gap
from netecon.networks.audit import Finding, note

# Sales and output that differ by less than this share are equal but for rounding.
ROUNDING = 0.005


@dataclass
class Accounts:
    """What the margins say. `gap` is how far sales are from the output that costs give."""

    uses: Margin
    costs: Margin
    nodes: dict[str, np.ndarray] = field(default_factory=dict)
    satellites: dict[str, np.ndarray] = field(default_factory=dict)
    gap: float | None = None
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
    rest = beside.only([at for at in range(len(beside)) if at not in set(placed)])
    sums_beside, sums_beneath = find_subtotals(rest, sold), find_subtotals(beneath, purchases)
    stated = _stated_sales(rest, sums_beside)
    uses = [at for at in parts_of(rest, sums_beside) if at not in stated]
    sales = sold + rest.total(uses)
    row = _output_row(beneath, sums_beneath, sales)
    output = beneath.values[row] if row is not None else rest.values[stated[0]] if stated else None
    signs = _signs(rest, uses, sold, output)
    signed = Margin(rest.names, rest.words, rest.values * signs[:, None]).only(
        [at for at in uses if signs[at]]
    )

    costs = [at for at in parts_of(beneath, sums_beneath) if at != row]
    # Lines past the output row, such as jobs, are no part of it.
    past = [] if row is None else [at for at in costs if at > row]
    extras = [at for at in past if at not in beneath.called(words.VALUE_ADDED)]
    costs = [at for at in costs if at not in extras]
    accounts = Accounts(_joined(beside.only(placed), signed), beneath.only(costs))
    sales = flows.sum(axis=1) + accounts.uses.values.sum(axis=0)
    if row is not None and gap(sales, beneath.values[row]) > ROUNDING:
        sales = _subtract_imports(accounts, beneath, sales, beneath.values[row])
    accounts.nodes = _primary_inputs(beneath, sums_beneath, costs)
    if output is not None:
        accounts.nodes["stated_output"] = output
    if row is not None or costs:
        accounts.gap = gap(
            sales, purchases + beneath.total(costs) if row is None else beneath.values[row]
        )
    unwanted = {*beneath.called(words.IMPORTS), *beneath.called(words.TOTAL)}
    accounts.satellites = {
        beneath.names[at]: beneath.values[at] for at in extras if at not in unwanted
    }
    totals = [
        rest.names[at]
        for at in range(len(rest))
        if (at not in uses or not signs[at]) and rest.values[at].any()
    ]
    if totals:
        accounts.findings.append(note("totals", "Columns of totals are not demand.", totals))
    if flipped := [rest.names[at] for at in uses if signs[at] < 0]:
        accounts.findings.append(
            note("imports", "Imports are subtracted from final demand.", flipped)
        )
    return accounts


def parts_of(margin: Margin, subtotals: dict[int, set[int]]) -> list[int]:
    """The lines that are neither sums of others, nor a total by name that is idle or redundant."""
    intermediate = set(margin.called(words.INTERMEDIATE))
    totals = set(margin.called(words.TOTAL))
    idle = {at for at in totals if not margin.values[at].any()}
    return [at for at in range(len(margin)) if at not in {*subtotals, *intermediate, *idle}]


def _stated_sales(beside: Margin, subtotals: dict[int, set[int]]) -> list[int]:
    """The columns that claim to be all of a node's sales; output before supply."""
    with_uses = [at for at, parts in subtotals.items() if BLOCK in parts and len(parts) > 1]
    named = [*beside.called(words.OUTPUT), *beside.called(words.ALL_USES)[::-1], *with_uses[::-1]]
    # A mere "Total" that adds up the block, or only the final uses, is not output.
    partial = {at for at, parts in subtotals.items() if parts == {BLOCK} or BLOCK not in parts}
    return [
        at for at in dict.fromkeys(named) if at not in partial - set(beside.called(words.OUTPUT))
    ]


def _output_row(beneath: Margin, subtotals: dict[int, set[int]], sales: np.ndarray) -> int | None:
    if named := [at for at in beneath.called(words.OUTPUT) if beneath.values[at].any()]:
        return next((at for at in named if BLOCK in subtotals.get(at, ())), named[0])
    misses = {
        at: gap(sales, line)
        for at, line in enumerate(beneath.values)
        if subtotals.get(at) != {BLOCK}
    }
    closest = min(misses, key=misses.__getitem__, default=None)
    return closest if closest is not None and misses[closest] < 0.02 else None


def _signs(
    beside: Margin, uses: list[int], sold: np.ndarray, output: np.ndarray | None
) -> np.ndarray:
    """1 for a use, 0 for a total of scattered parts, and -1 for imports shown as positive."""
    signs = np.isin(np.arange(len(beside)), uses).astype(float)
    imports = [at for at in beside.called(words.IMPORTS) if beside.values[at].sum() > 0]
    if output is None:
        signs[[at for at in imports if at in uses]] = -1
        return signs
    changes = [(at, sign) for at in uses for sign in (0, -1) if sign == 0 or at in imports]
    doubtful = {*beside.called(words.TOTAL), *imports}
    while True:
        now = sold + signs @ beside.values
        misses = {
            (at, sign): gap(now + (sign - signs[at]) * beside.values[at], output)
            for at, sign in changes
        }
        # Any other column goes only if the table then balances, and did not before.
        better = [
            c
            for c, miss in misses.items()
            if miss < 0.9 * gap(now, output)
            and gap(now, output) > ROUNDING
            and (c[0] in doubtful or miss < ROUNDING / 5)
        ]
        if not better:
            return signs
        at, sign = min(better, key=misses.__getitem__)
        signs[at] = sign


def _subtract_imports(
    accounts: Accounts, beneath: Margin, sales: np.ndarray, output: np.ndarray
) -> np.ndarray:
    """Where uses include imported products, a row of imports is what they exceed output by."""
    line = min(beneath.values, key=lambda line: gap(sales - line, output))
    if gap(sales - line, output) > ROUNDING:
        return sales
    accounts.uses = _joined(accounts.uses, Margin(["imports"], [["imports"]], -line[None]))
    accounts.findings.append(
        note("imports", "The flows include imports, which are subtracted from final demand.")
    )
    return sales - line


def _primary_inputs(
    beneath: Margin, subtotals: dict[int, set[int]], costs: list[int]
) -> dict[str, np.ndarray]:
    """Value added, product taxes, and inputs from outside the block."""
    named = next(iter(beneath.called(words.VALUE_ADDED)), None)
    outside = [at for at in costs if named is None or at not in {named, *subtotals.get(named, ())}]
    taxes = [at for at in outside if at in beneath.called(words.PRODUCT_TAXES)]
    # What a total of intermediate use adds to the block is bought from outside it.
    bought = {part for at in beneath.called(words.INTERMEDIATE) for part in subtotals.get(at, ())}
    bought |= {*beneath.called(words.IMPORTS), *beneath.called(words.ADJUSTMENTS)}
    imports = [at for at in outside if at in bought and at not in taxes]
    added = [named] if named is not None else [at for at in outside if at not in (*taxes, *imports)]
    lines = {"value_added": added, "taxes": taxes, "imports": imports}
    return {name: beneath.total(found) for name, found in lines.items() if found}


def _joined(first: Margin, second: Margin) -> Margin:
    return Margin(
        first.names + second.names,
        first.words + second.words,
        np.vstack([first.values, second.values]),
    )
