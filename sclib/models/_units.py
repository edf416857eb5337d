"""A panel as one sample: ordered by period, whose observations are ties, and then by unit."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import IntArray, Model, as_text, listed, one_of, warn
from sclib.axis import (
    Axis,
    Calendar,
    Source,
    Timeline,
    Units,
    is_time_name,
    lagged,
    times,
    warn_of_irregular,
)
from sclib.models._adapter import Adapter
from sclib.models._formula import callers_data, learn, looks_back
from sclib.models._input import array_rows, fitted_rows, read_model
from sclib.models._numbers import refuse_infinite
from sclib.models._order import values_by_row
from sclib.models._sample import LongRun, Origin, Sample, refuse_long_run
from sclib.models._tables import as_table

EFFECTS = ("unit", "regime", "none")
#: From this many periods on, a lagged response's bias is under about 0.03.
_LONG = 60


def in_panel(
    model: Model, data: Any, order_by: Any, panel: Any, effects: str, time_effects: bool
) -> tuple[Model, Any, Any]:
    """The model, data and order_by for a procedure to go on with: a panel's sample is all three."""
    if panel is not None:
        return _sample(model, data, order_by, panel, effects, time_effects), None, None
    if effects != "unit" or time_effects:
        raise ValueError(
            "effects and time_effects are those of a panel; name its units with panel=."
        )
    return model, data, order_by


def _sample(
    model: Model, data: Any, order_by: Any, panel: Any, effects: str, time_effects: bool
) -> Sample:
    """The complete observations of a panel, with the effects still in them."""
    one_of("effects", effects, EFFECTS)
    if time_effects not in (True, False):
        raise ValueError(f"time_effects={time_effects!r} must be True or False.")
    model, data = read_model(model), None if data is None else as_table(data)
    if isinstance(model, str):
        data = callers_data(model) if data is None else data
        axis, slots = _axis(data.index, data, order_by, panel)
        sample = _formula_rows(model, data, axis, slots)
    else:
        sample = _given_rows(model)
        data = model.variables if data is None and isinstance(model, Adapter) else data
        axis, slots = _axis(sample.axis.labels, data, order_by, panel, getattr(model, "kept", None))
        assert axis.source is not None
        sample = replace(sample[axis.source.rows], axis=axis)
    values = np.column_stack([sample.y, sample.X])
    refuse_infinite(values, (sample.response, *sample.columns), axis.labels)
    complete = ~np.isnan(values).any(axis=1)
    if not complete.any():
        raise ValueError(
            "Every row has a missing value: a column is empty, or a lag is longer than the data."
        )
    _warn_of_holes(axis, slots, complete)
    if effects != "none":
        _warn_of_lagged_response(sample, slots)
    if time_effects:  # which hold the intercept
        kept = [j for j in range(sample.k) if j != sample[complete].intercept]
        sample = sample.with_regressors(sample.X[:, kept], [sample.columns[j] for j in kept])
    origin = replace(sample.origin, effects=effects, time_effects=bool(time_effects))
    return replace(sample, origin=origin)[np.flatnonzero(complete)]


def _given_rows(model: Model) -> Sample:
    if isinstance(model, LongRun):
        refuse_long_run(model._sample, "A panel")
    if not isinstance(model, Adapter):
        return array_rows(model)
    model.require("least squares")
    if model.weights is not None or model.design is not None:
        raise ValueError(f"A panel is a formula or a plain OLS fit, and not this {model.name}.")
    return fitted_rows(model)


