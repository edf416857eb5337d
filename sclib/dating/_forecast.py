"""Forecasts from the last regime."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import FloatArray, as_text, warn
from sclib.dating._objective import LastRegime
from sclib.models import Calendar, Sample
from sclib.regression import continued
from sclib.resampling import Feedback


def completed(sample: Sample, index: pd.Index, new: FloatArray, lags: list[int]) -> FloatArray:
    """New regressors with trends and seasons filled in. Only the response's `lags` may stay NaN."""
    old = sample.X if sample.root_weights is None else sample.X / sample.root_weights[:, None]
    labels = sample.labels.index
    slots = Calendar.of(labels).slots(labels.append(index)) if index.dtype == labels.dtype else None
    ahead = np.arange(len(index)) if slots is None else slots[len(old) :] - slots[len(old) - 1] - 1
    # A gap in the calendar breaks the patterns, so they are read from the rows after the last one.
    gaps: Any = [] if slots is None else np.flatnonzero(np.diff(slots[: len(old)]) > 1) + 1
    recent = old[max([0, *gaps]) :]
    known = continued(recent, len(recent) + ahead[-1] + 1)[len(recent) + ahead]
    known[
        :, (np.ptp(recent, axis=0) == 0) & (np.ptp(old, axis=0) > 0) & (len(recent) < len(old))
    ] = np.nan
    new = np.where(np.isnan(new), known, new)
    missing = np.isnan(new)
    missing[:, lags if ahead[-1] == len(index) - 1 else []] = False
    if missing.any():
        row, j = np.argwhere(missing)[0]
        raise ValueError(
            f"The forecast for {as_text(index[row])} needs {sample.columns[j]!r}. Pass new rows "
            "that follow the sample without a gap and hold its variables. Of the response, "
            "only plain lags and differences are followed."
        )
    return new


def linear_forecast(
    sample: Sample, last: LastRegime, index: pd.Index, new: FloatArray, level: float
) -> FloatArray:
    """Columns of forecasts, lower and upper bounds. The band allows for the estimates' error."""
    feedback, n, steps, variance = Feedback.of(sample), sample.nobs, len(new), last.variance
    X = completed(sample, index, new, [] if feedback is None else feedback.columns.tolist())
    if sample.root_weights is not None:
        warn("New rows have no weights, so the band takes each to have the last row's.")
        variance /= sample.root_weights[-1] ** 2
    noise = np.ones(steps)
    if feedback is not None and np.isnan(X).any():
        y, lags = sample.unweighted(sample.y), feedback.columns
        old = np.array([sample.unweighted(x) for x in sample.X.T[lags]])
        offsets = (old - feedback.spread(y, 0 * feedback.gains)[1])[:, -1]
        feedback, is_open = feedback.extended(n + steps), np.isnan(X[:, lags])
        feedback = replace(
            feedback, gains=feedback.gains * np.vstack([np.ones((n, len(lags))), is_open]).T
        )
        slopes = np.outer(last.params[lags], np.arange(n + steps) >= n)
        X[:, lags] = np.where(is_open, offsets, X[:, lags])
        X[:, lags] += feedback.spread(np.r_[y, X @ last.params], slopes)[1].T[n:]

        def passed_on(values: FloatArray) -> FloatArray:
            return feedback.spread(np.r_[np.zeros(n), values], slopes)[0][n:]

        noise = np.cumsum(passed_on(np.eye(1, steps)[0]) ** 2)
        forecast, X = X @ last.params, np.column_stack([*map(passed_on, X.T)])
    else:
        forecast = X @ last.params
    half = special.stdtrit(last.df, (1 + level) / 2) * np.sqrt(
        variance * noise + np.vecdot(X @ last.cov, X)
    )
    return np.column_stack([forecast, forecast - half, forecast + half])
