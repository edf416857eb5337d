"""The grids that regular times lie on: even steps, days of the week, and days of the month.

A grid counts times, so that its own points get consecutive whole numbers, and turns counts back
into times. A time between two points gets a fraction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray

DAY = pd.Timedelta(days=1)
_EVERY_DAY, _WORKING_DAYS = "1111111", "1111100"
#: The longest closure, in open days, that still counts as a holiday.
_HOLIDAY = 7
#: A distance this close to a whole number of steps is that number, as when a holiday moves a day.
JITTER = 0.15
#: The share of the distances that must keep to a grid, and how many of the latest are asked.
MOST, TRIED = 0.9, 5000


@dataclass(frozen=True, eq=False)
class Grid:
    """Even steps in plain numbers, in periods, or in elapsed time."""

    origin: Any
    unit: Any = 1

    def count(self, times: pd.Index) -> FloatArray:
        if isinstance(self.origin, pd.Period):
            return np.asarray(times.asi8 - self.origin.ordinal, dtype=float)
        return np.asarray((stamps(times) - self.origin) / self.unit, dtype=float)

    def at(self, counts: IntArray) -> pd.Index:
        if isinstance(self.origin, pd.Period):
            return pd.PeriodIndex.from_ordinals(self.origin.ordinal + counts, freq=self.origin.freq)
        return self.origin + pd.Index(counts) * self.unit

    def closed(self, times: pd.Index) -> Any:
        """Whether the absence between each time and the next may be a night or a holiday."""
        return False


@dataclass(frozen=True, eq=False)
class WallClock(Grid):
    """Even steps on the local clock, which a change to summer time does not move."""

    def count(self, times: pd.Index) -> FloatArray:
        return super().count(wall(times))


@dataclass(frozen=True, eq=False)
class Weekly(Grid):
    """The same times of day, on the same days of each week."""

    days: str = _EVERY_DAY
    clock: Any = None

    @classmethod
    def of(cls, local: pd.DatetimeIndex) -> "Weekly":
        dates, clock = local.normalize(), local - local.normalize()
        counts = np.bincount(dates.unique().day_of_week, minlength=7)
        days = "".join(map(str, 1 * (counts > counts.max() / 2)))
        if dates[-1] - dates[0] < 14 * DAY:  # too short to show which days are closed
            days = _EVERY_DAY if counts[5:].any() else _WORKING_DAYS
        seen = clock.value_counts()
        usual = seen.index[seen > max(seen.max() / 4, 1)].sort_values()
        once_a_day = dates.is_unique or not len(usual)
        return cls(_days(local)[0], 1, days, clock[-1:] if once_a_day else usual)

    def count(self, times: pd.Index) -> FloatArray:
        local, known, per_day = wall(times), np.asarray(self.clock / DAY), len(self.clock)
        around = np.r_[known[-1] - 1, known, known[0] + 1]
        within = np.interp((local - local.normalize()) / DAY, around, np.arange(-1, per_day + 1))
        dates = _days(local)
        open_days = np.busday_count(self.origin, dates, self.days)
        return np.asarray(per_day * (open_days - ~np.is_busday(dates, self.days) / 2) + within)

    def at(self, counts: IntArray) -> pd.Index:
        days, within = np.divmod(counts, len(self.clock))
        dates = np.busday_offset(self.origin, days, "forward", self.days)
        return pd.DatetimeIndex(dates) + self.clock[within]

    def closed(self, times: pd.Index) -> Any:
        if len(self.clock) == 1 and not 4 <= self.days.count("1") <= 6:
            return False
        dates = _days(wall(times))
        apart = np.busday_count(dates[:-1], dates[1:], self.days)
        return (apart > 0) & (apart <= _HOLIDAY + 1)


@dataclass(frozen=True, eq=False)
class Monthly(Grid):
    """Set days of each month, moved on or back to one of the open `days` of the week.

    Day 31 is any month's last. So the last working day is day 31 moved back, and the third Friday
    is day 15 moved on to a Friday.
    """

    anchors: tuple[int, ...] = (1,)
    roll: Any = "forward"
    days: str = _EVERY_DAY
    clock: Any = None

    @classmethod
    def each(cls, local: pd.DatetimeIndex) -> Iterator["Monthly"]:
        """Those that these dates could lie on, the plainest first."""
        clock, day = local[-1] - local[-1].normalize(), np.asarray(local.day)
        anchors = tuple(np.unique(np.where(local.is_month_end, 31, day)).tolist())
        if len(anchors) <= 4:
            yield cls(None, 1, anchors, "forward", _EVERY_DAY, clock)
        seen = "".join(str(int(i in local.day_of_week)) for i in range(7))
        near = [a for a in dict.fromkeys((31, 1, 8, 15, 22, *range(2, 31))) if _near(a, day)]
        for days, anchor in product(dict.fromkeys((_EVERY_DAY, _WORKING_DAYS, seen)), near):
            for roll in ("forward", "backward")[: 1 + (days != _EVERY_DAY)]:
                yield cls(None, 1, (anchor,), roll, days, clock)

    def count(self, times: pd.Index) -> FloatArray:
        local = wall(times).to_numpy()
        first, last = np.array([local.min(), local.max()]).astype("datetime64[M]").astype(int)
        counts = np.arange((first - 2) * len(self.anchors), (last + 3) * len(self.anchors))
        points, second = self._points(counts), np.timedelta64(1, "s")
        seconds, known = (local - points[0]) / second, (points - points[0]) / second
        return np.asarray(np.interp(seconds, known, counts))

    def at(self, counts: IntArray) -> pd.Index:
        return pd.DatetimeIndex(self._points(counts))

    def _points(self, counts: IntArray) -> Any:
        months, within = np.divmod(counts, len(self.anchors))
        start, after = (
            (months + i).astype("datetime64[M]").astype("datetime64[D]") for i in (0, 1)
        )
        dates = np.minimum(start + np.array(self.anchors)[within] - 1, after - 1)
        clock = self.clock.to_timedelta64().astype("timedelta64[us]")
        return np.busday_offset(dates, 0, self.roll, self.days) + clock


def best_grid(times: pd.Index) -> tuple[Grid | None, int]:
    """The grid that distinct, increasing times fill best, and how many of its points a step is.

    Most neighbours must be one step apart, and nearly all a whole number of steps.
    """
    best: tuple[Grid | None, int] = None, 1
    merit, times = 0.0, times[-TRIED:]
    for grid in _grids(times) if len(times) > 1 else ():
        apart = np.diff(grid.count(times))
        step = max(round(np.quantile(apart, 0.5, method="lower")), 1)
        off, filled = off_by(apart / step), np.mean(np.abs(apart / step - 1) < JITTER)
        is_kept = filled > 0.5 and np.mean(off < JITTER) >= MOST
        if is_kept and (score := float(filled + np.mean(off < 1e-6))) > merit:
            best, merit = (grid, step), score
        if merit == 2:
            break
    return best


def months_apart(times: pd.Index) -> int | None:
    """How many months a step of these times is, if it is whole months."""
    grid, step = best_grid(times)
    return step if isinstance(grid, Monthly) and len(grid.anchors) == 1 else None


def off_by(steps: FloatArray) -> FloatArray:
    """How far each distance is from a whole number of steps, one at least."""
    return np.abs(steps - np.maximum(np.rint(steps), 1))


def _grids(times: pd.Index) -> Iterator[Grid]:
    """The grids that times could lie on, the plainest first."""
    if isinstance(times, pd.PeriodIndex):
        yield Grid(times[0])
        if times[1].start_time - times[0].start_time > 7 * DAY:
            return
    times = stamps(times)
    step = pd.Series(times[1:] - times[:-1]).quantile(0.5, interpolation="lower")
    if not isinstance(times, pd.DatetimeIndex):
        yield Grid(times[0], step)
        return
    local = wall(times)
    if step > 9 * DAY:
        yield from Monthly.each(local)
    if times.tz is not None:
        hours = step.round("h")  # a day with a change of clocks has 23 or 25
        if hours >= DAY:
            yield WallClock(local[0], hours)
        yield Grid(times[0], step)
    yield WallClock(local[0], step)
    if step < 7 * DAY and local.is_monotonic_increasing:
        yield Weekly.of(local)


def stamps(times: pd.Index) -> pd.Index:
    """Periods as their first moments, and other times as they are."""
    return times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times


def wall(times: pd.Index) -> pd.DatetimeIndex:
    """Times as the local clock shows them."""
    found = stamps(times)
    return found if found.tz is None else found.tz_localize(None)


def _days(local: pd.DatetimeIndex) -> Any:
    return local.to_numpy().astype("datetime64[D]")


def _near(anchor: int, days: IntArray) -> bool:
    """Whether most of these days of the month lie within a week of the anchor."""
    return bool(np.mean(np.abs((days - anchor + 15) % 31 - 15) < 10) > 0.8)
