"""The report as HTML. The template escapes all text, and figures are inert images."""

import base64
import hashlib
import io
import warnings
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib as mpl

from netecon import __version__, plots
from netecon.errors import NeteconError
from netecon.plots import style
from netecon.report import wording
from netecon.report.parts import Picture, Section, Subject, Table

_PAGE = files("netecon.report") / "page"


def render(
    subject: Subject,
    sections: Mapping[str, tuple[str, Section]],
    findings: list[str],
    title: str | None,
) -> str:
    """The whole page."""
    template, script, stylesheet = (
        (_PAGE / name).read_text(encoding="utf-8")
        for name in ("report.html", "report.js", "report.css")
    )
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    return environment.from_string(template).render(
        net=subject.net,
        subject=subject,
        title=title or subject.words.network,
        findings=findings,
        sections=sections,
        version=__version__,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        stylesheet=stylesheet,
        image=_image,
        cells=_cells,
        wording=wording,
    )


def _printable(value: Any) -> Any:
    return value.replace("\0", "\ufffd") if type(value) is str else value


def _image(picture: Picture) -> dict[str, Any]:
    """The figure as a data address, or the reason why it cannot be drawn."""
    figure, (ax,) = style.panels(size=picture.size)
    drawn = io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "netecon"}
    try:
        with mpl.rc_context(settings), warnings.catch_warnings():
            # The browser draws the text, with fonts that matplotlib may lack.
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            picture.draw(ax, plots)
            figure.savefig(drawn, format="svg", dpi=130, metadata={"Date": None, "Creator": None})
    except NeteconError as error:
        return {"address": None, "fault": str(error)}
    address = "data:image/svg+xml;base64," + base64.b64encode(drawn.getvalue()).decode()
    return {"address": address, "width": picture.size[0], "height": picture.size[1]}


def _cells(table: Table) -> list[list[dict[str, Any]]]:
    """Each cell's text, the number to sort it by, and the length of its bar."""
    longest = table.rows[table.bar].max() if table.bar else 0
    return [
        [
            {
                "text": show(row[name]),
                "value": float(row[name]) if table.rows[name].dtype.kind in "iuf" else None,
                "bar": round(100 * max(row[name], 0) / longest)
                if name == table.bar and longest > 0
                else None,
                "label": str(label)
                if name == "name" and table.rows.index.name == "node" and str(label) != row[name]
                else None,
            }
            for name, (_, show) in table.columns.items()
        ]
        for label, row in zip(table.rows.index, table.rows.to_dict("records"), strict=True)
    ]
