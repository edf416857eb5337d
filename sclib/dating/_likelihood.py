"""Objectives that are a likelihood, and the normal one, whose variance may break too."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, warn
from sclib.covariance import VARIANCE, Cov, NeweyWest, long_run_variance
from sclib.dating._cuts import Positions, spans
from sclib.dating._linear import SumOfSquares
from sclib.dating._objective import Objective, Walk, criteria
from sclib.dating._profile import span
from sclib.dating._search import Optima, Search

#: No segment's variance is taken to be under this share of the whole sample's.
LEAST_VARIANCE = 1e-12


class Deviance(Objective):
    """A cost that is −2 log-likelihood, so that criteria, tests and intervals follow from it."""

    def _row_deviances(self, positions: Positions) -> Callable[[int, slice], FloatArray]:
        """The deviance of any rows under the parameters of any segment."""
        raise NotImplementedError

    def table(self, optima: Optima) -> dict[str, FloatArray]:
        m = np.arange(len(optima.costs))
        parameters = (m + 1) * self.breaking + m
        return {"objective": optima.costs, **criteria(optima.costs, parameters, self.sample.nobs)}

    def statistic(self, optima: Optima, m: int, cov: Cov | None) -> float:
        if cov is not None:
            raise ValueError(
                "This objective is tested by likelihood ratios, which take no cov. For a robust "
                "test use score_process(..., cov=...).test('sup-lm')."
            )
        return float(
            max(optima.costs[0] - optima.costs[m], 0) / m / self.dispersion(optima.positions[m])
        )

    def dispersion(self, positions: Positions) -> float:
        """What the deviance must be divided by to be a likelihood's."""
        return 1.0

    def ratio_bounds(self, positions: Positions, level: float, size: int) -> IntArray:
        """The deviance is divided by the dispersion, and by what autocorrelation adds to it."""
        edges, found = (0, *positions, self.sample.nobs), np.array([positions] * 2, dtype=int)
        cov = None if self.sample.axis.is_cross_section else NeweyWest()
        plain, robust = (self.walks(positions, one, True, True) for one in (None, cov))
        for i, position in enumerate(positions):
            if (both := self.within(slice(edges[i], edges[i + 2]))) is None:
                continue
            cuts = both.sample.axis.cuts(size, both.sample.nobs - size)
            deviances = both.optima(Search(size, 1)).profile[cuts] / self.dispersion(positions)
            pairs = zip(plain[i], robust[i], strict=True)
            factor = max([1.0, *(b.spread / a.spread for a, b in pairs if a.spread)])
            ratios = (deviances - deviances.min()) / factor
            lower, upper = span(edges[i] + cuts, ratios, position, level)
            # A shorter segment has no likelihood, so nothing beyond the last cut is ruled out.
            first, last = edges[i] + both.sample.axis.edges[[1, -2]]
            found[0, i] = first if lower == edges[i] + cuts[0] else lower
            found[1, i] = last if upper == edges[i] + cuts[-1] else upper
        return found

    def walks(
        self, positions: Positions, cov: Cov | None, het_regressors: bool, het_errors: bool
    ) -> list[tuple[Walk, Walk]]:
        if not (het_regressors and het_errors):
            raise ValueError(
                "het_regressors and het_errors can be turned off only for objective='rss'."
            )
        deviance, segments = self._row_deviances(positions), spans(positions, self.sample.nobs)

        dispersion = self.dispersion(positions)

        def walk(own: int, other: int) -> Walk:
            rows = segments[own]
            rise = (deviance(other, rows) - deviance(own, rows)) / dispersion
            robust = cov is not None and np.ptp(rise) > 0
            variance = long_run_variance(rise, self.sample[rows], cov) if robust else rise.var()
            return Walk(float(rise.mean()), float(variance / 4))

        return [(walk(i, j), walk(j, i)) for i, j in pairwise(range(len(segments)))]


@dataclass(frozen=True, eq=False)
class Gaussian(Deviance, SumOfSquares):
    """The normal likelihood, with a variance for each segment."""

    @property
    def settings(self) -> dict[str, Any]:
        return {"objective": "gaussian"}

    @property
    def breaking(self) -> int:
        return self.sample.k + 1

    @cached_property
    def least_variance(self) -> float:
        """That of rounding y to the values that it takes, without which equal ones cost nothing."""
        steps = np.diff(np.unique(self.sample.y))
        rounding = float(steps.min()) ** 2 / 12 if 2 * len(steps) < self.sample.nobs else 0.0
        usual = float(np.median(steps)) ** 2 * len(steps) ** 2 / 12 if len(steps) else 0.0
        return max(rounding, LEAST_VARIANCE * usual, self.fit.noise**2)

    def optima(self, search: Search) -> Optima:
        fit = self.fit
        found = search.least_squares(
            self.sample.axis, fit.Z, fit.resid, fit.basis.floor, self.least_variance
        )
        return replace(found, costs=found.costs + self.sample.nobs * np.log(2 * np.pi))

    def table(self, optima: Optima) -> dict[str, FloatArray]:
        rss = [sum(fit.rss for fit in self._fits(positions)) for positions in optima.positions]
        return {"rss": np.array(rss), **super().table(optima)}

    def _variances(self, positions: Positions) -> FloatArray:
        squares = self._resid(positions) ** 2
        return np.array([squares[rows].mean() for rows in spans(positions, len(squares))])

    def _sigmas(self, positions: Positions) -> FloatArray:
        variances = np.maximum(self._variances(positions), self.least_variance)
        return np.repeat(np.sqrt(variances), np.diff([0, *positions, self.sample.nobs]))

    def estimates(self, positions: Positions) -> tuple[pd.DataFrame, FloatArray]:
        (params, fitted), variances = super().estimates(positions), self._variances(positions)
        if (flat := variances < self.least_variance).any():
            warn(
                f"Segment {flat.argmax() + 1} has no noise beyond rounding. The likelihood takes "
                f"its variance to be {self.least_variance:.3g}, as it could otherwise be infinite."
            )
        return params.assign(**{VARIANCE: variances}), fitted

    def _row_deviances(self, positions: Positions) -> Callable[[int, slice], FloatArray]:
        params = SumOfSquares.estimates(self, positions)[0].fillna(0.0).to_numpy()
        variances = np.maximum(self._variances(positions), self.least_variance)

        def deviance(i: int, rows: slice) -> FloatArray:
            resid = self.sample.y[rows] - self.sample.X[rows] @ params[i]
            return np.asarray(np.log(variances[i]) + resid**2 / variances[i])

        return deviance
