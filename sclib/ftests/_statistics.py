"""F statistics over a range of dates, and the supF, aveF and expF tests."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from sclib import pvalues
from sclib._common import (
    AGGREGATES,
    FloatArray,
    IntArray,
    Label,
    Model,
    Result,
    TestResult,
    floor_share,
    fraction,
    one_of,
)
from sclib.axis import Axis, named, position_at
from sclib.covariance import Cov, describe_cov, require_estimator, tested_columns, wald_law
from sclib.ftests._paths import f_paths, refuse_long_robust_path, warn_of_stuck
from sclib.models import Sample, in_panel, linear_sample, warn_of_own_cov
from sclib.plotting import INK, draw
from sclib.regression import LeastSquares, fixed_columns, least_squares, regimes_of
from sclib.resampling import (
    METHODS,
    RESAMPLING,
    Null,
    Resampling,
    caution,
    with_integration_caution,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def f_statistics(
    model: Model,
    data: Any = None,
    trim: float = 0.15,
    start: Label = None,
    end: Label = None,
    cov: Cov | None = None,
    *,
    order_by: Any = None,
    fixed: Any = None,
    panel: Any = None,
    effects: str = "unit",
    time_effects: bool = False,
) -> FStatistics:
    """The F statistic for a break after each candidate row.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
    data : DataFrame, optional
    trim : float
        The share of rows at each end that is no candidate. It is never fewer than q + 1 rows.
    start, end : label, optional
        The first and the last candidate, in place of the trimmed ones.
    cov : estimator or callable, optional
        Gives robust Wald statistics. Test them with ``method="sieve"`` unless the sample is long.
    order_by : str or array, optional
        A variable to order the rows by.
    fixed : str or list of str, optional
        Regressors whose coefficients are the same on both sides. The other q are tested.
    panel, effects, time_effects
        For breaks common to the units of a panel, as in `breakpoints`.
    """
    require_estimator(cov, "A path of F statistics")
    model, data, order_by = in_panel(model, data, order_by, panel, effects, time_effects)
    fit = least_squares(linear_sample(model, data, order_by, long_run=True))
    warn_of_own_cov(fit.sample.origin.fit, cov)
    return f_statistics_of(fit, trim, start, end, cov, fixed_columns(fixed, fit.sample))


def f_statistics_of(
    fit: LeastSquares,
    trim: float = 0.15,
    start: Label = None,
    end: Label = None,
    cov: Cov | None = None,
    held: tuple[int, ...] = (),
) -> FStatistics:
    """The same, of a sample that is already fitted."""
    positions = _candidates(fit.sample, fit.sample.k - len(held), trim, start, end)
    if cov is not None:
        refuse_long_robust_path(cov, fit.sample.nobs, len(positions))
    elif fit.sample.axis.units is None:
        warn_of_stuck(fit, held, positions)
    values = f_paths(fit, fit.resid[:, None], positions, cov, held)[0]
    return FStatistics(values, positions, fit, cov, held)


def _candidates(sample: Sample, k: int, trim: float, start: Label, end: Label) -> IntArray:
    n, axis = sample.nobs, sample.axis
    if n < (least := sample.k + k + 2):
        raise ValueError(f"n = {n} rows are too few; with k = {sample.k}, F tests need {least}.")
    size = max(floor_share(axis.extent[-1], fraction("trim", trim, 0.5)), sample.shortest(k))
    first = int(np.searchsorted(axis.extent, size, side="right") - 1)
    last = int(np.searchsorted(axis.extent, axis.extent[-1] - size, side="right") - 1)
    first = first if start is None else position_at(axis, start, "start")
    last = last if end is None else position_at(axis, end, "end")
    if not k < first <= last < n - k:
        raise ValueError(
            f"The candidates would be rows {first} to {last}. With n = {n} and k = {k}, start and "
            f"end must be in order and between these: {named(axis.labels[[k, n - k - 2]])}."
        )
    if not len(cuts := axis.cuts(first, last)):
        raise axis.too_few_values(f"None leaves from {first} to {last} before it; lower trim.")
    return cuts


@dataclass(frozen=True, repr=False, eq=False)
class FStatistics(Result):
    """What `f_statistics` returns. The statistics are not divided by q."""

    _values: FloatArray
    _positions: IntArray
    _fit: LeastSquares
    _cov: Cov | None
    _fixed: tuple[int, ...]

    @property
    def path(self) -> pd.Series:
        """The statistic, by the label of the old regime's last row."""
        index = self._axis.labels_at(self._positions)
        return pd.Series(self._values, index, name="F", copy=True)

    @property
    def pvalues(self) -> pd.Series:
        """Each date's own Chow p-value, which takes no account of the search over dates."""
        return pd.Series(self._pointwise(self._values), self.path.index, name="pvalue")

    @property
    def position(self) -> int:
        """The number of rows before the break with the largest statistic."""
        return int(self._positions[self._values.argmax()])

    @property
    def date(self) -> Label:
        """The label of the last of those rows."""
        return self._axis.labels[self.position - 1]

    @property
    def threshold(self) -> Any:
        """Its value of ``order_by``, which is the old regime's largest. Without that, the date."""
        return self._axis.values_at([self.position]).tolist()[0]

    def test(
        self, functional: str = "sup", method: str = "published", *, reps: int = 999, seed: Any = 0
    ) -> TestResult:
        """Test for a break at an unknown date.

        Parameters
        ----------
        functional : {"sup", "ave", "exp"}
        method : {"published", "limit", "simulated", "bootstrap", "sieve"}
            Hansen's approximation, the limit law, or the law on these regressors with normal,
            with heteroskedastic, or with heteroskedastic and autocorrelated errors.
        reps, seed : int
            For the last three methods.
        """
        law, drawn = self._law(functional, method, reps, seed)
        statistic = float(AGGREGATES[functional](self._values))
        pvalue, found = float(law.sf(statistic)), law.method_at(statistic)
        settings, doubt = self._settings() | drawn, caution(self._null, method, self._cov, self._q)
        doubt = with_integration_caution(doubt, self._fit.sample)
        return TestResult(f"{functional}F test", statistic, pvalue, found, settings, doubt)

    def boundary(
        self,
        alpha: float = 0.05,
        functional: str = "sup",
        method: str = "published",
        *,
        pvalues: bool = False,
        reps: int = 999,
        seed: Any = 0,
    ) -> pd.Series:
        """The critical value at level `alpha`, or with `pvalues` its pointwise p-value."""
        critical = self._law(functional, method, reps, seed)[0].isf(fraction("alpha", alpha))
        if pvalues and functional != "sup":
            raise ValueError("pvalues=True goes with functional='sup' only.")
        level = self._pointwise(critical) if pvalues else critical
        return pd.Series(level, self.path.index, name="boundary")

    def plot(
        self,
        ax: Axes | None = None,
        alpha: float = 0.05,
        functional: str = "sup",
        method: str = "published",
        *,
        pvalues: bool = False,
        boundary: bool = True,
        reps: int = 999,
        seed: Any = 0,
    ) -> Axes:
        """Draw the statistics, or their p-values, against the boundary, and return the axes.

        For ``"ave"`` and ``"exp"`` a dashed line shows the statistic that the boundary applies to.
        """
        critical = self.boundary(alpha, functional, method, pvalues=pvalues, reps=reps, seed=seed)
        axis = self._axis.scale[self._positions - 1]
        ax = draw.line(
            (self.pvalues if pvalues else self.path).set_axis(axis),
            ax,
            color=INK,
            label="p-value" if pvalues else "F statistic",
        )
        ax.set(
            title=f"{functional}F test", ylabel="pointwise p-value" if pvalues else "F statistic"
        )
        if functional != "sup":
            level = pd.Series(AGGREGATES[functional](self._values), axis)
            draw.line(level, ax, color=INK, linestyle="--", linewidth=1, label=f"{functional}F")
        if boundary:
            draw.boundary(critical.set_axis(axis), ax, f"{draw.percent(alpha)} boundary")
        if pvalues:
            ax.set_yscale("log")
        else:
            ax.set_ylim(bottom=0)
        draw.legend(ax)
        return ax

    def _pointwise(self, values: Any) -> Any:
        if self._fit.sample.origin.is_long_run:
            raise ValueError(
                "The F distribution does not hold for a dols model. For one date's p-value, use "
                "chow_test, which takes the sieve."
            )
        q = self._q
        if self._cov is None:
            q = regimes_of(self._fit, self._fixed).changes_at(self._positions)
        factor, df = wald_law(self._cov, self._axis, q, self._fit.df - q)
        return special.fdtrc(q, df, factor * values / q)

    @property
    def _axis(self) -> Axis:
        return self._fit.sample.axis

    @property
    def _q(self) -> int:
        return len(tested_columns(self._fit, self._fixed))

    @property
    def _null(self) -> Null:
        regimes = regimes_of(self._fit, self._fixed)
        return Null.against(
            self._fit, lambda U: regimes.best_break(U, self._positions), self._fixed
        )

    @property
    def _trim(self) -> float:
        """The symmetric trim whose range is as long, in log-odds time, as this one."""
        n, a, b = self._fit.sample.nobs, int(self._positions[0]), int(self._positions[-1])
        return float(1 / (1 + np.sqrt((n - a) * b / (a * (n - b)))))

    def _paths(self, fit: LeastSquares, U: FloatArray) -> FloatArray:
        return f_paths(fit, U, self._positions, self._cov, self._fixed)

    def _redrawn(self, resampling: Resampling, functional: str) -> Iterator[FloatArray]:
        return (
            AGGREGATES[functional](self._paths(*batch)) for batch in resampling.draws(self._null)
        )

    def _statistics_of(self, Y: FloatArray, functional: str) -> FloatArray:
        """The statistic of other responses, a column each, on the same regressors."""
        return AGGREGATES[functional](self._paths(self._fit, self._fit.resid_of(Y)))

    def _law(
        self, functional: str, method: str, reps: int, seed: Any
    ) -> tuple[Any, dict[str, Any]]:
        one_of("functional", functional, AGGREGATES)
        one_of("method", method, METHODS)
        method = self._fit.sample.origin.method(method, self._cov)
        if method not in RESAMPLING:
            if len(self._positions) > 1 and pvalues.is_coarse(self._axis.edges):
                cuts = tuple(self._positions.tolist())
                return pvalues.f_law_at_cuts(functional, self._q, cuts, len(self._axis)), {}
            return pvalues.law(functional, k=self._q, trim=self._trim, method=method), {}
        resampling = Resampling(method, reps, seed)
        if self._cov is not None:
            refuse_long_robust_path(self._cov, self._fit.sample.nobs, len(self._positions), reps)
        return resampling.law(self._redrawn(resampling, functional)), resampling.settings

    def _settings(self) -> dict[str, Any]:
        first, last = map(self._axis.name, self._positions[[0, -1]])
        fixed = tuple(self._fit.sample.columns[j] for j in self._fixed) or None
        own = {
            "cuts": f"{len(self._positions)}, from {first} to {last}",
            "trim": self._trim,
            "fixed": fixed,
            "cov": describe_cov(self._cov),
        }
        return self._fit.sample.settings | own

    def _title(self) -> str:
        return "F statistics"

    def _facts(self) -> Mapping[str, Any]:
        peak = {"largest": float(self._values.max()), **self._axis.place([self.position])}
        edges, (first, last) = self._axis.edges, self._positions[[0, -1]]
        is_at_the_edge = first < last and self.position in {first, last} - {edges[1], edges[-2]}
        doubt = "The largest is at the outermost cut, so a break may lie beyond it."
        facts = peak | {"position": self.position} | self._settings()
        return facts | {"caution": doubt if is_at_the_edge else None}
