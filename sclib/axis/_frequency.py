"""Dates that stand for years, quarters or months."""

from typing import Any

import numpy as np
import pandas as pd

from sclib.axis._grids import months_apart

FREQUENCIES = {"Y": "year", "Q": "quarter", "M": "month"}
_WRITTEN = {name: code for code, name in FREQUENCIES.items()}


def as_periods(stamps: pd.DatetimeIndex, kind: str = "day") -> pd.Index:
    """The longest periods that the dates stand for, one each; or else the dates themselves."""
    days = stamps.unique().sort_values()
    steps = np.diff(days.year * 12 + days.month)
    step = int(np.gcd.reduce(steps)) if len(steps) else 0
    if step and (kind == "month" or (kind == "day" and steps.all() and _marks_months(days))):
        if step == 6 and kind == "day":
            return stamps  # pandas has no half-years
        return stamps.to_period("Y" if step % 12 == 0 else "Q" if step == 3 else "M")
    return stamps.to_period(_WRITTEN[kind]) if kind in _WRITTEN else stamps


def _marks_months(days: pd.DatetimeIndex) -> bool:
    """Mid-month dates, or first or last working days, could be chance unless they are regular."""
    if days.is_month_start.all() or days.is_month_end.all():
        return True
    return len(days) > 3 and months_apart(days) in (1, 3, 12)


def is_ordered(values: Any) -> bool:
    """Whether the values run one way, up or down."""
    index = pd.Index(values)
    return bool(index.is_monotonic_increasing or index.is_monotonic_decreasing)
