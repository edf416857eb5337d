"""A regression's rows, in the one form that every procedure works on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray
from sclib.axis import Axis
from sclib.models._adapter import Adapter
from sclib.models._deterministic import is_deterministic
from sclib.models._formula import Design


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a sample came from, for whoever must extend it or fit it again."""

    description: str
    design: Design | None = None
    table: pd.DataFrame | None = None  # the formula's variables, in order of time
    arrays: tuple[FloatArray, FloatArray, pd.Index] | None = None  # y, X and labels, likewise
    fit: Adapter | None = None  # the user's fitted model
    dynamic: bool = False
    end: int = -1  # the timeline's last row with a response, which forecasts follow
    trend: str | None = None  # the column that was added to hold the axis' time
    leads_and_lags: tuple[str, ...] = ()  # the columns that `dols` added, which never break
    effects: str | None = None  # in a panel, whether the units' intercepts stay, break or are one
    time_effects: bool = False

    @property
    def is_long_run(self) -> bool:
        return bool(self.leads_and_lags)

    @property
    def is_least_squares(self) -> bool:
        return self.fit is None or "least squares" in self.fit.uses

    def method(self, asked: str, cov: Any = None) -> str:
        """The method behind a p-value, for a user who `asked` for this one or left the default."""
        if self.is_long_run and asked == "limit":
            raise ValueError(
                "The limit distributions presume stationary regressors, and those of a dols model "
                "are integrated. Leave out method, which gives the sieve."
            )
        if self.effects == "regime" and cov is None and asked in ("published", "limit"):
            return "simulated"  # every unit's intercept is tested, too many for a limit
        return "sieve" if self.is_long_run and asked == "published" else asked


@dataclass(frozen=True, eq=False)
class Sample:
    """A regression's rows, complete and in order. Weighted rows are already scaled."""

    y: FloatArray
    X: FloatArray
    axis: Axis
    response: str
    columns: tuple[str, ...]
    origin: Origin
    rows: IntArray  # where each row stands in the input
    root_weights: FloatArray | None = None
    #: Once a panel's effects are out of y and X: how many they were, and X as it was.
    absorbed: int = 0
    levels: FloatArray | None = None

    def __getitem__(self, rows: slice | IntArray) -> "Sample":
        weights = None if self.root_weights is None else self.root_weights[rows]
        return replace(
            self,
            y=self.y[rows],
            X=self.X[rows],
            axis=self.axis[rows],
            rows=self.rows[rows],
            root_weights=weights,
        )

    @property
    def nobs(self) -> int:
        return len(self.y)

    @property
    def k(self) -> int:
        return len(self.columns)

    @cached_property
    def intercept(self) -> int | None:
        """The constant column, if there is one."""
        return constant_column(self.X, self.root_weights)

    @property
    def settings(self) -> dict[str, Any]:
        origin = self.origin
        effects = origin.effects and origin.effects + ", and the periods' own" * origin.time_effects
        return {"model": origin.description, **self.axis.settings, "effects": effects}

    @property
    def always_fixed(self) -> tuple[int, ...]:
        """The columns whose coefficients the model itself keeps from breaking."""
        if self.origin.effects == "unit" and self.intercept is not None:
            return (self.intercept,)
        return tuple(j for j, name in enumerate(self.columns) if name in self.origin.leads_and_lags)

    def shortest(self, k: int) -> int:
        """The least extent of a segment in which k coefficients leave a residual."""
        if self.axis.units is None:
            return k + 1
        units = self.nobs // self.axis.extent[-1]
        return int(k // units + 1 + (self.origin.effects == "regime"))

    def random_columns(self, among: Iterable[int] | None = None) -> list[int]:
        """Those that are no function of time, as trends, seasons and dummies are."""
        columns = range(self.k) if among is None else among
        return [
            j for j in columns if not is_deterministic(self.unweighted(self.X[:, j]), self.axis)
        ]

    def with_regressors(self, X: FloatArray, columns: Any) -> "Sample":
        """The same rows on other regressors."""
        return replace(self, X=X, columns=tuple(columns))

    def unweighted(self, values: FloatArray) -> FloatArray:
        """A column in the user's own units."""
        return values if self.root_weights is None else values / self.root_weights


@dataclass(frozen=True, repr=False, eq=False)
class LongRun:
    """A model that brings its sample with it, leads and lags included."""

    _sample: Sample


def refuse_long_run(sample: Sample, user: str = "This procedure") -> None:
    """For whatever presumes stationary regressors, lets all of them break, or needs new rows."""
    if sample.origin.is_long_run:
        raise ValueError(
            f"{user} cannot take a dols model, whose regressors are integrated and whose leads and "
            "lags stay fixed. It works in f_statistics, chow_test, score_process, breakpoints, "
            "coef_test and the covariance estimators."
        )


def constant_column(X: FloatArray, root_weights: FloatArray | None = None) -> int | None:
    """The first column that is a non-zero constant, before any weighting."""
    for j in np.flatnonzero(X[0]):
        column = X[:, j] if root_weights is None else X[:, j] / root_weights
        slack = 0.0 if root_weights is None else 1e-15 * abs(column[0])
        if abs(column[-1] - column[0]) <= slack and np.ptp(column) <= slack:
            return int(j)
    return None
