"""A unit root, against a stationary series around a trend with one break."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import (
    FloatArray,
    IntArray,
    Label,
    Model,
    Result,
    count,
    floor_share,
    fraction,
    one_of,
)
from sclib.axis import Axis, lagged
from sclib.models import linear_sample
from sclib.plotting import INK, draw
from sclib.regression import independent_columns, least_squares, triangle
from sclib.resampling import Feedback, Resampling
from sclib.trends._terms import SHAPES, Terms, with_trend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The rows of the random walks behind the limit law, which longer samples use too.
_LONG = 2000
#: The most rows × columns of the test's regression, and rows × columns² × draws of its sieve.
MAX_CELLS, MAX_WORK = 50_000_000, 2e11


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
) -> UnitRootTest:
    """Test a unit root against a stationary series around a broken trend (Zivot and Andrews 1992).

    A rejection is no evidence of a break: `trend_breaks` tests that.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
        Its regressors, such as seasons, enter the test's regression as they are.
    data : DataFrame, optional
    shape : {"jump", "kink", "both"}
    lags : int, optional
        Of the differences. By default AIC chooses up to 12·(n/100)^¼, in the regression with no
        break.
    trim : float
        The share of rows at each end that is no candidate.
    method : {"simulated", "sieve", "limit"}
        The null law is that of normal random walks of this length, with the lags chosen in the same
        way; of walks with steps like the observed ones; or of long walks.
    reps, seed : int
    order_by : str or array, optional
        A variable to order the rows by.
    """
    one_of("shape", shape, SHAPES)
    one_of("method", method, ("simulated", "sieve", "limit"))
    own, trim = linear_sample(model, data, order_by), fraction("trim", trim, 0.5)
    least_squares(own)
    if own.axis.has_ties:
        tie = own.axis.name(int(own.axis.is_cut.argmin()))
        raise ValueError(
            f"A random walk has one value at a time, but {tie} "
            "has several. Average them first, or keep one."
        )
    own.axis.warn_of_irregular("The unit root test")
    sample, terms = with_trend(own, shape)
    fit, n = least_squares(sample), sample.nobs
    most = (n - sample.k - 10) // 3
    if most < 0 or (lags is not None and count("lags", lags, least=0) > most):
        raise ValueError(
            f"n = {n} rows are too few: the test needs {sample.k + 10}, and three more for "
            "each lag."
        )
    width = sample.k + 2 + (_most_lags(n, sample.k) if lags is None else lags)
    _refuse_long(n, width, count("reps", reps, least=99) * (method == "sieve"))
    if Feedback.of(own) is not None:
        raise ValueError("The test adds the response's lags itself; leave them out, and use lags=.")
    test = _Regression(terms, sample.axis.slots, sample.X @ fit.whitener, trim)
    # The lags of a trend are a trend, so the line can go first, which keeps the digits.
    y = sample.unweighted(sample.y)
    y = (y - np.polynomial.Polynomial.fit(terms.t, y, 1)(terms.t))[None]
    used = int(test.lags(y)[0]) if lags is None else int(lags)
    path, candidates = test.path(y / y.std(), used)[0], test.candidates
    if not (exists := np.isfinite(path)).any():
        raise ValueError(
            f"With lags={used} no break date can be tested, or the fit is perfect; use fewer lags."
        )
    resampling, steps = Resampling(method, reps, seed), None
    if method == "sieve":
        steps = np.diff(y[0], prepend=y[0, 0])
    elif method == "limit" or n > _LONG:
        t = np.arange(1.0, _LONG + 1)
        terms, X = Terms(t, t**0, terms.powers), np.column_stack([t**0, t])
        test, lags = _Regression(terms, np.arange(_LONG), X, trim), 0
    draws = np.sort(np.concatenate([*test.redrawn(resampling, lags, steps)]))
    settings = {**own.settings, "shape": shape, "trim": trim, **resampling.settings}
    return UnitRootTest(
        used, method, path[exists], candidates[exists], sample.axis, draws, settings
    )


def _most_lags(n: int, k: int) -> int:
    return min(int(12 * (n / 100) ** 0.25), (n - k - 10) // 4)


def _refuse_long(n: int, width: int, draws: int) -> None:
    if n * width > MAX_CELLS:
        raise ValueError(
            f"n = {n:,} rows of {width} columns, lags included, are past the limit of "
            f"{MAX_CELLS:,} cells. Use fewer lags, or average the data over longer periods."
        )
    if (work := n * width**2 * draws) > MAX_WORK:
        raise ValueError(
            f"The sieve on n = {n:,} rows takes {work:.2g} steps, past the limit of "
            f"{MAX_WORK:.2g}. Use method='limit', which is accurate in a sample this long."
        )


@dataclass(frozen=True, eq=False)
class _Regression:
    """Δy on X, the break terms, lags of Δy and y₋₁, for a batch of series, a row each."""

    terms: Terms
    slots: IntArray
    X: FloatArray
    trim: float

    @property
    def candidates(self) -> IntArray:
        n = len(self.X)
        return np.arange(
            floor_share(n, self.trim) + 1, min(n - floor_share(n, self.trim), n - 1) + 1
        )

    def lags(self, Y: FloatArray) -> IntArray:
        n, k = self.X.shape
        most = _most_lags(n, k)
        A, weights = self._columns(Y, most)
        last = triangle(A[:, :, np.r_[: A.shape[2] - most - 2, -2, -most - 2 : -2, -1]])[
            :, -most - 1 :, -1
        ]
        rss = np.cumsum(last[:, ::-1] ** 2, axis=1)[:, ::-1]
        return np.asarray(
            (np.count_nonzero(weights) * np.log(rss + 1e-300) + 2 * np.arange(most + 1)).argmin(
                axis=1
            )
        )

    def path(self, Y: FloatArray, lags: int) -> FloatArray:
        """The t statistic of y₋₁ at each candidate; NaN where a break term adds nothing."""
        A, weights = self._columns(Y, lags)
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
        for power in powers:
            pivot = np.where(M[0, 0] > 1e-9 * moments[2 * power], M[0, 0], np.nan)
            M = M[1:, 1:] - M[1:, :1] * M[:1, 1:] / pivot
        df = np.count_nonzero(weights) - A.shape[2] + 1 - c
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(M[0, 1] * np.sqrt(df / (M[0, 0] * M[1, 1] - M[0, 1] ** 2)))

    def redrawn(
        self, resampling: Resampling, lags: int | None, steps: FloatArray | None
    ) -> Iterator[FloatArray]:
        batches = replace(resampling, batch=max(1, 30_000 // len(self.X)))
        for Y in map(np.transpose, batches.walks(len(self.X), steps)):
            orders = self.lags(Y) if lags is None else np.full(len(Y), lags)
            for order in np.unique(orders):
                yield np.nanmin(self.path(Y[orders == order], int(order)), axis=1)

    def _columns(self, Y: FloatArray, lags: int) -> tuple[FloatArray, FloatArray]:
        """The regressors and Δy, zero in rows that lack a lag, and the rows' weights."""
        slots, weights = self.slots, self.terms.weights
        before = lagged(Y.T, slots)
        steps = Y.T - before
        own = np.array([*(lagged(steps, slots, j + 1) for j in range(lags)), before, steps]).T
        usable = np.isfinite(own[0]).all(axis=1)
        X = self.X * usable[:, None]
        X = X[:, independent_columns(X)]
        own = np.nan_to_num(own) * (weights * usable)[:, None]
        return np.dstack([np.broadcast_to(X, (len(Y), *X.shape)), own]), weights * usable


