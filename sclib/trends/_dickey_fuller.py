"""The augmented Dickey–Fuller regression, which the tests of unit roots and cointegration share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from sclib._common import FloatArray, IntArray, count, floor_share, one_of, warn
from sclib.axis import lagged
from sclib.models import Sample
from sclib.regression import independent_columns, triangle
from sclib.resampling import Feedback, Resampling

#: The length of the random walks behind the limit distribution, which longer samples use too.
LONG = 2000
#: The most rows × columns of the test's regression, and rows × columns² × draws of its sieve.
MAX_CELLS, MAX_WORK = 50_000_000, 2e11


class Test(Protocol):
    """A t statistic for each candidate date, of a batch of samples along the first axis."""

    def lags(self, batch: FloatArray, /) -> IntArray: ...

    def path(self, batch: FloatArray, lags: int, /) -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class DickeyFuller:
    """Δy on X, lags of Δy and y₋₁, for a batch of series, a row each. X is already weighted."""

    slots: IntArray
    X: FloatArray
    weights: FloatArray

    def lags(self, Y: FloatArray) -> IntArray:
        """The number that AIC prefers, on the observations that have the most."""
        most = most_lags(self.slots, self.X.shape[1])
        A, weights = self.columns(Y, most)
        level_first = np.r_[: A.shape[2] - most - 2, -2, -most - 2 : -2, -1]
        last = triangle(A[:, :, level_first])[:, -most - 1 :, -1]
        rss = np.cumsum(last[:, ::-1] ** 2, axis=1)[:, ::-1]
        aic = np.count_nonzero(weights) * np.log(rss + 1e-300) + 2 * np.arange(most + 1)
        return np.asarray(aic.argmin(axis=1))

    def path(self, Y: FloatArray, lags: int) -> FloatArray:
        """The t statistic of y₋₁, as a path over one date."""
        A, weights = self.columns(Y, lags)
        R = triangle(A)[:, -2:, -2:]
        M = (R.mT @ R).transpose(1, 2, 0)[..., None]
        return t_statistic(M, np.count_nonzero(weights) - A.shape[2] + 1)

    def columns(self, Y: FloatArray, lags: int) -> tuple[FloatArray, FloatArray]:
        """The regressors and Δy, zero where a lag is lacking, and the observations' weights."""
        before = lagged(Y.T, self.slots)
        steps = Y.T - before
        own = np.array([*(lagged(steps, self.slots, j + 1) for j in range(lags)), before, steps]).T
        usable = has_lags(self.slots, lags)
        X, weights = self.X * usable[:, None], self.weights * usable
        X, own = X[:, independent_columns(X)], np.nan_to_num(own) * weights[:, None]
        return np.dstack([np.broadcast_to(X, (len(Y), *X.shape)), own]), weights


def t_statistic(M: FloatArray, df: int, floors: Iterable[FloatArray | float] = ()) -> FloatArray:
    """The t of y₋₁, from the cross-products M[i, j] of some regressors, y₋₁ and Δy.

    Each regressor has a floor. The statistic is NaN where no more than that is left of one.
    """
    for floor in floors:
        M = M[1:, 1:] - M[1:, :1] * M[:1, 1:] / np.where(M[0, 0] > floor, M[0, 0], np.nan)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(M[0, 1] * np.sqrt(df / (M[0, 0] * M[1, 1] - M[0, 1] ** 2)))


def observed(test: Test, sample: FloatArray, lags: int | None) -> tuple[int, FloatArray]:
    """The lags and the path of the user's own data."""
    used = int(test.lags(sample[None])[0] if lags is None else lags)
    if not np.isfinite(path := test.path(sample[None], used)[0]).any():
        raise ValueError(
            f"With lags={used} no break date can be tested, or the fit is perfect; use fewer lags."
        )
    return used, path


def null_draws(test: Test, batches: Iterable[FloatArray], lags: int | None) -> FloatArray:
    """The least t of each simulated sample, sorted. Each gets its lags as the data did."""
    draws = []
    for batch in batches:
        orders = test.lags(batch) if lags is None else np.full(len(batch), lags)
        for order in np.unique(orders):
            draws.append(np.nanmin(test.path(batch[orders == order], int(order)), axis=1))
    return np.sort(np.concatenate(draws))


