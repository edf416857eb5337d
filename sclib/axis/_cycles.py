"""Where in its cycles each date is: the year, the week and the day."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from sclib._common import FloatArray
from sclib.axis._calendar import Calendar
from sclib.axis._grids import stamps
from sclib.axis._times import times

FEWEST_CYCLES = 3
_YEAR = 365.25


class Cycle(NamedTuple):
    """The share of a cycle that has passed at each row, and how many seasons it has."""

    phase: FloatArray
    seasons: int


def cycle(index: pd.Index, name: str) -> Cycle:
    if period := re.fullmatch(r"cycle of (\d+) rows", name):
        rows = int(period[1])
        return Cycle(Calendar.of(index).slots(index) % rows / rows, rows)
    at = _dates(index)
    assert at is not None
    passed, length, seasons = {
        "quarter": (at.quarter, 4, 4),
        "month": (at.month, 12, 12),
        "time of year": (at.day_of_year, _YEAR, 52),
        "day of the week": (at.day_of_week, 7, 7),
        "time of day": (at.hour + at.minute / 60, 24, 24),
    }[name]
    return Cycle(np.asarray(passed / length, dtype=float), seasons)


def _dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """The labels as dates, if they are."""
    found = times(index)
    found = None if found is None else stamps(found)
    return found if isinstance(found, pd.DatetimeIndex) and found.is_monotonic_increasing else None


def years(index: pd.Index) -> float | None:
    """How many years lie between the first label and the last, if they are dates or years."""
    if (at := _dates(index)) is not None:
        return float((at[-1] - at[0]) / pd.Timedelta(days=_YEAR))
    is_years = index.dtype.kind in "iuf" and 1500 <= index[0] < index[-1] <= 2200
    return float(index[-1] - index[0]) if is_years else None


def calendar_cycles(index: pd.Index) -> list[str]:
    """The cycles that these labels go through often enough, and in more than one step."""
    if (at := _dates(index)) is None:
        return []
    days = np.asarray((at - at[0]).total_seconds()) / 86_400
    step = np.median(np.diff(np.unique(days))) if days[-1] else np.inf
    year = "quarter" if step > 80 else "month" if step > 27 else "time of year"
    lengths = {"time of day": 1, "day of the week": 7, year: _YEAR}
    span = 1.01 * (days[-1] + step)
    return [name for name, d in lengths.items() if 1.9 * step < d <= span / FEWEST_CYCLES]
