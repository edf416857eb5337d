"""The forecast from before an event, which nothing that the response did afterwards may enter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, Label, quietly, warn
from sclib.axis import Axis, Places, named, position_at, untied
from sclib.dating import Forecast, SumOfSquares
from sclib.models import Sample, complete_rows, future_rows
from sclib.regression import LeastSquares, identified, least_squares, on_columns
from sclib.resampling import Feedback

_ADVICE = (
    "Lags run on their own forecasts, so they need each date's other regressors, and the values "
    "that they reach back to before the event: fill those in, or set end= earlier."
)


@dataclass(frozen=True, eq=False)
class Counterfactual:
    """The fit before an event, and its forecast for the observations after it."""

    before: LeastSquares
    forecast: Forecast
    #: The observations that are compared, their responses, and which of the forecasts are theirs.
    after: Axis
    observed: FloatArray
    steps: IntArray
    #: The last date before the event, by name.
    event: str
    #: The regressors that are the response's own past.
    lags: tuple[str, ...]

    @classmethod
    def of(cls, whole: Sample, at: Label, end: Label) -> "Counterfactual":
        """From a sample that still has its incomplete rows, since lags must run through them."""
        with quietly():
            sample, every, y = complete_rows(whole), whole.axis, whole.y
        event = position_at(every, at, "at")
        stop = len(every) if end is None else position_at(every, end, "end")
        if stop <= event:
            raise ValueError(
                f"at={at!r} is the last date before the event, and leaves no observation after it"
                + ("." if end is None else f" up to end={end!r}.")
            )
        if (n := np.sum(sample.axis.rows < event)) < sample.k + 2:
            raise ValueError(
                f"at={at!r} leaves {n} complete observations before the event, and k = {sample.k} "
                f"coefficients need {sample.k + 2}. Use a smaller model."
            )
        past = complete_rows(whole[:event])
        before = least_squares(on_columns(past, identified(past)))
        last = past.origin.end
        rows = np.arange(every.cuts(last + 1, event)[0], stop)
        if every.has_ties:
            rows = rows[untied(every[rows], np.nan_to_num(np.column_stack([y, whole.X])[rows]))]
        with quietly():  # the whole sample has given the warnings
            where, X = future_rows(past, _variables(whole).iloc[rows])

        feedback = Feedback.of(past) or Feedback.of(sample)
        lags = [] if feedback is None else feedback.columns.tolist()
        is_seen = (rows >= event) & ~np.isnan(y[rows])
        if feedback is None:
            is_seen &= np.isin(rows, sample.axis.rows)
        if not is_seen.any():
            raise ValueError(f"Every observation after at={at!r} has a missing value.")
        if feedback is None:
            rows, steps = rows[is_seen], np.arange(is_seen.sum())
            where, X = _part(where, is_seen), X[is_seen]
        else:
            # A column that was lagged by hand holds what the event did to the response.
            steps = every.slots[rows] - every.slots[last] - 1
            X[:, lags] = np.where(steps[:, None] >= feedback.lags, np.nan, X[:, lags])
            where, X = _on_each_step(past, where, X, steps[steps <= steps[is_seen][-1]])
            rows, steps = rows[is_seen], steps[is_seen]
        forecast = Forecast.of(SumOfSquares(past, before), (), 0, where, X, _ADVICE)
        if len(unseen := np.setdiff1d(np.arange(event, stop), rows)):
            warn(f"The effect leaves out {named(every.labels[unseen])}, for missing values.")
        names = tuple(sample.columns[j] for j in sorted(lags))
        return cls(before, forecast, every[rows], y[rows], steps, every.name(event), names)


def _variables(whole: Sample) -> pd.DataFrame:
    """What the regressors are built from: a formula's variables, or else they themselves."""
    origin, labels = whole.origin, whole.axis.labels
    if origin.table is not None:
        return origin.table
    if origin.fit is None or origin.fit.variables is None:
        return pd.DataFrame(whole.X, labels, whole.columns)
    return origin.fit.variables.iloc[whole.rows].set_axis(labels)


def _on_each_step(
    past: Sample, where: Places, X: FloatArray, steps: IntArray
) -> tuple[Places, FloatArray]:
    """The first rows, which are at these `steps`, and between them the dates that the data lack."""
    kept = slice(len(steps))
    if steps[-1] < len(steps) or (np.diff(steps) == 0).any():  # the forecast refuses ties
        return _part(where, kept), X[kept]
    with quietly():
        each, full = future_rows(past, int(steps[-1] + 1))
    full[steps] = X[kept]
    return each, full


def _part(where: Places, rows: Any) -> Places:
    assert where.ahead is not None
    return Places(where.labels[rows], where.time[rows], where.ahead[rows])
