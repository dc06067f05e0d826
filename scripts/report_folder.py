"""Writes a report for each network in a folder, and a page and a table that compare them.

A file named NAME.nodes.csv (or with another ending) is the node table of the file NAME.
A file that cannot be read is listed with the reason, and the exit code is then 1.
"""

import argparse
import sys
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

import netecon as ne

STYLE = """body { font: 15px/1.5 system-ui, sans-serif; margin: 2rem; color: #222 }
table { border-collapse: collapse; border: 0 } a { color: #0072b2 }
th, td { padding: .3rem .8rem; border: 0; border-bottom: 1px solid #e6e8eb; text-align: right }
tbody th { text-align: left; font-weight: normal }"""
COMPARED = {
    "kind": ("network", "kind"),
    "nodes": ("network", "nodes"),
    "links": ("network", "links"),
    "total flow": ("network", "total_flow"),
    "unit": ("network", "unit"),
    "density": ("structure", "density"),
    "reciprocity": ("structure", "reciprocity"),
    "trophic coherence": ("structure", "trophic_coherence"),
    "share of flow that runs backwards": ("ordering", "share_of_value"),
    "mean output multiplier": ("key_sectors", "mean_multiplier"),
    "share of foreign exposure hidden": ("exposure", "hidden_share"),
    "top hub": ("shocks", "results", 0, "target"),
    "share lost if it fails": ("shocks", "results", 0, "loss"),
    "that loss over an equal-sized shock's": ("shocks", "results", 0, "amplification"),
}


def look_up(document: Any, path: tuple[Any, ...]) -> Any:
    """A value of a report, or None where its section does not apply."""
    try:
        for key in path:
            document = document[key]
    except KeyError:
        return None
    return document


def shown(value: Any) -> str:
    if value is None or pd.isna(value):
        return "–"
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def comparison_page(rows: dict[str, dict[str, Any]], faults: dict[str, str]) -> str:
    table = pd.DataFrame(rows, dtype=object).map(lambda value: escape(shown(value)))
    table.columns = [f'<a href="{quote(name)}.html">{escape(name)}</a>' for name in rows]
    failed = "".join(f"<p>Not read: {escape(f'{name}. {why}')}</p>" for name, why in faults.items())
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Networks compared</title>'
        f"<style>{STYLE}</style><h1>Networks compared</h1>{table.to_html(escape=False)}{failed}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("reports"))
    parser.add_argument("--pattern", default="*", help="which files, as in 'wiot_*.csv.gz'")
    parser.add_argument("--kind", help="the kind of all the networks")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    files = [
        file
        for file in sorted(options.folder.glob(options.pattern))
        if file.is_file()
        and ".nodes." not in file.name
        and not file.name.startswith((".", "README"))
    ]
    if not files:
        parser.error(f"no file in {options.folder} matches {options.pattern!r}")
    if options.output.resolve() == options.folder.resolve():
        parser.error("write the reports to another folder than the data's")
    options.output.mkdir(parents=True, exist_ok=True)
    rows, faults = {}, {}
    for file in files:
        print(file.name, file=sys.stderr)
        beside = f"{file.name.partition('.')[0]}.nodes."
        nodes = next((f for f in file.parent.iterdir() if f.name.startswith(beside)), None)
        try:
            report = ne.report.make_report(
                ne.read(file, options.kind, nodes=nodes), rng=options.seed
            )
        except ne.NeteconError as error:
            faults[file.name] = str(error)
            print(f"  Error: {error}", file=sys.stderr)
            continue
        report.save(options.output / f"{file.name}.html", title=report.name or file.name)
        document = report.to_dict()
        rows[file.name] = {name: look_up(document, path) for name, path in COMPARED.items()}
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("file")
    ne.formats.write_table(table, options.output / "comparison.csv")
    (options.output / "index.html").write_text(comparison_page(rows, faults), encoding="utf-8")
    print(f"Wrote {options.output / 'index.html'}", file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
