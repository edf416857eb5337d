"""Has something changed in the last few rows? Too few for a limit law, so earlier rows give one."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sclib._common import FloatArray, Model, TestResult, count, listed, one_of
from sclib.models import linear_sample
from sclib.regression import LeastSquares, least_squares, solve_identified
from sclib.resampling import RESAMPLING, Null, Resampling

#: The most n·rows·(rows + k²) of one test.
MAX_WORK = 2e10


def end_of_sample_test(
    model: Model,
    data: Any = None,
    rows: int | None = None,
    *,
    method: str = "published",
    reps: int = 999,
    seed: Any = 0,
    order_by: Any = None,
) -> TestResult:
    """Test whether the last rows still follow the model (Andrews 2003).

    The errors may be autocorrelated and far from normal, as long as they are stationary.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
    data : DataFrame, optional
    rows : int
        How many of the last rows are in doubt: from 1 to a quarter of all.
    method : {"published", "simulated", "bootstrap", "sieve"}
        By default the statistic is ranked among those of all earlier runs of as many rows, so the
        p-value is at least 1 / (n − 2·rows + 2). The others redraw the response.
    reps, seed : int
        For a redrawn response.
    order_by : str or array, optional
        A variable to order the rows by.
    """
    one_of("method", method, ("published", *RESAMPLING))
    fit = least_squares(linear_sample(model, data, order_by))
    sample, n = fit.sample, fit.sample.nobs
    most = min(n // 4, (n - sample.k) // 2)
    if count("rows", rows) > most:
        raise ValueError(
            f"rows={rows} is too many of n = {n}; it can be at most {most}. Use chow_test."
        )
    assert rows is not None
    if not sample.axis.is_cut[n - rows]:
        whole = listed(n - sample.axis.edges[-2:0:-1])
        raise sample.axis.too_few_values(f"rows={rows} would split one; it can be {whole}.")
    if (work := n * rows * (rows + sample.k**2)) > MAX_WORK:
        raise ValueError(
            f"rows={rows} of n = {n:,} take {work:.2g} steps, past the limit of "
            f"{MAX_WORK:.2g}. Use chow_test."
        )

    def last(fit: LeastSquares, u: FloatArray) -> float:
        return float(_statistics(fit.Z[None, -rows:], u[None, -rows:], _whitener(u, rows))[0])

    observed = last(fit, fit.resid)
    settings = {**sample.settings, "tested": sample.axis[-rows:].settings["rows"]}
    resampling = Resampling("subsampling" if method == "published" else method, reps, seed)
    if method == "published":
        draws = [_earlier(fit, rows)]
    else:
        null = Null(fit, lambda U: _calm(fit, U, rows), sigma=fit.sigma)
        draws = [np.array([last(one, u) for u in U.T]) for one, U in resampling.draws(null)]
        settings |= resampling.settings
    pvalue = float(resampling.law(draws).sf(observed))
    return TestResult("End-of-sample test", observed, pvalue, resampling.method, settings)


def _whitener(resid: FloatArray, rows: int) -> FloatArray:
    """Σ^−½, for the mean outer product Σ of the residuals over all runs of `rows` rows."""
    runs = sliding_window_view(resid, rows)
    values, vectors = np.linalg.eigh(runs.T @ runs / len(runs))
    if values[0] <= 1e-12 * values[-1]:
        raise ValueError(
            "The residuals repeat an exact pattern, so there is no noise to test against."
        )
    return np.asarray((vectors / np.sqrt(values)).T)


def _statistics(X: FloatArray, resid: FloatArray, whitener: FloatArray) -> FloatArray:
    """For each run, the squares of its whitened residuals that its own regressors explain."""
    X, u = whitener @ X, resid @ whitener.T
    if X.shape[1] < X.shape[2]:
        return np.asarray(np.vecdot(u, u))
    left, sizes, _ = np.linalg.svd(X, full_matrices=False)
    explained = np.vecdot(left.mT, u[:, None]) * (sizes > 1e-9 * sizes[:, :1])
    return np.asarray(np.vecdot(explained, explained))


def _earlier(fit: LeastSquares, rows: int) -> FloatArray:
    """The statistic of each run before the tested one, from a fit without that run's first half."""
    stable, half = solve_identified(fit.sample[:-rows]), -(-rows // 2)
    Q = sliding_window_view(stable.sample.X @ stable.whitener, rows, axis=0).mT
    Z, u = (
        sliding_window_view(fit.Z[:-rows], rows, axis=0).mT,
        sliding_window_view(stable.resid, rows),
    )
    out = Q[:, :half]
    moved = np.linalg.pinv(np.eye(Q.shape[2]) - out.mT @ out, 1e-9) @ out.mT @ u[:, :half, None]
    return _statistics(Z, u + (Q @ moved)[:, :, 0], _whitener(fit.resid, rows))


def _calm(fit: LeastSquares, U: FloatArray, rows: int) -> FloatArray:
    """Residuals of the earlier rows alone, and 0 in the tested ones."""
    Z, calm = fit.Z[:-rows], np.zeros(U.shape)
    calm[:-rows] = U[:-rows] - Z @ np.linalg.lstsq(Z, U[:-rows])[0]
    return calm
