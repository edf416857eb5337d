"""Breaks that are common to the units of a panel: the objective, and its searches over periods."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import FloatArray, IntArray, warn
from sclib.axis import Axis, numbered
from sclib.covariance import Cov, tested_columns, without_effects
from sclib.dating._cuts import Cuts, Positions
from sclib.dating._linear import SumOfSquares
from sclib.dating._local import local_optima
from sclib.dating._profile import span
from sclib.dating._search import Optima, Search
from sclib.regression import (
    Costs,
    Effects,
    LeastSquares,
    PanelRegimes,
    Segments,
    identified,
    on_columns,
    regimes_of,
    solve,
    solve_identified,
    sums,
    with_residuals,
    within,
)
from sclib.resampling import long_run_ratio

#: More than two breaks are searched for in full while they have at most so many partitions.
_EXHAUSTIVE = 3000


@dataclass(frozen=True, eq=False)
class PanelSquares(SumOfSquares):
    """The RSS with the effects of units and periods. `sample` has them in, and `fit` out."""

    @property
    def _regimes(self) -> PanelRegimes:
        regimes = regimes_of(self.fit, self.fixed)
        assert isinstance(regimes, PanelRegimes)
        return regimes

    @property
    def _is_joint(self) -> bool:
        return True

    @property
    def _is_additive(self) -> bool:
        return self.sample.origin.effects != "unit" and not self.fixed

    @property
    def tested(self) -> int:
        return max(len(tested_columns(self.fit, self.fixed)), 1)

    def exact_up_to(self, search: Search) -> int:
        if self._is_additive:
            return search.max_breaks
        return _exactly_searched(self._periods(search), search.max_breaks)

    def optima(self, search: Search) -> Optima:
        cuts, engine, u = self._periods(search), self._regimes.sums, self.fit.resid
        if self._is_additive:
            assert isinstance(engine, Segments)
            optima = _by_bellman(engine.moments(u), cuts, search)
        else:
            optima = _Jointly(engine.costs(u), cuts).optima(self.fit.rss, search)
        edges, costs = self.sample.axis.edges, optima.costs
        positions = tuple(tuple(edges[list(one)].tolist()) for one in optima.positions)
        return Optima(np.where(costs > self.fit.rss_floor + 1e-11 * costs[0], costs, 0), positions)

    def _periods(self, search: Search) -> Cuts:
        count, size = int(self.sample.axis.extent[-1]), search.min_size
        return Cuts(np.arange(size, count - size + 1), count, size)

    def within(self, rows: slice) -> Self | None:
        """A segment is a panel of its own, with effects of its own."""
        sample = self.sample[rows]
        if (key := ("segment", rows.start, rows.stop)) not in self.fit.shared:
            kept = identified(within(sample))
            self.fit.shared[key] = kept, solve(within(on_columns(sample, kept)))
        kept, fit = self.fit.shared[key]
        fit = with_residuals(fit, fit.resid_of(sample.y[:, None])[:, 0])
        fixed = tuple(i for i, j in enumerate(kept) if j in self.fixed)
        if fit.rss <= self.fit.rss_floor or len(fixed) == len(kept):
            return None
        return replace(self, sample=on_columns(sample, kept), fit=fit, fixed=fixed)

    def on(self, fit: LeastSquares, resid: FloatArray) -> Self:
        return replace(self, sample=replace(self.sample, y=resid), fit=with_residuals(fit, resid))

    def coefficients(self, positions: Positions) -> int:
        return self.sample.k + self.fit.sample.absorbed + self._regimes.changes(positions)

    def _all_regimes(self, positions: Positions) -> LeastSquares:
        return solve_identified(self._regimes.joint(self.sample.y, positions))

    def summaries(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        return [without_effects(t, self.sample, cov) for t in super().summaries(positions, cov)]

    def changes(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        tables = [without_effects(t, self.sample, cov) for t in super().changes(positions, cov)]
        sample, effects = self.sample, Effects.of(self.sample, positions)
        if sample.origin.effects == "regime" and sample.intercept is not None:
            assert sample.axis.units is not None
            shares = pd.crosstab(sample.axis.units.codes, effects.regimes, normalize="columns")
            if np.ptp(shares.to_numpy(), axis=1).max() > 1e-12:
                warn(
                    "The units differ between the regimes, so a change in the intercept, which is "
                    "their effects' average, may only show who entered or left."
                )
        return tables

    def bounds(self, positions: Positions, level: float, cov: Cov | None) -> FloatArray:
        if cov is not None:
            warn("A panel's interval allows for common shocks by itself, so cov plays no part.")
        return self.ratio_bounds(positions, level, 1).astype(float)

    def ratio_bounds(self, positions: Positions, level: float, size: int) -> IntArray:
        """The likelihood ratio, divided by what shocks that the units share add to its variance."""
        axis, found = self.sample.axis, np.array([positions] * 2, dtype=int)
        resid, periods = self._resid(positions), axis.extent[list(positions)]
        if (rss := resid @ resid) <= self.fit.rss_floor:
            return found
        variance, edges = (
            rss / (len(axis) - self.coefficients(positions)),
            (0, *periods, axis.extent[-1]),
        )
        costs, params = self._regimes.sums.costs(self.fit.resid), self.estimates(positions)[0]
        shifts = self.sample.X @ np.diff(params.fillna(0).to_numpy(), axis=0).T
        for i, shift in enumerate(shifts.T):
            cuts = np.arange(edges[i] + 1, edges[i + 2])
            moved = np.where(np.arange(len(periods)) == i, cuts[:, None], periods)
            ratios = (costs(moved) - rss) / variance - self._by_chance(
                cuts, edges[i : i + 3], level
            )
            scores = sums((shift * resid)[:, None], axis.extent[1:] - 1)[:, 0]
            factor = (
                long_run_ratio(scores) * (scores @ scores) / (variance * (shift @ shift) + 1e-300)
            )
            # So few periods estimate that factor that the critical value must allow for it.
            df = max((len(scores) - len(edges)) / long_run_ratio(scores), 3)
            factor = max(factor, 1) * (special.stdtrit(df, 0.99) / special.ndtri(0.99)) ** 2
            found[:, i] = span(axis.edges[cuts], ratios / factor, positions[i], level)
        return found

    def _by_chance(self, cuts: IntArray, edges: Any, level: float) -> Any:
        """How far the RSS may differ between two dates just because each fits every unit anew."""
        if self.sample.origin.effects != "regime":
            return 0.0
        start, estimate, end = edges
        odds = (cuts - start) / (end - cuts) * (end - estimate) / (estimate - start)
        units = self._regimes.changes([self.sample.axis.edges[estimate]])
        return 2 * special.ndtri(level) * np.sqrt(units * (1 - np.minimum(odds, 1 / odds)))


def _by_bellman(moments: Any, cuts: Cuts, search: Search) -> Optima:
    table = np.full((cuts.n + 1, cuts.n + 1), np.inf)
    is_edge = np.isin(np.arange(cuts.n + 1), [0, *cuts.positions, cuts.n])
    starts, ends = np.nonzero(np.triu(np.outer(is_edge, is_edge), cuts.size))
    needed = (starts == 0) | (ends == cuts.n) | (search.max_breaks > 1)
    table[starts[needed], ends[needed]] = moments(starts[needed], ends[needed])[:, 0, 0]
    return replace(search, progress=False).any_cost(
        Axis.of(numbered(cuts.n)),
        lambda start, end: table[start, end],
        lambda end, first, best: table[first:, end],
    )


def _exactly_searched(cuts: Cuts, most: int) -> int:
    return next((m - 1 for m in range(3, most + 1) if cuts.count(m) > _EXHAUSTIVE), most)


@lru_cache(maxsize=16)  # every draw of a test asks for the same
def _every(periods: int, size: int, m: int) -> IntArray:
    slack = np.array([*combinations(range(periods - (m + 1) * size + m), m)])
    return np.asarray(slack + (size - 1) * np.arange(1, m + 1) + 1)


@dataclass(eq=False)
class _Jointly:
    """The search where the segments share effects or coefficients."""

    costs: Costs
    cuts: Cuts
    together: int = 1
    breadth: int = 0

    def optima(self, stable: float, search: Search) -> Optima:
        cuts, most = self.cuts, search.max_breaks
        exact = _exactly_searched(cuts, most)
        found = [(), *(self._best(_every(cuts.n, cuts.size, m + 1)) for m in range(exact))]
        if exact < most:
            starts = [start for m in range(exact + 1, most + 1) for start in self._starts(m)]
            found = local_optima(self, found, starts, most, False)
        return Optima(np.array([stable, *map(self.rss, found[1:])]), tuple(found))

    def rss(self, positions: Positions) -> float:
        return float(self.costs(np.array([positions]))[0])

    def added(self, held: Positions, count: int, near: Positions = ()) -> Positions:
        new = self.cuts.beside(held)[:, None]
        return (
            self._best(np.sort(np.hstack([new, np.tile(held, (len(new), 1))]))) if len(new) else ()
        )

    def neighbours(self, positions: Positions) -> list[Positions]:
        return [positions[:j] + positions[j + 1 :] for j in range(len(positions))]

    def _starts(self, m: int) -> Iterator[Positions]:
        """Breaks at even distances, and the best on as fine a grid as can be tried in full."""
        cuts = self.cuts
        yield cuts.nearest(cuts.n * np.arange(1, m + 1) // (m + 1))
        for step in range(1, cuts.size + 1):
            count, size = cuts.n // step, -(-cuts.size // step)
            if 0 < comb(max(count - (m + 1) * size + m, 0), m) <= _EXHAUSTIVE:
                yield self._best(step * _every(count, size, m))
                return

    def _best(self, partitions: IntArray) -> Positions:
        return tuple(partitions[self.costs(partitions).argmin()].tolist())
