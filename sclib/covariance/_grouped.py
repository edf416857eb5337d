"""What the estimators for clusters and panels share: their groupings, and how many groups."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sclib._common import FloatArray, warn
from sclib.axis import Axis
from sclib.covariance._estimator import Cov, Estimator
from sclib.models import Groups, Sample, as_pandas
from sclib.regression import Fit

#: With fewer groups than this, tests reject too often (benchmarks/clusters.py).
FEW = 30


class Grouped(Estimator):
    """An estimator whose independent pieces are groups of observations, G in number."""

    _is_timeless = True
    _noun: ClassVar[str] = "cluster"
    _cure = "Use more groups, and leave out any regressor that singles out one of them."

    def _ways(self, axis: Axis) -> list[Groups]:
        """The groupings that the estimate is an average over."""
        raise NotImplementedError

    def _sum_over_groups(self, fit: Fit, resid: FloatArray) -> FloatArray:
        """The whitened meat. `resid` is 1 where the design holds the scores themselves."""
        raise NotImplementedError

    def _count(self, axis: Axis) -> int:
        """G, which is the least of the ways'."""
        if (count := min(map(len, self._ways(axis)))) < 2:
            raise ValueError(
                f"{self!r} finds one {self._noun} in {axis.span}. It needs at least two, and "
                f"about {FEW} to be reliable."
            )
        return count

    def _wald_law(self, axis: Axis, tested: int) -> tuple[float, float]:
        return 1.0, self._count(axis) - 1

    def _require(self, axis: Axis, tested: int) -> None:
        if (count := self._count(axis)) <= tested:
            raise ValueError(
                f"{self!r} has {count} {self._noun}s, too few for {tested} coefficients at once. "
                f"That takes at least {tested + 1}."
            )

    def _whitened_meat(self, fit: Fit) -> FloatArray:
        if (count := self._count(fit.axis)) < FEW:
            warn(
                f"{self!r} has only {count} {self._noun}s. With so few, standard errors and "
                "p-values are often too small."
            )
        resid = np.ones(fit.nobs) if fit.resid is None else fit.resid
        middle = self._sum_over_groups(fit, resid)
        least, rounding = np.linalg.eigvalsh(middle)[0], 1e-11 * (resid @ resid) / fit.nobs
        if least < -rounding:
            warn(f"{self!r} gives a matrix that is not positive definite. {self._cure}")
        elif least < rounding and not fit.absorbed:  # the effects' average has no scores left
            warn(
                f"{self!r} gives a singular matrix. If a regressor singles out one {self._noun}, "
                "as a dummy does, its standard error means nothing."
            )
        return middle

    def _keep(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _check_switch(self, name: str) -> None:
        if not isinstance(value := getattr(self, name), bool | np.bool_):
            raise ValueError(f"{name}={value!r} must be True or False.")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Grouped) or type(other) is not type(self):
            return NotImplemented
        return _same(tuple(self._settings().values()), tuple(other._settings().values()))

    def __hash__(self) -> int:
        return hash(repr(self))


def as_grouping(argument: str, given: Any) -> Any:
    """A name as it is, or a copy of the values. Only a Series keeps labels to be matched by."""
    if isinstance(given, str):
        return given
    values = as_pandas(given)
    if isinstance(values, pd.MultiIndex) or np.ndim(values) != 1:
        raise ValueError(
            f"{argument} must name a column or an index level, or hold one value for each row "
            "of the data."
        )
    return given.copy() if isinstance(given, pd.Series) else pd.Index(values, copy=True)


def _same(one: Any, other: Any) -> bool:
    if type(one) is tuple and type(other) is tuple:
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, pd.Series | pd.Index) or isinstance(other, pd.Series | pd.Index):
        return type(one) is type(other) and one.name == other.name and one.equals(other)
    return bool(one == other)


def spanning_share(cov: Cov | None, axis: Axis, positions: Any) -> float:
    """The share of the observations that are in a group of `cov` which some position splits."""
    ways = cov._ways(axis) if isinstance(cov, Grouped) else []
    return max((way.spanning(positions) for way in ways), default=0.0)


def without_effects(table: pd.DataFrame, sample: Sample, cov: Cov | None) -> pd.DataFrame:
    """Less a panel's intercept, if clusters run along the units: its scores sum to zero there."""
    if sample.origin.effects not in ("unit", "regime") or sample.intercept is None:
        return table
    is_lost = spanning_share(cov, sample.axis, sample.axis.edges[1:-1])
    return table.drop(sample.columns[sample.intercept], errors="ignore") if is_lost else table


def check_regimes(cov: Cov, axis: Axis, positions: Sequence[int]) -> None:
    """A regime's own coefficients get their variance from its own groups alone."""
    if not isinstance(cov, Grouped):
        return
    counts = [cov._count(axis[a:b]) for a, b in pairwise((0, *positions, len(axis)))]
    if min(counts) < FEW <= cov._count(axis):
        warn(
            f"{cov!r} has fewer than {FEW} {cov._noun}s in a regime. With so few, standard errors "
            "and p-values are often too small."
        )


def refuse_groups(cov: Cov | None, purpose: str) -> None:
    """For a procedure that takes new observations, which come without their groups."""
    if isinstance(cov, Grouped):
        raise ValueError(
            f"{purpose} follows one series and keeps no groups, so it cannot use {cov!r}. "
            "Use cov=HAC(), which allows for dependence between neighbours."
        )
