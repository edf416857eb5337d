"""Ordinary least squares on the whole sample, with the checks that every procedure relies on."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, listed
from sclib.models import Sample
from sclib.regression._effects import Effects, within

EPS = float(np.finfo(float).eps)
#: A leftover this many rounding errors wide still counts as zero.
ROUNDING = 64 * EPS


@dataclass(frozen=True, eq=False)
class Basis:
    """Centred and scaled regressors, the intercept first: they span what X spans."""

    order: IntArray
    centre: FloatArray
    scale: FloatArray
    #: The squared leftover of each column, per row, that rounding alone can leave.
    floor: FloatArray

    @classmethod
    def of(cls, X: FloatArray, intercept: int | None) -> "Basis":
        order = np.argsort(np.arange(X.shape[1]) != intercept, kind="stable")
        columns = np.ascontiguousarray(X.T[order])
        centre = np.zeros(len(order))
        if intercept is not None:  # as a projection, which is right for weighted rows too
            centre[1:] = columns[1:] @ columns[0] / (columns[0] @ columns[0])
        scale = np.sqrt(np.mean((columns - np.outer(centre, columns[0])) ** 2, axis=1))
        scale[scale == 0] = 1.0
        magnitude = np.abs(columns).max(axis=1) / scale
        return cls(order, centre, scale, (ROUNDING * np.cumsum(magnitude)) ** 2)

    def __call__(self, X: FloatArray) -> FloatArray:
        """The rows of X in this basis."""
        X = X[:, self.order]
        return np.ascontiguousarray((X - X[:, :1] * self.centre) / self.scale)

    @cached_property
    def back(self) -> FloatArray:
        """The matrix T with X = Z·T."""
        T = np.diag(self.scale)
        T[0] += self.scale[0] * self.centre
        return T[:, np.argsort(self.order)]


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """The fit of a sample. ``X @ whitener`` has orthonormal columns."""

    sample: Sample
    params: FloatArray
    resid: FloatArray
    whitener: FloatArray
    #: The size of a residual that is nothing but rounding error.
    noise: float
    #: What has been worked out from X alone, for other responses on the same X to reuse.
    shared: dict[Any, Any] = field(default_factory=dict)

    @property
    def rss(self) -> float:
        return float(self.resid @ self.resid)

    @property
    def df(self) -> int:
        return self.sample.nobs - self.sample.k - self.sample.absorbed

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.rss / self.df))

    @property
    def rss_floor(self) -> float:
        """A sum of squares up to this is zero."""
        return self.sample.nobs * self.noise**2

    @property
    def is_perfect(self) -> bool:
        return self.rss <= self.rss_floor

    @property
    def basis(self) -> Basis:
        if "basis" not in self.shared:
            self.shared["basis"] = Basis.of(self.sample.X, self.sample.intercept)
        return self.shared["basis"]  # type: ignore[no-any-return]

    @property
    def Z(self) -> FloatArray:
        """The regressors in the basis that the updating loops use."""
        if "Z" not in self.shared:
            self.shared["Z"] = self.basis(self.sample.X)
        return self.shared["Z"]  # type: ignore[no-any-return]

    @cached_property
    def root(self) -> FloatArray:
        """Triangular R with RᵀR = ZᵀZ."""
        return triangle(self.Z)

    def resid_of(self, Y: FloatArray) -> FloatArray:
        """Residuals of other responses, a column each, on the same regressors."""
        if self.sample.levels is None:
            Q = self.sample.X @ self.whitener
        else:
            if "effects" not in self.shared:
                self.shared["effects"] = Effects.of(self.sample), self.sample.X @ self.whitener
            effects, Q = self.shared["effects"]
            Y = effects.absorb(Y)
        return Y - Q @ (Q.T @ Y)


def least_squares(sample: Sample) -> LeastSquares:
    """Fit a sample, refusing one that leaves nothing to test."""
    if sample.axis.units is not None and sample.levels is None:
        sample = _without_effects(sample)
    n, k = sample.nobs, sample.k + sample.absorbed
    if sample.k == 0:
        raise ValueError("The model has no regressors; write 'y ~ 1' for a mean.")
    if n <= k:
        raise ValueError(f"n = {n} complete rows are too few for k = {k} coefficients.")
    y = sample.unweighted(sample.y)
    if y[0] == y[-1] and np.ptp(y) == 0:
        raise ValueError(f"{sample.response!r} is constant, so there is nothing to explain.")
    fit = solve(sample)
    if fit.is_perfect:
        raise ValueError(
            f"The regressors fit {sample.response!r} perfectly, so there are no residuals to "
            "test. Leave out the regressor that it was computed from."
        )
    return fit


def _without_effects(sample: Sample) -> Sample:
    found = within(sample)
    for j in np.flatnonzero(np.ptp(found.X, axis=0) == 0):
        if j != sample.intercept and found.absorbed:
            raise ValueError(
                f"The effects absorb {sample.columns[j]!r}, which varies only between units or "
                "periods. Leave it out, or use effects='none' or time_effects=False."
            )
    return found


def solve(sample: Sample) -> LeastSquares:
    """Fit a sample whose regressors must be independent, but whose fit may be perfect."""
    X, y = sample.X, sample.y
    W, norms = whitener(X, sample.columns)
    params, resid = np.zeros(sample.k), y
    for _ in range(2):  # the second pass removes the rounding error of the first
        params = params + W @ ((resid @ X) @ W)
        resid = y - X @ params
    magnitude = (np.linalg.norm(y) + norms @ np.abs(params)) / np.sqrt(sample.nobs)
    return LeastSquares(sample, params, resid, W, float(ROUNDING * magnitude))


def with_residuals(fit: LeastSquares, resid: FloatArray) -> LeastSquares:
    """The fit of a response that is all residual."""
    sample = replace(fit.sample, y=resid)
    return LeastSquares(sample, np.zeros(sample.k), resid, fit.whitener, 0.0, fit.shared)


def whitener(X: FloatArray, columns: tuple[str, ...]) -> tuple[FloatArray, FloatArray]:
    """W such that X·W is orthonormal, and the norms of X's columns."""
    gram = X.T @ X
    norms = np.sqrt(np.diag(gram))
    if norms.all():
        cosines = gram / np.outer(norms, norms)
        if np.linalg.eigvalsh(cosines)[0] > 1e-3:  # squaring X then costs three digits at most
            return np.linalg.inv(np.linalg.cholesky(cosines)).T / norms[:, None], norms
    R = triangle(X)
    if (dependent := _first_dependent(R, norms)) is not None:
        raise ValueError(_collinearity(R, norms, dependent, columns))
    return np.linalg.inv(R), norms


