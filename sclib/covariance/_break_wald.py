"""The robust Wald test of breaks at given rows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from sclib._common import FloatArray, IntArray, in_threads
from sclib.covariance._contrasts import Contrasts
from sclib.covariance._estimator import Cov, Estimator, wald, warn_of_spacing
from sclib.covariance._regimes import within_regimes
from sclib.models import Sample
from sclib.regression import LeastSquares, PanelRegimes, Regimes, linear_fit, regimes_of, solve

_CACHE_CELLS = 320_000  # of a batch's scores; with fewer, threads mostly wait for the interpreter


def break_walds(
    fit: LeastSquares, U: FloatArray, positions: IntArray, cov: Cov, fixed: tuple[int, ...] = ()
) -> FloatArray:
    """The statistic of each column of residuals in U, under each row of break positions."""
    if fit.sample.axis.units is not None:
        return np.array([[_panel_wald(fit, u, row, cov, fixed) for row in positions] for u in U.T])
    regimes, responses = Regimes.of(fit, fixed), np.ascontiguousarray(U.T)
    found = np.full(len(responses) * len(positions), np.nan)
    which, where = np.divmod(np.arange(len(found)), len(positions))
    if isinstance(cov, Estimator) and cov._takes_batches:
        warn_of_spacing(cov, fit.sample.axis)
        back = _back(fit, regimes, positions.shape[1])

        def batch(jobs: slice) -> None:
            found[jobs] = _walds(
                fit, regimes, back, responses[which[jobs]], positions[where[jobs]], cov
            )

        size = max(1, _CACHE_CELLS // (len(U) * len(back)))
        in_threads(batch, [slice(i, i + size) for i in range(0, len(found), size)])
    # What is not compiled, or is near a singularity, goes the slow way, which has the errors.
    for job in np.flatnonzero(np.isnan(found)):
        sample = replace(fit.sample, y=responses[which[job]])
        found[job] = break_wald(sample, positions[where[job]].tolist(), cov, regimes.free)
    return found.reshape(len(responses), -1)


def tested_columns(fit: LeastSquares, fixed: tuple[int, ...]) -> list[int]:
    """Those whose changes a Wald statistic tests. A panel's effects are never among them."""
    sample = fit.sample
    effect = sample.intercept if sample.origin.effects == "regime" else None
    return [j for j in range(sample.k) if j not in fixed and j != effect]


def _panel_wald(
    fit: LeastSquares, u: FloatArray, positions: IntArray, cov: Cov, fixed: tuple[int, ...]
) -> float:
    regimes, m = regimes_of(fit, fixed), len(positions)
    assert isinstance(regimes, PanelRegimes)
    if not (tested := np.isin(regimes.free, tested_columns(fit, fixed))).any():
        raise ValueError("With cov, a panel's test is of its slopes, and this model has none.")
    joint = solve(regimes.joint(u, positions.tolist()))
    contrast = np.kron(np.diff(np.eye(m + 1), axis=0), np.eye(regimes.q)[tested])
    return wald(cov, linear_fit(joint), np.pad(contrast, ((0, 0), (0, len(fixed)))))


def is_compiled(cov: Cov) -> bool:
    """Whether `break_walds` is fast with this covariance."""
    return isinstance(cov, Estimator) and cov._takes_batches


def _back(fit: LeastSquares, regimes: Regimes, breaks: int) -> FloatArray:
    if (key := ("back", *regimes.free, breaks)) not in fit.shared:
        whole = (regimes.rows @ fit.sample.X).T
        fit.shared[key] = block_diag(whole, *[whole[regimes.free, : regimes.q]] * breaks)
    return fit.shared[key]  # type: ignore[no-any-return]


def _walds(
    fit: LeastSquares,
    regimes: Regimes,
    back: FloatArray,
    responses: FloatArray,
    positions: Any,
    cov: Estimator,
) -> FloatArray:
    fits = regimes.fits(responses, positions)
    contrasts = Contrasts.of(responses, fits, regimes, back, fit.sample.intercept)
    with np.errstate(all="ignore"):
        found = contrasts.walds(cov._change_variances(contrasts))
    rss = np.vecdot(fits.resid, fits.resid)
    found[rss <= 1e-18 * np.vecdot(responses, responses)] = np.nan
    found[rss <= fit.rss_floor] = np.inf
    return np.where(fits.leftover > 1e-9, found, np.nan)


def break_wald(
    sample: Sample, positions: Sequence[int], cov: Cov, breaking: Sequence[int] | None = None
) -> float:
    """Test the later blocks in the regression of y on X and X·1(row > position).

    Only the columns in `breaking` get such blocks; by default all do.
    """
    columns = list(range(sample.k) if breaking is None else breaking)
    rows = np.arange(sample.nobs)[:, None]
    X = np.hstack([sample.X, *(sample.X[:, columns] * (rows >= i) for i in positions)])
    changes = [
        f"{sample.columns[j]} (change {b + 1})" for b in range(len(positions)) for j in columns
    ]
    try:
        fit = solve(replace(sample, X=X, columns=(*sample.columns, *changes)))
    except ValueError as error:
        dates = sample.axis.names(positions)
        raise ValueError(
            f"A robust test of a break after {dates} needs every coefficient on each side. {error} "
            "Or keep to breaks where it varies on both sides, or test without cov."
        ) from None
    if fit.is_perfect:
        return np.inf
    cov = within_regimes(cov, sample, positions, for_wald=True)
    return wald(cov, linear_fit(fit), np.eye(X.shape[1])[sample.k :])
