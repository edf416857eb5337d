"""Forecasts from one regime, and the intervals of their errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, as_text, warn
from sclib.axis import Places
from sclib.dating._cuts import Positions, spans
from sclib.dating._errors import Errors, Variance
from sclib.dating._objective import Objective, Regime
from sclib.models import Sample
from sclib.regression import continued, independent_columns
from sclib.resampling import Feedback

#: A longer gap counts as this many steps, across which errors are as good as independent.
_LONGEST_GAP = 1000
_ADVICE = "Pass new rows that follow the sample without a gap and hold its variables."

#: The uncertainty of the lags' coefficients leaves a sum at least these degrees of freedom.
_LEAST_DF = 2


@dataclass(frozen=True, eq=False)
class Forecast:
    """A linear forecast. Its error is the new errors, passed on by any lags, less G·(β̂ − β)."""

    values: FloatArray
    _gradient: FloatArray  # G
    #: The lags of the response that run on the forecasts, if any do.
    _feedback: Feedback | None
    _regime: Regime
    #: The regime's own observations, with the residuals as their response.
    _own: Sample
    _lags: list[int]
    _ahead: IntArray | None
    #: A new error's standard deviation, over that of the weighted old ones.
    _scale: float

    @classmethod
    def of(
        cls,
        objective: Objective,
        positions: Positions,
        i: int,
        where: Places,
        new: FloatArray,
        advice: str = _ADVICE,
    ) -> "Forecast":
        """From regime i, for `new` regressors that are NaN where unknown."""
        sample, regime = objective.sample, objective.regime(positions, i)
        feedback = Feedback.of(sample)
        lags = [] if feedback is None else feedback.columns.tolist()
        X, scale = completed(sample, where, new, feedback, advice), 1.0
        if sample.root_weights is not None:
            warn("New rows have no weights, so the band takes each to have the last row's.")
            scale = 1 / sample.root_weights[-1]
        if feedback is not None and np.isnan(X).any():
            X, feedback = _run_on(sample, feedback, X, regime.params)
        else:
            feedback = None
        G = np.column_stack([_passed_on(x, feedback, regime.params) for x in X.T])
        own = replace(sample, y=sample.y - objective.estimates(positions)[1])
        own = own[spans(positions, sample.nobs)[i]]
        ahead = None if sample.axis.is_cross_section else where.ahead
        return cls(X @ regime.params, G, feedback, regime, own, lags, ahead, scale)

    def band(self, level: float) -> FloatArray:
        """Columns of forecasts, lower and upper bounds."""
        from scipy.linalg import matmul_toeplitz

        (old, new), Q, G = self._places, self._basis, self._gradient
        pulls, steps = G @ self._lever, len(G)
        psi = self._passed_on(np.eye(1, steps)[0])
        spaced = np.zeros((new[-1] + 1, Q.shape[1]))
        spaced[old] = Q
        if self._ahead is not None:  # ties share a band, whatever their order
            new = new[np.searchsorted(self._ahead, self._ahead)]

        def variance(gamma: FloatArray) -> FloatArray:
            with_Q = matmul_toeplitz(gamma, spaced)
            across = np.column_stack([*map(self._passed_on, with_Q[new].T)])
            earlier = self._passed_on(gamma[:steps])
            noise = np.cumsum(psi * (2 * earlier - psi * gamma[0]))
            return np.asarray(noise + np.vecdot(pulls @ (Q.T @ with_Q[old]) - 2 * across, pulls))

        half = self._half_widths(variance, np.cumsum(psi**2), G, level)
        return np.column_stack([self.values, self.values - half, self.values + half])

    def half_width(self, weights: FloatArray, level: float) -> float:
        """Of the interval for a weighted sum of the new responses."""
        from scipy.linalg import matmul_toeplitz

        (old, new), G = self._places, weights[None] @ self._gradient
        loadings = np.zeros(new[-1] + 1)
        loadings[old] = -self._basis @ (G[0] @ self._lever)
        loadings[new] = self._passed_on(weights[::-1])[::-1]

        def variance(gamma: FloatArray) -> FloatArray:
            return np.asarray(loadings[None] @ matmul_toeplitz(gamma, loadings))

        # How long a shock lasts is estimated too. A sum feels that far more than one step does.
        noise, cov = loadings[new] @ loadings[new], self._regime.cov
        slopes = np.zeros(len(cov))
        for j in self._lags:
            step = 1e-4 * np.sqrt(cov[j, j]) * np.eye(len(cov))[j]
            moved = self._passed_on(weights[::-1], step)
            slopes[j] = np.log(moved @ moved / noise) / (step[j] or 1.0)
        doubt = min(float(slopes @ cov @ slopes) / 2, 1 / _LEAST_DF)
        return float(self._half_widths(variance, noise, G, level, doubt)[0])

    @cached_property
    def errors(self) -> Errors:
        """Lags of the response keep their coefficients, or would trade places with the errors'."""
        if self._ahead is None:
            return Errors.independent()
        Q = _orthonormal(np.delete(self._own.X, self._lags, axis=1))
        return Errors.of(self._own.y, Q, np.diff(self._places[0], prepend=-1))

    def _passed_on(self, errors: FloatArray, step: Any = 0.0) -> FloatArray:
        return self._scale * _passed_on(errors, self._feedback, self._regime.params + step)

    def _half_widths(
        self, variance: Variance, noise: FloatArray, G: FloatArray, level: float, doubt: float = 0.0
    ) -> FloatArray:
        """The classical intervals, times what autocorrelation does to their `variance`."""
        regime, length = self._regime, self._places[1][-1] + 1
        classical = regime.variance * noise + np.vecdot(G @ regime.cov, G)
        independent = noise + np.sum((G @ self._lever) ** 2, axis=1)
        factors = self.errors.half_widths(
            lambda gamma: variance(gamma) / independent, length, 1 / regime.df + doubt, level
        )
        return np.asarray(factors * np.sqrt(classical))

    @cached_property
    def _basis(self) -> FloatArray:
        return _orthonormal(self._own.X)

    @cached_property
    def _lever(self) -> FloatArray:
        """The regime's own errors u move the coefficients by lever·basisᵀu."""
        regime = self._regime
        return np.asarray(regime.cov @ (self._own.X.T @ self._basis) / (regime.variance or 1.0))

    @cached_property
    def _places(self) -> list[IntArray]:
        """Where the old and the new errors lie in one series. Ties take it one by one."""
        slots = self._own.axis.slots
        ahead = np.zeros(len(self.values), dtype=int) if self._ahead is None else self._ahead
        steps = np.diff(np.r_[slots, slots[-1] + ahead]).clip(1, _LONGEST_GAP)
        return np.split(np.cumsum(np.r_[0, steps]), [len(slots)])