def _axis(
    index: pd.Index, data: Any, order_by: Any, panel: Any, kept: Any = None
) -> tuple[Axis, IntArray]:
    """The axis, and each observation's place in a calendar on which no two units touch."""
    units = values_by_row("panel", panel, index, data, kept)
    periods = (
        _periods(index, data, units.name)
        if order_by is None
        else values_by_row("order_by", order_by, index, data, kept)
    )
    for values in (units, periods):
        if values.hasnans:
            where = as_text(index[np.argmax(values.isna())])
            raise ValueError(f"Row {where} has no {values.name!r}; give it one, or drop the row.")
    found = times(periods)
    if found is None and periods.dtype.kind not in "iuf":
        raise ValueError(f"The periods in {periods.name!r} must be dates or numbers.")
    ranks = pd.factorize(periods if found is None else found, sort=True)[0]
    codes = pd.factorize(units if units.dtype.kind in "iuf" else units.astype(str), sort=True)[0]
    rows = np.lexsort((codes, ranks))
    if len(twice := rows[1:][(np.diff(codes[rows]) == 0) & (np.diff(ranks[rows]) == 0)]):
        raise ValueError(
            f"{units.name} {units[twice[0]]} occurs twice in {as_text(periods[twice[0]])}. A panel "
            "has one row for each unit and period; average the two, or drop one."
        )
    if codes.max() < 1:
        raise ValueError(f"panel={units.name!r} has one unit only; leave panel out.")
    timeline = Timeline(periods[rows], any_numbers=True)
    owners = Units(units.name, codes[rows])
    source = Source(index, None if data is None else data.copy(deep=False), rows, kept)
    axis = Axis(periods[rows], timeline, np.arange(len(rows)), None, index[rows], owners, source)
    return axis, owners.apart(timeline.slots)


def _periods(index: pd.Index, data: Any, units: Any) -> pd.Index:
    """The index's other level, the index itself, or the one column that holds times."""
    levels = [index.get_level_values(i) for i in range(index.nlevels) if index.names[i] != units]
    if len(levels) == 1 and (
        index.nlevels == 2 or (times(index) is not None and not index.is_unique)
    ):
        return levels[0].rename(levels[0].name or "period")
    names = [
        name
        for name, column in ({} if data is None else data).items()
        if is_time_name(name)
        or column.dtype.kind == "M"
        or isinstance(column.dtype, pd.PeriodDtype)
    ]
    if len(names) != 1:
        among = f", such as {listed(map(repr, names))}" if names else ""
        raise ValueError(f"A panel needs its periods: name their column with order_by={among}.")
    return pd.Index(data[names[0]])


def _formula_rows(formula: str, data: pd.DataFrame, axis: Axis, slots: IntArray) -> Sample:
    assert axis.source is not None
    rows, by_unit = np.asarray(axis.source.rows), np.argsort(slots)
    table, back = data.iloc[rows[by_unit]], np.argsort(by_unit)
    if looks_back(formula):
        periods = axis.labels.unique()
        warn_of_irregular(Calendar.of(periods, any_numbers=True), periods, repr(formula))
    design, y, X = learn(formula, table, slots=slots[by_unit])
    origin = Origin(formula, design)
    return Sample(y[back], X[back], axis, design.response, design.columns, origin, rows)


def _warn_of_holes(axis: Axis, slots: IntArray, complete: Any) -> None:
    """Count the dropped rows, except at a unit's ends, where lags and leads put them."""
    assert axis.units is not None
    kept = pd.Series(np.where(complete, slots, np.nan)).groupby(axis.units.codes)
    holes = ~complete & (slots > kept.transform("min")) & (slots < kept.transform("max"))
    holes |= kept.transform("count") == 0
    if holes.any():
        warn(
            f"{holes.sum():,} rows with missing values were dropped, in "
            f"{listed(map(as_text, axis.labels[holes].unique()))}."
        )


def _warn_of_lagged_response(sample: Sample, slots: IntArray) -> None:
    """Nickell's (1981) bias. The lag is known by its values, so one taken by hand counts too."""
    periods, by_unit = len(sample.axis.edges) - 2, np.argsort(slots)
    before = lagged(sample.y[by_unit], slots[by_unit])
    known = np.isfinite(before)
    for name, x in zip(sample.columns, sample.X[by_unit].T, strict=True):
        if (
            0 < periods < _LONG
            and known.any()
            and np.isclose(x[known], before[known], atol=0).mean() > 0.9
        ):
            warn(
                f"{name!r} is the lagged response. With units' effects and {periods + 1} periods "
                f"its coefficient ρ is biased down by about (1 + ρ)/{periods}, more in a regime."
            )
