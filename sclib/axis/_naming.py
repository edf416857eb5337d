"""Which place a user means: by a row's label, or by a value of the ordering variable."""

import datetime
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import IntArray, Label, as_text, is_number, listed, warn
from sclib.axis._axis import Axis


def known_positions(axis: Axis, at: Any, threshold: Any) -> tuple[int, ...]:
    """Read ``at=`` or ``threshold=``, either of which may name several breaks."""
    name, given = ("at", at) if threshold is None else ("threshold", threshold)
    is_one = np.ndim(given) == 0 or (isinstance(given, tuple) and axis.labels.nlevels > 1)
    if (at is None) == (threshold is None) or not (is_one or len(given)):
        raise ValueError(
            "This needs at=, the label of the old regime's last row, or else threshold=, a value "
            "of order_by."
        )
    positions = sorted(
        position_at(axis, one, "at") if threshold is None else _position_of(axis, one)
        for one in ([given] if is_one else given)
    )
    if len(set(positions)) < len(positions):
        raise ValueError(f"{name}={given!r} names a row twice.")
    if len(axis.edges) < 3:
        raise axis.too_few_values("There is nothing to test.")
    if positions[0] == 0 or positions[-1] == len(axis):
        raise ValueError(
            f"{name}={given!r} leaves no row for the {'new' if positions[0] else 'old'} regime. "
            f"A break can come after any between these: {axis.names(axis.edges[[1, -2]])}."
        )
    return tuple(positions)


def position_at(axis: Axis, label: Label, argument: str) -> int:
    """The first cut after the observation with this label."""
    known = (axis.labels, axis.aliases, axis.times)
    found = (_rows_named(index, label) for index in known if index is not None)
    rows = next((rows for rows in found if len(rows)), None)
    hint = ""
    if axis.variable is not None:
        hint = f" {argument}= names a row by its label, and not a value of {axis.order_by!r}"
        hint += "; for a value, use threshold=." if argument == "at" else "."
    if rows is None:
        raise ValueError(f"{argument}={label!r} labels none of {axis.span}.{hint}")
    if axis.labels[rows].nunique() > 1:
        raise ValueError(
            f"{argument}={label!r} covers {len(rows)} rows; name one of them, "
            f"such as {as_text(axis.labels[rows[-1]])!r}."
        )
    position = int(axis.edges[np.searchsorted(axis.edges, rows[-1] + 1)])
    if _could_be_a_value(axis, label) and axis.values[position - 1] != label:
        warn(f"{argument}={label!r} is the row with {axis.name(position)}.{hint}")
    return position


def _position_of(axis: Axis, threshold: Any) -> int:
    """How many observations have a value of ``order_by`` up to and including this one."""
    if axis.order_by is None:
        raise ValueError("threshold= is a value of order_by, so it needs that. A date is at=.")
    values = axis.times if axis.variable is None else axis.variable
    assert values is not None
    if values.dtype == "category" and threshold not in values.categories:
        raise ValueError(f"threshold={threshold!r} is none of {listed(values.categories, 12)}.")
    if values.dtype.kind == "m" and is_number(threshold):
        threshold = pd.Timedelta(days=threshold)
    elif axis.variable is None and len(named := _rows_named(values, threshold)):
        return int(named[-1]) + 1  # a year stands for its last day
    try:
        return int(np.sum(values <= threshold))
    except (TypeError, ValueError):
        raise ValueError(f"threshold={threshold!r} must be a value of {axis.order_by!r}.") from None


def _could_be_a_value(axis: Axis, label: Label) -> bool:
    if axis.variable is None or axis.variable.dtype.kind not in "iuf":
        return axis.variable is not None and label in axis.variable
    return is_number(label) and bool(axis.variable[0] <= label <= axis.variable[-1])


def _rows_named(index: pd.Index, label: Label) -> IntArray:
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        if isinstance(label, Integral | pd.Period):
            label = str(label)
        elif isinstance(label, datetime.date):
            label = pd.Timestamp(label)
    elif isinstance(label, str) and label.isdecimal() and index.dtype.kind in "iuf":
        label = int(label)
    with suppress(KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
        return np.atleast_1d(np.arange(len(index))[index.get_loc(label)])
    return np.arange(0)
