"""Model input, once, for every procedure."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Model, warn
from sclib.axis import Axis, lagged, numbered, usable_rows, warn_of_irregular
from sclib.models._adapter import Adapter
from sclib.models._formula import callers_data, learn, looks_back
from sclib.models._gate import WHAT_WORKS, admit, is_fitted
from sclib.models._numbers import as_floats, refuse_infinite
from sclib.models._order import read_axis
from sclib.models._sample import LongRun, Origin, Sample, refuse_long_run
from sclib.models._tables import as_pandas, as_table, is_foreign


def read_model(model: Model) -> Model:
    """Data as pandas has it, or the adapter of a fit that has passed the gate."""
    if isinstance(model, str | Adapter | LongRun | Sample):
        return model
    return admit(model) if is_fitted(model) else as_pandas(model)


def linear_sample(
    model: Model,
    data: Any = None,
    order_by: Any = None,
    dynamic: bool = False,
    *,
    long_run: bool = False,
) -> Sample:
    """The sample of a procedure that is built on least squares."""
    return as_sample(model, data, order_by, dynamic, use="least squares", long_run=long_run)


def as_sample(
    model: Model,
    data: Any = None,
    order_by: Any = None,
    dynamic: bool = False,
    *,
    use: str | None = None,
    pooled: bool = False,
    long_run: bool = False,
) -> Sample:
    """Sort by time, build y and X, lag, drop incomplete rows, then order.

    A fitted model must be right for `use`. A panel passes only if it is `pooled`, and a model
    from `dols` only if the procedure is fit for the `long_run`.
    """
    if isinstance(model, Sample):  # a panel's, which is ready
        return model
    if long_run and isinstance(model, LongRun):
        if data is not None or order_by is not None:
            raise ValueError("A dols model brings its own data and order; pass those to dols.")
        return model._sample
    sample = all_rows(model, data, order_by, use, pooled)
    return complete_rows(with_lagged_response(sample) if dynamic else sample, pooled)


def all_rows(
    model: Model, data: Any, order_by: Any, use: str | None = None, pooled: bool = False
) -> Sample:
    """Every row of any model, missing values included, in order of time."""
    model, data = read_model(model), None if data is None else as_table(data)
    if isinstance(model, LongRun):
        refuse_long_run(model._sample)
    if isinstance(model, str):
        data = callers_data(model) if data is None else data
        sample = formula_rows(model, data, None, order_by, pooled)
    else:
        if isinstance(model, Adapter):
            model.require(use or "scores")
            sample, data = fitted_rows(model), model.variables if data is None else data
        else:
            sample = array_rows(model)
        if data is None and isinstance(order_by, str):
            data = pd.DataFrame(sample.X, sample.axis.labels, sample.columns)
        kept = model.kept if isinstance(model, Adapter) else None
        axis, rows = read_axis(sample.axis.labels, data, order_by, pooled, kept)
        sample = sample[rows]
        origin = replace(sample.origin, arrays=(sample.y, sample.X, axis.labels))
        sample = replace(sample, axis=axis, origin=origin)
    return sample


def warn_of_own_cov(fit: Adapter | None, cov: Any, heteroskedastic: bool = False) -> None:
    """A robust covariance that a fit was made with does not carry over to a test on it."""
    kind = fit.robust_cov if fit is not None and cov is None else None
    if kind and not (heteroskedastic and kind.lower().startswith(("hc", "robust"))):
        cure = "HC()" if kind.lower().startswith(("hc", "robust")) else "HAC()"
        warn(
            f"The fit's own cov_type={kind!r} plays no part here. "
            f"For a robust result pass cov={cure}."
        )


def complete_rows(sample: Sample, pooled: bool = False) -> Sample:
    """Refuse infinite values, drop missing ones, and put the rest in the order of the axis."""
    if sample.nobs == 0:
        raise ValueError("The data has no rows.")
    complete = None
    if not (np.isfinite(sample.y).all() and np.isfinite(sample.X).all()):
        values = np.column_stack([sample.y, sample.X])
        refuse_infinite(values, (sample.response, *sample.columns), sample.axis.labels)
        complete = ~np.isnan(values).any(axis=1)
    end = int(np.flatnonzero(~np.isnan(sample.y)).max(initial=-1))
    sample = replace(sample, origin=replace(sample.origin, end=end))
    rows = usable_rows(sample.axis, lambda: np.column_stack([sample.y, sample.X]), complete, pooled)
    return sample[rows]


def formula_rows(
    formula: str,
    data: pd.DataFrame,
    context: Any = None,
    order_by: Any = None,
    pooled: bool = False,
) -> Sample:
    """Every row of a formula's data, missing values included, in order of time."""
    axis, rows = read_axis(data.index, data, order_by, pooled and not looks_back(formula))
    table = data if isinstance(rows, slice) else data.iloc[rows].set_axis(axis.labels)
    design, y, X = learn(formula, table, context)
    if looks_back(formula):
        _warn_of_file_order(axis)
    origin = Origin(formula, design, table.copy(deep=False))
    return Sample(
        y.copy(), X, axis, design.response, design.columns, origin, np.arange(len(data))[rows]
    )


