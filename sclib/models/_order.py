"""Reading ``order_by``, and turning a panel away where one series is needed."""

from typing import Any

import numpy as np
import pandas as pd

from sclib._common import IntArray, listed
from sclib.axis import Axis, dates_in, in_time
from sclib.models._panels import refuse_panel
from sclib.models._tables import as_pandas


def read_axis(
    index: pd.Index, data: Any = None, order_by: Any = None, pooled: bool = False
) -> tuple[Axis, slice | IntArray]:
    """The axis in order of time, and the rows that it stands for.

    A panel passes only if it is `pooled`, for a result that does not depend on time.
    """
    order = _ordering_variable(order_by, index, data)
    if not pooled:
        table = data if isinstance(data, pd.DataFrame) and len(data) == len(index) else None
        refuse_panel(index if order is None or dates_in(order) is None else order, table)
    return in_time(index, order)


def _ordering_variable(order_by: Any, index: pd.Index, data: Any) -> pd.Index | None:
    """The values of `order_by`, one for each label in `index`."""
    if order_by is None:
        return None
    if isinstance(order_by, str):
        if order_by in index.names and (data is None or order_by not in data):
            return index.get_level_values(order_by)
        if data is None or order_by not in data:
            known = "no data was given" if data is None else f"the columns are {listed(data, 12)}"
            raise ValueError(f"order_by={order_by!r} is not a column; {known}.")
        order_by = pd.Series(data[order_by], name=order_by)
    elif (foreign := as_pandas(order_by)) is not order_by:
        order_by = pd.Index(foreign)
    name = getattr(order_by, "name", None) or "the given values"
    if isinstance(data, pd.DataFrame) and name in data and not _is_same(order_by, data[name]):
        name = f"transformed {name}"  # so that no new row's column passes for it
    if isinstance(order_by, pd.Series) and not order_by.index.equals(index):
        if order_by.index.is_unique and index.isin(order_by.index).all():
            order_by = order_by.loc[index]
        elif not isinstance(index, pd.RangeIndex):
            raise ValueError("order_by has other labels than the data; pass one value per row.")
    if np.shape(order_by) != (len(index),):
        raise ValueError(
            f"order_by has shape {np.shape(order_by)}; it needs one value for each of the "
            f"{len(index)} rows."
        )
    order = pd.Index(order_by, name=name)
    if order.dtype.kind == "O" and not getattr(order, "ordered", False):
        plain = order.astype(object).where(order.notna(), np.nan).infer_objects()
        order = plain if plain.dtype.kind in "biuf" else order  # numbers, however they are held
    return order


def _is_same(given: Any, column: pd.Series) -> bool:
    if isinstance(given, pd.Series) and given.index.is_unique and column.index.is_unique:
        given = given.reindex(column.index)
    return bool(pd.Index(given).equals(pd.Index(column)))
