"""All the rows of the input in order of time, before any is dropped or moved."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, IntArray
from sclib.axis._calendar import Calendar
from sclib.axis._times import as_labels, looks_coded, times


@dataclass(frozen=True, eq=False)
class Source:
    """The input in the user's own order, for whoever must look up another of its variables."""

    labels: pd.Index
    table: pd.DataFrame | None
    #: The input's row behind each row of the timeline.
    rows: slice | IntArray
    #: Which rows of the user's data these are, if a fitted model has dropped some already.
    kept: BoolArray | None = None
    #: What has been looked up so far.
    read: dict[int, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each part is worked out when it is first asked for, and shared by every subsample."""

    labels: pd.Index
    #: Whether numbers are times whatever they are called, as a panel's periods are.
    any_numbers: bool = False

    @cached_property
    def times(self) -> pd.Index | None:
        found = times(self.labels)
        found = self.labels if found is None and self.any_numbers else found
        return found if found is not None and found.is_monotonic_increasing else None

    @cached_property
    def is_measured(self) -> bool:
        """Whether the labels are numbers on a scale, such as depths, and not just rows' numbers."""
        labels = self.labels
        is_named = labels.dtype.kind == "f" or (
            labels.dtype.kind in "iu" and labels.name is not None
        )
        return is_named and labels.is_monotonic_increasing and labels.is_unique

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.labels, self.any_numbers or self.is_measured)

    @cached_property
    def slots(self) -> IntArray:
        """Each row's place among the steps that lags count."""
        return (
            np.arange(len(self.labels)) if self.times is None else self.calendar.slots(self.labels)
        )

    @cached_property
    def elapsed(self) -> FloatArray:
        return np.cumsum(np.append(0.0, self.calendar.steps(self.labels)))

    @cached_property
    def irregularity(self) -> str | None:
        return None if self.times is None else self.calendar.irregularity(self.labels)

    def later(self, last: int, count: int) -> pd.Index | None:
        """The labels that follow the row `last`; None if the calendar cannot be continued."""
        labels = self.labels[: last + 1]
        if looks_coded(self.calendar.times(labels)):
            return None
        if self.calendar.is_timed:
            found, end = self.calendar.later(labels, count), self.calendar.times(labels[-1:])[0]
            return None if found is None else as_labels(found, labels, end)
        if labels.dtype.kind not in "iu" or not labels.is_monotonic_increasing:
            return numbered(count, len(labels) + 1)
        found = Calendar.of(labels, any_numbers=True).later(labels, count)
        return numbered(count, labels[-1] + 1) if found is None else found


def numbered(n: int, first: int = 1) -> pd.Index:
    """Labels for data that has none."""
    return pd.RangeIndex(first, first + n)
