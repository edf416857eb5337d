"""The frequency and the order of a time index."""

import numpy as np
import pandas as pd

from sclib._common import listed
from sclib.axis import FREQUENCIES, Calendar


def oldest_first(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The rows in the order of time."""
    if frame.index.is_monotonic_increasing:
        return frame
    if frame.index.is_monotonic_decreasing:
        notes.append("The file has the newest row first; the order was reversed.")
        return frame.iloc[::-1]
    notes.append("The rows were not in the order of time and were sorted.")
    return frame.sort_index(kind="stable")


def refuse_fiscal_years(index: pd.Index) -> None:
    """Stop where January follows the December of its own year, since sorting would shuffle them."""
    if not isinstance(index, pd.PeriodIndex) or index.freqstr[0] == "Y":
        return
    count, spelling = (12, "%b") if index.freqstr[0] == "M" else (4, "Q%q")
    for periods in (index.unique(), index.unique()[::-1]):
        steps = np.diff(periods.asi8)
        back = (steps == 1 - count) & (periods.asi8[1:] % count == 0)
        if back.any() and np.mean(steps % count == 1) >= 0.8:
            i = int(back.argmax()) + 1
            first = periods[periods.year == periods[i].year][0]
            raise ValueError(
                f"The year {first.year} begins with {first.strftime(spelling)} and runs on into "
                f"{periods[i].strftime(spelling)}, as a fiscal year does, which may be named by "
                "its start or by its end. Give each date its calendar year; or, in a grid, write "
                f"the years as in {first.year}/{(first.year + 1) % 100:02}."
            )


def describe(index: pd.Index, notes: list[str]) -> None:
    """Record a sorted index's frequency, gaps and repeats."""
    distinct = index.unique()
    if isinstance(index, pd.PeriodIndex):
        unit = f"{FREQUENCIES[index.freqstr[0]]}s"
        notes.append(f"The rows are {unit}, from {index[0]} to {index[-1]}.")
        if len(absent := pd.period_range(index[0], index[-1]).difference(distinct)):
            notes.append(f"These {unit} have no row: {listed(absent)}.")
    elif isinstance(index, pd.DatetimeIndex):
        first, last = index[[0, -1]].astype(str)
        notes.append(f"The rows are {_spacing(distinct)}, from {first} to {last}.")
    if len(distinct) < len(index):
        repeats = index[index.duplicated()].unique().astype(str)
        notes.append(f"These times have more than one row: {listed(repeats)}.")


def _spacing(stamps: pd.DatetimeIndex) -> str:
    if len(stamps) > 1 and (calendar := Calendar.of(stamps)).grid is not None:
        step = pd.Series(stamps[1:] - stamps[:-1])[calendar.steps(stamps) == 1].median()
        for hours, name in ((1, "hourly"), (24, "daily"), (168, "weekly")):
            if step == pd.Timedelta(hours=hours):
                return name
    return "dated at other intervals than hours, days, weeks, months, quarters or years"
