"""The stream of arriving rows: which are new or change the past, and what they are as y and X."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, IntArray, Label, as_text, warn
from sclib.axis import (
    Axis,
    Calendar,
    is_time,
    lagged,
    named,
    numbered,
    position_at,
    time_order,
    untied,
)
from sclib.models import Sample, as_pandas, is_foreign, refuse_infinite
from sclib.monitoring._ledger import Ledger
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


@dataclass(frozen=True, eq=False)
class Amendment:
    """All rows so far, once late and revised values have taken their places."""

    history: pd.DataFrame | None  # None if it is as it was
    rows: pd.DataFrame
    #: The labels at which the history changed, and those at which later rows did.
    in_history: pd.Index
    in_rows: pd.Index


class Feed:
    """Remembers every row by its label, so that a row sent twice counts once."""

    def __init__(
        self,
        source: FormulaSource | ArraySource,
        table: pd.DataFrame,
        history: Sample,
        retired: pd.Index | None = None,
    ) -> None:
        self.source, self.history, self.ledger = source, history, Ledger()
        #: The labels that restarts have left behind. A file that is sent whole still has them.
        self.retired = retired
        self._flags = list(table.select_dtypes("bool"))
        self._in_time = is_time(table.index)
        self._ordered = self._in_time or (
            table.index.dtype.kind in "iuf" and table.index.is_monotonic_increasing
        )
        self._calendar = Calendar.of(table.index)
        self._first, self._tail = 0, table.iloc[:0]  # the rows that lags need, and where they start
        self._remember(table)

    def read(self, rows: Any, revise: bool) -> tuple[Amendment | None, pd.DataFrame]:
        """What `rows` change of the past, if anything, and the rows that follow it.

        This changes nothing itself.
        """
        table, labelled = self.source.table(as_pandas(rows))
        if len(table) == 0:
            return None, table
        table = self._labelled(table, labelled and not is_foreign(rows))
        for name in self._flags:  # with a missing value, they would pass for categories
            if table[name].dtype == object and set(table[name].dropna()) <= {True, False}:
                table = table.astype({name: "boolean"})
        if self.retired is not None:
            table = table[self.retired.get_indexer(table.index) < 0]
        found = self.ledger.compare(table, revise)
        late, new = self._in_order(table, np.array(found.unseen, dtype=int))
        added = [*found.further, *late]
        amendment = (
            self._amended(table, found.replacing, added) if found.replacing or added else None
        )
        return amendment, table.iloc[new]

    def since(self, start: Label) -> tuple[pd.DataFrame, pd.Index]:
        """The rows from a label on, and the labels of all earlier ones."""
        table = self.ledger.joined()
        axis = Axis.of(table.index)
        first = axis.edges[np.searchsorted(axis.edges, position_at(axis, start, "start")) - 1]
        earlier = table.index[:first]
        earlier = earlier if self.retired is None else self.retired.append(earlier)
        return self.ledger.as_history(table.iloc[first:]), earlier.unique()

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
            warn_of_missing(table.index[~complete])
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
        self.ledger.add(table)
        # One date more than the lags need, which gives the last label and a dynamic model's y.
        slots = self._slots(table)
        recent = pd.concat([self._tail, table]) if len(self._tail) else table
        kept = slots >= np.unique(slots)[-self.source.depth - 1 :][0]
        self._first, self._tail = self._first + slots[kept][0], recent[kept].copy()

    def _labelled(self, table: pd.DataFrame, labelled: bool) -> pd.DataFrame:
        known = self._tail.index
        if not labelled:
            if known.dtype.kind not in "iu" or self._in_time:
                raise ValueError(
                    f"The history has labels, up to {as_text(known[-1])}, so new rows need them "
                    "too. Send a DataFrame or a Series."
                )
            last = known[-1] if self._ordered else max(self.ledger.rows)
            return table.set_axis(numbered(len(table), int(last) + 1))
        if _kind(table.index) != _kind(known):
            raise ValueError(
                f"New rows have labels of type {table.index.dtype} and the history {known.dtype}; "
                "convert them to the history's."
            )
        return table if getattr(known, "tz", None) is None else table.tz_convert(known.tz)

    def _in_order(self, table: pd.DataFrame, rows: IntArray) -> tuple[IntArray, IntArray]:
        """Of the rows with unseen labels, those that belong before the latest, and the others."""
        if not self._ordered or len(rows) == 0:
            return rows[:0], rows
        rows = rows[time_order(self._calendar.times(table.index[rows]))]
        first = self.ledger.tables[0].index[:1]
        labels = first.append([self._tail.index[-1:], table.index[rows]])
        times = self._calendar.times(labels)
        is_early, is_late = times[2:] < times[0], times[2:] < times[1]
        if is_early.any() and self.retired is None:
            raise ValueError(
                f"Row {as_text(labels[2 + is_early.argmax()])} is out of order: the history "
                f"begins at {as_text(labels[0])}. Send the rows from there on."
            )
        labels, times = labels[2:][~is_late], times[2:][~is_late]
        if not times.is_monotonic_increasing:
            back = int(np.argmin(times[1:] >= times[:-1]))
            raise ValueError(
                f"Row {as_text(labels[back + 1])} is out of order: it comes after "
                f"{as_text(labels[back])}. Sort the rows."
            )
        return rows[is_late & ~is_early], rows[~is_late]

    def _amended(
        self, table: pd.DataFrame, replacing: dict[int, int], added: list[int]
    ) -> Amendment:
        """The past, with some rows of `table` in the place of old ones and others among them."""
        pool, size = self.ledger.joined(table), len(self.ledger.tables[0])
        old = len(pool) - len(table)
        taken = np.append(np.arange(old), old + np.array(added, dtype=int))
        taken[list(replacing)] = old + np.array(list(replacing.values()), dtype=int)
        if self._ordered:
            times = self._calendar.times(pool.index[taken])
            taken, size = taken[times.argsort(kind="stable")], np.sum(times <= times[size - 1])
        history, rows = pool.iloc[taken[:size]], pool.iloc[taken[size:]]
        in_history, in_rows = history.index[taken[:size] >= old], rows.index[taken[size:] >= old]
        history = self.ledger.as_history(history) if len(in_history) else None
        return Amendment(history, rows, in_history, in_rows)


def warn_of_missing(labels: pd.Index) -> None:
    warn(f"Rows with missing values were dropped: {named(labels)}. The values may be sent later.")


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
