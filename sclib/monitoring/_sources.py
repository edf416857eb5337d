"""How new rows become y and X: by the history's own formula, or column for column."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, quietly
from sclib.axis import Calendar, numbered, time_order
from sclib.models import Design, LagDesign, Sample, array_rows, as_floats, as_table, learn


@dataclass(frozen=True, eq=False)
class FormulaSource:
    """Rows are tables of the formula's variables."""

    design: Design | LagDesign
    #: How many earlier dates the formula looks back on.
    depth: int
    #: From the design's 1, y and X to the y and X of a fit that has coded them in its own way.
    recoding: FloatArray | None = None

    @classmethod
    def of(
        cls, design: Design | LagDesign, table: pd.DataFrame, recoding: FloatArray | None = None
    ) -> "FormulaSource":
        source, slots = cls(design, 0, recoding), design.calendar.slots(table.index)
        whole = np.column_stack(source.build(table))
        starts = np.append(np.unique(slots, return_index=True)[1], len(table))  # of each date
        first, dates = np.isfinite(whole).all(axis=1).argmax(), len(starts) - 1
        lags = int(np.searchsorted(starts, first, side="right")) - 1

        def is_rebuilt(date: int, depth: int) -> bool:
            start, stop = starts[max(date - depth, 0)], starts[date + 1]
            piece = np.column_stack(source.build(table.iloc[start:stop], slots[start]))
            return np.allclose(piece[-1], whole[stop - 1], 1e-9, 0, True)

        for depth in (lags, lags + 12):  # the second, for lags whose gaps were filled
            probes = {dates - 1, (dates + depth) // 2, depth + 1} & set(range(dates))
            if depth + 1 < dates and all(is_rebuilt(date, depth) for date in probes):
                return replace(source, depth=depth)
        raise ValueError(
            f"A row of {design.formula!r} depends on more than the few rows before it, so new rows "
            "cannot be built like the history. Compute that term as a column of the data."
        )

    def relearnt(self, table: pd.DataFrame) -> "FormulaSource":
        """With the calendar, the categories and the transforms of another history."""
        if isinstance(self.design, LagDesign):
            return replace(self, design=replace(self.design, calendar=Calendar.of(table.index)))
        design = learn(self.design.formula, table, self.design.context)[0]
        is_alike = design.columns == self.design.columns
        return replace(self, design=design, recoding=self.recoding if is_alike else None)

    def table(self, rows: Any) -> tuple[pd.DataFrame, bool]:
        """New rows as a table, and whether they came with labels."""
        variables = list(self.design.variables)
        if isinstance(rows, tuple) and isinstance(self.design, LagDesign):  # y and its regressors
            rows = pd.concat(map(as_table, rows), axis=1).set_axis(variables, axis=1)
        labelled = isinstance(rows, pd.Series | pd.DataFrame)
        if isinstance(rows, pd.Series) and set(variables) <= set(rows.index):
            labelled = rows.name is not None
            rows = pd.DataFrame([rows.to_dict()], [rows.name])
        elif isinstance(rows, dict):
            labelled = any(isinstance(values, pd.Series) for values in rows.values())
            rows = as_table({name: [v] if np.ndim(v) == 0 else v for name, v in rows.items()})
        elif len(variables) == 1 and np.ndim(rows) < 2:
            rows = pd.Series(rows).to_frame(variables[0])
        if not isinstance(rows, pd.DataFrame) or not set(variables) <= set(rows.columns):
            raise ValueError(f"New rows must be a DataFrame with the columns {variables}.")
        return (rows if list(rows.columns) == variables else rows[variables]), labelled

    def build(self, table: pd.DataFrame, first: int = 0) -> tuple[FloatArray, FloatArray]:
        y, X = self.design.build(table, first)
        if self.recoding is None:
            return y, X
        ours = np.column_stack([np.ones(len(y)), y, X])
        with np.errstate(invalid="ignore"):  # an infinite value must stay so, to be refused
            theirs = np.where(self.recoding == 0, 0.0, ours[:, :, None] * self.recoding).sum(axis=1)
        return theirs[:, 0], theirs[:, 1:]


@dataclass(frozen=True, eq=False)
class ArraySource:
    """Rows are y and X themselves: tables with y in the first column."""

    response: str
    columns: tuple[str, ...]
    is_mean: bool
    depth = 0

    def table(self, rows: Any) -> tuple[pd.DataFrame, bool]:
        """New rows as a table, and whether they came with labels."""
        parts: tuple[Any, ...]
        if isinstance(rows, pd.DataFrame) and self.response in rows:
            regressors = rows.assign(**{c: 1.0 for c in ("Intercept", "const") if c not in rows})
            rows = rows[self.response] if self.is_mean else (rows[self.response], regressors)
        if isinstance(rows, tuple) and len(rows) == 2 and (np.ndim(rows[1]) or not self.is_mean):
            parts = rows if np.ndim(rows[0]) else ([rows[0]], [np.atleast_1d(rows[1])])
            if isinstance(parts[1], pd.DataFrame) and set(self.columns) <= set(map(str, parts[1])):
                parts = (parts[0], parts[1].rename(columns=str)[list(self.columns)])
            sample = array_rows(parts)
            if isinstance(parts[1], pd.DataFrame) and sample.columns != self.columns:
                raise ValueError(f"New rows of X need the history's columns, {list(self.columns)}.")
        elif self.is_mean:
            parts = (rows if np.ndim(rows) else [rows],)
            sample = array_rows(parts[0])
        else:
            raise ValueError("New rows must be a pair (y, X), like the history.")
        if sample.k != len(self.columns):
            raise ValueError(
                f"New rows have {sample.k} regressors, and the history {len(self.columns)}."
            )
        labelled = any(isinstance(part, pd.Series | pd.DataFrame) for part in parts)
        index = sample.axis.labels if labelled else numbered(sample.nobs)
        return pd.DataFrame(np.column_stack([sample.y, sample.X]), index), labelled

    def build(self, table: pd.DataFrame, first: int = 0) -> tuple[FloatArray, FloatArray]:
        return as_floats(table[0], self.response), table.to_numpy(dtype=float)[:, 1:]


Source = FormulaSource | ArraySource


def source_of(sample: Sample, context: Any) -> tuple[Source, pd.DataFrame]:
    """How to build new rows, and the history as a table of that kind."""
    origin, fit = sample.origin, sample.origin.fit
    columns = sample.columns[:-1] if origin.dynamic else sample.columns
    design, table, recoding = origin.design, origin.table, None
    if fit is not None and fit.design is not None:
        design, table = fit.design, fit.frame
    elif fit is not None and fit.formula and fit.frame is not None:
        # statsmodels may have its own formula engine; follow it only if ours agrees with it.
        with suppress(ValueError), quietly():
            table = fit.frame.iloc[time_order(fit.frame.index)]
            ours, y, X = learn(fit.formula, table, context)
            used = np.column_stack([np.ones(len(y)), y, X])[table.index.isin(sample.axis.labels)]
            used = (
                used[np.argsort(np.argsort(sample.axis.rows))] if len(used) == sample.nobs else used
            )
            recoding, design = _recoding(used, sample.y, sample.X[:, : len(columns)]), ours
    if design is not None and table is not None:
        return FormulaSource.of(design, table, recoding), table[list(design.variables)]
    is_mean = len(columns) == 1 and bool((sample.X[:, 0] == 1).all())
    y, X, index = origin.arrays or (sample.y, sample.X, sample.axis.labels)
    return ArraySource(sample.response, columns, is_mean), pd.DataFrame(
        np.column_stack([y, X]), index
    )


def _recoding(ours: FloatArray, y: FloatArray, X: FloatArray) -> FloatArray:
    """The matrix that takes our 1, y and X to theirs: as a rule, it only reorders columns."""
    if len(ours) != len(y) or not np.isfinite(ours).all():
        raise ValueError("The formulas disagree on the rows.")
    recoding = np.zeros((ours.shape[1], 1 + X.shape[1]))
    for j, column in enumerate([y, *X.T]):
        pool = np.array([1, 0] if j == 0 else [*range(2, ours.shape[1]), 0])
        if (same := np.isclose(ours[:, pool].T, column, 1e-12, 0).all(axis=1)).any():
            recoding[pool[same.argmax()], j] = 1.0
            continue
        recoding[pool, j] = np.linalg.lstsq(ours[:, pool], column)[0].round(12)
        if np.abs(ours @ recoding[:, j] - column).max() > 1e-9 * np.abs(column).max():
            raise ValueError("The formulas disagree on a column.")
    return recoding
