"""A long-run regression, with the leads and lags that take up its regressors' endogeneity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Model, Result, count, quietly
from sclib.axis import lagged
from sclib.covariance import coef_test
from sclib.models import LongRun, Sample, all_rows, complete_rows
from sclib.plotting import BLUE, GREY, draw
from sclib.regression import least_squares, triangle
from sclib.trends._cointegration import long_run_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def dols(
    formula: Model,
    data: Any = None,
    leads: int | None = None,
    lags: int | None = None,
    *,
    order_by: Any = None,
) -> DynamicOLS:
    """A cointegrating regression by dynamic OLS, to pass on as a `model`.

    It adds Δxₜ₊ⱼ, for j = −lags … leads, of each regressor that is not deterministic. Their
    coefficients never break. `f_statistics`, `chow_test`, `score_process` and `breakpoints` then
    take their p-values from the sieve, and `coef_test` allows for autocorrelation. All of them
    presume that the series are cointegrated, which `cointegration_test` tests.

    Parameters
    ----------
    formula : str, (y, X) or fitted OLS result
        The relation in levels.
    data : DataFrame, optional
    leads, lags : int, optional
        By default BIC chooses each, up to n^⅓ and 12, on the observations that have them all.
        None reaches across an absent period: an observation that lacks one is dropped.
    order_by : str or array, optional
        A column of dates.

    Returns
    -------
    DynamicOLS

    Examples
    --------
    >>> import numpy as np, sclib
    >>> levels = np.log(sclib.datasets.load("us_income"))
    >>> model = sclib.dols("expenditure ~ income", levels, leads=1, lags=1)
    >>> round(float(model.params["income"]), 2)
    1.0
    >>> sclib.f_statistics(model).test(reps=99).method
    'sieve'

    References
    ----------
    Saikkonen, P. (1991). Asymptotically efficient estimation of cointegration regressions.
    Econometric Theory 7, 1–21.

    Stock, J. H. and Watson, M. W. (1993). A simple estimator of cointegrating vectors in higher
    order integrated systems. Econometrica 61, 783–820.
    """
    rows = all_rows(formula, data, order_by, use="least squares")
    if rows.axis.is_cross_section:
        raise ValueError(f"Leads and lags run in time, and order_by={order_by!r} holds no dates.")
    with quietly():  # the observations that are dropped get named once, below
        static = least_squares(complete_rows(rows)).sample
    random = long_run_columns(static, "dols")
    for name, given in (("leads", leads), ("lags", lags)):
        if given is not None and count(name, given, least=0) >= static.nobs:
            raise ValueError(f"{name}={given} is too many for n = {static.nobs} observations.")
    if leads is None or lags is None:
        leads, lags = _by_bic(rows, random, leads, lags)
    wide = _with_steps(rows, random, leads, lags)
    if (left := len(_complete(wide))) <= wide.k:
        raise ValueError(
            f"With leads={leads} and lags={lags}, {left} observations are left for {wide.k} "
            "coefficients. Use fewer, or fill the gaps in the data."
        )
    description = f"{rows.origin.description}, by dynamic OLS with leads={leads}, lags={lags}"
    origin = replace(rows.origin, description=description, leads_and_lags=wide.columns[rows.k :])
    sample = least_squares(complete_rows(replace(wide, origin=origin))).sample
    return DynamicOLS(sample, int(leads), int(lags))


def _with_steps(rows: Sample, random: list[int], leads: int, lags: int) -> Sample:
    """The regressors and then their differences, from the longest lag to the longest lead."""
    x, slots, offsets = rows.X[:, random], rows.axis.slots, range(-lags, leads + 1)
    steps = x - lagged(x, slots)
    dates = [f"t{j:+d}" if j else "t" for j in offsets]
    names = [f"diff({rows.columns[i]})[{date}]" for date in dates for i in random]
    X = np.hstack([rows.X, *(lagged(steps, slots, -j) for j in offsets)])
    return rows.with_regressors(X, [*rows.columns, *names])


def _complete(rows: Sample) -> FloatArray:
    values = np.column_stack([rows.X, rows.y])
    return np.compress(np.isfinite(values).all(axis=1), values, axis=0)


def _by_bic(
    rows: Sample, random: list[int], leads: int | None, lags: int | None
) -> tuple[int, int]:
    """The longest tried leave half of the observations, and three for each coefficient."""
    n = len(_complete(rows))
    for most in range(min(int(np.cbrt(n)), 12), -1, -1):
        ahead, back = (range(most + 1) if given is None else [given] for given in (leads, lags))
        values = _complete(wide := _with_steps(rows, random, ahead[-1], back[-1]))
        if len(values) >= max(n / 2, 3 * wide.k):
            break
    else:
        return ahead[0], back[0]
    R, used = triangle(values), len(values)
    steps = np.arange(rows.k, wide.k).reshape(-1, len(random))

    def bic(orders: tuple[int, int]) -> float:
        kept = steps[back[-1] - orders[1] : back[-1] + orders[0] + 1].ravel()
        rss = triangle(R[:, np.r_[: rows.k, kept, -1]])[-1, -1] ** 2
        return float(used * np.log(rss + 1e-300) + len(kept) * np.log(used))

    return min(product(ahead, back), key=bic)


@dataclass(frozen=True, repr=False, eq=False)
class DynamicOLS(LongRun, Result):
    """What `dols` returns. It prints the long-run coefficients, as `coef_test` gives them.

    Attributes
    ----------
    leads, lags : int
    """

    leads: int
    lags: int

    @property
    def params(self) -> pd.Series:
        """The long-run coefficients, and then those of the leads and lags."""
        return pd.Series(least_squares(self._sample).params, self._sample.columns, name="estimate")

    @property
    def resid(self) -> pd.Series:
        """The response less the fit, leads and lags included."""
        return self._sample.axis.series(least_squares(self._sample).resid, "resid")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the response and its fit, and return the axes."""
        y = pd.Series(self._sample.y, self._sample.axis.scale)
        ax = draw.line(y, ax, color=GREY, linewidth=1, label="data")
        draw.line(y - self.resid.to_numpy(), ax, color=BLUE, label="fit")
        ax.set(title=self._title(), ylabel=draw.literal(self._sample.response))
        draw.legend(ax)
        return ax

    def _title(self) -> str:
        return "Long-run regression"

    def _facts(self) -> Mapping[str, Any]:
        return {**self._sample.settings, "cov": "HAC()"}

    def _table(self) -> pd.DataFrame:
        return coef_test(self).drop(list(self._sample.origin.leads_and_lags))
