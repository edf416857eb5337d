"""The order of the rows: by time first, and then by any other variable."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, IntArray, listed, warn
from sclib.axis._axis import Axis, named
from sclib.axis._ties import untied
from sclib.axis._times import is_time_name, times
from sclib.axis._words import time_role

_ADMITS_WORDS = ContextVar("admits_words", default=False)


def time_order(index: pd.Index) -> slice | IntArray:
    """The rows in order of time, with a warning if that moves any or if dates repeat."""
    is_tidy = index.dtype.kind in "iufM" and index.is_monotonic_increasing and index.is_unique
    if is_tidy or (found := times(index)) is None:
        return slice(None)
    if found.hasnans:
        raise ValueError(
            f"Row {int(np.argmax(found.isna())) + 1} has no date; drop it or give it one."
        )
    _warn_of_repeats(index)
    if found.is_monotonic_increasing:
        return slice(None)
    warn("The time index was not in order, so the rows were sorted, oldest first.")
    return np.asarray(found.argsort(kind="stable"))


def in_time(index: pd.Index, order: pd.Index | None = None) -> tuple[Axis, slice | IntArray]:
    """The axis in order of time, and the rows that it stands for.

    `order` holds the values of ``order_by``. If they are dates, they take the labels' place.
    """
    if order is None or (dates := dates_in(order)) is None:
        rows = time_order(index)
        return Axis.of(index[rows], None if order is None else order[rows]), rows
    if (undated := np.asarray(dates.isna())).any():
        warn(f"Rows without a date in {order.name!r} were dropped: {named(index[undated])}.")
    rows = np.flatnonzero(~undated)[dates[~undated].argsort(kind="stable")]
    _warn_of_repeats(order[rows])
    return Axis.of(order[rows], aliases=index[rows]), rows


def dates_in(order: pd.Index) -> pd.Index | None:
    """The ordering variable as times. Numbers must be named so, and an hour or a month repeats."""
    if order.dtype.kind == "m":
        return None  # a duration is a variable like any other
    if order.dtype.kind in "iuf":
        is_year = time_role(str(order.name)) == "year" and order.min() >= 1500
        is_year |= str(order.name).lower() == "year"
        if not (is_year or (is_time_name(order.name) and order.dropna().is_unique)):
            return None
    return times(order)


def usable_rows(
    axis: Axis, values: Callable[[], FloatArray], complete: BoolArray | None, pooled: bool = False
) -> slice | IntArray:
    """The complete rows, along the axis. Their `values` settle the order of ties.

    Rows that are `pooled`, for a result that does not depend on their order, keep theirs in a tie.
    """
    if axis.variable is None and complete is None and (pooled or not axis.has_ties):
        return slice(None)
    keep = np.ones(len(axis), dtype=bool) if complete is None else complete
    if axis.variable is not None:
        keep = keep & ~axis.variable.isna()
    rows = np.flatnonzero(keep)
    if len(rows) == 0:
        raise ValueError(
            "Every row has a missing value: a column is empty, or a lag is longer than the data."
        )
    is_after_gap = (
        np.diff(axis.timeline.slots[axis.rows], prepend=-1) > 1 if not keep.all() else False
    )
    warn_of_gaps(axis.labels, keep, is_after_gap)
    if axis.variable is not None:
        if not (pooled or _ADMITS_WORDS.get()):
            refuse_words(axis)
        along = axis.variable[rows]
        rows = rows[(along.astype(str) if axis.is_unordered else along).argsort(kind="stable")]
    if pooled or not (ordered := axis[rows]).has_ties:
        return rows
    return rows[untied(ordered, values()[rows])]


def refuse_words(axis: Axis) -> None:
    """For whatever needs to know which observations come first."""
    if axis.is_unordered:
        raise ValueError(
            f"order_by={axis.order_by!r} holds words that have no order: "
            f"{listed(axis.values.dropna().unique())}. Give them one with "
            "pd.Categorical(..., categories=[...], ordered=True), or use "
            'score_process(...).test("categorical"), which needs none.'
        )


@contextmanager
def admitting_words() -> Iterator[None]:
    """Let such words group the observations. The caller must `refuse_words` where order counts."""
    token = _ADMITS_WORDS.set(True)
    try:
        yield
    finally:
        _ADMITS_WORDS.reset(token)


def warn_of_gaps(index: pd.Index, kept: BoolArray, is_after_gap: Any = False) -> None:
    """Name the dropped rows, except at the ends, where lags and leads put them without a gap."""
    inside = np.logical_or.accumulate(kept) & np.logical_or.accumulate(kept[::-1])[::-1]
    if (gaps := (inside | is_after_gap) & ~kept).any():
        warn(f"Rows with missing values were dropped: {named(index[gaps])}.")


def _warn_of_repeats(index: pd.Index) -> None:
    if not index.is_unique:
        warn(f"These dates repeat: {named(index[index.duplicated()].unique())}.")