def batched(method: str, reps: int, seed: Any, n: int) -> Resampling:
    """Enough draws to fit the p-value's tail to, in batches that stay in the cache."""
    one_of("method", method, ("simulated", "sieve", "limit"))
    length = {"simulated": min(n, LONG), "sieve": n, "limit": LONG}[method]
    return Resampling(method, count("reps", reps, least=99), seed, max(1, 30_000 // length))


def candidates(n: int, trim: float) -> IntArray:
    """The positions that a search tries."""
    return np.arange(floor_share(n, trim) + 1, min(n - floor_share(n, trim), n - 1) + 1)


def stretched(X: FloatArray, time: FloatArray) -> FloatArray:
    """A constant, and deterministic regressors at `LONG` even steps over the same time.

    Only slow ones, such as trends and shifts, shape the limit distribution. Seasons are left out.
    """
    is_slow = (np.diff(X, axis=0) ** 2).sum(axis=0) < min(1000, len(X) / 2) * X.var(axis=0)
    at = np.linspace(time[0], time[-1], LONG)
    X = np.column_stack([np.ones(LONG), *(np.interp(at, time, x) for x in X.T[is_slow])])
    return X[:, independent_columns(X)]


def has_lags(slots: IntArray, lags: int) -> FloatArray:
    """1 for an observation with Δy and this many lags of it, none across a gap, and else 0."""
    return np.where(slots - lagged(slots, np.arange(len(slots)), lags + 1) == lags + 1, 1.0, 0.0)


def most_lags(slots: IntArray, k: int) -> int:
    """Schwert's 12·(n/100)^¼, or as many as a short sample or one with gaps has room for."""
    n = len(slots)
    most = max(min(int(12 * (n / 100) ** 0.25), (n - k - 10) // 4), 0)
    return next((lags for lags in range(most, 0, -1) if _has_room(slots, k, lags)), 0)


def _has_room(slots: IntArray, k: int, lags: int) -> bool:
    return bool(has_lags(slots, lags).sum() >= k + 9 + 2 * lags)


def require_series(sample: Sample, user: str) -> None:
    """Refuse tied observations, and regressors that are the response's past."""
    if sample.axis.has_ties:
        tie = sample.axis.name(int(sample.axis.is_cut.argmin()))
        raise ValueError(
            f"A random walk has one value at a time, but {tie} "
            "has several. Average them first, or keep one."
        )
    sample.axis.warn_of_irregular(user)
    if (order := sample.axis.variable) is not None and np.ptp(np.diff(sample.axis.time)) > 1e-9:
        warn(
            f"{user} takes each value of {order.name or 'order_by'!r} to be one step in time "
            "after the last. In any other order than time's, its result means nothing."
        )
    if Feedback.of(sample) is not None:
        raise ValueError(f"{user} takes no lags of the response; leave them out, and use lags=.")


def require_size(slots: IntArray, k: int, lags: int | None, resampling: Resampling) -> None:
    """Refuse a sample too short for k regressors and its lags, or too long to finish."""
    n, reps = len(slots), resampling.reps
    if not _has_room(slots, k, 0 if lags is None else count("lags", lags, least=0)):
        raise ValueError(
            f"n = {n} rows are too few: the test needs {k + 10} without a gap, and three more for "
            "each lag."
        )
    width = k + 2 + (most_lags(slots, k) if lags is None else lags)
    if n * width > MAX_CELLS:
        raise ValueError(
            f"n = {n:,} rows of {width} columns, lags included, are past the limit of "
            f"{MAX_CELLS:,} cells. Use fewer lags, or average the data over longer periods."
        )
    if resampling.method == "sieve" and (work := n * width**2 * reps) > MAX_WORK:
        raise ValueError(
            f"The sieve on n = {n:,} rows takes {work:.2g} steps, past the limit of "
            f"{MAX_WORK:.2g}. Use method='limit', which is accurate in a sample this long."
        )
