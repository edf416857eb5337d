"""Forecasts from one regime."""

from dataclasses import replace

import numpy as np
from scipy import special

from sclib._common import FloatArray, as_text, warn
from sclib.axis import Places
from sclib.dating._objective import Regime
from sclib.models import Sample
from sclib.regression import continued
from sclib.resampling import Feedback


def completed(
    sample: Sample, where: Places, new: FloatArray, feedback: Feedback | None = None
) -> FloatArray:
    """New regressors with trends and seasons filled in. Only the response's lags may stay NaN."""
    old = sample.X if sample.root_weights is None else sample.X / sample.root_weights[:, None]
    is_constant = np.ptp(old, axis=0) <= 1e-14 * np.abs(old[0])
    new, ahead = np.where(np.isnan(new) & is_constant, old[0], new), where.ahead
    if ahead is not None and np.isnan(new).any():
        # A gap or a tie breaks the patterns, so they are read from the rows after the last one.
        recent = old[1 + np.flatnonzero(np.diff(sample.axis.slots) != 1).max(initial=-1) :]
        known = continued(recent, len(recent) - 1 + ahead)
        new = np.where(np.isnan(new) & (np.ptp(recent, axis=0) > 0), known, new)
    missing = np.isnan(new)
    if feedback is not None and ahead is not None and (np.diff(ahead) == 1).all():
        # A lag may stay open if it is of a forecast, or of a sample that runs on without a gap.
        reach = feedback.lags.max() + 1
        is_unbroken = ahead[0] == 1 and (np.diff(sample.axis.slots[-reach:]) == 1).all()
        is_forecast = np.arange(len(new))[:, None] >= feedback.lags
        is_plain = (feedback.sources == 0) | (ahead[0] == 1)
        missing[:, feedback.columns] &= ~(is_unbroken | (is_forecast & is_plain))
    if missing.any():
        row, j = np.argwhere(missing)[0]
        raise ValueError(
            f"The forecast for {as_text(where.labels[row])} needs {sample.columns[j]!r}. Pass new "
            "rows that follow the sample without a gap and hold its variables. Of the response, "
            "only plain lags and differences are followed, and not over repeated dates."
        )
    return new


def linear_forecast(
    sample: Sample, regime: Regime, where: Places, new: FloatArray, level: float
) -> FloatArray:
    """Columns of forecasts, lower and upper bounds. The band allows for the estimates' error."""
    feedback, n, steps, variance = Feedback.of(sample), sample.nobs, len(new), regime.variance
    X = completed(sample, where, new, feedback)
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
        slopes = np.outer(regime.params[lags], np.arange(n + steps) >= n)
        X[:, lags] = np.where(is_open, offsets, X[:, lags])
        X[:, lags] += feedback.spread(np.r_[y, X @ regime.params], slopes)[1].T[n:]

        def passed_on(values: FloatArray) -> FloatArray:
            return feedback.spread(np.r_[np.zeros(n), values], slopes)[0][n:]

        noise = np.cumsum(passed_on(np.eye(1, steps)[0]) ** 2)
        forecast, X = X @ regime.params, np.column_stack([*map(passed_on, X.T)])
    else:
        forecast = X @ regime.params
    half = special.stdtrit(regime.df, (1 + level) / 2) * np.sqrt(
        variance * noise + np.vecdot(X @ regime.cov, X)
    )
    return np.column_stack([forecast, forecast - half, forecast + half])