def completed(
    sample: Sample,
    where: Places,
    new: FloatArray,
    feedback: Feedback | None = None,
    advice: str = _ADVICE,
) -> FloatArray:
    """New regressors with trends and seasons filled in. Only the response's lags may stay NaN."""
    old = sample.X if sample.root_weights is None else sample.X / sample.root_weights[:, None]
    is_constant = np.ptp(old, axis=0) <= 1e-14 * np.abs(old[0])
    new, ahead = np.where(np.isnan(new) & is_constant, old[0], new), where.ahead
    if ahead is not None and np.isnan(new).any():
        # A gap or a tie breaks the patterns, so they are read from the rows after the last one.
        recent = old[_unbroken_from(sample) :]
        known = continued(recent, len(recent) - 1 + ahead)
        new = np.where(np.isnan(new) & (np.ptp(recent, axis=0) > 0), known, new)
    missing = np.isnan(new)
    if feedback is not None and ahead is not None and (np.diff(ahead) == 1).all():
        # A lag may stay open if it is of a forecast, or of a sample that runs on without a gap.
        is_unbroken = (ahead[0] == 1) & (feedback.reach < sample.nobs - _unbroken_from(sample))
        is_forecast = np.arange(len(new))[:, None] >= feedback.lags
        missing[:, feedback.columns] &= ~(is_unbroken | (is_forecast & feedback.is_plain))
    if missing.any():
        row, j = np.argwhere(missing)[0]
        raise ValueError(
            f"The forecast for {as_text(where.labels[row])} needs {sample.columns[j]!r}. {advice} "
            "Of the response, only plain lags and differences are followed, and not over repeated "
            "dates."
        )
    return new


def _run_on(
    sample: Sample, feedback: Feedback, X: FloatArray, params: FloatArray
) -> tuple[FloatArray, Feedback]:
    """X with forecasts in the response's open lags, and the feedback through those alone."""
    n, steps, lags = sample.nobs, len(X), feedback.columns
    y, is_open = sample.unweighted(sample.y), np.isnan(X[:, lags])
    old = np.array([sample.unweighted(x) for x in sample.X.T[lags]])
    usual, is_in_line = feedback.extended(n + 1).gains[:, -1:], feedback.gains != 0
    feedback = replace(feedback, gains=np.repeat(usual, n, axis=1))
    # A column is its source plus a constant, which in a running sum moves at each gap.
    rests = old - feedback.spread(y, 0 * feedback.gains)[1]
    typical = np.nanmedian(np.where(is_in_line, rests, np.nan), axis=1)
    offsets = np.where(feedback.is_plain, typical, rests[:, -1])

    feedback = replace(feedback, gains=usual * np.vstack([np.ones((n, len(lags))), is_open]).T)
    slopes, X = np.outer(params[lags], np.arange(n + steps) >= n), X.copy()
    X[:, lags] = np.where(is_open, offsets, X[:, lags])
    X[:, lags] += feedback.spread(np.r_[y, X @ params], slopes)[1].T[n:]
    return X, replace(feedback, gains=np.ascontiguousarray(feedback.gains[:, n:]))


def _passed_on(errors: FloatArray, feedback: Feedback | None, params: FloatArray) -> FloatArray:
    """What new errors do to the new responses."""
    if feedback is None:
        return errors
    return feedback.spread(errors, np.outer(params[feedback.columns], np.ones(len(errors))))[0]


def _unbroken_from(sample: Sample) -> int:
    """The first observation after the last gap or tie."""
    return int(1 + np.flatnonzero(np.diff(sample.axis.slots) != 1).max(initial=-1))


def _orthonormal(X: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.qr(X[:, independent_columns(X)])[0]) if X.size else X
