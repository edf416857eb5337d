"""A unit root, against a stationary series around a trend with one break."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, Label, Model, fraction, listed, one_of
from sclib.axis import Axis, position_at
from sclib.models import linear_sample
from sclib.regression import least_squares, triangle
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
from sclib.trends._terms import SHAPES, Terms, with_trend


def unit_root_test(
    model: Model,
    data: Any = None,
    shape: str = "jump",
    lags: int | None = None,
    trim: float = 0.15,
    *,
    method: str = "simulated",
    reps: int = 1999,
    seed: Any = 0,
    order_by: Any = None,
    at: Label = None,
) -> UnitRootTest:
    """Test a unit root against a stationary series around a broken trend.

    Δy is regressed on y₋₁, a constant, a trend, the break terms and lags of Δy. The statistic is
    the least t of y₋₁ over the candidate dates (Zivot and Andrews 1992), or its t at a known date
    (Perron 1989). A rejection is no evidence of a break: `trend_breaks` tests that.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
        Its regressors must be deterministic, such as seasons, and enter the test's regression as
        they are. For others, use `cointegration_test`.
    data : DataFrame, optional
    shape : {"jump", "kink", "both"}
    lags : int, optional
        Of the differences. By default AIC chooses up to 12·(n/100)^¼, in the regression with no
        break, or with the one of `at`.
    trim : float
        The share of observations at each end that is no candidate.
    method : {"simulated", "sieve", "limit"}
        The null distribution is that of normal random walks of this length, with the lags chosen
        in the same way; of walks with steps like the observed ones; or of long walks.
    reps, seed : int
    order_by : str or array, optional
        The column of times.
    at : label, optional
        The last date before a break that was chosen without looking at the data. The regression
        gains a dummy for the next observation, so that under ``"jump"`` the walk of the null
        hypothesis may jump there, and under ``"both"`` change its drift too.

    Returns
    -------
    UnitRootTest

    Examples
    --------
    >>> import numpy as np, sclib
    >>> gnp = np.log(sclib.datasets.load("nelson_plosser")["real_gnp"].dropna())
    >>> round(sclib.unit_root_test(gnp, lags=8, at=1929).statistic, 2)
    -5.03

    References
    ----------
    Perron, P. (1989). The great crash, the oil price shock, and the unit root hypothesis.
    Econometrica 57, 1361–1401.

    Zivot, E. and Andrews, D. W. K. (1992). Further evidence on the great crash, the oil-price
    shock, and the unit-root hypothesis. Journal of Business & Economic Statistics 10, 251–270.
    """
    one_of("shape", shape, SHAPES)
    own, trim = linear_sample(model, data, order_by), fraction("trim", trim, 0.5)
    least_squares(own)
    require_series(own, "The unit root test")
    if random := own.random_columns():
        raise ValueError(
            "The unit root test takes only deterministic regressors, such as seasons, and not "
            f"{listed(repr(own.columns[j]) for j in random)}. For a long-run relation between "
            "series, use cointegration_test."
        )
    sample, terms = with_trend(own, shape)
    fit, axis, n = least_squares(sample), sample.axis, sample.nobs
    resampling = batched(method, reps, seed, n)
    require_size(axis.slots, sample.k, lags, resampling)
    known = None if at is None else position_at(axis, at, "at")
    test = _regression(terms, axis.slots, sample.X @ fit.whitener, trim, known)
    # The lags of a trend are a trend, so the line can go first, which keeps the digits.
    y = sample.unweighted(sample.y)
    y = y - np.polynomial.Polynomial.fit(terms.t, y, 1)(terms.t)
    steps = _steps(y, terms, known)
    if known is not None and steps.std() < 1e-10 * y.std():
        raise ValueError(f"A line with a break at {at!r} fits {own.response!r} perfectly.")
    used, path = observed(test, y / y.std(), lags)
    if known is not None:
        _require_both_sides(axis, known, used, at)

    if method == "sieve":
        shift = np.cumsum(np.diff(y, prepend=y[0]) - steps)[:, None]  # it enters the lags of Δy
        walks: Iterator[FloatArray] = (Y + shift for Y in resampling.walks(n, steps))
    elif method == "limit" or n > LONG:
        t, lags = np.arange(1.0, LONG + 1), 0
        place = None if known is None else int(np.clip(round(known / n * LONG), 3, LONG - 3))
        X = stretched(np.column_stack([terms.t, *map(own.unweighted, own.X.T)]), terms.t)
        test = _regression(Terms(t, t**0, terms.powers), np.arange(LONG), X, trim, place)
        walks = resampling.walks(LONG)
    else:
        walks = resampling.walks(n)
    draws = null_draws(test, map(np.transpose, walks), lags)

    settings = {**own.settings, "shape": shape, "trim": trim, **resampling.settings}
    if known is None:
        return UnitRootTest(used, method, path, candidates(n, trim), axis, draws, settings)
    name, settings["trim"] = "Perron test of a unit root", None
    if method != "sieve":
        settings["caution"] = _hidden_by_jump(steps, abs(y[known] - y[known - 1]))
    return UnitRootTest(used, method, path, np.array([known]), axis, draws, settings, name)


def _regression(
    terms: Terms, slots: IntArray, X: FloatArray, trim: float, known: int | None
) -> DickeyFuller:
    if known is None:
        return _Searched(slots, X, terms.weights, terms, candidates(len(X), trim))
    pulse = terms.weights * (np.arange(len(X)) == known)
    return DickeyFuller(slots, np.column_stack([X, terms.columns((known,)), pulse]), terms.weights)


def _require_both_sides(axis: Axis, known: int, lags: int, at: Label) -> None:
    usable = has_lags(axis.slots, lags)
    before, after = int(usable[:known].sum()), int(usable[known:].sum())
    if before < 2 or after < 3:
        raise ValueError(
            f"With lags={lags}, at={at!r} leaves the regression {before} observations before the "
            f"break and {after} after it. It needs 2 and 3; use fewer lags, or another date."
        )


def _steps(y: FloatArray, terms: Terms, known: int | None) -> FloatArray:
    """The walk's steps, without the break that the null hypothesis may have."""
    steps = np.diff(y, prepend=y[0])
    if known is None:
        return steps
    trend = np.column_stack([terms.t, replace(terms, weights=terms.t**0).columns((known,))])
    shifts = np.diff(trend, axis=0, prepend=trend[:1])
    return np.asarray(steps - shifts @ np.linalg.lstsq(shifts, steps)[0])


