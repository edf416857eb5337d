"""Where in its cycles each date is: the year, the month, the week and the day."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray
from sclib.axis._calendar import Calendar
from sclib.axis._grids import stamps
from sclib.axis._times import times

FEWEST_CYCLES = 2
_YEAR = 365.25


class Cycle(NamedTuple):
    """How many cycles have passed at each observation, and how many seasons one cycle has.

    A cycle that nests in another has a pattern of its own in each of the `groups` but group 0.
    """

    turns: FloatArray
    seasons: int
    groups: IntArray | None = None


def cycle(index: pd.Index, name: str) -> Cycle:
    """One that `calendar_cycles` names, or "cycle of 12 rows" for any number of them."""
    if period := re.fullmatch(r"cycle of (\d+) rows", name):
        return Cycle(Calendar.of(index).slots(index) / int(period[1]), int(period[1]))
    at = _dates(index)
    assert at is not None
    year, weekday = np.asarray(at.year - at.year[0]), np.asarray(at.day_of_week)
    day = np.asarray((at.tz_localize(None).normalize() - at[0].tz_localize(None).normalize()).days)
    clock = np.asarray(at.hour + at.minute / 60) / 24
    times_of_day = max(len(np.unique(clock)), 24)
    whole, part, seasons, groups = {
        "quarter": (year, (at.quarter - 1) / 4, 4, None),
        "month": (year, (at.month - 1) / 12, 12, None),
        "time of year": (year, (at.day_of_year - 1) / _YEAR, 52, None),
        "day of the month": (12 * year + at.month, (at.day - 1) / at.days_in_month, 30, None),
        "day of the week": ((day + weekday[0]) // 7, weekday / 7, 7, None),
        "time of day": (day, clock, times_of_day, None),
        "time of day at weekends": (day, clock, times_of_day, 1 * (weekday >= 5)),
        "time of day on each weekday": (day, clock, times_of_day, weekday),
    }[name]
    return Cycle(np.asarray(whole + part, dtype=float), seasons, groups)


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
    """The cycles that these labels go through often enough, the shortest first."""
    return [name for name, turns in _turns(index).items() if turns >= FEWEST_CYCLES]


def unfinished_cycles(index: pd.Index) -> list[str]:
    """The cycles that these labels could show, if only there were more of them."""
    found = [name for name, turns in _turns(index).items() if turns < FEWEST_CYCLES]
    return [name for name in found if name != "day of the month"]  # which few series have


def _turns(index: pd.Index) -> dict[str, float]:
    """How often the labels go through each cycle that they take in more than one step."""
    if (at := _dates(index)) is None:
        return {}
    days = np.asarray((at - at[0]).total_seconds()) / 86_400
    step = np.median(np.diff(np.unique(days))) if days[-1] else np.inf
    lengths = {"time of day": 1.0, "day of the week": 7.0}
    if 1.9 * step < 1:
        lengths |= {"time of day at weekends": 7, "time of day on each weekday": 7}
    if 1.9 * step < 7:
        lengths["day of the month"] = _YEAR / 12
    lengths["quarter" if step > 80 else "month" if step > 27 else "time of year"] = _YEAR
    span = 1.01 * (days[-1] + step)  # months and years differ in length
    return {name: span / length for name, length in lengths.items() if 1.9 * step < length}