def _warn_of_file_order(axis: Axis) -> None:
    """An ordering variable that counts is probably time, which the lags then do not follow."""
    if (counts := axis.variable) is None or axis.timeline.times is not None:
        return
    is_counter = counts.dtype.kind in "iuf" and len(set(np.diff(np.sort(counts)))) == 1
    if is_counter and not counts.is_monotonic_increasing:
        warn(
            f"Lags follow the rows as they come, and not order_by={counts.name!r}. If that is "
            "time, sort the data by it first, or call it 'time'."
        )


def array_rows(model: Model, first_label: int = 1) -> Sample:
    """Every row of a series, or of a pair (y, X)."""
    if hasattr(model, "fit"):
        raise ValueError(
            f"This {type(model).__name__} is not fitted; pass what model.fit() returns. "
            + WHAT_WORKS
        )
    model = as_pandas(model)
    pair = isinstance(model, tuple | list) and len(model) == 2 and np.ndim(model[0]) > 0
    parts = list(model) if pair else [model]
    if any(map(is_foreign, parts)):  # they have no labels of their own
        labels = next((part.index for part in parts if hasattr(part, "iloc")), None)
        parts = [as_pandas(part) for part in parts]
        if labels is not None and len(parts[0]) == len(parts[1]):
            parts = [part.set_axis(labels) for part in parts]
    response, *given = (_columns(part, prefix) for part, prefix in zip(parts, "yx", strict=False))
    if len(response) != 1:
        raise ValueError(
            f"The response has {len(response)} columns. Pass one series, a pair (y, X), "
            "or a formula and its data."
        )
    n = len(parts[0])
    if len(parts[-1]) != n:
        raise ValueError(f"y has {n} rows and X has {len(parts[-1])}; they must agree.")
    indexes = [part.index for part in parts if isinstance(part, pd.Series | pd.DataFrame)]
    if indexes and not indexes[0].equals(indexes[-1]):
        raise ValueError("y and X have different labels; align them, as in X.loc[y.index].")
    index = indexes[0] if indexes else numbered(n, first_label)
    named = [*response, *given[0]] if pair else response
    names = [name for name, _ in named]
    if len(set(names[1:])) < len(names[1:]):
        raise ValueError(f"X repeats a column name, in {names[1:]}; rename the columns.")
    y, *X = (_floats(column, index, name) for name, column in named)
    if pair and not X:
        raise ValueError("X has no columns; pass the series alone for a mean model.")
    columns = tuple(names[1:]) if pair else ("Intercept",)
    origin = Origin(f"{names[0]} on {', '.join(columns)}" if pair else f"{names[0]} ~ 1")
    regressors = np.column_stack(X) if pair else np.ones((n, 1))
    return Sample(y.copy(), regressors, Axis.of(index), names[0], columns, origin, np.arange(n))


def _columns(values: Any, prefix: str) -> list[tuple[str, Any]]:
    """Names and columns. Plain numbers bypass pandas, which would take longer than a small test."""
    if isinstance(values, pd.DataFrame):
        return [(str(name), column) for name, column in values.items()]
    if isinstance(values, pd.Series):
        return [(prefix if values.name is None else str(values.name), values)]
    if np.ndim(values) not in (1, 2):
        raise ValueError(
            f"Cannot read a model from {type(values).__name__}. A series or a pair (y, X) will do. "
            + WHAT_WORKS
        )
    if type(values) is np.ndarray and values.dtype.kind in "biuf":
        columns = list(np.atleast_2d(values.T))
    else:
        columns = [column for _, column in pd.DataFrame(values, copy=False).items()]
    names = [f"{prefix}{j + 1}" for j in range(len(columns))]
    return list(zip(["y"] if names == ["y1"] else names, columns, strict=True))


def _floats(column: Any, index: pd.Index, name: str) -> FloatArray:
    if isinstance(column, np.ndarray):
        return np.asarray(column, dtype=float)
    return as_floats(column.set_axis(index), name)


def fitted_rows(fit: Adapter) -> Sample:
    if not hasattr(fit.model, "endog") or not fit.X.shape[1] or fit.y.ndim != 1:
        raise ValueError(f"This {fit.name} is no regression of y on X. It works in score_process.")
    y, X, root_weights = fit.y, fit.X, None
    if fit.weights is not None:
        # A row without weight is a missing row.
        root_weights = np.sqrt(np.where(fit.weights > 0, fit.weights, np.nan))
        y, X = y * root_weights, X * root_weights[:, None]
    origin, rows = Origin(fit.description, fit=fit), np.arange(len(y))
    return Sample(y, X, Axis.of(fit.index), fit.response, fit.columns, origin, rows, root_weights)


def with_lagged_response(sample: Sample) -> Sample:
    """Add y, lagged once, as the last regressor."""
    timeline = sample.axis.timeline
    if timeline.irregularity:
        warn_of_irregular(timeline.calendar, timeline.labels, "dynamic=True")
    before = lagged(sample.unweighted(sample.y), timeline.slots[sample.axis.rows])
    if sample.root_weights is not None:
        before *= sample.root_weights
    columns = (*sample.columns, f"lag({sample.response})")
    sample = replace(sample, origin=replace(sample.origin, dynamic=True))
    return sample.with_regressors(np.column_stack([sample.X, before]), columns)
