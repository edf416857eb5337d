"""The regular calendar behind some times: how far apart they are, and which come next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, as_text, warn
from sclib.axis._grids import DAY, JITTER, MOST, TRIED, Grid, best_grid, off_by, stamps
from sclib.axis._times import times


@dataclass(frozen=True, eq=False)
class Calendar:
    """So many points of a grid from each time to the next. Irregular times have no grid."""

    grid: Grid | None = None
    step: int = 1
    #: Whether the labels are times at all. If not, each row follows the one before.
    is_timed: bool = False
    #: Labels that are not times themselves, such as text. They settle the reading of later ones.
    spelled: pd.Index | None = None

    @classmethod
    def of(cls, labels: pd.Index, any_numbers: bool = False) -> "Calendar":
        """The calendar that the labels fill best. With `any_numbers`, all numbers are times."""
        found = times(labels)
        found = labels if found is None and any_numbers else found
        if found is None or found.hasnans or not found.is_monotonic_increasing:
            return cls()
        spelled = None if found is labels else labels.unique()
        return cls(*best_grid(found.unique()), True, spelled)

    def times(self, labels: pd.Index) -> pd.Index:
        """Labels like this calendar's own as times, or as they are if they are none."""
        if self.spelled is None or labels.inferred_type != self.spelled.inferred_type:
            return labels
        known = self.spelled.append(labels).unique()
        found = times(known.rename("date") if known.dtype.kind in "iuf" else known)
        return labels if found is None else found[known.get_indexer(labels)]

    def steps(self, labels: pd.Index) -> FloatArray:
        """From each label to the next: in the calendar's steps, or else in days or units."""
        if not self.is_timed or len(labels) < 2:
            return np.ones(max(len(labels) - 1, 0))
        found = self.times(labels)
        if self.grid is None:
            apart = stamps(found)[1:] - stamps(found)[:-1]
            return np.asarray(apart / DAY if apart.dtype.kind == "m" else apart, dtype=float)
        steps = np.diff(self.grid.count(found)) / self.step
        steps = np.where(off_by(steps) < JITTER, np.rint(steps), steps)
        return np.where(self.grid.closed(found) & (self.step == 1), np.minimum(steps, 1), steps)

    def slots(self, labels: pd.Index) -> IntArray:
        """Each label's place in the calendar, from 0. Tied times share one."""
        steps = np.ones(max(len(labels) - 1, 0)) if self.grid is None else self.steps(labels)
        steps = np.maximum(np.rint(steps), 1)
        if self.is_timed and len(labels) > 1:
            found = self.times(labels)
            steps[np.asarray(found[1:] == found[:-1])] = 0
        return np.cumsum(np.append(0, steps), dtype=np.int64)[: len(labels)]

    def irregularity(self, labels: pd.Index) -> str | None:
        """What keeps these times from being one to each step of a calendar, gaps apart."""
        if not self.is_timed:
            return None
        if not labels.is_unique:
            return f"some repeat, such as {as_text(labels[labels.duplicated()][0])}"
        steps = self.steps(labels)
        if self.grid is None and len(steps) > 1:
            unit = "" if self.times(labels[:1]).dtype.kind in "iuf" else " days"
            return f"they lie from {steps.min():.3g} to {steps.max():.3g}{unit} apart"
        if (odd := steps % 1 != 0).any():
            return f"{as_text(labels[odd.argmax() + 1])} is out of step with the others"
        return None

    def later(self, labels: pd.Index, count: int) -> pd.Index | None:
        """The times that follow these labels; None if that would be a guess."""
        found = self.times(labels).unique()
        if isinstance(found, pd.DatetimeIndex) and found.freq is not None:
            return pd.date_range(found[-1], periods=count + 1, freq=found.freq)[1:]
        if self.grid is None:
            return None
        counts = self.grid.count(found[-TRIED:])
        steps = np.diff(counts) / self.step
        is_whole = off_by(steps) < 1e-3
        if is_whole.mean() < MOST or abs(counts[-1] - round(counts[-1])) > JITTER * self.step:
            return None
        if not is_whole.all() or (self.grid.closed(found[-TRIED:]) & (steps > 1.5)).any():
            warn(
                "Some past dates were moved or left out, as holidays are, and the forecast's dates "
                "allow for none. To choose them, pass new rows with their dates."
            )
        return _like(self.grid.at(round(counts[-1]) + self.step * np.arange(1, count + 1)), found)


def lagged(values: Any, slots: IntArray, offset: int = 1) -> Any:
    """The value `offset` places earlier, or a missing one. Of a repeated time, it is the mean."""
    if len(slots) > 1 and not np.diff(slots).all():
        values = _by_slot(values, slots)
    rows = np.minimum(np.searchsorted(slots, slots - offset), len(slots) - 1)
    exists = slots[rows] == slots - offset
    if isinstance(values, pd.Series):
        return values.iloc[rows].set_axis(values.index).where(exists)
    return np.where(exists, np.asarray(values, dtype=float)[rows].T, np.nan).T


def warn_of_irregular(calendar: Calendar, labels: pd.Index, user: str) -> None:
    """For a `user` of lags, such as a formula or a HAC estimator."""
    if reason := calendar.irregularity(labels):
        ties = "" if labels.is_unique else " Where a date repeats, lag() is the mean of its values."
        warn(
            f"The dates are irregular: {reason}. {user} takes each to be one step after the last, "
            f"however far that is.{ties} Consider averaging over regular periods."
        )


def _by_slot(values: Any, slots: IntArray) -> Any:
    """One value for each time, whatever the order of its rows. Words must agree."""
    if not isinstance(values, pd.Series):
        means = pd.DataFrame(np.reshape(values, (len(slots), -1))).groupby(slots).transform("mean")
        return means.to_numpy().reshape(np.shape(values))
    groups = values.groupby(slots)
    if values.dtype.kind in "iuf":
        return groups.transform("mean")
    return groups.transform("first").where(groups.transform("nunique") == 1)


def _like(new: pd.Index, old: pd.Index) -> pd.Index:
    """New times with the type and the time zone of old ones."""
    if isinstance(old, pd.PeriodIndex):
        return new if isinstance(new, pd.PeriodIndex) else new.to_period(old.freq)
    if isinstance(old, pd.DatetimeIndex) and old.tz is not None and new.tz is None:
        summer = np.ones(len(new), dtype=bool)  # of an hour that repeats, the first
        new = new.tz_localize(old.tz, ambiguous=summer, nonexistent="shift_forward")
    return new.astype(old.dtype)
