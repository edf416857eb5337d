"""Least squares with a broken trend, and what it knows about a partition."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import FloatArray, IntArray, warn
from sclib.covariance import (
    HC,
    Cov,
    coefficient_table,
    covariance,
    long_run_variance,
    within_regimes,
)
from sclib.dating import (
    Cuts,
    Optima,
    Positions,
    Regime,
    Search,
    SumOfSquares,
    likelihood_ratio_bounds,
)
from sclib.regression import LeastSquares, linear_fit, solve_identified
from sclib.trends._search import TrendSearch, exactly_searched
from sclib.trends._terms import SHAPES, Terms

#: The autocorrelations over which the test's likelihood is maximised, closer together near 1.
_RHOS = np.sin(np.linspace(-1.2, np.pi / 2 - 0.02, 48))
#: What a model must gain to leave the unit root, which breaks make too easy (Perron and Yabu 2009).
_STATIONARY = 8.0


@dataclass(frozen=True, eq=False)
class BrokenTrend(SumOfSquares):
    """The RSS with kinks or jumps in the trend. All other coefficients stay."""

    terms: Terms = None  # type: ignore[assignment]
    statistic_name = "supLR"

    @property
    def settings(self) -> dict[str, Any]:
        shape = next(name for name in SHAPES if SHAPES[name] == self.terms.powers)
        return {"shape": shape, "trend per": self.sample.axis.time_unit}

    @property
    def breaking(self) -> int:
        return len(self.terms.powers)

    def exact_up_to(self, search: Search) -> int:
        return exactly_searched(search.cuts(self.sample.axis), search.max_breaks)

    def optima(self, search: Search) -> Optima:
        finder = self._search(search.min_size)
        found = finder.optima(search.max_breaks)
        costs = np.array([*map(finder.rss, found)])
        return Optima(
            np.where(costs > self.fit.rss_floor + 1e-24 * costs[0], costs, 0.0), tuple(found)
        )

    def statistic(self, optima: Optima, m: int, cov: Cov | None) -> float:
        return self.likelihood_ratio((), optima.positions[m]) / m

    def likelihood_ratio(self, fewer: Positions, more: Positions) -> float:
        """With AR(1) errors, whose coefficient is fitted afresh to each model."""
        return max(self._deviance(fewer) - self._deviance(more), 0.0)

    def _deviance(self, positions: Positions) -> float:
        """Prais and Winsten's regression at each ρ, by its cross-products."""
        model = self._search().given(self.terms.columns(positions))
        if (rss := model.resid @ model.resid) <= self.fit.rss_floor + 1e-24 * self.fit.rss:
            return -1e300
        A, rho = np.column_stack([model.Q, model.resid / np.sqrt(rss)]), _RHOS[:, None, None]
        cross = A[1:].T @ A[:-1]
        grams = np.eye(A.shape[1]) - rho * (cross + cross.T) + rho**2 * (A[1:-1].T @ A[1:-1])
        shares = np.linalg.cholesky(grams)[:, -1, -1] ** 2
        # Without the first row's own term, so that a unit root is not ruled out.
        deviances = (len(A) - 1) * np.log(rss * shares)
        return float(min(deviances[-1], deviances.min() + _STATIONARY))

    def _search(self, size: int = 1) -> TrendSearch:
        Q, cuts = self.sample.X @ self.fit.whitener, Cuts.of(self.sample.axis, size)
        return TrendSearch(self.terms, Q, self.fit.resid, cuts)

    def _resid(self, positions: Positions) -> FloatArray:
        return self._search().given(self.terms.columns(positions)).resid

    def _joint(
        self, positions: Positions, terms: Terms | None = None
    ) -> tuple[LeastSquares, FloatArray]:
        """The regression with the break terms, and the matrix that puts back any that it lacks."""
        terms = terms or self.terms
        names = [*self.sample.columns]
        names += [
            f"{('jump', 'kink')[p]} {i + 1}" for i in range(len(positions)) for p in terms.powers
        ]
        X = np.hstack([self.sample.X, terms.columns(positions)])
        fit = solve_identified(self.sample.with_regressors(X, names))
        return fit, 1.0 * (np.array(names)[:, None] == np.array(fit.sample.columns))

    def _maps(self, positions: Positions, terms: Terms | None = None) -> FloatArray:
        """For each segment, from the joint coefficients to those of the sample's own columns."""
        terms, k, W = terms or self.terms, self.sample.k, self.fit.whitener
        basis = np.column_stack([terms.weights, terms.weights * terms.t])
        line, norms = W @ (self.sample.X @ W).T @ basis, np.linalg.norm(self.sample.X, axis=0)
        line[np.abs(line) * norms[:, None] < 1e-9 * np.linalg.norm(basis, axis=0)] = 0
        steps = [
            line @ ((-terms.t[b - 1], 1) if p else (1, 0)) for b in positions for p in terms.powers
        ]
        whole = np.column_stack([np.eye(k), *steps])
        reached = k + len(terms.powers) * np.arange(len(positions) + 1)
        return np.asarray(whole * (np.arange(whole.shape[1]) < reached[:, None, None]))

    def estimates(self, positions: Positions) -> tuple[pd.DataFrame, FloatArray]:
        fit, pad = self._joint(positions)
        params = pd.DataFrame(self._maps(positions) @ pad @ fit.params, columns=self.sample.columns)
        return params, self.sample.y - fit.resid

    def _combinations(
        self, positions: Positions, cov: Cov | None, maps: Any, names: Any
    ) -> list[pd.DataFrame]:
        fit, pad = self._joint(positions)
        if fit.is_perfect:
            warn("The fit is perfect, so its tests are NaN.")
            nothing = {"se": 0.0, "statistic": np.nan, "pvalue": np.nan}
            return [
                pd.DataFrame({"estimate": C @ pad @ fit.params, **nothing}, names) for C in maps
            ]
        cov = cov if cov is None else within_regimes(cov, self.sample, positions)
        return [
            coefficient_table(linear_fit(fit), cov, contrast=pd.DataFrame(C @ pad, names))
            for C in maps
        ]

    def summaries(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        return self._combinations(positions, cov, self._maps(positions), self.sample.columns)

    def changes(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        k, names = self.sample.k, [("level", "trend")[p] for p in self.terms.powers]
        width = k + len(positions) * len(names)
        maps = np.eye(width)[k:].reshape(-1, len(names), width)
        return [
            table[["estimate", "se"]] for table in self._combinations(positions, cov, maps, names)
        ]

    def regime(self, positions: Positions, i: int) -> Regime:
        # A kink's date is a parameter too, and to first order it acts as a jump.
        free = replace(self.terms, powers=tuple(sorted({0, *self.terms.powers})))
        (fit, pad), (wide, wide_pad) = self._joint(positions), self._joint(positions, free)
        root, df = (
            self._maps(positions, free)[i] @ wide_pad @ wide.whitener,
            wide.sample.nobs - wide.sample.k,
        )
        variance = fit.rss / max(df, 1)
        return Regime(
            self._maps(positions)[i] @ pad @ fit.params,
            variance * root @ root.T,
            variance,
            max(df, 1),
        )

    def ratio_bounds(self, positions: Positions, level: float, size: int) -> IntArray:
        """A kink's date is profiled with its jump set free, as in `bounds`."""
        terms, k = self.terms, self.sample.k
        X = np.column_stack([self.sample.X, terms.weights, terms.weights * terms.t])
        sample = self.sample.with_regressors(X, [*self.sample.columns, "jump", "kink"])
        changing = [range(k, k + 1 + max(terms.powers))] * len(positions)
        return likelihood_ratio_bounds(sample, positions, changing, level, size)

    def bounds(self, positions: Positions, level: float, cov: Cov | None) -> FloatArray:
        """The dates that a likelihood ratio does not reject.

        A kink's is χ²(1), as for any smooth parameter. A jump's is the larger of two exponentials
        (Siegmund 1988), to which a change of slope adds its own χ²(1).
        """
        n, (fit, _) = self.sample.nobs, self._joint(positions)
        if fit.is_perfect or not positions:
            return np.array([positions, positions], dtype=float)
        free, found = replace(self.terms, powers=tuple(sorted({0, *self.terms.powers}))), []
        df = max(n - fit.sample.k - len(positions), 1)
        for i, position in enumerate(positions):
            factor, own_df = self._inflation(positions, free, i, cov, df)
            # The level that a χ²(1) must have, to allow for the noise in the variance.
            critical = special.stdtrit(own_df, (1 + level) / 2) ** 2
            if 0 in self.terms.powers:
                critical *= -2 * np.log(1 - np.sqrt(level)) / special.chdtri(1, 1 - level)
            edges = (0, *positions, n)
            candidates = self.sample.axis.cuts(edges[i] + 2, edges[i + 2] - 2)
            others = free.columns(positions[:i] + positions[i + 1 :])
            gains = self._search().given(others).gains(candidates)
            kept = candidates[gains >= gains.max() - critical * factor * fit.rss / df]
            found.append((min(kept[0], position), max(kept[-1], position)))
        return np.array(found, dtype=float).T

    def _inflation(
        self, positions: Positions, free: Terms, i: int, cov: Cov | None, df: int
    ) -> tuple[float, float]:
        """The factor by which `cov` raises a date's variance, and its degrees of freedom."""
        if cov is None:
            return 1.0, df
        fit, pad = self._joint(positions, free)
        n, pick = self.sample.nobs, pad[self.sample.k + i * len(free.powers)]
        if getattr(cov, "_is_timeless", False) and pick.any():
            robust, plain = (
                pick @ covariance(c, linear_fit(fit)) @ pick for c in (cov, HC("const"))
            )
            return float(robust / plain), df / 4
        factor = long_run_variance(fit.resid, self.sample, cov) * n / fit.rss
        # Each slow regressor takes up as much of the residuals' slow movement as `factor` rows.
        effective = max(n / max(factor, 1) / 4, 3)
        return float(factor * n / max(n - len(positions) * 6 * max(factor, 1), n / 3)), effective
