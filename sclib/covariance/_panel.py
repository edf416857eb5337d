"""Covariances for panels whose units share shocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, as_text, count, listed
from sclib.axis import Axis, times
from sclib.covariance._grouped import Grouped, as_grouping
from sclib.covariance._kernels import KERNELS
from sclib.covariance._long_run import weighted_autocovariances
from sclib.models import Groups, groups_of
from sclib.regression import Fit, triangle

_BLOCK = 2**19  # how many of the units' covariances are held at one time


@dataclass(frozen=True, repr=False, eq=False)
class DriscollKraay(Grouped):
    """A covariance for errors that are dependent across units, and over neighbouring periods.

    It is Newey and West's, of the scores' sums in each of T periods. `coef_test` and `chow_test`
    then use T − 1 degrees of freedom.

    Parameters
    ----------
    time : str or array
        A column, an index level, or each row's period. Lags count the periods that occur.
    lag : int, optional
        The last lag with any weight, 1 − j / (lag + 1). By default ⌊T^¼⌋.
    adjust : bool
        Whether to multiply by n / (n − k).

    Examples
    --------
    >>> import numpy as np, sclib
    >>> rng, year = np.random.default_rng(0), np.tile(np.arange(1971, 2021), 20)
    >>> y = np.tile(rng.normal(size=50), 20) + rng.normal(size=1000)  # 20 units share a shock
    >>> [round(float(cov(y).iloc[0, 0]) ** 0.5, 2) for cov in (sclib.HC(), DriscollKraay(year))]
    [0.04, 0.16]

    References
    ----------
    Driscoll, J. C. and Kraay, A. C. (1998). Consistent covariance matrix estimation with
    spatially dependent panel data. Review of Economics and Statistics 80, 549–560.
    """

    time: Any
    lag: int | None = None
    adjust: bool = True
    _noun = "period"

    def __post_init__(self) -> None:
        self._keep("time", as_grouping("time", self.time))
        self._check_switch("adjust")
        if self.lag is not None:
            count("lag", self.lag, least=0)

    def _ways(self, axis: Axis) -> list[Groups]:
        return [_in_order(groups_of(axis, self.time, "time"))]

    def _sum_over_groups(self, fit: Fit, resid: FloatArray) -> FloatArray:
        (periods,) = self._ways(fit.axis)
        T = len(periods)
        if (lag := int(T**0.25 + 1e-9) if self.lag is None else self.lag) >= T:
            raise ValueError(f"lag={lag} is too long for {T} periods; it must be below {T}.")
        if lag:
            Axis.of(periods.levels).warn_of_irregular("A Driscoll–Kraay covariance")
        weights = KERNELS["bartlett"].weights(np.array(lag + 1.0), T)
        middle = weighted_autocovariances(
            (periods.sums(fit.design, resid) @ fit.whitener).T, weights
        )
        return middle * (fit.nobs / (fit.nobs - fit.k) if self.adjust else 1.0)


def _in_order(periods: Groups) -> Groups:
    """Periods in order of time, which for dates as text is not that of the alphabet."""
    levels = periods.levels
    if levels.dtype.kind in "iufmM" or getattr(levels, "ordered", False):
        return periods
    plain = levels.astype(object).infer_objects()
    if (clock := plain if plain.dtype.kind in "iuf" else times(levels)) is None or clock.hasnans:
        raise ValueError(
            f"time={levels.name!r} holds words that have no order: {listed(levels)}. Use dates, "
            "numbers, or pd.Categorical(..., categories=[...], ordered=True)."
        )
    ranks, dates = pd.factorize(clock, sort=True)
    return Groups(ranks[periods.codes], dates.rename(levels.name))


@dataclass(frozen=True, repr=False, eq=False)
class PanelCorrected(Grouped):
    """A covariance for errors that are correlated across units, alike in every period.

    Its meat is Σₜ XₜᵀΣXₜ, where Σ holds the covariances of the units' residuals over T periods.
    It presumes no autocorrelation. `coef_test` and `chow_test` use T − 1 degrees of freedom.

    Parameters
    ----------
    unit, time : str or array
        Each is a column, an index level, or a value for each row of the data.
    pairwise : bool
        In an unbalanced panel, whether each covariance comes from all the periods that its two
        units share, and not just from those that have every unit.

    Examples
    --------
    >>> import numpy as np
    >>> rng, (unit, year) = np.random.default_rng(0), np.divmod(np.arange(1000), 50)
    >>> y = rng.normal(size=50)[year] + rng.normal(size=1000)
    >>> round(float(PanelCorrected(unit, year)(y).iloc[0, 0]) ** 0.5, 2)
    0.13

    References
    ----------
    Beck, N. and Katz, J. N. (1995). What to do (and not to do) with time-series cross-section
    data. American Political Science Review 89, 634–647.
    """

    unit: Any
    time: Any
    pairwise: bool = False
    _noun = "period"
    _cure = "Use DriscollKraay, or pairwise=False."

    def __post_init__(self) -> None:
        self._keep("unit", as_grouping("unit", self.unit))
        self._keep("time", as_grouping("time", self.time))
        self._check_switch("pairwise")

    def _ways(self, axis: Axis) -> list[Groups]:
        return [groups_of(axis, self.time, "time")]

    def _panel(self, axis: Axis) -> tuple[Groups, Groups]:
        units, (periods,) = groups_of(axis, self.unit, "unit"), self._ways(axis)
        if (twice := (cells := units & periods).sizes[cells.codes] > 1).any():
            unit, period = (as_text(g.levels[g.codes[twice.argmax()]]) for g in (units, periods))
            raise ValueError(
                f"Unit {unit} occurs more than once in period {period}, and {self!r} needs one "
                "observation of each. Drop the repeats, or use DriscollKraay."
            )
        return units, periods

    def _count(self, axis: Axis) -> int:
        """The periods that Σ is estimated from."""
        (units, periods), total = self._panel(axis), super()._count(axis)
        if not self.pairwise and (total := int(np.sum(periods.sizes == len(units)))) < 2:
            raise ValueError(
                f"{self!r} needs at least two periods that have all {len(units)} units, and finds "
                f"{total}. Use pairwise=True, or DriscollKraay."
            )
        return total

    def _require(self, axis: Axis, tested: int) -> None:
        """Every period's regressors meet every period's residuals, so T is no limit to the rank."""

    def _sum_over_groups(self, fit: Fit, resid: FloatArray) -> FloatArray:
        from scipy.sparse import csr_array

        if fit.resid is None:
            raise ValueError(
                f"{self!r} needs a residual for each observation, which these scores do not have. "
                "Use DriscollKraay, or cluster by period."
            )
        units, periods = self._panel(fit.axis)
        cells, complete = (periods.codes, units.codes), periods.sizes == len(units)
        E, *X = (csr_array((column, cells)) for column in (resid, *(fit.design @ fit.whitener).T))
        if self.pairwise and not complete.all():
            return _pairwise_meat(X, E, csr_array((np.ones(fit.nobs), cells)))
        return _factored_meat(X, triangle(E[complete].toarray()) / np.sqrt(complete.sum()))


def _factored_meat(X: list[Any], root: FloatArray) -> FloatArray:
    """Σₜ XₜᵀΣXₜ for Σ = rootᵀ·root. Each regressor in X is sparse, periods × units."""
    middle, size = np.zeros((len(X), len(X))), max(1, _BLOCK // X[0].shape[0])
    for start in range(0, len(root), size):
        pulls = np.array([(x @ root[start : start + size].T).ravel() for x in X])
        middle += pulls @ pulls.T
    return middle


def _pairwise_meat(X: list[Any], E: Any, present: Any) -> FloatArray:
    """The same where Σ has no such root, from a few of its columns at a time."""
    middle, size = np.zeros((len(X), len(X))), max(1, _BLOCK // max(E.shape))
    for start in range(0, E.shape[1], size):
        some = slice(start, start + size)
        products, shared = (part.T @ part[:, some].toarray() for part in (E, present))
        sigma = products / np.maximum(shared, 1)
        pulls = np.array([(x @ sigma).ravel() for x in X])
        middle += pulls @ np.array([x[:, some].toarray().ravel() for x in X]).T
    return (middle + middle.T) / 2
