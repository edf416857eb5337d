"""The stream of arriving rows: which are new, and what they are as y and X."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, IntArray, as_text, warn
from sclib.axis import Axis, Calendar, is_time, lagged, named, numbered, time_order, untied
from sclib.models import Sample, as_pandas, is_foreign, refuse_infinite
from sclib.monitoring._sources import ArraySource, FormulaSource


@dataclass(frozen=True, eq=False)
class Batch:
    """New rows as they were sent, and the complete ones as y and X."""

    table: pd.DataFrame
    y: FloatArray
    X: FloatArray
    index: pd.Index
    #: Whether each is the last of its date.
    is_cut: BoolArray


class Feed:
    """Remembers every row by its label, so that a row sent twice counts once."""

    def __init__(
        self, source: FormulaSource | ArraySource, table: pd.DataFrame, history: Sample
    ) -> None:
        self.source, self.history = source, history
        self.tables: list[pd.DataFrame] = []
        self._seen: dict[Any, list[tuple[Any, ...]]] = {}
        self._in_time = is_time(table.index)
        self._ordered = self._in_time or (
            table.index.dtype.kind in "iuf" and table.index.is_monotonic_increasing
        )
        self._calendar = Calendar.of(table.index)
        self._first, self._tail = 0, table.iloc[:0]  # the rows that lags need, and where they start
        self._remember(table)

    def read(self, rows: Any) -> Batch | None:
        """The new rows among `rows`, if any. Changes nothing."""
        table, labelled = self.source.table(as_pandas(rows))
        labelled = labelled and not is_foreign(rows)
        if len(table) == 0:
            return None
        table = self._unseen(self._labelled(table, labelled))
        return self.build(table) if len(table) else None

    def build(self, table: pd.DataFrame) -> Batch:
        """Y and X of rows that are known to be new."""
        dynamic = self.history.origin.dynamic
        recent = pd.concat([self._tail, table]) if self.source.depth or dynamic else table
        y, X = self.source.build(recent, self._first + self._slots(table)[-len(recent)])
        if dynamic:
            X = np.column_stack([X, lagged(y, self._calendar.slots(recent.index))])
        values = np.column_stack([y, X])[-len(table) :]
        refuse_infinite(values, (self.history.response, *self.history.columns), table.index)
        if not (complete := ~np.isnan(values).any(axis=1)).all():
            warn(f"Rows with missing values were dropped: {named(table.index[~complete])}.")
        values, index = values[complete], table.index[complete]
        is_cut = np.ones(len(index), dtype=bool)
        if self._in_time and not index.is_unique:
            axis = Axis.of(self._calendar.times(index))
            values, is_cut = values[untied(axis, values)], axis.is_cut[1:]
        return Batch(table, values[:, 0], values[:, 1:], index, is_cut)

    def accept(self, batch: Batch) -> None:
        self._remember(batch.table)

    def _slots(self, table: pd.DataFrame) -> IntArray:
        """The places in the calendar of the tail and of new rows, from the tail's first."""
        return self._calendar.slots(
            self._tail.index.append(table.index) if len(self._tail) else table.index
        )

    def _remember(self, table: pd.DataFrame) -> None:
        self.tables.append(table.copy())
        # One date more than the lags need, which gives the last label and a dynamic model's y.
        slots = self._slots(table)
        recent = pd.concat([self._tail, table]) if len(self._tail) else table
        kept = slots >= np.unique(slots)[-self.source.depth - 1 :][0]
        self._first, self._tail = self._first + slots[kept][0], recent[kept].copy()
        for label, values in _rows(table):
            self._seen.setdefault(label, []).append(values)

    def _labelled(self, table: pd.DataFrame, labelled: bool) -> pd.DataFrame:
        known = self._tail.index
        if not labelled:
            if known.dtype.kind not in "iu" or self._in_time:
                raise ValueError(
                    f"The history has labels, up to {as_text(known[-1])}, so new rows need them "
                    "too. Send a DataFrame or a Series."
                )
            last = known[-1] if self._ordered else max(self._seen)
            return table.set_axis(numbered(len(table), int(last) + 1))
        if _kind(table.index) != _kind(known):
            raise ValueError(
                f"New rows have labels of type {table.index.dtype} and the history {known.dtype}; "
                "convert them to the history's."
            )
        return table

    def _unseen(self, table: pd.DataFrame) -> pd.DataFrame:
        is_new = np.ones(len(table), dtype=bool)
        for i, (label, values) in enumerate(_rows(table)):
            is_new[i] = label not in self._seen
            if not is_new[i] and not any(_same(values, old) for old in self._seen[label]):
                raise ValueError(
                    f"Row {as_text(label)} was sent before with other values. New rows need new "
                    "labels, and revised data needs a new monitor."
                )
        table = table if is_new.all() else table[is_new]
        if not self._ordered or len(table) == 0:
            return table
        table = table.iloc[time_order(table.index)]
        labels = self._tail.index[-1:].append(table.index)
        order = self._calendar.times(labels)
        if not order.is_monotonic_increasing:
            late = int(np.argmin(order[1:] >= order[:-1]))
            raise ValueError(
                f"Row {as_text(labels[late + 1])} is out of order: the monitor has already "
                f"reached {as_text(labels[late])}."
            )
        return table


def _kind(index: pd.Index) -> Any:
    if isinstance(index, pd.DatetimeIndex):
        return "timestamps", index.tz is None
    return (
        "numbers"
        if index.dtype.kind in "iuf"
        else index.dtype
        if isinstance(index, pd.PeriodIndex)
        else "other"
    )


def _rows(table: pd.DataFrame) -> Any:
    return zip(table.index, map(tuple, table.to_numpy(dtype=object, na_value=None)), strict=True)


def _same(new: tuple[Any, ...], old: tuple[Any, ...]) -> bool:
    """Equal, up to the rounding of a trip through a file."""
    return new == old or all(
        a == b or (isinstance(a, float) and isinstance(b, float) and abs(a - b) <= 1e-14 * abs(b))
        for a, b in zip(new, old, strict=True)
    )
