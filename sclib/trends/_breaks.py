"""The entry point for breaks in a trend, and their tests."""

from dataclasses import dataclass, replace
from typing import Any

from sclib._common import Model, TestResult, one_of
from sclib.covariance import Cov
from sclib.dating import Objective, OneMore, Optima, Search, Segmentations, SupF, searched
from sclib.models import linear_sample
from sclib.regression import least_squares
from sclib.trends._objective import BrokenTrend
from sclib.trends._terms import SHAPES, with_trend

#: The most rows in which two breaks or more are searched for.
MAX_ROWS = 100_000


def trend_breaks(
    model: Model,
    data: Any = None,
    shape: str = "kink",
    h: float = 0.15,
    max_breaks: int | None = None,
    *,
    min_size: int | None = None,
    order_by: Any = None,
) -> Segmentations:
    """Add a linear trend to a model, and find its best breaks for each number of them.

    The tests are likelihood ratios with AR(1) errors, and their p-values come from the sieve, so
    they hold whether the errors are stationary or have a unit root. The criteria presume
    independent errors: with others, use ``select("sequential")``.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
        Its own coefficients do not break.
    data : DataFrame, optional
    shape : {"kink", "jump", "both"}
        Whether a break changes the slope, the level, or both.
    h, max_breaks, min_size, order_by
        As in `breakpoints`.
    """
    one_of("shape", shape, SHAPES)
    own = linear_sample(model, data, order_by)
    least_squares(own)
    sample, terms = with_trend(own, shape)
    if sample.nobs > MAX_ROWS and max_breaks not in (0, 1):
        raise ValueError(
            f"Two breaks in a trend of n = {sample.nobs:,} rows are past the limit of "
            f"{MAX_ROWS:,} rows. "
            "Use max_breaks=1, or average the data over longer periods."
        )
    cost = BrokenTrend(sample, least_squares(sample), (), terms)
    return searched(_TrendBreaks, cost, 2, h, min_size, max_breaks, True)


@dataclass(frozen=True)
class _OneMore(OneMore):
    """A trend's segments are not samples of their own, so the two best partitions are compared."""

    def statistic(
        self, objective: Objective, optima: Optima, search: Search, cov: Cov | None
    ) -> float:
        assert isinstance(objective, BrokenTrend)
        return objective.likelihood_ratio(optima.positions[self.m], self.tested(objective, search))


@dataclass(frozen=True, repr=False, eq=False)
class _TrendBreaks(Segmentations):
    def _test(
        self, test: SupF, cov: Cov | None, method: str, reps: int, seed: Any
    ) -> tuple[TestResult, Any]:
        if cov is not None:
            raise ValueError(
                "A trend's tests allow for autocorrelation by themselves; leave out cov."
            )
        if method == "limit":
            raise ValueError(
                "A trend's limit law depends on whether the errors have a unit root; leave "
                "out method."
            )
        test = _OneMore(test.m) if isinstance(test, OneMore) else test
        result, law = super()._test(test, None, self._method(method, cov), reps, seed)
        return replace(result, name=f"{result.name} of the trend"), law

    def _method(self, method: str, cov: Cov | None) -> str:
        return "sieve" if method == "published" else method

    def _has_room(self, m: int) -> bool:
        return m < self._search.cuts(self._objective.sample.axis).room
