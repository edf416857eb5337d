"""The processes of a linear regression.

Each turns residuals, a column per replication, into paths: replications × rows × components.
The data's own path is the case of one column.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, floor_share, is_number, listed, quietly, warn
from sclib.axis import named
from sclib.covariance import Cov, estimate_scale, long_run_variance, require_estimator
from sclib.models import Sample
from sclib.regression import (
    LeastSquares,
    estimate_maps,
    linear_fit,
    prediction_errors,
    unspanned,
    window_roots,
    window_sums,
    with_residuals,
)
from sclib.resampling import Null, Resampling


def window_width(h: float, n: int, k: int, least: int, lost: int = 0) -> int:
    """⌊(n − lost)·h⌋, which must be at least `least` rows and leave room to move."""
    rows = n - lost
    if rows <= least:
        raise ValueError(f"n = {n} rows are too few for a moving window with k = {k}.")
    if not is_number(h) or not 0 < h < 1 or not least <= floor_share(rows, h) < rows:
        raise ValueError(
            f"h={h!r} does not work for n = {n} and k = {k}. It is the window's share of the "
            f"rows, not a count: at least {np.ceil(1e4 * least / rows) / 1e4:g} and less than 1."
        )
    return floor_share(rows, h)


def window_centres(rows: IntArray, width: int) -> IntArray:
    """The row that labels each window over `rows`."""
    return rows[np.arange(width - 1, len(rows)) - (width + 1) // 2]


@dataclass(frozen=True, eq=False)
class LinearPaths:
    """A way from residuals to paths. `rows` says which row labels each point."""

    fit: LeastSquares
    cov: Cov | None
    rows: IntArray

    def __call__(self, U: FloatArray) -> FloatArray:
        raise NotImplementedError

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    def observed(self) -> FloatArray:
        return np.asarray(self(self.fit.resid[:, None])[0])

    def redrawn(self, resampling: Resampling) -> Iterator[FloatArray]:
        require_estimator(self.cov, f"method={resampling.method!r}")
        draws = resampling.draws(self.null)
        return ((self if fit is self.fit else self._on(fit))(U) for fit, U in draws)

    @property
    def null(self) -> Null:
        return Null(self.fit)

    def _on(self, fit: LeastSquares) -> "LinearPaths":
        """The same process on other regressors."""
        return replace(self, fit=fit)

    def _sigma(self, U: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt((U**2).sum(axis=0) / (len(U) - self.fit.sample.k)))


@dataclass(frozen=True, eq=False)
class ResidualSums(LinearPaths):
    """Cumulative or moving sums of OLS or recursive residuals, over σ√N."""

    recursive: bool
    width: int | None

    @classmethod
    def of(
        cls, fit: LeastSquares, cov: Cov | None, recursive: bool, h: float | None
    ) -> "ResidualSums":
        n, k = fit.sample.nobs, fit.sample.k
        rows = np.arange(n)
        if recursive or k > 1:
            require_estimator(cov, "A process of residuals")
        if recursive:
            if n < (least := k + 2 if h is None else 2 * k + 2):
                raise ValueError(f"n = {n} rows are too few; with k = {k} this needs {least}.")
            errors, exists = prediction_errors(fit.Z, fit.resid[:, None], fit.basis.floor)
            if np.ptp(errors[exists]) <= fit.noise:
                raise ValueError("The recursive residuals are all equal; use an ols- process.")
            rows = rows[exists]
        if h is None:
            return cls(fit, cov, rows, recursive, None)
        width = window_width(h, n, k, least=2, lost=n - len(rows))
        return cls(fit, cov, window_centres(rows, width), recursive, width)

    def __call__(self, U: FloatArray) -> FloatArray:
        exists: Any = slice(None)
        if self.recursive:
            errors, exists = prediction_errors(self.fit.Z, U, self.fit.basis.floor)
            U = errors[exists]
        sums = np.cumsum(U, axis=0) if self.width is None else window_sums(U, self.width)
        return np.asarray((sums / (self._scale(U, exists) * np.sqrt(len(U)))).T[:, :, None])

    def _scale(self, U: FloatArray, exists: Any) -> FloatArray:
        if self.cov is not None:
            rows = self.fit.sample[exists]
            return np.sqrt([long_run_variance(u, rows, self.cov) for u in U.T])
        if self.recursive:
            return np.asarray(U.std(axis=0, ddof=1 if self.width is None else self.fit.sample.k))
        return self._sigma(U)


@dataclass(frozen=True, eq=False)
class SquareSums(ResidualSums):
    """Cumulated squares of the recursive residuals, less their mean (Brown et al. 1975)."""

    @property
    def null(self) -> Null:
        return Null(self.fit, lambda U: U, sigma=self.fit.sigma)

    def redrawn(self, resampling: Resampling) -> Iterator[FloatArray]:
        if resampling.method == "bootstrap":
            raise ValueError(
                "method='bootstrap' keeps each row's variance, which is what this process tests. "
                "Use method='sieve'."
            )
        return super().redrawn(resampling)

    def __call__(self, U: FloatArray) -> FloatArray:
        errors, exists = prediction_errors(self.fit.Z, U, self.fit.basis.floor)
        squares = errors[exists] ** 2
        excess = squares / squares.mean(axis=0) - 1
        scale = (
            np.sqrt(2) if self.cov is None else self._scale(excess, exists)
        )  # 2, if they are normal
        return np.asarray(
            (np.cumsum(excess, axis=0) / (scale * np.sqrt(len(excess)))).T[:, :, None]
        )


@dataclass(frozen=True, eq=False)
class Estimates(LinearPaths):
    """Estimates on growing or moving windows, less the whole sample's, standardised."""

    width: int | None
    windows: IntArray  # those that identify every coefficient
    maps: FloatArray
    rescale: bool
    h: float | None

    @classmethod
    def of(cls, fit: LeastSquares, cov: Cov | None, rescale: bool, h: float | None) -> "Estimates":
        n, k = fit.sample.nobs, fit.sample.k
        width = None if h is None else window_width(h, n, k, least=k + 1)
        roots = window_roots(fit.Z, width or n, fit.basis.floor)
        rows: IntArray = np.arange(n)
        sizes = rows + 1.0
        if width is not None:
            roots, rows = roots[width - 1 :], window_centres(rows, width)
            sizes = np.full(len(rows), float(width))
        windows = _identified(fit, roots, rows, expected=k - 1 if width is None else 0)
        maps = estimate_maps(fit, roots[windows], sizes[windows], rescale)
        return cls(fit, cov, rows[windows], width, windows, maps, rescale, h)

    def _on(self, fit: LeastSquares) -> "Estimates":
        with quietly():
            return self.of(fit, self.cov, self.rescale, self.h)

    def __call__(self, U: FloatArray) -> FloatArray:
        scores = self.fit.Z[:, :, None] * U[:, None, :]
        sums = np.cumsum(scores, axis=0) if self.width is None else window_sums(scores, self.width)
        paths = (self.maps @ sums[self.windows]).transpose(2, 0, 1)
        if self.cov is None:
            return np.asarray(paths / self._sigma(U)[:, None, None])
        fits = (linear_fit(with_residuals(self.fit, u)) for u in U.T)
        return np.asarray(paths @ np.array([estimate_scale(fit, self.cov) for fit in fits]))


def _identified(fit: LeastSquares, roots: FloatArray, rows: IntArray, expected: int) -> IntArray:
    """The windows of full rank, with a warning if more than the first `expected` are not."""
    missing = unspanned(roots)
    windows = np.flatnonzero(~missing.any(axis=1))
    if len(windows) < len(rows) - expected:
        missing[:expected] = False
        culprits = listed(repr(fit.sample.columns[j]) for j in fit.basis.order[missing.any(axis=0)])
        if len(windows) < 2:
            raise ValueError(
                f"{culprits} is constant or collinear in nearly every window. Use a larger h, or "
                "a process of residuals."
            )
        labels = named(fit.sample.axis.labels[rows[missing.any(axis=1)]])
        warn(f"The path leaves out {labels}, where {culprits} is constant or collinear.")
    return windows
