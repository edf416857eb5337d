"""Telling a panel, or several series stacked in one column, from one series."""

from typing import Any

import numpy as np
import pandas as pd

from sclib.axis import is_time_name, part_of_year, times
from sclib.models._refusal import refuse


def refuse_panel(index: pd.Index, data: pd.DataFrame | None = None) -> None:
    """Raise if the same times come round again, once for each of several units."""
    if isinstance(index, pd.MultiIndex) and times(index) is None:
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
        named = {level.name or i: level for i, level in enumerate(levels)}
        clocks = [level for level in levels if times(level) is not None]
        for clock in clocks or [level for level in levels[::-1] if level.dtype.kind in "iuf"]:
            if (group := _grouping(clock, named)) is not None:
                refuse(_message(f"index level {group!r}", f"data.xs(…, level={group!r})"))
    is_dated = index.is_unique and times(index) is not None
    if is_dated or (index.is_unique and data is None):
        return
    for clock in _clocks(index, data):
        columns = {} if data is None else {n: pd.Index(c) for n, c in data.items()}
        if (group := _grouping(clock, columns)) is not None:
            refuse(_message(f"column {group!r}", f"data[data[{group!r}] == …]"))
    if (clock := times(index)) is not None and _starts_again(clock):
        refuse(_message("run of dates", "one run"))


def _message(unit: str, selection: str) -> str:
    return (
        f"The data is a panel: its times repeat, with a series for each {unit}. This needs one "
        f"series in time. Pass {selection}, or the average over the units at each time. For breaks "
        "common to all units, name them with panel=, where the call has that argument. "
        "If the rows are a cross-section, leave out the column of times."
    )


def _clocks(index: pd.Index, data: pd.DataFrame | None) -> list[pd.Index]:
    """The labels if they are times, and otherwise the columns that hold years or dates."""
    if times(index) is not None or data is None:
        return [index] if times(index) is not None else []
    names = [
        name
        for name, dtype in zip(data.columns, data.dtypes, strict=True)
        if dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype) or is_time_name(name)
    ]
    columns = [pd.Index(data[name]) for name in names if data[name].ndim == 1]
    if any(column.is_unique for column in columns):
        return []
    # Months 1 to 12, or days 1 to 31, come round again in a single series too.
    return [
        column
        for column in columns
        if (found := times(column)) is not None
        if found.dtype.kind not in "iuf"
        or found.min() >= 1500
        or str(column.name) in ("time", "period")
    ]


def _grouping(clock: pd.Index, candidates: dict[Any, pd.Index]) -> Any:
    """The name of what tells rows with the same time apart, if its values last over time."""
    if clock.duplicated(keep=False).mean() < 0.5 or clock.nunique() < 3:
        return None
    at = pd.factorize(clock)[0]
    for name, values in sorted(candidates.items(), key=lambda item: item[1].dtype.kind in "iuf"):
        units = pd.factorize(values.astype(str))[0]
        if not 2 <= units.max() + 1 <= len(clock) / 3 or is_time_name(name):
            continue
        # In a series by year and month, the months take turns within each year.
        if (np.diff(at) >= 0).all() and _is_annual(clock) and part_of_year(values) is not None:
            continue
        if not pd.MultiIndex.from_arrays([at, units]).has_duplicates:
            return name
    return None


def _is_annual(clock: pd.Index) -> bool:
    found = times(clock)
    return found is not None and (found.dtype.kind in "iuf" or "[Y" in str(found.dtype))


def _starts_again(clock: pd.Index) -> bool:
    """Whether the times run through several long stretches, each with its own copy of them."""
    if clock.duplicated(keep=False).mean() < 0.5 or clock.hasnans:
        return False
    steps = np.sign(np.diff(pd.factorize(clock, sort=True)[0]))
    return bool(max(np.mean(steps > 0), np.mean(steps < 0)) > 0.8)
