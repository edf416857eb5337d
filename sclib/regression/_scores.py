"""Any M-estimator as its scores and its Hessian."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, IntArray, Model
from sclib.axis import Axis, usable_rows
from sclib.models import (
    Adapter,
    Origin,
    Sample,
    as_floats,
    as_sample,
    as_table,
    constant_column,
    read_axis,
    read_model,
    refuse_infinite,
)
from sclib.regression._least_squares import LeastSquares, least_squares, on_columns, solve, whitener


@dataclass(frozen=True, eq=False)
class Fit:
    """An M-estimate, as far as covariances and score tests need it.

    The scores are ``design * resid[:, None]``; a model without residuals has its scores as
    `design`. Sums of squares are taken in the basis ``design @ whitener``, which is orthonormal,
    so that no unit or shift of a regressor costs accuracy.
    """

    design: FloatArray
    resid: FloatArray | None
    whitener: FloatArray
    columns: tuple[str, ...]
    axis: Axis
    description: str
    intercept: int | None
    params: FloatArray | None = None
    #: H⁻¹W⁻ᵀ, for minus the Hessian H and the whitener W. None for bare scores.
    lever: FloatArray | None = None
    least_squares: LeastSquares | None = None
    #: The user's fitted model, unless the rows are no longer in its order.
    adapter: Adapter | None = None
    rows: IntArray | None = None  # which of its rows, in which order

    @property
    def nobs(self) -> int:
        return len(self.design)

    @property
    def k(self) -> int:
        return len(self.columns)

    @property
    def absorbed(self) -> int:
        """How many effects of a panel were taken out before the fit."""
        return 0 if self.least_squares is None else self.least_squares.sample.absorbed

    @property
    def df(self) -> int:
        return self.nobs - self.k - self.absorbed

    @cached_property
    def scores(self) -> FloatArray:
        return self.design if self.resid is None else self.design * self.resid[:, None]

    @property
    def settings(self) -> dict[str, Any]:
        return {"model": self.description, **self.axis.settings}

    def for_user(self) -> Any:
        """What a user's own function receives: a statsmodels result."""
        if self.adapter is not None and self.adapter.design is None:
            return self.adapter.result
        if self.least_squares is None:
            return pd.DataFrame(self.scores, self.axis.labels, self.columns)
        from statsmodels.regression.linear_model import OLS

        sample = self.least_squares.sample
        y = pd.Series(sample.y, sample.axis.labels, name=sample.response)
        return OLS(y, pd.DataFrame(sample.X, y.index, sample.columns)).fit()


def as_fit(model: Model, data: Any = None, order_by: Any = None, pooled: bool = False) -> Fit:
    """The scores of any model input, or of a DataFrame of scores."""
    model, data = read_model(model), None if data is None else as_table(data)
    if isinstance(model, pd.DataFrame):
        return _given_scores(model, data, order_by, pooled)
    if isinstance(model, Adapter) and "least squares" not in model.uses:
        return _m_estimate(model, data, order_by, pooled)
    fit = least_squares(as_sample(model, data, order_by, pooled=pooled, long_run=True))
    rows = fit.sample.rows
    # A user's function must see the rows in the order that they are used in.
    as_given = order_by is None and (rows[1:] > rows[:-1]).all()
    return linear_fit(fit, fit.sample.origin.fit if as_given else None)


def linear_fit(fit: LeastSquares, adapter: Adapter | None = None) -> Fit:
    """The scores x·u of least squares."""
    sample = fit.sample
    return Fit(
        sample.X,
        fit.resid,
        fit.whitener,
        sample.columns,
        sample.axis,
        sample.origin.description,
        sample.intercept,
        params=fit.params,
        lever=fit.whitener,
        least_squares=fit,
        adapter=adapter,
    )


def without_fixed(fit: Fit) -> Fit:
    """The scores of the coefficients that may break, with the others held at their estimates."""
    if (whole := fit.least_squares) is None or not whole.sample.origin.is_long_run:
        return fit
    fixed = list(whole.sample.always_fixed)
    sample = replace(
        whole.sample, y=whole.sample.y - whole.sample.X[:, fixed] @ whole.params[fixed]
    )
    return linear_fit(solve(on_columns(sample, np.delete(np.arange(fit.k), fixed))))


def bare_fit(
    scores: FloatArray,
    columns: tuple[str, ...],
    axis: Axis,
    intercept: int | None,
    description: str,
) -> Fit:
    """Scores that come without a model."""
    try:
        W, _ = whitener(scores, columns)
    except ValueError as error:
        raise ValueError(str(error).replace("regressor", "score of")) from None
    return Fit(scores, None, W, columns, axis, description, intercept)


