"""Finding a panel's square block: the rows and columns that are the same nodes."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from netecon.errors import UnreadableFile, name_some
from netecon.formats.cells import EMPTY, MISSING, TEXT, fold
from netecon.formats.margins import Margin
from netecon.formats.matching import Keys, code_and_name, match
from netecon.formats.numbers import refuse_gaps
from netecon.formats.options import Options
from netecon.formats.panels import Labelling, Panel, labellings
from netecon.formats.vocabulary import TOTAL
from netecon.networks.audit import Finding, note, quiet_repair

MOST_CELLS_BY_ACCOUNTS = 1_000_000


@dataclass(frozen=True)
class Block:
    """`rows[k]` and `columns[k]` of the grid, as labelled by `side` and `header`."""

    panel: Panel
    side: Labelling
    header: Labelling
    rows: np.ndarray
    columns: np.ndarray
    looseness: int = 0
    doubtful: bool = False
    findings: tuple[Finding, ...] = ()
    subtotals: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())

    def only(self, keep: np.ndarray) -> "Block":
        """The block without some of its nodes."""
        return replace(self, rows=self.rows[keep], columns=self.columns[keep])

    @property
    def body(self) -> np.ndarray:
        """The panel's rows below its header."""
        return self.panel.rows[self.panel.rows > max(self.header.lines)]

    @property
    def data_columns(self) -> np.ndarray:
        """The panel's columns that are not labels."""
        return self.panel.columns[~np.isin(self.panel.columns, self.side.lines)]

    def nodes(self) -> pd.DataFrame:
        """The labels, with any region, sector and name that the sheet gives."""
        labels = [self.side.labels[row] for row in self.rows]
        others = [self.header.labels[column] for column in self.columns]
        if self.looseness > 1 and all(others) and sum(map(len, others)) < sum(map(len, labels)):
            labels = others
        table = pd.DataFrame(index=pd.Index(labels, dtype="str"))
        for name, part in zip(("region", "sector"), self.side.parts, strict=False):
            table[name] = [part[row] for row in self.rows]
        spelled = [
            [line[at] for at in self.rows]
            for c, line in self.panel.sides.items()
            if c in self.panel.stubs
        ]
        spelled += [
            [line[at] for at in self.columns]
            for r, line in self.panel.headers.items()
            if r < self.body[0]
        ]
        spelled += [[code_and_name(text)[1] for text in line] for line in spelled]
        names = [
            line for line in spelled if all(line) and len(set(line)) > 1 and line[0][0].isalpha()
        ]
        longest = max(names, key=lambda line: sum(map(len, line)), default=labels)
        if sum(map(len, longest)) > sum(map(len, labels)) + 4 * len(labels):
            table["sector_name"] = [" ".join(name.split()) for name in longest]
        return table

    def values(
        self, rows: np.ndarray, columns: np.ndarray, options: Options
    ) -> tuple[np.ndarray, list[Finding]]:
        """Numbers where rows and columns cross. An empty cell is zero; any other gap, an error."""
        parsed = self.panel.numbers(rows, columns)
        gaps, findings = np.isnan(parsed.values), list(parsed.findings)
        if not gaps.any():
            return parsed.values.reshape(len(rows), len(columns)), findings

        def place(at: int) -> str:
            row, column = rows[at // len(columns)], columns[at % len(columns)]
            labels = f"{self.side.labels[row]} → {self.header.labels[column]}"
            return f"{self.panel.place(rows, columns, at)} ({labels})"

        own = dict(zip(self.rows, self.columns, strict=False))
        diagonal = (np.array([own.get(row, -1) for row in rows])[:, None] == columns).ravel()
        # A diagonal that is marked all the way down means "does not apply".
        excused = diagonal & bool(diagonal.sum() > 1 and gaps[diagonal].all())
        unknown = np.isin(parsed.kinds, (MISSING, TEXT)) & ~excused
        if options.missing == "error":
            refuse_gaps(self.panel.sheet.grid.block(rows, columns), unknown, place, parsed.kinds)
        blank = (parsed.kinds == EMPTY) & ~excused
        # Where zeros are written out, an empty cell is more likely a slip.
        slip = (parsed.values == 0).any() or blank.sum() == 1
        for cells, words, record in (
            (unknown, "without a number", quiet_repair),
            (blank, "that are empty", quiet_repair if slip else note),
        ):
            if cells.any():
                places = [place(int(at)) for at in np.flatnonzero(cells)[:5]]
                message = f"{cells.sum():,} cells {words} were read as zero."
                findings.append(record("empty-cells", message, places, int(cells.sum())))
        return np.where(gaps, 0.0, parsed.values).reshape(len(rows), len(columns)), findings

    def _without_subtotals(self, others: np.ndarray, axis: int) -> np.ndarray:
        """Leave out the rows (axis 0) or columns that add up a part of the block."""
        own, lines = ((self.rows, self.panel.sides), (self.columns, self.panel.headers))[axis]
        within = [at for at in others if own.min() < at < own.max()]
        named = [
            at for at in within if any(TOTAL.search(fold(line[at])) for line in lines.values())
        ]
        return others[~np.isin(others, [*named, *self.subtotals[axis]])]

    def beside(self, options: Options) -> tuple[Margin, list[Finding]]:
        """The other columns that have numbers in the block's rows."""
        others = self.data_columns[~np.isin(self.data_columns, self.columns)]
        others = self._without_subtotals(self.panel.with_numbers(self.rows, others, axis=1), axis=1)
        values, findings = self.values(self.rows, others, options)
        lines = [line for row, line in self.panel.headers.items() if row < self.rows.min()]
        # A line that labels few columns holds titles of groups, unless nothing else names a column.
        full = [line for line in lines if 2 * sum(map(bool, line)) >= len(self.data_columns)]
        words = [_words(full, at) or _words(lines, at) for at in others]
        for at, found in zip(others, words, strict=True):
            if not found:
                place = self.panel.sheet.place(
                    int(self.panel.with_numbers(self.rows, at[None], 0)[0]), int(at)
                )
                raise UnreadableFile(
                    f"The column of the number at {place} has no label. If a number with a "
                    "comma was split in two, it needs quotes."
                )
        return _margin(self.header, others, words, values.T, self.columns), findings

    def beneath(self, options: Options) -> tuple[Margin, list[Finding]]:
        """The other labelled rows that have numbers in the block's columns."""
        others = self.panel.with_numbers(
            self.body[~np.isin(self.body, self.rows)], self.columns, axis=0
        )
        lines = [
            line
            for at, line in self.panel.sides.items()
            if at in self.panel.stubs or at in self.side.lines
        ]
        others = self._without_subtotals(others, axis=0)
        unlabelled = [row for row in others if not _words(lines, row)]
        for row in unlabelled:
            if self.rows.min() < row < self.rows.max() and np.nansum(
                self.panel.numbers(row[None], self.columns).values
            ):
                raise UnreadableFile(
                    f"The numbers on {self.panel.sheet.place(int(row))} have no label."
                )
        others = others[~np.isin(others, unlabelled)]
        values, findings = self.values(others, self.columns, replace(options, missing="drop"))
        findings = [finding for finding in findings if "empty" not in finding.message]
        return _margin(
            self.side, others, [_words(lines, at) for at in others], values, self.rows
        ), findings


def _words(lines: list[list[str]], at: int) -> list[str]:
    return [" ".join(line[at].split()) for line in lines if line[at]]


def _margin(
    labelling: Labelling,
    others: np.ndarray,
    words: list[list[str]],
    values: np.ndarray,
    block: np.ndarray,
) -> Margin:
    names = [
        " ".join(labelling.labels[at].split()) or max(found, key=len)
        for at, found in zip(others, words, strict=True)
    ]
    folded = [[fold(word) for word in found] for found in words]
    return Margin(names, folded, values, int((others < block.min()).sum()), others)


def find_block(panel: Panel) -> Block | None:
    """The largest square block that the labels show, or else that the accounts show."""
    sides = [(side, Keys(side.labels)) for side in labellings(panel.sides)]
    headers = [(header, Keys(header.labels)) for header in labellings(panel.headers)]
    best, best_rank = None, None
    for (side, side_keys), (header, header_keys) in product(sides, headers):
        found = match(side_keys, header_keys)
        pairs = [(r, c) for r, c in found.pairs if r > max(header.lines) and c not in side.lines]
        if len(pairs) < 2:
            continue
        rows, columns = np.array(pairs).T
        numeric = max(header.lines) >= panel.rows[0] or side.lines[0] not in panel.stubs
        if (2 if numeric else 3) * len(rows) < min(len(panel.rows), len(panel.columns)):
            continue  # A few labels, or numbers among the data, agree by chance.
        totals = sum(bool(TOTAL.search(fold(side.labels[row]))) for row in rows[-8:])
        wordy = sum(len(side.labels[row]) for row in rows) > 16 * len(rows)
        rank = (
            len(rows) - totals - 2 * (wordy or numeric),
            -len(side.lines),
            -found.looseness,
            not wordy,
            not numeric,
            side.lines[-1],
        )
        if best_rank is None or rank > best_rank:
            best, best_rank = (
                Block(panel, side, header, rows, columns, found.looseness, found.doubtful),
                rank,
            )
    by_accounts = _block_by_accounts(panel, best)
    return by_accounts or best


def _block_by_accounts(panel: Panel, labelled: Block | None) -> Block | None:
    """Rows and columns paired by position, as far as a row of totals equals a column of totals."""
    sides, headers = labellings(panel.sides), labellings(panel.headers)
    if len(panel.rows) * len(panel.columns) > MOST_CELLS_BY_ACCOUNTS or not (sides and headers):
        return None
    start = labelled or Block(panel, sides[0], headers[0], panel.rows[:0], panel.columns[:0])
    if labelled is None:
        above = [
            header
            for header in headers
            if len(header.lines) == 1 and header.lines[0] <= panel.rows[0]
        ]
        fullest = max(above, key=lambda header: sum(map(bool, header.labels)), default=headers[0])
        start = replace(start, header=fullest)
    if len(start.body) == 0 or len(start.data_columns) == 0:
        return None
    rows = panel.with_numbers(start.body, start.data_columns, axis=0)
    columns = panel.with_numbers(start.body, start.data_columns, axis=1)
    values = np.nan_to_num(panel.numbers(rows, columns).values).reshape(len(rows), len(columns))
    n = _agreeing_totals(values)
    if n <= len(start.rows) or not all(start.side.labels[row] for row in rows[:n]):
        return None
    paired = set(zip(rows[:n], columns[:n], strict=True))
    if not set(zip(start.rows, start.columns, strict=True)) <= paired:
        return None
    unmatched = [start.side.labels[row] for row in rows[:n] if row not in start.rows]
    message = "Rows and columns whose labels differ were paired by position, as their totals agree."
    return replace(
        start,
        rows=rows[:n],
        columns=columns[:n],
        findings=(note("paired-by-position", message, unmatched),),
    )


def _agreeing_totals(values: np.ndarray) -> int:
    """The longest start that one of the last rows shares with one of the last columns."""
    longest = 0
    for row, column in product(range(len(values))[-25:], range(values.shape[1])[-12:]):
        across, down = values[row, : min(row, column)], values[: min(row, column), column]
        n = int(np.cumprod(np.isclose(across, down, rtol=2e-3, atol=0)).sum())
        n = len(np.trim_zeros(across[:n], "b"))
        # Output exceeds the inputs that lie above it, which no row of a symmetric matrix does.
        if (
            len(set(across[:n])) >= 2
            and (across[:n] >= 0.999 * values[:n, :n].sum(axis=0)).mean() > 0.8
        ):
            longest = max(longest, n)
    return longest


def check_unique(block: Block) -> None:
    """Refuse a label that comes twice within the block, of which only the first was matched."""
    for labelling, matched, what in (
        (block.side, block.rows, "row"),
        (block.header, block.columns, "column"),
    ):
        labels = pd.Index(labelling.labels)
        again = np.flatnonzero(labels.isin(labels[matched]) & labels.duplicated())
        # Labels that all come again further on belong to another part, such as imports.
        twice = labels[again[(again < matched.max()) | (len(again) == 1)]]
        if len(twice):
            raise UnreadableFile(
                f"The table has more than one {what} labelled {name_some(twice)}.", labels=twice
            )
