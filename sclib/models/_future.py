"""New rows: their places on the axis, and those regressors that can be built for them."""

import re
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, count, listed, quietly
from sclib.axis import Places, later_labels, places, time_order
from sclib.models._autoregressive import LagDesign
from sclib.models._formula import learn, looks_back
from sclib.models._numbers import as_floats, refuse_infinite
from sclib.models._sample import Sample, refuse_long_run
from sclib.models._tables import as_table, is_foreign

#: The most rows of one forecast.
MAX_STEPS = 100_000


def future_rows(sample: Sample, data: Any) -> tuple[Places, FloatArray]:
    """From new rows or a number of steps, their places and X. NaN is whatever is not known yet."""
    refuse_long_run(sample, "A forecast")
    if isinstance(data, Integral | float | str) or data is None:
        if (steps := count("data", data)) > MAX_STEPS:
            raise ValueError(f"{data:,} steps are past the limit of {MAX_STEPS:,}.")
        rows = pd.DataFrame(index=later_labels(sample.axis, sample.origin.end, steps))
    else:
        rows = _table(sample, data)
    where = places(sample.axis, rows)
    if (trend := sample.origin.trend) is not None and trend not in rows:
        rows = rows.assign(**{trend: where.time})
    X = np.full((len(rows), sample.k), np.nan)
    for j, name in enumerate(sample.columns):
        if name in rows:
            X[:, j] = as_floats(rows[name], name)
    for name, values in _built(sample, rows, where.ahead is not None).items():
        if name in sample.columns:
            j = sample.columns.index(name)
            X[:, j] = np.where(np.isnan(values), X[:, j], values)
    refuse_infinite(X, sample.columns, rows.index)
    return where, X


def _table(sample: Sample, data: Any) -> pd.DataFrame:
    axis = sample.axis
    if isinstance(data, np.ndarray | list):
        values = np.reshape(data, (len(data), -1))
        names = [name for name in sample.columns if name not in ("trend", sample.origin.trend)]
        if values.shape[1] != len(names):
            raise ValueError(f"New rows as an array need a column for each of {listed(names)}.")
        return pd.DataFrame(values, later_labels(axis, sample.origin.end, len(values)), names)
    rows = as_table(data)
    if not len(rows):
        raise ValueError("There are no new rows to forecast.")
    is_unlabelled = isinstance(rows.index, pd.RangeIndex) and rows.index.start <= 1
    if axis.aliases is not None and axis.order_by in rows:
        rows = rows.set_index(axis.order_by, drop=False)
    elif axis.is_cross_section and axis.order_by in rows:
        return rows
    elif is_foreign(data) or is_unlabelled:
        return rows.set_axis(later_labels(axis, sample.origin.end, len(rows)))
    return rows.iloc[time_order(axis.timeline.calendar.times(rows.index))]


def _built(sample: Sample, rows: pd.DataFrame, follows: bool) -> dict[str, FloatArray]:
    """The formula's columns, with NaN wherever they depend on the response's new values."""
    design, table, fit = sample.origin.design, sample.origin.table, sample.origin.fit
    if fit is not None and fit.frame is not None and (fit.design is not None or fit.formula):
        table = fit.frame.iloc[time_order(fit.frame.index)]
        with quietly():
            design = fit.design or learn(str(fit.formula), table)[0]
    if design is None or table is None:
        return {}
    if not follows and (isinstance(design, LagDesign) or looks_back(design.formula)):
        return {name: np.ones(len(rows)) for name in design.columns if name == "Intercept"}
    last = sample.axis.timeline.labels[sample.origin.end]
    is_alike = table.index.dtype == rows.index.dtype and sample.axis.times is not None
    if is_alike and len(overlap := np.flatnonzero(table.index.isin(rows.index))):
        table = table.iloc[: overlap[0]]
    elif last in table.index:
        table = table.iloc[: np.flatnonzero(table.index == last)[-1] + 1]
    known, calendar = table[list(design.variables)], design.calendar
    known, rows = (part.set_axis(calendar.times(part.index)) for part in (known, rows))
    left = design.formula.partition("~")[0] if "~" in design.formula else design.variables[0]
    unknown = [
        name
        for name in known
        if name not in rows or re.search(rf"(?<!\w){re.escape(name)}(?!\w)", left)
    ]
    # Whatever changes with the stand-ins for unknown values depends on them. Categories get all.
    values = {name: known[name].dropna().drop_duplicates().sort_values() for name in unknown}
    turns = max(
        [len(v) if len(v) <= 60 or v.dtype.kind not in "iuf" else 5 for v in values.values()]
    )
    builds = []
    for turn in range(max(turns, 2)):
        stand_ins = {
            name: v.iloc[turn * (len(v) - 1) // max(turns - 1, 1)] for name, v in values.items()
        }
        longer = pd.concat([known, rows.assign(**stand_ins)[list(known)]])
        builds.append(design.build(longer)[1][len(known) :])
    X = np.where((np.array(builds) == builds[0]).all(axis=0), builds[0], np.nan)
    return dict(zip(design.columns, X.T, strict=True))
