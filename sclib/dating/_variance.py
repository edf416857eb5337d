"""Breaks in the errors' variance alone, given the model for the mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Model, TestResult
from sclib.covariance import VARIANCE, Cov, coefficient_table
from sclib.dating._cuts import Cuts, Positions, spans
from sclib.dating._entry import searched
from sclib.dating._likelihood import LEAST_VARIANCE, Deviance
from sclib.dating._linear import SumOfSquares
from sclib.dating._multiple_tests import SupF
from sclib.dating._objective import Regime, criteria
from sclib.dating._partition import Partition
from sclib.dating._search import Optima, Search
from sclib.dating._segmentations import Segmentations
from sclib.models import Sample, linear_sample
from sclib.regression import LeastSquares, least_squares, linear_fit, solve, solve_identified

#: The most shifts in the mean that the caution looks for.
_SHIFTS = 3


def variance_breaks(
    model: Model,
    data: Any = None,
    h: float = 0.15,
    max_breaks: int | None = None,
    *,
    min_size: int | None = None,
    order_by: Any = None,
    progress: bool = True,
) -> Segmentations:
    """Date breaks in the variance of a regression's errors, while its coefficients stay.

    The dates maximise the normal likelihood. The tests are those of a shift in the mean of the
    absolute residuals, which fat tails do not fool. If volatility clusters, test with the sieve.

    Parameters
    ----------
    model : str, Series, array, (y, X), fitted OLS or WLS result, or Partition
        A shift in the mean that the model lacks would pass for a change in the variance, and gets
        a caution. A `Partition` brings its own data, and its breaks as the model of the mean.
    data : DataFrame, optional
    h, max_breaks, min_size, order_by, progress
        As in `breakpoints`.

    Examples
    --------
    >>> import sclib
    >>> mean = sclib.breakpoints("flow ~ 1", sclib.datasets.load("nile")).select(1)
    >>> sclib.variance_breaks(mean).test().pvalue > 0.05
    True
    """
    mean = model if isinstance(model, Partition) else None
    if mean is None:
        fit = least_squares(linear_sample(model, data, order_by))
    elif data is not None or order_by is not None or not isinstance(mean._objective, SumOfSquares):
        raise ValueError(
            "A Partition must come from least squares, and brings its own data and order_by."
        )
    elif mean._axis.units is not None:
        raise ValueError("variance_breaks takes one series, and no panel.")
    else:
        fit = replace(mean._objective.fit, resid=mean._objective._resid(mean.positions))
    if np.ptp(np.abs(fit.resid)) <= fit.noise:
        raise ValueError("The residuals are all of one size, so their variance has no break.")
    cost = Variance(fit.sample, fit, mean)
    return searched(_Variances, cost, 1, h, min_size, max_breaks, progress)


@dataclass(frozen=True, eq=False)
class Variance(Deviance):
    """The normal likelihood of the whole sample's residuals, with a variance for each segment."""

    fit: LeastSquares
    #: The model of the mean, if it has breaks of its own. `fit` then holds its residuals.
    mean: Partition | None = None

    @property
    def settings(self) -> dict[str, Any]:
        breaks = self.mean and self.sample.axis.names(self.mean.positions)
        return {"objective": "variance", "the mean breaks after": breaks or None}

    @property
    def breaking(self) -> int:
        return 1

    @property
    def _least(self) -> float:
        return LEAST_VARIANCE * self.fit.rss / self.sample.nobs

    def optima(self, search: Search) -> Optima:
        resid = self.fit.resid
        found = search.least_squares(
            self.sample.axis, np.empty((len(resid), 0)), resid, np.empty(0), self._least
        )
        return replace(found, costs=found.costs + len(resid) * np.log(2 * np.pi))

    def table(self, optima: Optima) -> dict[str, FloatArray]:
        """Fat tails inflate each fall in deviance by half the squares' relative variance."""
        m, falls = np.arange(len(optima.costs)), np.diff(optima.costs)
        spreads = np.array([*map(self._kurtosis, optima.positions)])
        falls /= np.maximum((spreads[1:] + spreads[:-1]) / 2, 1)
        deviance, parameters = np.cumsum([optima.costs[0], *falls]), self.sample.k + 2 * m + 1
        return {"objective": optima.costs, **criteria(deviance, parameters, self.sample.nobs)}

    def within(self, rows: slice) -> "Variance":
        sample = self.sample[rows]
        return Variance(sample, replace(self.fit, sample=sample, resid=self.fit.resid[rows]))

    def dispersion(self, positions: Positions) -> float:
        return max(self._kurtosis(positions), 1.0)

    def _kurtosis(self, positions: Positions) -> float:
        """Half the squares' relative variance, which is 1 for normal errors."""
        return float(np.var(self.fit.resid**2 / self.variances(positions)) / 2)

    def variances(self, positions: Positions) -> FloatArray:
        """The variance of each observation's segment."""
        lengths = np.diff([0, *positions, self.sample.nobs])
        means = np.add.reduceat(self.fit.resid**2, [0, *positions]) / lengths
        return np.repeat(np.maximum(means, self._least), lengths)

    def estimates(self, positions: Positions) -> tuple[pd.DataFrame, FloatArray]:
        params = pd.DataFrame([self.fit.params] * (len(positions) + 1), columns=self.sample.columns)
        params = params if self.mean is None else params.iloc[:, :0].copy()
        params[VARIANCE] = self.variances(positions)[[0, *positions]]
        return params, self.sample.y - self.fit.resid

    def spread(self, positions: Positions) -> FloatArray:
        return np.sqrt(self.variances(positions))

    def summaries(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        squares = _mean_model(self.sample, self.fit.resid**2, VARIANCE)
        fits = (solve(squares[rows]) for rows in spans(positions, squares.nobs))
        return [coefficient_table(linear_fit(fit), cov) for fit in fits]

    def regime(self, positions: Positions, i: int) -> Regime:
        variances, lever = self.variances(positions), self.fit.whitener
        Q, own = self.sample.X @ lever, variances[spans(positions, self.sample.nobs)[i]]
        if self.mean is not None:
            if self.sample.axis.is_cross_section:
                raise ValueError("The mean has thresholds of its own; forecast from its Partition.")
            last = self.mean._objective.regime(self.mean.positions, len(self.mean.positions))
            return replace(last, variance=own[0], df=min(last.df, len(own) - 1))
        return Regime(
            self.fit.params, lever @ (Q.T * variances) @ Q @ lever.T, own[0], len(own) - 1
        )

    def _row_deviances(self, positions: Positions) -> Callable[[int, slice], FloatArray]:
        variances = self.variances(positions)[[0, *positions]]
        return lambda i, rows: np.log(variances[i]) + self.fit.resid[rows] ** 2 / variances[i]


@dataclass(frozen=True, repr=False, eq=False)
class _Variances(Segmentations):
    def _test(
        self, test: SupF, cov: Cov | None, method: str, reps: int, seed: Any
    ) -> tuple[TestResult, Any]:
        result, law = self._sizes._test(test, cov, method, reps, seed)
        doubt = result.caution and result.caution.replace("The errors are", "The errors' sizes are")
        doubt = self._shift or doubt
        return replace(result, name=f"{result.name} of the variance", caution=doubt), law

    def _peak(self) -> int:
        return self._sizes._peak()

    def _partition(self, m: int, how: dict[str, Any]) -> Partition:
        return super()._partition(m, how | {"caution": self._shift or how.get("caution")})

    def _facts(self) -> Mapping[str, Any]:
        return {**self._settings, "caution": self._shift}

    @cached_property
    def _shift(self) -> str | None:
        """A caution if the coefficients break too, judged with the variance's own breaks in."""
        cost, size = self._objective, max(self._search.min_size, self._objective.sample.k + 1)
        assert isinstance(cost, Variance)
        search = Search(size, min(Cuts.of(cost.sample.axis, size).room, _SHIFTS))
        if cost.mean is not None or not search.max_breaks:
            return None
        weights = 1 / cost.spread(self._optima.positions[self._criterion("bic").argmin()])
        X, y = cost.sample.X * weights[:, None], cost.fit.resid * weights
        fit = solve_identified(replace(cost.sample, y=y, X=X, root_weights=None))
        mean = SumOfSquares(fit.sample, fit)
        optima = mean.optima(search)
        if not (found := optima.positions[mean.table(optima)["lwz"].argmin()]):
            return None
        return (
            f"The mean seems to shift after {cost.sample.axis.names(found)}, which passes for a "
            "change in the variance. Date it with breakpoints, and pass that Partition here."
        )

    def _has_room(self, m: int) -> bool:
        return self._sizes._has_room(m)

    @cached_property
    def _sizes(self) -> Segmentations:
        """The same search for a mean of |u|, held to three times its own: no one row may decide."""
        assert isinstance(self._objective, Variance)
        sizes = np.abs(self._objective.fit.resid)
        sample = _mean_model(
            self._objective.sample, np.minimum(sizes, 3 * sizes.mean()), "Intercept"
        )
        cost = SumOfSquares(sample, solve(sample))
        return Segmentations(
            cost, cost.optima(self._search), self._search, self._trim, self._settings
        )


def _mean_model(rows: Sample, values: FloatArray, name: str) -> Sample:
    return replace(rows, y=values, X=np.ones((len(values), 1)), columns=(name,), root_weights=None)
