"""The least-squares objective, with every coefficient breaking or with some held fixed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest
from typing import Any, Self

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, listed, warn
from sclib.covariance import (
    Cov,
    break_walds,
    coefficient_table,
    covariance,
    or_default,
    spanning_share,
    whitened_meat,
    within_regimes,
)
from sclib.dating._cuts import Positions, spans
from sclib.dating._objective import Objective, Regime, Walk, criteria, lwz_penalty
from sclib.dating._partial import PartialChange, exactly_searched
from sclib.dating._profile import likelihood_ratio_bounds
from sclib.dating._search import Optima, Search
from sclib.regression import (
    LeastSquares,
    identified,
    linear_fit,
    on_columns,
    regimes_of,
    solve_identified,
    with_residuals,
)
from sclib.resampling import FURTHER, Null, with_further_breaks


@dataclass(frozen=True, eq=False)
class SumOfSquares(Objective):
    """The residual sum of squares."""

    fit: LeastSquares
    fixed: tuple[int, ...] = ()
    #: For the draws of a long-run regression, whose every test needs thousands of searches.
    is_hurried: bool = field(default=False, kw_only=True)
    statistic_name = "supF"

    @property
    def settings(self) -> dict[str, Any]:
        names = tuple(self.sample.columns[j] for j in self.fixed)
        return {"objective": "rss", "fixed": names or None}

    @property
    def breaking(self) -> int:
        return len(self._free)

    @property
    def _free(self) -> list[int]:
        return [j for j in range(self.sample.k) if j not in self.fixed]

    @property
    def _is_joint(self) -> bool:
        """Whether the segments share parameters, and so are fitted together."""
        return bool(self.fixed)

    def optima(self, search: Search) -> Optima:
        fit = self.fit
        if self.fixed:
            partial = PartialChange(fit, self.fixed, search)
            found = partial.iterated() if self.is_hurried else partial.optima()
        else:  # residuals have the segment RSS of y, without its level
            found = search.least_squares(self.sample.axis, fit.Z, fit.resid, fit.basis.floor)
        return replace(found, costs=np.where(found.costs > fit.rss_floor, found.costs, 0.0))

    def exact_up_to(self, search: Search) -> int:
        most = search.max_breaks
        return exactly_searched(search.cuts(self.sample.axis), most) if self.fixed else most

    def within(self, rows: slice) -> Self | None:
        kept = identified(self.sample[rows])
        fixed = tuple(i for i, j in enumerate(kept) if j in self.fixed)
        fit = solve_identified(self.sample[rows])
        if fit.is_perfect or len(fixed) == len(kept):
            return None
        return replace(self, sample=fit.sample, fit=fit, fixed=fixed)

    def coefficients(self, positions: Positions) -> int:
        """How many the model with these breaks has."""
        return self.sample.k + len(positions) * self.breaking

    def table(self, optima: Optima) -> dict[str, FloatArray]:
        n, m, rss = self.sample.nobs, np.arange(len(optima.costs)), optima.costs
        parameters = m + np.array([*map(self.coefficients, optima.positions)])
        with np.errstate(divide="ignore", invalid="ignore"):  # a noiseless fit scores −∞
            found = criteria(n * (np.log(2 * np.pi * rss / n) + 1), parameters + 1, n)
            lwz = np.log(rss / (n - parameters)) + lwz_penalty(parameters, n)
        return {"rss": rss, **found, "lwz": np.where(parameters < n, lwz, np.inf)}

    def statistic(self, optima: Optima, m: int, cov: Cov | None) -> float:
        df = self.sample.nobs - self.coefficients(optima.positions[m])
        if df < 1:
            raise ValueError(f"{m} breaks leave no degree of freedom to test with; raise h.")
        if cov is not None:
            resid, positions = self.fit.resid[:, None], np.array([optima.positions[m]])
            return float(break_walds(self.fit, resid, positions, cov, self.fixed)[0, 0] / m)
        none, rss = optima.costs[0], optima.costs[m]
        return float(max(none - rss, 0) / rss * df / m) if rss else np.inf

    def null(
        self, positions: Positions, tested: Callable[[Objective], Positions], most: int
    ) -> Null:
        def alternative(U: FloatArray) -> FloatArray:
            objectives = [self.on(self.fit, u) for u in U.T]
            breaks = self._with_further(U, [*map(tested, objectives)], most)
            return np.column_stack([*map(SumOfSquares._standardised, objectives, breaks)])

        if not positions:
            return Null(self.fit, alternative, sigma=self._sigmas(()))
        params = self.estimates(positions)[0].fillna(0.0).to_numpy()[:, : self.sample.k]
        by_row = np.repeat(params, np.diff([0, *positions, self.sample.nobs]), axis=0)
        return Null(self.fit, alternative, self._resid(positions), by_row, self._sigmas(positions))

    def on(self, fit: LeastSquares, resid: FloatArray) -> Self:
        fit = with_residuals(fit, resid)
        return replace(self, sample=fit.sample, fit=fit, is_hurried=fit.sample.origin.is_long_run)

    def _with_further(self, U: FloatArray, tested: list[Positions], most: int) -> list[Positions]:
        """Each column's tested breaks, with any others that would pass for persistence."""
        rows = np.array([*zip_longest(*tested, fillvalue=len(U))]).T
        rows = with_further_breaks(self.fit, self.fixed, U, rows, max(most - 1, FURTHER))
        return [tuple(row[row < len(U)].tolist()) for row in rows]

    def _resid(self, positions: Positions) -> FloatArray:
        return regimes_of(self.fit, self.fixed).resid(self.fit.resid[:, None], positions)[:, 0]

    def _standardised(self, positions: Positions) -> FloatArray:
        sigmas = self._sigmas(positions)
        return self._resid(positions) * (1.0 if sigmas is None else self.fit.sigma / sigmas)

    def _sigmas(self, positions: Positions) -> FloatArray | None:
        """Each row's σ, if the objective has a view on it."""
        return None

    def _fits(self, positions: Positions) -> list[LeastSquares]:
        """A fit for each segment, or under partial change one for all of them."""
        if self._is_joint:
            return [self._all_regimes(positions)]
        return [solve_identified(self.sample[rows]) for rows in spans(positions, self.sample.nobs)]

    def _all_regimes(self, positions: Positions) -> LeastSquares:
        sample, segments = self.sample, spans(positions, self.sample.nobs)
        member = np.searchsorted(positions, np.arange(sample.nobs), side="right")[:, None]
        blocks = [sample.X[:, self._free] * (member == i) for i in range(len(segments))]
        names = [self._joint_term(i, j) for i in range(len(segments)) for j in self._free]
        names += [self._term(0, j) for j in self.fixed]
        joint = sample.with_regressors(np.hstack([*blocks, sample.X[:, self.fixed]]), names)
        return solve_identified(joint)

    def _term(self, segment: int, j: int) -> str:
        return self._joint_term(segment, j) if self._is_joint else self.sample.columns[j]

    def _joint_term(self, segment: int, j: int) -> str:
        name = self.sample.columns[j]
        return name if j in self.fixed else f"{name} (segment {segment + 1})"

    def _by_segment(self, tables: list[Any], count: int) -> list[Any]:
        """Tables by term, one for each fit, as tables by column, one for each segment."""
        names = self.sample.columns
        return [
            tables[0 if self._is_joint else i]
            .reindex([self._term(i, j) for j in range(len(names))])
            .set_axis(names)
            for i in range(count)
        ]

    def estimates(self, positions: Positions) -> tuple[pd.DataFrame, FloatArray]:
        fits = self._fits(positions)
        params = [pd.Series(fit.params, fit.sample.columns) for fit in fits]
        fitted = self.sample.y - np.concatenate([fit.resid for fit in fits])
        return pd.DataFrame(self._by_segment(params, len(positions) + 1)), fitted

    def summaries(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        if self._is_joint and cov is not None:
            cov = within_regimes(cov, self.sample, positions)
        return self._by_segment(
            [_summary(fit, cov) for fit in self._fits(positions)], len(positions) + 1
        )

    def changes(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        if not (self._is_joint or spanning_share(cov, self.sample.axis, positions)):
            return super().changes(positions, cov)
        fit, tables = self._all_regimes(positions), []
        cov = within_regimes(or_default(linear_fit(fit), cov), self.sample, positions)
        V, names = covariance(cov, linear_fit(fit)), np.array(fit.sample.columns)
        for i in range(len(positions)):
            C = np.array(
                [
                    1.0 * (names == self._joint_term(i + 1, j)) - (names == self._joint_term(i, j))
                    for j in self._free
                ]
            )
            C[np.abs(C).sum(axis=1) < 2] = np.nan  # not identified on one side
            table = {"estimate": C @ fit.params, "se": np.sqrt(np.vecdot(C @ V, C))}
            tables.append(pd.DataFrame(table, [self.sample.columns[j] for j in self._free]))
        return tables

    def regime(self, positions: Positions, i: int) -> Regime:
        fit, rows = (
            self._fits(positions)[0 if self.fixed else i],
            spans(positions, self.sample.nobs)[i],
        )
        terms = [self._term(i, j) for j in range(self.sample.k)]
        if lost := [repr(term) for term in terms if term not in fit.sample.columns]:
            warn(
                f"{listed(lost)} is constant or collinear in regime {i + 1}; the forecast "
                "takes it to stay so."
            )
        pick = 1.0 * (np.array(terms)[:, None] == np.array(fit.sample.columns))
        root, resid = pick @ fit.whitener, fit.resid[rows] if self.fixed else fit.resid
        df = max(len(resid) - len(self._free) + len(lost), 1)
        variance = float(resid @ resid) / df
        return Regime(pick @ fit.params, root @ root.T * variance, variance, df)

    def ratio_bounds(self, positions: Positions, level: float, size: int) -> IntArray:
        changing = [self._free] * len(positions)
        return likelihood_ratio_bounds(self.sample, positions, changing, level, size)

    def walks(
        self, positions: Positions, cov: Cov | None, het_regressors: bool, het_errors: bool
    ) -> list[tuple[Walk, Walk]]:
        """Bai (1997): the drift is δᵀQδ, and the spread σ²·δᵀQδ or, with `cov`, δᵀΩδ."""
        sample, segments = self.sample, spans(positions, self.sample.nobs)
        if sample.origin.is_long_run:
            warn("Bai's interval presumes stationary regressors. With dols, use method='lr'.")
        params = self.estimates(positions)[0].fillna(0.0).to_numpy()[:, : sample.k]
        common = sample.X[:, self.fixed] @ params[0, list(self.fixed)]
        free = on_columns(replace(sample, y=sample.y - common), np.array(self._free))
        fits = [solve_identified(free[rows]) for rows in segments]
        noisy = {j: fit for j, fit in enumerate(fits) if not fit.is_perfect}
        meats = {j: whitened_meat(cov, linear_fit(noisy[j])) for j in noisy if cov is not None}

        def walk(shift: FloatArray, i: int) -> Walk:
            drift = float(np.mean(shift[segments[i] if het_regressors else slice(None)] ** 2))
            pooled = [i] if het_errors else range(len(fits))
            total = 0.0
            for j in noisy.keys() & pooled:
                direction = shift[segments[j]] @ fits[j].sample.X @ fits[j].whitener
                total += float(direction @ meats[j] @ direction) if meats else fits[j].rss * drift
            return Walk(drift, total / sum(fits[j].sample.nobs for j in pooled))

        shifts = (sample.X @ (after - before) for before, after in pairwise(params))
        return [(walk(shift, i), walk(shift, i + 1)) for i, shift in enumerate(shifts)]


def _summary(fit: LeastSquares, cov: Cov | None) -> pd.DataFrame:
    if not fit.is_perfect:
        return coefficient_table(linear_fit(fit), cov)
    warn(f"The fit is perfect on {fit.sample.axis.span}, so its tests are NaN.")
    table = {"estimate": fit.params, "se": 0.0, "statistic": np.nan, "pvalue": np.nan}
    return pd.DataFrame(table, fit.sample.columns)
