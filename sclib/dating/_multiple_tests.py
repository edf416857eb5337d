"""How many breaks? The statistics of Bai and Perron (1998), and their laws."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sclib import pvalues
from sclib._common import FloatArray
from sclib.covariance import Cov
from sclib.dating._cuts import Positions, spans
from sclib.dating._objective import Objective
from sclib.dating._search import Optima, Search


@dataclass(frozen=True)
class SupF:
    """No break against m."""

    m: int
    null_breaks = 0

    @property
    def name(self) -> str:
        return f"supF({self.m})"

    def statistic(
        self, objective: Objective, optima: Optima, search: Search, cov: Cov | None
    ) -> float:
        return objective.statistic(optima, self.m, cov)

    def tested(self, objective: Objective, search: Search) -> Positions:
        """The breaks of the alternative, at their best dates."""
        return objective.optima(replace(search, max_breaks=self.m)).positions[self.m]

    def law(self, **settings: Any) -> Any:
        return pvalues.law("sup-multiple", breaks=self.m, **settings)

    def at_cuts(self, objective: Objective, optima: Optima, search: Search) -> FloatArray:
        """Draws from the limit distribution, at just the cuts that the sample's ties leave."""
        return _each_at_cuts(objective, slice(None), search)[:, self.m - 1]


@dataclass(frozen=True)
class UDMax(SupF):
    """No break against any number up to m."""

    @property
    def name(self) -> str:
        return "UDmax"

    def statistic(
        self, objective: Objective, optima: Optima, search: Search, cov: Cov | None
    ) -> float:
        return float(self._weighted(self._each(objective, optima, cov)).max())

    def tested(self, objective: Objective, search: Search) -> Positions:
        optima = objective.optima(replace(search, max_breaks=self.m))
        return optima.positions[self.peak(objective, optima)]

    def peak(self, objective: Objective, optima: Optima) -> int:
        """The number of breaks with the largest supF."""
        return 1 + int(self._each(objective, optima, None).argmax())

    def law(self, **settings: Any) -> Any:
        return pvalues.law("udmax", breaks=self.m, **settings)

    def at_cuts(self, objective: Objective, optima: Optima, search: Search) -> FloatArray:
        return np.asarray(self._weighted(_each_at_cuts(objective, slice(None), search)).max(axis=1))

    def _weighted(self, statistics: FloatArray) -> FloatArray:
        return statistics

    def _each(self, objective: Objective, optima: Optima, cov: Cov | None) -> FloatArray:
        return np.array([objective.statistic(optima, m, cov) for m in range(1, self.m + 1)])


@dataclass(frozen=True)
class WDMax(UDMax):
    """The same, with weights that give each number of breaks one critical value at `alpha`."""

    alpha: float
    critical: tuple[float, ...]

    @property
    def name(self) -> str:
        return "WDmax"

    def law(self, **settings: Any) -> Any:
        return pvalues.law("wdmax", breaks=self.m, alpha=self.alpha, **settings)

    def _weighted(self, statistics: FloatArray) -> FloatArray:
        return np.asarray(statistics * self.critical[0] / self.critical)


@dataclass(frozen=True)
class OneMore(SupF):
    """m breaks against m + 1: the best further break inside any one segment."""

    @property
    def name(self) -> str:
        return f"supF({self.m + 1}|{self.m})"

    @property
    def null_breaks(self) -> int:  # type: ignore[override]
        return self.m

    def statistic(
        self, objective: Objective, optima: Optima, search: Search, cov: Cov | None
    ) -> float:
        once = replace(search, max_breaks=1)
        segments = (objective.within(rows) for rows in self.splittable(objective, optima, search))
        return max(
            (one.statistic(one.optima(once), 1, cov) for one in segments if one), default=0.0
        )

    def splittable(self, objective: Objective, optima: Optima, search: Search) -> list[slice]:
        segments = spans(optima.positions[self.m], objective.sample.nobs)
        cuts = search.cuts(objective.sample.axis)
        return [rows for rows in segments if len(cuts.within(rows.start, rows.stop))]

    def tested(self, objective: Objective, search: Search) -> Positions:
        return SupF(self.m + 1).tested(objective, search)

    def at_cuts(self, objective: Objective, optima: Optima, search: Search) -> FloatArray:
        once = replace(search, max_breaks=1)
        each = [_each_at_cuts(objective, r, once) for r in self.splittable(objective, optima, once)]
        return np.asarray(np.max([one[: min(map(len, each)), 0] for one in each], axis=0))

    def law(self, **settings: Any) -> Any:
        return _LargestOf(self.m + 1, pvalues.law("sup", **settings))


def _each_at_cuts(objective: Objective, rows: slice, search: Search) -> FloatArray:
    """Draws of supF(1), supF(2), … in one segment, independent of those in any other."""
    axis, most = objective.sample.axis[rows], search.max_breaks
    edges = tuple(axis.extent[axis.edges].tolist())
    gains = pvalues.gains_at_cuts(edges, search.min_size, objective.tested, most, rows.start or 0)
    return gains / np.arange(1, most + 1)


@dataclass(frozen=True)
class _LargestOf:
    """The law of the largest of some independent statistics."""

    count: int
    single: pvalues.Law

    def sf(self, x: float) -> float:
        p = self.single.sf(x)
        return float(-np.expm1(self.count * np.log1p(-p))) if p < 1 else 1.0

    def isf(self, alpha: float) -> float:
        return self.single.isf(float(-np.expm1(np.log1p(-alpha) / self.count)))

    def method_at(self, x: float) -> str:
        return self.single.method_at(x)