def _hidden_by_jump(steps: FloatArray, jump: float) -> str | None:
    """A jump is an outlier among the lags of Δy, which then miss the steps' autocorrelation."""
    rho = steps[1:] @ steps[:-1] / (steps @ steps)
    if jump < 4 * steps.std() or abs(rho) * len(steps) ** 0.5 < 2:
        return None
    return (
        "The steps are autocorrelated, and the large jump at this date hides that from the lags. "
        'Use method="sieve", whose draws jump too.'
    )


@dataclass(frozen=True, eq=False)
class _Searched(DickeyFuller):
    """The same regression with the break terms of each candidate in turn."""

    terms: Terms
    candidates: IntArray

    def path(self, Y: FloatArray, lags: int) -> FloatArray:
        """The t statistic of y₋₁ at each candidate; NaN where a break term adds nothing."""
        A, weights = self.columns(Y, lags)
        terms, b = replace(self.terms, weights=weights), self.candidates
        loads, moments = terms.products(np.linalg.qr(A)[0].mT, b), terms.moments(b)
        R = triangle(A)[:, -2:, -2:]
        # Cross-products of the break terms, y₋₁ and Δy, once the other columns are taken out.
        c, powers = len(terms.powers), np.array(terms.powers)
        M = np.empty((c + 2, c + 2, len(Y), len(b)))
        M[:c, :c] = moments[powers[:, None] + powers][:, :, None] - np.einsum(
            "rjpb,rjqb->pqrb", loads[:, :-2], loads[:, :-2]
        )
        M[c:, :c] = np.einsum("rji,rjpb->iprb", R, loads[:, -2:])
        M[:c, c:], M[c:, c:] = M[c:, :c].swapaxes(0, 1), (R.mT @ R).transpose(1, 2, 0)[..., None]
        df = np.count_nonzero(weights) - A.shape[2] + 1 - c
        return t_statistic(M, df, 1e-9 * moments[2 * powers])
