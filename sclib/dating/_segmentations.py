"""The best partitions for every number of breaks, and the choice among them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib import pvalues
from sclib._common import (
    FloatArray,
    Result,
    TestResult,
    as_text,
    count,
    fraction,
    one_of,
    progress_bar,
    warn,
)
from sclib.covariance import Cov, describe_cov, require_estimator
from sclib.dating._linear import SumOfSquares
from sclib.dating._multiple_tests import OneMore, SupF, UDMax, WDMax
from sclib.dating._objective import Objective
from sclib.dating._partition import Partition
from sclib.dating._search import Optima, Search
from sclib.models import warn_of_own_cov
from sclib.plotting import BLUE, GREY, draw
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

CRITERIA = ("bic", "lwz", "aic")


@dataclass(frozen=True, repr=False, eq=False)
class Segmentations(Result):
    """What `breakpoints` returns."""

    _objective: Objective
    _optima: Optima
    _search: Search
    _trim: float
    _settings: Mapping[str, Any]

    @property
    def table(self) -> pd.DataFrame:
        """The cost, the criteria, and the breaks' positions and dates or thresholds, by m."""
        table = pd.DataFrame(self._columns, copy=True).rename_axis("m")
        axis, found = self._objective.sample.axis, pd.Series(self._optima.positions)
        (word,), places = axis.place((), plural=True), found.map(lambda p: (*axis.values_at(p),))
        return table.assign(positions=found, **{word: places})

    def select(
        self,
        m: int | str = "bic",
        *,
        alpha: float = 0.05,
        cov: Cov | None = None,
        method: str = "published",
        reps: int = 999,
        seed: Any = 0,
    ) -> Partition:
        """The best partition with a given or a chosen number of breaks.

        Parameters
        ----------
        m : int or {"bic", "lwz", "aic", "sequential"}
            ``"sequential"`` adds breaks for as long as `test_next` rejects at level `alpha`.
            With ``method="sieve"`` it starts with UDmax, which sees a shift that reverses, and
            goes on from the number of breaks with the largest supF.
        alpha, cov, method, reps, seed
            For the sequential tests.
        """
        if cov is not None and m != "sequential":
            raise ValueError(
                "cov applies only to select('sequential'); the search does not use it."
            )
        if not isinstance(m, str):
            return self._partition(self._breaks(m, least=0), {})
        one_of("m", m, (*CRITERIA, "sequential"))
        if m in CRITERIA:
            breaks = int(self._criterion(m).argmin())
            method = "bootstrap" if self._objective.sample.axis.units is None else "published"
            doubt = self._caution(OneMore(breaks), None, method) if breaks else None
            doubt = doubt and (
                f"{doubt.partition(', which')[0]}, which {m.upper()} takes for breaks. "
                'Use select("sequential", method="sieve").'
            )
            return self._partition(breaks, {"chosen by": m.upper(), "caution": doubt})
        breaks, alpha, doubt = 0, fraction("alpha", alpha), None
        while breaks < self._search.max_breaks and self._has_room(breaks):
            # One break explains little of a shift that reverses: too little, in persistent errors.
            is_first = breaks == 0 and self._method(method, cov) == "sieve"
            test = UDMax(self._search.max_breaks) if is_first else OneMore(breaks)
            result = self._test(test, cov, method, reps, seed)[0]
            if result.pvalue > alpha:
                doubt = doubt if breaks else with_integration_caution(None, self._objective.sample)
                break
            breaks = self._peak() if is_first else breaks + 1
            doubt = result.caution
        how = {
            "chosen by": "sequential tests",
            "alpha": alpha,
            "cov": describe_cov(cov),
            "method": self._method(method, cov),
        }
        return self._partition(breaks, how | {"caution": doubt})

    def test(
        self,
        m: int | str = "udmax",
        cov: Cov | None = None,
        method: str = "published",
        *,
        reps: int = 999,
        seed: Any = 0,
        alpha: float = 0.05,
    ) -> TestResult:
        """Test no break against m, or against any number up to the maximum.

        Parameters
        ----------
        m : int or {"udmax", "wdmax"}
            The largest supF(m), as it is or weighted to have one critical value at `alpha`.
        cov : estimator or callable, optional
            Gives robust Wald statistics at the least-squares dates.
        method : {"published", "limit", "simulated", "bootstrap", "sieve"}
            The last allows for autocorrelation and heteroskedasticity, with or without `cov`.
        reps, seed : int
            For the last three methods.
        alpha : float
            The level of WDmax's weights.
        """
        return self._test(self._named(m, alpha, method), cov, method, reps, seed)[0]

    def test_next(
        self,
        m: int,
        cov: Cov | None = None,
        method: str = "published",
        *,
        reps: int = 999,
        seed: Any = 0,
    ) -> TestResult:
        """Test m breaks against m + 1. The other arguments are as in `test`."""
        if not self._has_room(self._breaks(m, least=0)):
            raise ValueError(
                f"With m={m}, no segment has a cut with the {self._search.min_size} "
                f"{self._objective.sample.axis.steps} on either side that a further break needs. "
                "Use a smaller h."
            )
        return self._test(OneMore(m), cov, method, reps, seed)[0]

    def tests(
        self,
        cov: Cov | None = None,
        method: str = "published",
        *,
        reps: int = 999,
        seed: Any = 0,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Every supF(m), UDmax, WDmax and supF(m+1|m). The arguments are as in `test`.

        Returns
        -------
        DataFrame
            ``statistic``, ``pvalue``, and the critical values ``10%``, ``5%`` and ``1%``.
        """
        most, levels = self._search.max_breaks, {"10%": 0.1, "5%": 0.05, "1%": 0.01}
        if method in RESAMPLING:
            count("reps", reps, least=99)
        tests = [self._named(m, alpha, method) for m in (*range(1, most + 1), "udmax", "wdmax")]
        tests += [OneMore(m) for m in range(1, most) if self._has_room(m)]
        rows, doubts = {}, []
        for test in tests:
            result, law = self._test(test, cov, method, reps, seed)
            critical = [law.isf(level) for level in levels.values()]
            rows[result.name.partition(" test")[0]] = [result.statistic, result.pvalue, *critical]
            doubts.append(result.caution)
        if doubt := doubts[most]:
            warn(doubt.replace("this p-value", "each p-value"))
        columns = ["statistic", "pvalue", *levels]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("test")

    def plot(self, ax: Axes | None = None, criterion: str = "bic") -> Axes:
        """Draw a criterion and the cost against the number of breaks, and return the axes."""
        one_of("criterion", criterion, CRITERIA)
        ax, table = draw.axes(ax), self.table
        cost = "objective" if "objective" in table else "rss"
        name, right = {"rss": "RSS"}.get(cost, cost), ax
        if criterion in table:
            values, label = table[criterion], criterion.upper()
            ax.plot(values, "o-", color=BLUE, label=label)
            ax.plot(
                values.idxmin(),
                values.min(),
                "o",
                color=BLUE,
                markersize=13,
                fillstyle="none",
                label="least",
            )
            ax.set_ylabel(label, color=BLUE)
            ax.set_title(f"{label} is least at m = {values.idxmin()}")
            right = ax.twinx()
            right.grid(visible=False)
            right.spines["right"].set_visible(True)
        right.plot(table[cost], "s--", color=GREY, markersize=4, linewidth=1, label=name)
        right.set_ylabel(name)
        ax.set_xlabel("number of breaks, m")
        ax.locator_params(axis="x", integer=True)
        if right is not ax:
            draw.legend_below([ax, right])
        return ax

    @cached_property
    def _columns(self) -> dict[str, FloatArray]:
        return self._objective.table(self._optima)

    def _criterion(self, name: str) -> FloatArray:
        if name not in self._columns:
            raise ValueError(
                f"{name.upper()} needs a likelihood, and the objective gives a bare number. "
                "Name the number of breaks, as in select(2)."
            )
        return self._columns[name]

    def _breaks(self, m: Any, least: int) -> int:
        if count("m", m, least) > self._search.max_breaks:
            raise ValueError(
                f"m={m} is more than the {self._search.max_breaks} breaks searched for. "
                "Raise max_breaks, or lower h."
            )
        return int(m)

    def _has_room(self, m: int) -> bool:
        return bool(OneMore(m).splittable(self._objective, self._optima, self._search))

    def _method(self, method: str, cov: Cov | None) -> str:
        """The method that a test uses when it is asked for this one."""
        return self._objective.sample.origin.method(method, cov)

    def _peak(self) -> int:
        return UDMax(self._search.max_breaks).peak(self._objective, self._optima)

    def _partition(self, m: int, how: dict[str, Any]) -> Partition:
        return Partition(self._optima.positions[m], self._objective, {**how, **self._settings})

    def _named(self, m: Any, alpha: float, method: str) -> SupF:
        if not isinstance(m, str):
            return SupF(self._breaks(m, least=1))
        one_of("m", m, ("udmax", "wdmax"))
        most = count("max_breaks", self._search.max_breaks)
        if m == "udmax":
            return UDMax(most)
        alpha, method = fraction("alpha", alpha), "limit" if method == "limit" else "published"
        critical = (self._limit(SupF(j + 1), method).isf(alpha) for j in range(most))
        return WDMax(most, alpha, tuple(critical))

    def _limit(self, test: SupF, method: str) -> Any:
        """A statistic's limit distribution, which with ties is that of the cuts that exist."""
        axis, k = self._objective.sample.axis, self._objective.tested
        if not pvalues.is_coarse(axis.edges):
            return test.law(k=k, trim=self._trim, method=method)
        draws = test.at_cuts(self._objective, self._optima, self._search)
        return pvalues.law_at_cuts(draws, k, len(self._search.cuts(axis).positions))

    def _test(
        self, test: SupF, cov: Cov | None, method: str, reps: int, seed: Any
    ) -> tuple[TestResult, Any]:
        """The result, and the law behind it."""
        one_of("method", method, METHODS)
        method = self._method(method, cov)
        require_estimator(cov, "A test for breaks")
        objective, settings = self._objective, {**self._settings, "cov": describe_cov(cov)}
        warn_of_own_cov(objective.sample.origin.fit, cov)
        statistic = test.statistic(objective, self._optima, self._search, cov)
        if method in RESAMPLING:
            resampling = Resampling(method, reps, seed)
            law: Any = resampling.law(self._redrawn(resampling, test, cov))
            settings |= resampling.settings
        else:
            law = self._limit(test, method)
        name = test.name.replace("supF", objective.statistic_name)
        pvalue, found = float(law.sf(statistic)), law.method_at(statistic)
        doubt = with_integration_caution(self._caution(test, cov, method), objective.sample)
        return TestResult(f"{name} test", statistic, pvalue, found, settings, doubt), law

    def _caution(self, test: SupF, cov: Cov | None, method: str) -> str | None:
        """Judged on the residuals of the breaks that LWZ finds, which persistence hardly fools."""
        if not isinstance(objective := self._objective, SumOfSquares):
            return None
        found = self._optima.positions[max(int(self._criterion("lwz").argmin()), test.null_breaks)]
        null = Null(objective.fit, lambda _: objective._resid(found)[:, None])
        return caution(null, method, cov, objective.breaking * max(test.m, 1))

    def _null(self, test: SupF) -> Null:
        search = replace(self._search, progress=False)
        positions = self._optima.positions[test.null_breaks]
        # Where only coefficients break, the sieve's criterion counts better than the statistic.
        least = SupF(test.null_breaks + 1) if type(self._objective) is SumOfSquares else test
        return self._objective.null(positions, lambda one: least.tested(one, search), test.m)

    def _redrawn(self, resampling: Resampling, test: SupF, cov: Cov | None) -> Iterator[FloatArray]:
        """The statistic on responses redrawn under the null, each dated afresh."""
        search = replace(self._search, max_breaks=test.m, progress=False)
        draws = replace(resampling, batch=min(resampling.batch, 50)).draws(self._null(test))
        with progress_bar(resampling.reps, "Redrawing", self._search.progress) as bar:
            for fit, U in draws:
                ones = (self._objective.on(fit, u) for u in U.T)
                yield np.array(
                    [test.statistic(one, one.optima(search), search, cov) for one in ones]
                )
                bar.update(U.shape[1])

    def _title(self) -> str:
        return "Best partitions"

    def _facts(self) -> Mapping[str, Any]:
        return self._settings

    def _table(self) -> pd.DataFrame:
        table = self.table
        return table.assign(**{table.columns[-1]: table.iloc[:, -1].map(as_text)})
