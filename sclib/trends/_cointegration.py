"""No long-run relation between series that wander, against one that may shift once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, Model, compiled, fraction, one_of
from sclib.models import Sample, linear_sample
from sclib.regression import independent_columns, least_squares, triangle
from sclib.resampling import Resampling
from sclib.trends._dickey_fuller import (
    LONG,
    DickeyFuller,
    batched,
    candidates,
    has_lags,
    null_draws,
    observed,
    require_series,
    require_size,
    stretched,
    t_statistic,
)
from sclib.trends._result import UnitRootTest

SHAPES = ("level", "trend", "regime")


def cointegration_test(
    model: Model,
    data: Any = None,
    shape: str = "level",
    lags: int | None = None,
    trim: float = 0.15,
    *,
    method: str = "simulated",
    reps: int = 1999,
    seed: Any = 0,
    order_by: Any = None,
) -> UnitRootTest:
    """Test no cointegration against a long-run relation that may shift (Gregory and Hansen 1996).

    For each candidate b, y is regressed on a constant, 1(t > b) and the regressors. The statistic
    is the least augmented Dickey–Fuller t of the residuals. A rejection is evidence of a relation,
    and none of a break: ``f_statistics(dols(...))`` tests that. The test presumes that the
    response has a unit root, and rejects for a stationary one whatever the regressors.

    Parameters
    ----------
    model : str, (y, X) or fitted OLS result
        Deterministic regressors, such as seasons, enter as they are and do not shift. The test
        always has a constant.
    data : DataFrame, optional
    shape : {"level", "trend", "regime"}
        The constant shifts; it does, beside a linear trend; or the slopes shift too.
    lags : int, optional
        Of the residuals' differences. By default AIC chooses up to 12·(n/100)^¼, at the date
        whose t without lags is least.
    trim : float
        The share of observations at each end that is no candidate.
    method : {"simulated", "sieve", "limit"}
        The null distribution is that of normal random walks of this length, with the regressors'
        drift and the lags chosen in the same way; of a walk with steps like the residuals', on the
        observed regressors; or of long walks without drift, as in the paper's table.
    reps, seed : int
    order_by : str or array, optional
        The column of times.

    Returns
    -------
    UnitRootTest

    Examples
    --------
    >>> import numpy as np, sclib
    >>> levels = np.log(sclib.datasets.load("us_income"))
    >>> test = sclib.cointegration_test("expenditure ~ income", levels, lags=2, reps=199)
    >>> round(test.statistic, 2), test.pvalue < 0.05
    (-3.5, False)

    References
    ----------
    Gregory, A. W. and Hansen, B. E. (1996). Residual-based tests for cointegration in models with
    regime shifts. Journal of Econometrics 70, 99–126.
    """
    one_of("shape", shape, SHAPES)
    sample, trim = linear_sample(model, data, order_by), fraction("trim", trim, 0.5)
    return gregory_hansen(sample, shape, lags, trim, batched(method, reps, seed, sample.nobs))


def gregory_hansen(
    sample: Sample, shape: str, lags: int | None, trim: float, resampling: Resampling
) -> UnitRootTest:
    """The same, once the arguments are read."""
    fit, axis, n, method = least_squares(sample), sample.axis, sample.nobs, resampling.method
    random = long_run_columns(sample, "The cointegration test")
    line = np.column_stack([np.ones(n), axis.time])[:, : 1 + (shape == "trend")]
    steady = np.column_stack([line, np.delete(sample.X, random, axis=1)])
    steady, x = steady[:, independent_columns(steady)], sample.X[:, random]
    shifting = 1 + len(random) * (shape == "regime")
    require_size(axis.slots, steady.shape[1] + len(random) + shifting, lags, resampling)
    positions = candidates(n, trim)
    test = _Residuals(axis.slots, steady, shifting, positions)
    series = np.column_stack([x, sample.y])
    rank = len(independent_columns(np.hstack([steady, series])))
    if rank <= steady.shape[1] + len(random) or np.isnan(test.path(series[None], 0)).any():
        raise ValueError(
            f"With the terms of shape={shape!r}, the regressors are collinear or fit "
            f"{sample.response!r} perfectly; leave one out."
        )
    used, path = observed(test, series, lags)

    if method == "sieve":
        walks = resampling.walks(n, np.diff(fit.resid, prepend=fit.resid[0]))
        batches = (np.dstack([np.broadcast_to(x, (Y.shape[1], *x.shape)), Y.T]) for Y in walks)
        draws = null_draws(test, batches, lags)
    else:
        if method == "limit" or n > LONG:
            steady, lags = stretched(steady, axis.time), 0
            test = _Residuals(np.arange(LONG), steady, shifting, candidates(LONG, trim))
        drift = None if method == "limit" else _drift(x)
        draws = null_draws(test, _walks(resampling, len(test.slots), len(random), drift), lags)

    settings = {**sample.settings, "shape": shape, "trim": trim, **resampling.settings}
    name = "Gregory–Hansen test of no cointegration"
    return UnitRootTest(used, method, path, positions, axis, draws, settings, name)


def long_run_columns(sample: Sample, user: str) -> list[int]:
    """The regressors that may wander, of a sample that can hold a long-run relation."""
    require_series(sample, user)
    if sample.root_weights is not None:
        raise ValueError(f"{user} takes no weights; pass the formula, or its OLS fit.")
    if not (random := sample.random_columns()):
        raise ValueError(
            f"{user} needs a regressor that is not deterministic, as in 'y ~ x'. For one series "
            "and its trend, use unit_root_test or trend_breaks."
        )
    return random


def _drift(x: FloatArray) -> FloatArray:
    """How far the regressors travel, in standard deviations of independent walks without drift."""
    steps = np.diff(x, axis=0)
    spread = triangle(steps - steps.mean(axis=0))
    return np.asarray(np.linalg.lstsq(spread.T, x[-1] - x[0], rcond=0)[0])


def _walks(
    resampling: Resampling, n: int, regressors: int, drift: FloatArray | None
) -> Iterator[FloatArray]:
    """Batches of independent walks, as (sample, observation, series), the response last.

    Given where a normal walk ends, its drift plays no part. So the regressors' are tied there.
    """
    for z in resampling.normals(n * (regressors + 1)):
        steps = z.T.reshape(-1, n, regressors + 1)
        if drift is not None:
            steps[:, :, :-1] += drift / np.sqrt(n) - steps[:, :, :-1].mean(axis=1, keepdims=True)
        yield steps.cumsum(axis=1)


@dataclass(frozen=True, eq=False)
class _Residuals:
    """The Dickey–Fuller t of the residuals at each candidate, for batches of regressors and y."""

    slots: IntArray
    #: The deterministic regressors, the constant first.
    steady: FloatArray
    #: How many coefficients shift: the constant's, and then those of the random regressors.
    shifting: int
    candidates: IntArray

    def lags(self, series: FloatArray) -> IntArray:
        """By AIC at the most promising date, since a shift that is left out looks like lags."""
        (W, old, new), n = (fits := self._fits(series)), len(self.slots)
        best = np.nan_to_num(self._path(*fits, 0), nan=np.inf).argmin(axis=1)
        before, after = (np.vecdot(W, side[np.arange(len(W)), best, None]) for side in (old, new))
        resid = np.where(np.arange(n) < self.candidates[best, None], before, after)
        return DickeyFuller(self.slots, np.empty((n, 0)), np.ones(n)).lags(resid)

    def path(self, series: FloatArray, lags: int) -> FloatArray:
        return self._path(*self._fits(series), lags)

    def _fits(self, series: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """An orthonormal basis W, and by candidate the θ of each regime, with residuals W·θ."""
        steady, q = np.broadcast_to(self.steady, (len(series), *self.steady.shape)), self.shifting
        columns = [steady[:, :, :1], series[:, :, :-1], steady[:, :, 1:], series[:, :, -1:]]
        W = np.linalg.qr(np.dstack(columns))[0]  # its last column: the residuals without a shift
        products = W[:, ::-1, :q, None] * W[:, ::-1, None, :]
        later = np.cumsum(products, axis=1)[:, len(self.slots) - 1 - self.candidates]
        loads = later[..., :-1]
        # The ridge keeps a shift that the regressors already hold at zero.
        leftover = later[..., :q] - loads @ loads.mT + 1e-13 * np.eye(q)
        shift = np.linalg.solve(leftover, later[..., -1:])
        old = np.dstack([(loads * shift).sum(axis=2), np.ones(shift.shape[:2])])
        new = old.copy()
        new[..., :q] -= shift[..., 0]
        return W, old, new

    def _path(self, W: FloatArray, old: FloatArray, new: FloatArray, lags: int) -> FloatArray:
        usable, levels = has_lags(self.slots, lags), np.eye(lags + 2)
        steps = levels[:-1] - levels[1:]
        T = np.vstack([steps[1:], levels[1], steps[0]])  # to the lags of Δe, e₋₁ and Δe
        M = _lag_products(W, old, new, self.candidates, usable, lags + 2)
        M = np.tensordot(T, np.tensordot(T, M, (1, 1)), (1, 1))
        M[..., M[-1, -1] < 1e-13] = np.nan  # a perfect fit
        return t_statistic(M, int(usable.sum()) - lags - 1, [0.0] * lags)


@compiled
def _lag_products(
    W: FloatArray,
    old: FloatArray,
    new: FloatArray,
    positions: IntArray,
    usable: FloatArray,
    width: int,
) -> FloatArray:
    """Σₜ eₜ₋ᵢ·eₜ₋ⱼ for each sample and candidate, from running sums that all candidates share."""
    count, n, k = W.shape
    M, sums = np.zeros((width, width, count, len(positions))), np.zeros(n + width)
    for r, i, j, p, q in np.ndindex(count, width, width, k, k):
        if i > j:
            continue
        for t in range(width - 1, n):
            sums[t + 1] = sums[t] + usable[t] * W[r, t - i, p] * W[r, t - j, q]
        sums[n:] = sums[n]
        for c, b in enumerate(positions):
            # The shorter lag reaches the new regime first.
            both_old, one_old = sums[b + i], sums[b + j]
            M[i, j, r, c] += old[r, c, p] * old[r, c, q] * both_old + new[r, c, p] * (
                old[r, c, q] * (one_old - both_old) + new[r, c, q] * (sums[n] - one_old)
            )
            M[j, i, r, c] = M[i, j, r, c]
    return M
