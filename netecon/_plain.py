"""Results as plain values, for JSON."""

import datetime
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def plain(value: Any, digits: int | None = None) -> Any:
    """Lists, dicts, text, numbers and None. A frame is a list of rows; NaN and infinity are None.

    `digits` rounds floats to that many significant digits.
    """
    if isinstance(value, pd.DataFrame):
        value = value.reset_index(drop=not any(value.index.names)).to_dict("records")
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(part, digits) for key, part in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [plain(part, digits) for part in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return value if digits is None else float(f"{value:.{digits}g}") + 0.0
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value if isinstance(value, str | int) else str(value)


def as_json(document: Any) -> str:
    """Strict JSON. Twelve digits leave out the noise that depends on the processor."""
    return json.dumps(plain(document, digits=12), indent=2, allow_nan=False)
