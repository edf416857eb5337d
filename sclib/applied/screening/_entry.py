"""`screen`: split a table into its series, and put their verdicts in a table."""

from collections.abc import Iterator
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import as_text, fraction, joined, listed, warn
from sclib.applied.assessment import Assessment, assess
from sclib.applied.screening._discoveries import screened
from sclib.axis import is_time, is_time_name
from sclib.models import as_table

_COLUMNS = ("verdict", "pvalue", "qvalue", "dates", "headline", "problem")


def screen(
    table: Any,
    y: Any = None,
    by: Any = None,
    x: Any = None,
    alpha: float = 0.05,
    n_jobs: int = -1,
) -> pd.DataFrame:
    """Assess many series, and control the share of false breaks among those that are found.

    Of m p-values in increasing order, the i-th has the q-value min over j ≥ i of m p(j) / j.
    The few series whose p-value is too coarse for that get more draws than `assess` takes.

    Parameters
    ----------
    table : DataFrame
        A series in each column, or several stacked. The dates are its index, or else a column.
    y : str or list of str, optional
        The responses. By default every column that has no other part. With `by`, one column.
    by : str or list of str, optional
        The columns or index levels that tell stacked series apart.
    x : str or list of str, optional
        The regressors of every series, beside a constant.
    alpha : float
        The false discovery rate: the expected share of stable series among those called a break.
    n_jobs : int
        joblib's workers; by default every core. Inside ``joblib.parallel_config("dask")`` the
        series go to a Dask cluster. The result does not depend on the workers.

    Returns
    -------
    DataFrame
        A row for each column or group, in the table's order: ``verdict``, ``pvalue``, ``qvalue``,
        the breaks' ``dates``, ``headline`` and ``problem``. The verdict is ``"break"`` only if
        the q-value is within `alpha`. A series that cannot be assessed has only its ``problem``.

    Examples
    --------
    >>> import numpy as np, pandas as pd, sclib
    >>> table = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 3)), columns=[*"abc"])
    >>> table.loc[40:, "b"] += 5
    >>> found = sclib.screen(table, n_jobs=1)
    >>> found.loc[found["verdict"] == "break", "dates"].to_dict()
    {'b': (39,)}

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and
    powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, 289–300.
    """
    alpha = fraction("alpha", alpha, 0.5)
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs={n_jobs!r} must be a number of workers, or -1 for every core.")
    table = as_table(table).copy(deep=False)
    faults, table.attrs = table.attrs.get("faults", {}), {}  # pandas copies attrs at every step
    if not table.columns.is_unique:
        twice = listed(map(repr, table.columns[table.columns.duplicated()].unique()))
        raise ValueError(f"The table has more than one column {twice}; rename them.")
    keys = _as_list(by)
    if levels := [key for key in keys if key not in table and key in table.index.names]:
        table = table.reset_index(levels)
    keys, terms = _columns("by", keys, table), _columns("x", _as_list(x), table)
    responses = _columns("y", _as_list(y), table)
    if twice := [name for name in responses + keys if (responses + keys + terms).count(name) > 1]:
        raise ValueError(
            f"{listed(map(repr, dict.fromkeys(twice)))} can be only one of y, by and x."
        )
    table = _dated(table, [name for name in table if name not in responses + keys + terms])
    responses = responses or [name for name in table if name not in keys + terms]
    if not responses or table.empty:
        raise ValueError("The table holds no series to screen.")
    names, parts = (
        _groups(table, keys, responses, terms) if keys else _each(table, responses, terms)
    )
    rows = screened([partial(_assess, *part, faults, alpha) for part in parts], alpha, n_jobs)

    warned: dict[str, list[str]] = {}
    for name, row in zip(names, rows, strict=True):
        for message in row.warnings:
            warned.setdefault(message, []).append(as_text(name))
    for message, where in warned.items():
        warn(f"In {joined(where, 4)}: {message}")
    columns = {column: [getattr(row, column) for row in rows] for column in _COLUMNS}
    return pd.DataFrame(columns, names, dtype=object).astype({"pvalue": float, "qvalue": float})


#: The response and then the regressors of one series, and why it is none, if it is not.
Part = tuple[pd.DataFrame, str | None]


def _each(table: pd.DataFrame, y: list[Any], x: list[Any]) -> tuple[pd.Index, Iterator[Part]]:
    return table[y].columns, ((table[[name, *x]], None) for name in y)


def _groups(
    table: pd.DataFrame, by: list[Any], y: list[Any], x: list[Any]
) -> tuple[pd.Index, Iterator[Part]]:
    if len(y) > 1 and len(y := list(table[y].select_dtypes("number")) or y) > 1:
        raise ValueError(f"With by=, name one response with y=, from {listed(map(repr, y), 12)}.")
    groups = [part for _, part in table.groupby(by, sort=False, dropna=False, observed=True)]
    names = pd.concat([part[by].iloc[:1] for part in groups])
    nameless = f"These observations have no value in {listed(map(repr, by))}, and so no series."
    problems = [nameless if lacks else None for lacks in names.isna().any(axis=1)]
    return names.set_index(by).index, zip((part[y + x] for part in groups), problems, strict=True)


def _assess(part: pd.DataFrame, problem: str | None, faults: Any, alpha: float) -> Assessment:
    if problem := problem or next((faults[name] for name in part if name in faults), None):
        raise ValueError(problem)
    part = part.infer_objects()  # a stray word in one group does not spoil the others
    y, X = part.iloc[:, 0], part.iloc[:, 1:]
    if not X.shape[1]:
        return assess(y, alpha=alpha)
    X.insert(0, "Intercept", np.ones(len(X)), allow_duplicates=True)
    return assess((y, X), alpha=alpha)


def _dated(table: pd.DataFrame, free: list[Any]) -> pd.DataFrame:
    """With its dates as the index, if they are among the `free` columns."""
    if is_time(table.index) and not isinstance(table.index, pd.RangeIndex):
        return table
    named = [name for name in free if is_time_name(name)]
    others = [[name] for name in free if table[name].dtype.kind not in "biuf"]
    for columns in filter(None, (named, *others)):
        if is_time(table[columns].set_index(columns).index):
            return table.set_index(columns)
    return table


def _as_list(names: Any) -> list[Any]:
    return [] if names is None else list(names) if pd.api.types.is_list_like(names) else [names]


def _columns(argument: str, names: list[Any], table: pd.DataFrame) -> list[Any]:
    if absent := [name for name in names if name not in table]:
        raise ValueError(
            f"{argument}={absent[0]!r} is not a column; the columns are {listed(table, 12)}."
        )
    return list(dict.fromkeys(names))
