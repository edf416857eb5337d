"""Fits that carry their own past: AutoReg and ARDL, which are regressions, and ARIMA."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, IntArray, warn
from sclib.axis import Calendar, lagged, named, numbered, times, warn_of_gaps, warn_of_irregular
from sclib.models._adapter import Adapter
from sclib.models._linear import Regression
from sclib.models._numbers import as_floats

#: ("lag", variable, lag, differenced), ("power", exponent) of time, or ("cycle", its values).
Term = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class LagDesign:
    """What a formula's design does, for the response and regressors of an autoregression."""

    formula: str
    response: str
    columns: tuple[str, ...]
    variables: tuple[str, ...]
    terms: tuple[Term, ...]  # the response's first
    calendar: Calendar
    context: dict[str, Any] = field(default_factory=dict)

    def build(self, data: pd.DataFrame, first: int = 0) -> tuple[FloatArray, FloatArray]:
        """The response and the regressors of rows that start at place `first` in the calendar."""
        slots = first + self.calendar.slots(data.index)

        def column(kind: str, *what: Any) -> Any:
            if kind == "power":
                return (slots + 1.0) ** what[0]
            if kind == "cycle":
                return np.array(what[0])[slots % len(what[0])]
            name, lag, differenced = what
            values = as_floats(data[name], name)
            return lagged(values - lagged(values, slots) if differenced else values, slots, lag)

        y, *X = (column(*term) for term in self.terms)
        return y, np.column_stack(X)


class Autoregression(Regression):
    """AutoReg, ARDL and UECM."""

    @property
    def y(self) -> FloatArray:
        return np.asarray(self.model._y, dtype=float).ravel()

    @property
    def X(self) -> FloatArray:
        return np.asarray(self.model._x, dtype=float)

    @cached_property
    def index(self) -> pd.Index:
        return self._whole_index[-len(self.y) :]

    @cached_property
    def _whole_index(self) -> pd.Index:
        return _in_sequence(self.model, self.name)

    @cached_property
    def kept(self) -> BoolArray:
        return np.arange(len(self.frame)) >= len(self.frame) - len(self.index)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The series, the regressors, and any other column that is no function of time."""
        data, n = self.model.data, len(self._whole_index)
        table = {self.response.removeprefix("D."): np.ravel(data.endog)}
        if isinstance(data.orig_exog, pd.DataFrame | pd.Series):
            table |= {str(name): np.asarray(c) for name, c in pd.DataFrame(data.orig_exog).items()}
        elif data.orig_exog is not None:
            exog, first = np.reshape(data.orig_exog, (n, -1)), int(self.name == "AutoReg")
            table |= {f"x{j + first}": column for j, column in enumerate(exog.T)}
        for name, column in zip(self.columns, self.X.T, strict=True):
            if self._term(name, column, table)[:2] == ("lag", name) and name not in table:
                table[name] = np.r_[np.full(n - len(column), np.nan), column]
        return pd.DataFrame(table, self._whole_index)

    @cached_property
    def design(self) -> LagDesign:
        named_columns = zip((self.response, *self.columns), (self.y, *self.X.T), strict=True)
        terms = tuple(self._term(name, column, self.frame) for name, column in named_columns)
        variables = tuple(dict.fromkeys(term[1] for term in terms if term[0] == "lag"))
        calendar = Calendar.of(self._whole_index)
        return LagDesign(self.name, self.response, self.columns, variables, terms, calendar)

    def _term(self, name: str, column: FloatArray, variables: Any) -> Term:
        if name in variables:
            return ("lag", name, 0, False)
        parts = re.fullmatch(r"(D\.)?(.+?)(?:\.L(\d+))?", name)
        if parts and parts[2] in variables:
            return ("lag", parts[2], int(parts[3] or 0), bool(parts[1]))
        slots = np.arange(len(self._whole_index))[-len(column) :]
        for power in range(4):
            if np.array_equal(column, (slots + 1.0) ** power):
                return ("power", power)
        period = int(getattr(self.model, "period", None) or 0)
        if 1 < period < len(column) and np.array_equal(column[period:], column[:-period]):
            return ("cycle", np.roll(column[:period], slots[0]).tolist())
        return ("lag", name, 0, False)


class Filter(Adapter):
    """A model whose rows are one-step predictions, such as a Markov switching one."""

    slack = 0.5  # their optimiser stops early, on real series by up to this

    @cached_property
    def index(self) -> pd.Index:
        return _in_sequence(self.model, self.name)

    @property
    def classical_cov(self) -> Any:
        return self.result.cov_params_approx


class StateSpace(Filter):
    """ARIMA, SARIMAX and other Kalman filters."""

    @cached_property
    def scored_rows(self) -> IntArray:
        """Not the rows that start the filter, nor those without a value."""
        kept = np.isfinite(self.y.ravel())
        kept[: max(self.result.loglikelihood_burn, self.result.nobs_diffuse)] = False
        warn_of_gaps(self.index, kept)
        return np.flatnonzero(kept)

    def _scores_at(self, params: FloatArray) -> FloatArray:
        values = super()._scores_at(params)[self.scored_rows]
        self.model.update(self.params)  # leave the user's model as it was
        return values

    def _curvature(self) -> FloatArray:
        """Statsmodels averages this Hessian over the rows."""
        return np.asarray((len(self.y) - self.result.loglikelihood_burn) * super()._curvature())


def _in_sequence(model: Any, name: str) -> pd.Index:
    """The labels of a model that took its lags row by row, right or wrong."""
    labels, n = model.data.row_labels, len(model.endog)
    index = numbered(n) if labels is None else labels[-n:]
    found = times(index)
    if found is not None and not (found.is_monotonic_increasing and found.is_unique):
        raise ValueError(
            f"This {name} was fitted to dates that repeat or are out of order, so its lags are not "
            "the past. Fit it to one series, oldest first."
        )
    warn_of_irregular(calendar := Calendar.of(index), index, f"This {name}")
    if (gaps := np.diff(calendar.slots(index), prepend=-1) > 1).any():
        warn(
            f"The lags of this {name} reach across absent periods, before {named(index[gaps])}. "
            "Those of a formula with lag() do not."
        )
    return index
