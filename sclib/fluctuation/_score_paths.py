"""Processes of decorrelated scores, for any M-estimator (Zeileis and Hornik 2003)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.covariance import Cov, decorrelator, require_estimator, with_variance
from sclib.fluctuation._paths import window_centres, window_width
from sclib.models import Sample, as_sample, refuse_long_run
from sclib.regression import (
    Fit,
    LeastSquares,
    implied_regressions,
    linear_fit,
    polar,
    window_sums,
    with_residuals,
)
from sclib.resampling import Null, Resampling, drawn_fits


@dataclass(frozen=True, eq=False)
class ScoreSums:
    """Cumulative or moving sums of the scores, times (nJ)^−½."""

    model: Fit
    cov: Cov | None
    variance: bool
    width: int | None
    rows: IntArray

    @classmethod
    def of(cls, model: Fit, cov: Cov | None, variance: bool, h: float | None) -> "ScoreSums":
        rows = np.arange(model.nobs)
        if h is None:
            return cls(model, cov, variance, None, rows)
        width = window_width(h, model.nobs, model.k, least=2)
        return cls(model, cov, variance, width, window_centres(rows, width))

    @property
    def fit(self) -> LeastSquares:
        assert self.model.least_squares is not None
        return self.model.least_squares

    @property
    def sample(self) -> Sample:
        if self.model.least_squares is not None:
            refuse_long_run(self.fit.sample, "A monitor")
            return self.fit.sample
        if self.model.adapter is None:
            raise ValueError("Scores alone say nothing of new rows; start from the fitted model.")
        return replace(as_sample(self.model.adapter, use="monitoring"), axis=self.model.axis)

    def observed(self) -> FloatArray:
        return self._path(self.model)

    def __call__(self, U: FloatArray) -> FloatArray:
        """Paths of a linear model, for each column of residuals."""
        if self.cov is not None:
            return np.array([self._path(linear_fit(with_residuals(self.fit, u))) for u in U.T])
        # The same as `_path`, but for the whole batch at once.
        scores = (self.model.design @ self.model.whitener) * U.T[:, :, None]
        back = np.eye(self.model.k + self.variance)
        back[: self.model.k, : self.model.k] = np.linalg.inv(self.model.whitener)
        if self.variance:
            scores = np.dstack([scores, (U**2 - (U**2).mean(axis=0)).T])
        roots = np.linalg.cholesky(scores.mT @ scores).mT
        scores = scores @ np.linalg.solve(roots, polar(roots @ back))
        return self._sums(scores.transpose(1, 0, 2)).transpose(1, 0, 2)

    def redrawn(self, resampling: Resampling) -> Iterator[FloatArray]:
        require_estimator(self.cov, f"method={resampling.method!r}")
        if self.model.least_squares is not None:
            return (
                (self if fit is self.fit else replace(self, model=linear_fit(fit)))(U)
                for fit, U in resampling.draws(self.null)
            )
        # A refit is of bare arrays, and `cov` may need to know the observations' groups.
        fits = (replace(fit, axis=self.model.axis) for fit in drawn_fits(self.model, resampling))
        return (self._path(fit)[None] for fit in fits)

    @property
    def null(self) -> Null:
        """For other models than least squares, that of the regression that their scores imply."""
        if self.model.least_squares is None:
            return Null(implied_regressions(self.model)[0])
        return Null(self.fit, sigma=self.fit.sigma if self.variance else None)

    def _path(self, fit: Fit) -> FloatArray:
        fit = with_variance(fit) if self.variance else fit
        return self._sums(fit.scores @ decorrelator(fit, self.cov))

    def _sums(self, scores: FloatArray) -> FloatArray:
        return np.cumsum(scores, axis=0) if self.width is None else window_sums(scores, self.width)