def triangle(X: FloatArray) -> FloatArray:
    """Upper triangular R with RᵀR = XᵀX."""
    return np.asarray(np.linalg.qr(X, mode="r"))


def leftover(moments: FloatArray, kept: int = 1) -> FloatArray:
    """The cross-products of the last columns after regression on the others, for a stack."""
    while moments.shape[1] > kept:
        pivot, column = moments[:, :1, :1], moments[:, 1:, :1]
        moments = moments[:, 1:, 1:] - column * column.mT / np.where(pivot > 1e-12, pivot, np.inf)
    return moments


def independent_columns(X: FloatArray) -> IntArray:
    """The columns that are no combination of those before them."""
    kept = np.arange(X.shape[1])
    R, norms = triangle(X), np.linalg.norm(X, axis=0)
    while (j := _first_dependent(triangle(R[:, kept]), norms[kept])) is not None:
        kept = np.delete(kept, j)
    return kept


def identified(sample: Sample) -> IntArray:
    """The columns that a sample can estimate. Where two coincide, the intercept is the one kept."""
    order = np.argsort(np.arange(sample.k) != sample.intercept, kind="stable")
    return np.sort(order[independent_columns(sample.X[:, order])])


def on_columns(sample: Sample, columns: IntArray) -> Sample:
    return sample.with_regressors(sample.X[:, columns], [sample.columns[j] for j in columns])


def solve_identified(sample: Sample) -> LeastSquares:
    """Fit the columns that a sample can estimate."""
    return solve(on_columns(sample, identified(sample)))


def _combination(R: FloatArray, j: int) -> FloatArray:
    """The coefficients of column j on the columns before it."""
    return np.asarray(np.linalg.solve(R[:j, :j], R[:j, j]))


def _first_dependent(R: FloatArray, norms: FloatArray) -> int | None:
    """The first column whose leftover is within the rounding error of computing it."""
    for j in range(R.shape[1]):
        if j >= len(R):
            return j
        if abs(R[j, j]) <= 4 * ROUNDING * (norms[j] + norms[:j] @ np.abs(_combination(R, j))):
            return j
    return None


def _collinearity(R: FloatArray, norms: FloatArray, j: int, columns: tuple[str, ...]) -> str:
    if norms[j] == 0:
        return f"The regressor {columns[j]!r} is zero in every row; leave it out."
    involved = np.abs(_combination(R, j)) * norms[:j] > 1e-8 * norms[j]
    others = listed(repr(columns[i]) for i in np.flatnonzero(involved))
    return f"The regressor {columns[j]!r} is collinear with {others}; leave one of them out."
