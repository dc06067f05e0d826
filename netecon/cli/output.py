"""Results on standard output; everything else on standard error."""

import math
import sys
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print(message, file=sys.stderr)


def print_json(document: Any) -> None:
    """Write one JSON document, in which frames are lists of rows."""
    from netecon._plain import as_json

    print(as_json(document))


def cell(value: Any) -> str:
    """A value as it is shown in a table: four significant digits, and a blank for NaN."""
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        return (
            ""
            if math.isnan(number)
            else f"{number:,.0f}"
            if abs(number) >= 1e3
            else f"{number:.4g}"
        )
    return "" if value is None else "".join(c if c.isprintable() else " " for c in str(value))


def print_table(table: "pd.DataFrame", title: str = "") -> None:
    """Print a frame with its named index. Labels are never read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = table.reset_index(drop=not any(table.index.names))
    shown = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name, values in table.items():
        side: Any = "right" if values.dtype.kind in "iuf" else "left"
        shown.add_column(Text(str(name).replace("_", " ")), justify=side, overflow="fold")
    for row in table.to_dict("split")["data"]:
        shown.add_row(*(Text(cell(value)) for value in row))
    console = Console(width=None if sys.stdout.isatty() else 240)
    if title:
        console.print(Text(title, style="bold"))
    console.print(shown)


def as_markdown(table: "pd.DataFrame") -> str:
    """A frame, without its index, as a Markdown table."""
    rule = ["--:" if dtype.kind in "iuf" else "---" for dtype in table.dtypes]
    rows = [
        [cell(value).replace("|", r"\|") for value in row] for row in table.to_dict("split")["data"]
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in [list(table.columns), rule, *rows])