def implied_regressions(fit: Fit) -> list[LeastSquares]:
    """Linear models with a fit's scores: its working regression, or a mean of each score."""
    Q, ones = fit.design @ fit.whitener, np.ones((fit.nobs, 1))
    pairs = [(y, ones) for y in Q.T] if fit.resid is None else [(fit.resid, Q)]
    origin, rows = Origin(fit.description, fit=fit.adapter), np.arange(fit.nobs)
    return [
        solve(Sample(y, X, fit.axis, "score", fit.columns[: X.shape[1]], origin, rows))
        for y, X in pairs
    ]


def scores_at(fit: Fit, y: FloatArray, X: FloatArray) -> FloatArray:
    """The scores of other rows at the fit's parameters."""
    assert fit.params is not None
    if fit.least_squares is not None:
        return np.asarray(X * (y - X @ fit.params)[:, None])
    assert fit.adapter is not None
    return fit.adapter.scores_of(y, X)


def _arranged(
    index: pd.Index,
    data: Any,
    order_by: Any,
    pooled: bool,
    scores: FloatArray,
    kept: BoolArray | None = None,
) -> tuple[Axis, IntArray]:
    """The axis of the rows that have scores, and which rows those are."""
    axis, by_time = read_axis(index, data, order_by, pooled, kept)
    rows = np.arange(len(index))[by_time]
    complete = ~np.isnan(scores[rows].sum(axis=1))
    usable = usable_rows(axis, lambda: scores[rows], None if complete.all() else complete, pooled)
    return axis[usable], rows[usable]


def _given_scores(frame: pd.DataFrame, data: Any, order_by: Any, pooled: bool) -> Fit:
    columns = tuple(map(str, frame.columns))
    if not 0 < len(columns) < len(frame):
        raise ValueError(f"The scores have shape {frame.shape}; they need more rows than columns.")
    scores = np.column_stack([as_floats(column, str(name)) for name, column in frame.items()])
    refuse_infinite(scores, columns, frame.index)
    axis, rows = _arranged(frame.index, data, order_by, pooled, scores)
    scores = scores[rows]
    if (drift := np.abs(scores.mean(axis=0)) > 0.5 * scores.std(axis=0) / len(rows) ** 0.5).any():
        raise ValueError(
            f"A DataFrame is read as a model's scores, but {columns[int(drift.argmax())]!r} does "
            "not sum to zero. For data, pass a formula first, as in ('y ~ x', data)."
        )
    intercept = next((j for j, name in enumerate(columns) if name in ("Intercept", "const")), None)
    return bare_fit(scores, columns, axis, intercept, "given scores")


def _m_estimate(model: Adapter, data: Any, order_by: Any, pooled: bool) -> Fit:
    by_row = np.zeros((len(model.index), len(model.params)))
    by_row[model.scored_rows] = model.scores.values
    table = model.variables if data is None else data
    axis, rows = _arranged(model.index, table, order_by, pooled, by_row, model.kept)
    # A row of the model may have no score, or under frequency weights several.
    place = np.full(len(model.index), -1)
    place[rows] = np.arange(len(rows))
    place = place[model.scored_rows]
    scored = np.argsort(place, kind="stable")[np.sum(place < 0) :]
    scores = model.scores
    W, _ = whitener(scores.design, model.names)
    design, resid = scores.design[scored], None if scores.resid is None else scores.resid[scored]
    # What an optimiser leaves of the scores' sum would tilt every path.
    if (np.abs(scores.values.sum(axis=0)) > 1e-4 * np.linalg.norm(scores.values, axis=0)).any():
        if resid is None:
            design = design - design.mean(axis=0)
        else:
            resid = resid - design @ W @ (resid @ design @ W)
    curvature = scores.curvature
    return Fit(
        design,
        resid,
        W,
        model.names,
        axis[place[scored]],
        model.description,
        _intercept(model),
        params=model.params,
        lever=None if curvature is None else W @ np.linalg.inv(W.T @ curvature @ W),
        adapter=model,
        rows=model.scored_rows[scored],
    )


def _intercept(model: Adapter) -> int | None:
    """The parameter that goes with a constant regressor."""
    if getattr(model.model, "exog", None) is None or (j := constant_column(model.X)) is None:
        return None
    is_named = len(model.columns) > j and model.columns[j] in model.names
    return model.names.index(model.columns[j]) if is_named else j