@dataclass(frozen=True, repr=False, eq=False)
class UnitRootTest(Result):
    """What `unit_root_test` returns.

    Attributes
    ----------
    lags : int
    method : str
    """

    lags: int
    method: str
    _values: FloatArray
    _positions: IntArray
    _axis: Axis
    _draws: FloatArray
    _settings: Mapping[str, Any]

    @property
    def statistic(self) -> float:
        """The least t statistic."""
        return float(self._values.min())

    @property
    def pvalue(self) -> float:
        """The share of simulated statistics below it. Past the tenth lowest, a normal tail."""
        below, total = (
            np.searchsorted(self._draws, self.statistic, side="right"),
            len(self._draws) + 1,
        )
        if below >= 10:
            return float((below + 1) / total)
        scores = special.ndtri(np.arange(2, max(total // 5, 20) + 2) / total)
        slope = np.polyfit(self._draws[: len(scores)], scores, 1)[0]
        return float(special.ndtr(scores[9] + slope * (self.statistic - self._draws[9])))

    @property
    def position(self) -> int:
        """The number of rows before the break that speaks most against a unit root."""
        return int(self._positions[self._values.argmin()])

    @property
    def date(self) -> Label:
        """The label of the last of those rows."""
        return self._axis.labels[self.position - 1]

    @property
    def path(self) -> pd.Series:
        """The t statistic, by the label of the old regime's last row."""
        return pd.Series(self._values, self._axis.labels[self._positions - 1], name="t", copy=True)

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value below which the test at level `alpha` rejects."""
        law = Resampling(self.method, len(self._draws), 0).law([-self._draws])
        return -law.isf(fraction("alpha", alpha))

    def plot(self, ax: Axes | None = None, alpha: float = 0.05) -> Axes:
        """Draw the t statistics against the critical value, and return the axes."""
        axis = self._axis.scale[self._positions - 1]
        ax = draw.line(
            self.path.set_axis(axis),
            ax,
            color=INK,
            label="t statistic",
            title=self._title(),
            ylabel="t statistic",
        )
        draw.boundary(
            pd.Series(self.critical_value(alpha), axis), ax, f"{draw.percent(alpha)} critical value"
        )
        draw.legend(ax)
        return ax

    def _title(self) -> str:
        return "Zivot–Andrews test of a unit root"

    def _facts(self) -> Mapping[str, Any]:
        return {
            "statistic": self.statistic,
            "p-value": self.pvalue,
            **self._axis.place([self.position]),
            "position": self.position,
            "lags": self.lags,
            "method": self.method,
            **self._settings,
        }
