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
    order = None if order_by is None else variable_named(order_by, index, data)
    if not pooled:
        table = data if isinstance(data, pd.DataFrame) and len(data) == len(index) else None
        refuse_panel(index if order is None or dates_in(order) is None else order, table)
    return in_time(index, order)


def variable_named(given: Any, index: pd.Index, data: Any, argument: str = "order_by") -> pd.Index:
    """The values of a column, a level or an array, one for each label in `index`."""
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
    if isinstance(given, pd.Series) and not given.index.equals(index):
        if given.index.is_unique and index.isin(given.index).all():
            given = given.loc[index]
        elif not isinstance(index, pd.RangeIndex):
            raise ValueError(f"{argument} has other labels than the data; pass one value per row.")
    if np.shape(given) != (len(index),):
        raise ValueError(
            f"{argument} has shape {np.shape(given)}; it needs one value for each of the "
            f"{len(index)} rows."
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
