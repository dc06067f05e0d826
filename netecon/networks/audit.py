"""The record of what was odd about a network's data, and of every repair."""

import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from netecon.errors import DataWarning, name_some

MOST_LABELS = 200


@dataclass(frozen=True)
class Finding:
    """One oddity: a short `code`, how often it occurs, and up to 200 of the places."""

    code: str
    message: str
    count: int = 1
    labels: tuple[str, ...] = ()
    repaired: bool = False

    def __str__(self) -> str:
        if not self.labels:
            return self.message
        others = self.count - len(self.labels[:5])
        more = f" and {others:,} more" if others > 0 else ""
        return f"{self.message} At {name_some(self.labels[:5])}{more}."


class Audit(tuple[Finding, ...]):
    """The findings about a network, in the order in which they arose."""

    def to_frame(self) -> pd.DataFrame:
        """A row a finding."""
        rows = [(f.code, f.count, f.repaired, f.message, f.labels) for f in self]
        return pd.DataFrame(rows, columns=["code", "count", "repaired", "message", "labels"])

    def __repr__(self) -> str:
        lines = (f"{'repaired' if f.repaired else 'noted':>8}  {f}" for f in self)
        return "\n".join(lines) or "Nothing to report."


def note(code: str, message: str, labels: Iterable[Any] = (), count: int | None = None) -> Finding:
    """A finding that left the data as it was."""
    return _finding(code, message, labels, count, repaired=False)


def repair(
    code: str, message: str, labels: Iterable[Any] = (), count: int | None = None
) -> Finding:
    """A finding that changed the data. The user is warned as well."""
    finding = _finding(code, message, labels, count, repaired=True)
    warnings.warn(str(finding), DataWarning, stacklevel=_depth_of_user_code())
    return finding


def _finding(
    code: str, message: str, labels: Iterable[Any], count: int | None, *, repaired: bool
) -> Finding:
    places = list(labels)
    kept = tuple(str(label) for label in places[:MOST_LABELS])
    return Finding(code, message, max(len(places), 1) if count is None else count, kept, repaired)


def _depth_of_user_code() -> int:
    package = str(Path(__file__).parents[1])
    frame, depth = inspect.currentframe(), 0
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    return depth
