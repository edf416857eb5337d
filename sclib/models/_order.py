"""Reading ``order_by``, and turning a panel away where one series is needed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import BoolArray, IntArray, listed
from sclib.axis import Axis, Source, dates_in, in_time, numbered
from sclib.models._panels import refuse_panel
from sclib.models._tables import as_pandas


def read_axis(
    index: pd.Index,
    data: Any = None,
    order_by: Any = None,
    pooled: bool = False,
    kept: BoolArray | None = None,
) -> tuple[Axis, slice | IntArray]:
    """The axis in order of time, and the rows that it stands for.

    A panel passes only if it is `pooled`, for a result that does not depend on time. `kept` marks
    the rows of the user's data that are in `index`, if a fitted model has dropped some.
    """
    order = None if order_by is None else values_by_row("order_by", order_by, index, data, kept)
    if not pooled:
        table = data if isinstance(data, pd.DataFrame) and len(data) == len(index) else None
        refuse_panel(index if order is None or dates_in(order) is None else order, table)
    axis, rows = in_time(index, order)
    source = Source(index, None if data is None else data.copy(deep=False), rows, kept)
    return replace(axis, source=source), rows


def values_by_row(
    argument: str, given: Any, index: pd.Index, data: Any, kept: BoolArray | None = None
) -> pd.Index:
    """The values of a column, an index level or an array, one for each label in `index`."""
    if isinstance(given, str):
        if given in index.names and (data is None or given not in data):
            return index.get_level_values(given)
        if data is None or given not in data:
            known = "no data was given" if data is None else f"the columns are {listed(data, 12)}"
            raise ValueError(f"{argument}={given!r} is not a column; {known}.")
        given = pd.Series(data[given], name=given)
    elif (foreign := as_pandas(given)) is not given:
        given = pd.Index(foreign)
    name = getattr(given, "name", None) or "the given values"
    if isinstance(data, pd.DataFrame) and name in data and not _is_same(given, data[name]):
        name = f"transformed {name}"  # so that no new row's column passes for it
    if kept is not None and np.shape(given) == kept.shape and _goes_by_place(given, index, kept):
        given = pd.Index(given)[kept]
    if isinstance(given, pd.Series) and not given.index.equals(index):
        if given.index.is_unique and index.isin(given.index).all():
            given = given.loc[index]
        elif not isinstance(index, pd.RangeIndex):
            raise ValueError(f"{argument} has other labels than the data; pass one value per row.")
    if np.shape(given) != (len(index),):
        raise ValueError(
            f"{argument} has shape {np.shape(given)}; it needs one value for each of the "
            f"{len(index if kept is None else kept)} rows."
        )
    order = pd.Index(given, name=name)
    if order.dtype.kind == "O" and not getattr(order, "ordered", False):
        plain = order.astype(object).where(order.notna(), np.nan).infer_objects()
        order = plain if plain.dtype.kind in "biuf" else order  # numbers, however they are held
    return order


def _is_same(given: Any, column: pd.Series) -> bool:
    if isinstance(given, pd.Series) and given.index.is_unique and column.index.is_unique:
        given = given.reindex(column.index)
    return bool(pd.Index(given).equals(pd.Index(column)))


def _goes_by_place(values: Any, index: pd.Index, kept: BoolArray) -> bool:
    """Whether values for all the data line up with the `kept` rows, and need no labels to do so."""
    if not isinstance(values, pd.Series) or values.index[kept].equals(index):
        return True
    numbers = numbered(len(kept))  # the labels of a fit to arrays, which a Series need not share
    return index.equals(numbers[kept]) and not values.index.isin(numbers).all()
