"""What comes next: where new rows lie on a sample's axis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, as_text, listed
from sclib.axis._axis import Axis, measured
from sclib.axis._calendar import Calendar
from sclib.axis._timeline import numbered


@dataclass(frozen=True, eq=False)
class Places:
    """The labels of new rows, and their `time` as the axis counts it."""

    labels: pd.Index
    time: FloatArray
    #: How many steps each is after the sample's last. None if they do not follow it in order.
    ahead: IntArray | None


def later_labels(axis: Axis, last: int, count: int) -> pd.Index:
    """The labels after this row of the timeline. A calendar is continued, and never guessed."""
    found = axis.timeline.later(last, count)
    if found is None and not axis.is_cross_section:
        raise ValueError(
            f"The labels up to {axis.name(len(axis))} keep to no calendar that can be continued. "
            "Pass new rows with their dates, as in predict(pd.DataFrame(index=dates))."
        )
    return numbered(count, len(axis) + 1) if found is None else found


def places(axis: Axis, rows: pd.DataFrame) -> Places:
    """Where new rows lie, which in a time series must be after the sample."""
    if axis.variable is not None:
        time = _values(axis.variable, rows)
        follows = (np.diff(time, prepend=axis.time[-1]) > 0).all()
        return Places(rows.index, time, np.arange(1, len(rows) + 1) if follows else None)
    calendar, ahead = axis.timeline.calendar, np.arange(1, len(rows) + 1)
    if not calendar.is_timed:
        return Places(rows.index, axis.time[-1] + ahead, ahead)
    last, new = calendar.times(axis.labels[-1:]), calendar.times(rows.index)
    if _kind(last) != _kind(new):
        raise ValueError(
            f"New rows have labels of type {rows.index.dtype} and the sample {axis.labels.dtype}; "
            "convert them."
        )
    if isinstance(new, pd.DatetimeIndex) and new.tz is not None:
        new = new.tz_convert(last.tz)
    if new.min() <= last[0]:
        raise ValueError(
            f"Row {as_text(rows.index[new.argmin()])} is not after the sample, which ends at "
            f"{axis.name(len(axis))}. Its own rows have .fitted."
        )
    both = last.append(new)
    time = axis.time[-1] + np.cumsum(calendar.steps(both))
    return Places(rows.index, time, calendar.slots(both)[1:])


def _values(variable: pd.Index, rows: pd.DataFrame) -> FloatArray:
    """The ordering variable in new rows. If they lack it, one that counts evenly counts on."""
    name = variable.name
    if name not in rows and name not in rows.index.names:
        counts = variable.dtype.kind in "iuf" and variable.is_unique
        found = Calendar.of(variable, True).later(variable, len(rows)) if counts else None
        if found is None:
            raise ValueError(
                f"A new row's regime depends on the ordering variable ({name}). Let order_by name "
                "a column of the data, and pass new rows that hold it."
            )
        return measured(found)
    given = pd.Index(rows[name] if name in rows else rows.index.get_level_values(name))
    if variable.dtype == "category":
        codes = variable.categories.get_indexer(given.astype(object))
        values = np.where(codes < 0, np.nan, codes + 1.0)
    else:
        is_duration = variable.dtype.kind == "m"
        values = measured(given if is_duration else pd.to_numeric(given, errors="coerce"))
    if (unknown := ~np.isfinite(values)).any():
        raise ValueError(
            f"New rows have {listed(given[unknown].unique())} in {name!r}, which is in no regime."
        )
    return values


def _kind(times: pd.Index) -> object:
    if isinstance(times, pd.DatetimeIndex):
        return "timestamps", times.tz is None
    return "numbers" if times.dtype.kind in "iuf" else times.dtype
