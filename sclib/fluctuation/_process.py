"""A fluctuation process: its path, boundary, plot and test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sclib import pvalues
from sclib._common import FloatArray, IntArray, Result, TestResult, as_text, fraction, one_of
from sclib.axis import Axis, refuse_words
from sclib.covariance import spanning_share
from sclib.fluctuation._functionals import BY_LEVEL, Functional, Limit, functional_for
from sclib.fluctuation._paths import LinearPaths
from sclib.fluctuation._plot import plot_levels, plot_process
from sclib.fluctuation._score_paths import ScoreSums
from sclib.regression import LeastSquares
from sclib.resampling import METHODS, RESAMPLING, Resampling, caution, with_integration_caution

_Statistic = Callable[[FloatArray], FloatArray]
#: With fewer observations in a level, the limit is a poor guide (benchmarks/clusters.py).
_SMALL_LEVEL = 10


@dataclass(frozen=True, repr=False, eq=False)
class Process(Result):
    """What `fluctuation_process` and `score_process` return.

    Attributes
    ----------
    kind : str
    path : DataFrame
        A column for each component.
    """

    kind: str
    _values: FloatArray
    _columns: tuple[str, ...]
    _axis: Axis
    _paths: LinearPaths | ScoreSums
    _limit: Limit
    _settings: Mapping[str, Any]

    @property
    def path(self) -> pd.DataFrame:
        """The process, a column for each component."""
        refuse_words(self._axis)
        index = self._axis.labels[self._rows]
        return pd.DataFrame(self._values[self._kept], index, self._columns, copy=True)

    def test(
        self,
        functional: str | Callable[[FloatArray], float] = "max",
        shape: str = "standard",
        trim: float = 0.15,
        method: str = "published",
        *,
        reps: int = 999,
        seed: Any = 0,
    ) -> TestResult:
        """Test whether the path strays further than chance allows.

        Parameters
        ----------
        functional : str or callable
            ``"max"``, ``"range"``, ``"mean-l2"`` (Nyblom–Hansen), ``"max-l2"``, ``"sup-lm"``,
            ``"ave-lm"``, ``"exp-lm"``, or a function from the path, as a 2-D array, to a number.
            Where `order_by` has few levels, ``"ordinal"`` is the largest LM statistic between two
            of them, and ``"categorical"`` lets each level differ, whatever their order.
        shape : {"standard", "alternative"}
            The alternative boundary follows the standard deviation of the limit process.
        trim : float
            The share that the LM functionals leave out at each end.
        method : {"published", "limit", "simulated", "bootstrap", "sieve"}
            The papers' approximations, the limit law, or the law on these regressors with
            normal, with heteroskedastic, or with heteroskedastic and autocorrelated errors.
        reps, seed : int
            For any law that is simulated.
        """
        statistic = float(self._statistic(functional, shape, trim)(self._values[None])[0])
        law, drawn = self._law(functional, shape, trim, method, reps, seed)
        settings = {**self._settings, "functional": functional, **drawn}
        if functional == "max" and self._limit.h is None:
            settings["shape"] = shape
        if as_text(functional).endswith("-lm"):
            settings["trim"] = trim
        if functional in BY_LEVEL:
            settings |= {"ties": None, "levels": len(self._rows)}
        pvalue, found = float(law.sf(statistic)), law.method_at(statistic)
        doubt = with_integration_caution(
            self._caution(method, functional), self._paths.null.fit.sample
        )
        return TestResult(
            f"{self._name(functional)} test", statistic, pvalue, found, settings, doubt
        )

    def boundary(
        self,
        alpha: float = 0.05,
        functional: str = "max",
        shape: str = "standard",
        trim: float = 0.15,
        method: str = "published",
        *,
        reps: int = 999,
        seed: Any = 0,
    ) -> pd.Series:
        """The line that the test at level `alpha` rejects above. The rest is as in `test`."""
        chosen = self._functional(functional, shape, trim)
        law, _ = self._law(functional, shape, trim, method, reps, seed)
        critical = law.isf(fraction("alpha", alpha))
        index = self._axis.labels[self._rows]
        if chosen.shape is None:
            return pd.Series(critical, index[chosen.rows], name="boundary")
        return pd.Series(critical * chosen.shape, index, name="boundary")

    def plot(
        self,
        ax: Any = None,
        aggregate: bool = True,
        functional: str = "max",
        alpha: float = 0.05,
        shape: str = "standard",
        trim: float = 0.15,
        method: str = "published",
        *,
        boundary: bool = True,
        reps: int = 999,
        seed: Any = 0,
        components: bool = True,
    ) -> Any:
        """Draw the process against its boundary, and return the axes.

        With `aggregate`, one curve shows when the model fails and thin ones show in which
        parameter. Without, each component has a panel, and `ax` is an array of axes.
        ``boundary=False`` leaves out the boundary, and ``components=False`` the thin curves. The
        rest is as in `test`. The ``"ordinal"`` and ``"categorical"`` tests are drawn by level.
        """
        critical = None
        if boundary:
            critical = self.boundary(alpha, functional, shape, trim, method, reps=reps, seed=seed)
        chosen = self._functional(functional, shape, trim)
        if functional in BY_LEVEL:
            path = pd.DataFrame(
                self._values[self._kept], self._axis.values[self._rows], self._columns
            )
        else:
            path = self.path.set_axis(self._axis.scale[self._rows])
        return (plot_levels if functional in BY_LEVEL else plot_process)(
            ax, path, chosen, critical, alpha, aggregate, self._name(functional), components
        )

    @property
    def _kept(self) -> slice | IntArray:
        return slice(None) if self._limit.kept is None else self._limit.kept

    @property
    def _rows(self) -> IntArray:
        """The observation that labels each point."""
        return self._paths.rows[self._kept]

    def _peak(self, functional: str, trim: float = 0.15) -> int:
        """The position at which a functional's curve is highest."""
        chosen = self._functional(functional, "standard", trim)
        return int(self._rows[chosen.rows][chosen.curve(self._values[self._kept]).argmax()]) + 1

    def _caution(self, method: str, functional: Any) -> str | None:
        null, cov = self._paths.null, self._paths.cov
        quartiles = self._axis.nearest_cuts(np.arange(1, 4) * len(self._axis) // 4)
        if spanning_share(cov, self._axis, quartiles) > 0.25:  # and not just a group at each cut
            return (
                "The groups of cov span the cuts. What a group's observations share then counts "
                "as noise though the path hardly feels it, so this p-value may be much too large. "
                "chow_test and f_statistics allow for that."
            )
        if functional in BY_LEVEL and self._axis.is_cross_section:
            # Levels that differ would pass for autocorrelation, so that is not looked for.
            is_own = method in ("bootstrap", "sieve")  # these keep each observation's variance
            return None if is_own else _caution_of_levels(null.fit, self._axis.edges)
        if self.kind == "cusum-sq" and cov is None and method != "sieve":
            squares = null.fit.resid**2
            if np.mean(squares**2) > 4 * np.mean(squares) ** 2:
                return (
                    "The tails may be fat, which this p-value takes for a change. Use "
                    'method="sieve".'
                )
        return caution(null, method, cov)

    def _functional(self, functional: str, shape: str, trim: float) -> Functional:
        if functional != "categorical":
            refuse_words(self._axis)
        chosen = functional_for(functional, shape, trim, self._limit)
        if not (self._rows[chosen.rows] < len(self._axis) - 1).any():
            raise self._axis.too_few_values("This functional leaves out every one; lower trim.")
        return chosen

    def _statistic(self, functional: Any, shape: str, trim: float) -> _Statistic:
        """A function from a stack of paths to their statistics."""
        if callable(functional):
            refuse_words(self._axis)
            return lambda paths: np.array([_one_number(functional, p[self._kept]) for p in paths])
        chosen = self._functional(functional, shape, trim)
        return lambda paths: chosen(paths[:, self._kept])

    def _statistics_of(self, Y: FloatArray, functional: str, shape: str, trim: float) -> FloatArray:
        """The statistic of other responses, a column each, on the same regressors."""
        return self._statistic(functional, shape, trim)(self._paths(self._paths.fit.resid_of(Y)))

    def _law(
        self, functional: Any, shape: str, trim: float, method: str, reps: int, seed: Any
    ) -> tuple[Any, dict[str, Any]]:
        """The statistic's null law, and the settings of any simulation behind it."""
        one_of("method", method, METHODS)
        method = self._paths.null.fit.sample.origin.method(method)
        statistic, k = self._statistic(functional, shape, trim), len(self._columns)
        resampling = Resampling(method, reps, seed)
        if method == "sieve":
            refuse_words(self._axis)
        if method in RESAMPLING:
            return resampling.law(
                map(statistic, self._paths.redrawn(resampling))
            ), resampling.settings
        if not callable(functional):
            chosen = self._functional(functional, shape, trim)
            if functional == "categorical":
                return pvalues.categorical_law(k, len(self._rows)), {}
            t = self._limit.t[self._kept][chosen.rows]
            if functional == "ordinal" and (exact := pvalues.ordinal_law(k, t)):
                return exact, {}
            if self._limit.kept is not None and pvalues.is_coarse(self._axis.edges):
                return self._law_at_cuts(functional, shape, trim), {}
            if chosen.law:
                return pvalues.law(**chosen.law, k=k, method=method), {}
        # On the path's own grid, because a functional may depend on the number of points.
        law = pvalues.functional_law(
            lambda path: float(statistic(path[None, -len(self._values) :])[0]),
            process=self._limit.process,
            k=k,
            h=self._limit.h,
            steps=self._limit.steps,
            reps=reps,
            seed=seed,
        )
        return law, resampling.settings

    def _law_at_cuts(self, functional: str, shape: str, trim: float) -> pvalues.Law:
        kept, k = np.arange(len(self._values))[self._kept], len(self._columns)
        limit = replace(self._limit, kept=kept[pvalues.thinned(len(kept))])
        chosen = functional_for(functional, shape, trim, limit)
        rows = self._rows[self._functional(functional, shape, trim).rows]
        cuts = int(np.sum(rows < len(self._axis) - 1))
        return pvalues.law_at_cuts(limit.draws(chosen, k), k, cuts, chosen.transform is np.square)

    def _name(self, functional: Any) -> str:
        if self.kind != "score":
            return self.kind.upper() + ("" if functional == "max" else f" {as_text(functional)}")
        names = {"max": "double maximum", "mean-l2": "Nyblom–Hansen", "max-l2": "max-L2"}
        name = as_text(functional).replace("-lm", "LM")
        return f"{'Moving score' if self._limit.h else 'Score'} {names.get(name, name)}"

    def _title(self) -> str:
        return "Score process" if self.kind == "score" else f"{self.kind.upper()} process"

    def _facts(self) -> Mapping[str, Any]:
        return {**self._settings, "components": self._columns}


def _caution_of_levels(fit: LeastSquares, edges: IntArray) -> str | None:
    """The limit presumes levels that are large, and whose scores vary alike."""
    if (least := (sizes := np.diff(edges)).min()) < _SMALL_LEVEL:
        return (
            f"A level has only {least} observation{'s' * int(least > 1)}, too few for this "
            'p-value. Merge small levels, or use method="bootstrap".'
        )
    # Levene's test of each score, at 0.1% in all.
    spreads = np.abs(fit.resid[:, None] * (fit.sample.X @ fit.whitener))
    spreads -= spreads.mean(axis=0)
    between = (1 / sizes) @ np.add.reduceat(spreads, edges[:-1]) ** 2
    if (between > special.chdtri(len(sizes) - 1, 0.001 / fit.sample.k) * spreads.var(axis=0)).any():
        return (
            "The scores vary more in some levels than in others, which this p-value does not "
            'allow for. Use method="bootstrap".'
        )
    return None


def _one_number(functional: Callable[[FloatArray], Any], path: FloatArray) -> float:
    value = np.asarray(functional(path.copy()), dtype=float)
    if value.size != 1 or np.isnan(value).any():
        raise ValueError(f"functional must turn a path into one number; it gave {value!r}.")
    return float(value.item())
