"""From a file and the names of its columns to a checked regression."""

import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd

from sclib._common import BoolArray, fraction, joined, listed, when
from sclib.applied.assessment import Assessment, assess, fewest_rows, refuse_size
from sclib.applied.reading import (
    doubt_order,
    find_column,
    matching,
    numeric_column,
    parse_label,
    refuse_doubts,
)
from sclib.axis import (
    Axis,
    Calendar,
    calendar_cycles,
    lagged,
    parse_date,
    time_order,
    untied,
    warn_of_gaps,
)
from sclib.models import as_sample, learn, refuse_infinite
from sclib.regression import least_squares
from sclib.workbook.reports._file import NO_RESPONSE, File, Request
from sclib.workbook.reports._notices import noting
from sclib.workbook.reports._section import Section

MAX_ROWS = 100_000
MAX_COEFFICIENTS = 30
#: Dating takes time in proportion to the square of rows × coefficients.
MAX_CELLS = 500_000
INTERCEPT = "Intercept"


@dataclass(frozen=True, repr=False, eq=False)
class FileModel:
    """What `read_model` returns.

    Attributes
    ----------
    y : Series
    X : DataFrame
        The complete rows, oldest first.
    """

    y: pd.Series
    X: pd.DataFrame
    _file: File
    _request: Request
    _terms: tuple[str, ...]  # the regressors as the user named them
    _dropped: pd.Index
    _warnings: tuple[str, ...]
    _levels: pd.Series | None  # where y is their change

    def __repr__(self) -> str:
        return repr(self._section())

    @property
    def _options(self) -> dict[str, Any]:
        return self._request.options

    @property
    def _notes(self) -> tuple[str, ...]:
        return self._file.notes

    @property
    def _regressors(self) -> pd.DataFrame:
        """Without the column of --trend, since `assess` has a trend of its own."""
        return self.X.iloc[:, :-1] if self._options["trend"] else self.X

    @property
    def _span(self) -> str:
        return f"{when(self.y.index[0])} to {when(self.y.index[-1])}"

    def _rows_before(self, date: Any) -> int:
        label = parse_label(date, self.y.index, dayfirst=self._options["dayfirst"])
        return int((self.y.index < label).sum())

    def _first(self, rows: int) -> Self:
        return replace(self, y=self.y.iloc[:rows], X=self.X.iloc[:rows])

    def _from(self, start: str) -> "FileModel":
        """What the same command reads with this --start."""
        return model_of(self._file, self._request.changed(start=start))

    def _check(self, alpha: float) -> None:
        """Refuse at once what `_assess` would refuse in the kernel."""
        rows, k = self.X.shape
        if rows < fewest_rows(k):
            raise ValueError(
                f"{rows} complete rows are too few: a model with {k} coefficient{'s' * (k > 1)} "
                f"needs at least {fewest_rows(k)}."
            )
        refuse_size(rows, k, fraction("alpha", alpha, 0.5))
        with noting([]):  # repeated dates have had their warning
            least_squares(as_sample((self.y, self.X)))
        if self._options["seasonal"] and not calendar_cycles(self.y.index):
            raise ValueError(
                "--seasonal needs dates that go through a year, a week or a day twice."
            )

    def _assess(self, alpha: float, trim: float | None = None) -> Assessment:
        return self._job(alpha, trim)()

    def _job(self, alpha: float, trim: float | None) -> Callable[[], Assessment]:
        """The verdict to come, in whatever form the options force. It can go to a worker."""
        options = self._options
        forced = {"trend": True if options["trend"] else None, "seasons": options["seasonal"]}
        forced["log"] = False if options["diff"] else options["log"]
        return partial(assess, (self.y, self._regressors), alpha=alpha, trim=trim, **forced)

    def _section(self) -> Section:
        dropped = f"{len(self._dropped):,}: {listed(map(when, self._dropped), 12)}"
        facts = {
            "Source": self._file.name,
            "Rows read": f"{len(self._file.table):,}",
            "Rows used": f"{len(self.y):,}, from {self._span}",
            "Dropped for a missing value": dropped if len(self._dropped) else "none",
            "Response": str(self.y.name),
            "Regressors": ", ".join(self.X.columns.drop(INTERCEPT, errors="ignore")) or "none",
        }
        return Section([facts, list(self._notes)])


def read_model(
    path: str | PathLike[str] | None = None,
    y: str | None = None,
    x: str | Sequence[str] | None = None,
    formula: str | None = None,
    *,
    start: Any = None,
    end: Any = None,
    trend: bool = False,
    diff: bool = False,
    log: bool | None = None,
    seasonal: bool | None = None,
    time: str | None = None,
    dayfirst: bool | None = None,
    **reading: Any,
) -> FileModel:
    """Read a file, and build the regression that a report is about.

    Parameters
    ----------
    path : str or path, optional
        A file that `read_table` reads. Without one, the example is the flow of the Nile.
    y : str, optional
        The response's column.
    x : str or list of str, optional
        The regressors' columns, beside an intercept. A column of words becomes dummies.
    formula : str, optional
        In place of `y` and `x`. Unlike them it is Python code, and is run.
    start, end : str, optional
        The first and the last date to use.
    trend : bool
        Whether to force a linear trend. Otherwise the data decide.
    diff : bool
        Whether to use each variable's change from the row before.
    log, seasonal : bool, optional
        Force or forbid a logarithmic scale for y, and a seasonal pattern. By default the data
        decide, unless a formula spells out the model. With `diff`, `log` gives y's growth.
    time, dayfirst, **reading
        As in `read_table`.
    """
    options = {"start": start, "end": end, "trend": trend, "diff": diff, "log": log}
    options |= {"seasonal": seasonal, "time": time, "dayfirst": dayfirst, **reading}
    if path is None and y is None and formula is None:
        y = "flow"
    request = Request.of(y, x, formula, **options)
    if y is None and formula is None:
        raise ValueError(NO_RESPONSE)
    return model_of(File.read(path, request), request)


def model_of(file: File, request: Request) -> FileModel:
    """The regression that `request` asks for, on the rows of `file`."""
    table, options, caught = file.table, request.options, list(file.warnings)
    log, diff = options["log"], options["diff"]
    with noting(caught):
        inside = _between(table.index, options["start"], options["end"], options["dayfirst"])
        response, X, terms = (
            _by_name(table, str(request.y), list(request.x), inside)
            if options["formula"] is None
            else _by_formula(table, options["formula"], inside)
        )
        if doubt := doubt_order(table, response[inside]):
            caught.append(doubt)
        if log and (wrong := (response <= 0).to_numpy() & inside).any():
            raise ValueError(
                f"--log needs positive values, but {response.name!r} is "
                f"{response[wrong].iloc[0]:g} at {when(response.index[wrong][0])}."
            )
        levels = response[inside].dropna() if diff else None
        if diff:
            response, X, terms = _changes(response, X, terms, bool(log))
        if options["trend"]:
            X[unused("trend", X.columns)] = np.cumsum(inside, dtype=float)
        response, X = response[inside], X[inside]
        complete = (response.notna() & X.notna().all(axis=1)).to_numpy()
        warn_of_gaps(response.index, complete)
        time_order(response.index[complete])  # for its warning of repeated dates
    X = _with_dummies(X[complete])  # only now, since a category may have lost all its rows
    check_size(*X.shape)
    about = file, request, tuple(terms), response.index[~complete], tuple(caught), levels
    response, axis = response[complete], Axis.of(X.index)
    rows = untied(axis, np.column_stack([response, X])) if axis.has_ties else slice(None)
    return FileModel(response.iloc[rows], X.iloc[rows], *about)


def _by_name(
    table: pd.DataFrame, y: str, x: list[str], inside: BoolArray
) -> tuple[pd.Series, pd.DataFrame, list[str]]:
    """The columns themselves: no name passes through a formula."""
    response = numeric_column(table, y)
    X = pd.DataFrame({INTERCEPT: 1.0}, table.index)
    terms = list(dict.fromkeys(regressor(table, name) for name in x))
    refuse_doubts(table[inside], [str(response.name), *terms])
    for name in terms:
        if name == response.name:
            raise ValueError(f"{name!r} is the response, so it cannot be a regressor too.")
        is_words = table[name].dtype.kind not in "fiu" and table[name].notna().any()
        if is_words and name not in table.attrs.get("faults", {}):
            X[unused(name, X.columns)] = table[name]
        else:
            X[unused(name, X.columns)] = numeric_column(table, name)
    return response, X, terms


def regressor(table: pd.DataFrame, wanted: str) -> str:
    if not matching(list(table.columns), wanted) and matching([str(table.index.name)], wanted):
        raise ValueError(f"{wanted!r} is the time column; for a linear trend, use --trend.")
    return find_column(table.columns, wanted)


def _by_formula(
    table: pd.DataFrame, formula: str, inside: BoolArray
) -> tuple[pd.Series, pd.DataFrame, list[str]]:
    # Before the formula runs, since the logarithm of -999 would give a less useful error.
    named = (name for name in table if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", str(formula)))
    refuse_doubts(table[inside], named)
    design, y, X = learn(str(formula), table, {})
    for name in design.variables:
        if fault := table.attrs.get("faults", {}).get(name):
            raise ValueError(fault)
    refuse_infinite(np.column_stack([y, X]), [design.response, *design.columns], table.index)
    terms = dict.fromkeys(re.sub(r"\[T\..*?\]", "", name) for name in design.columns)
    return (
        pd.Series(y, table.index, name=design.response),
        pd.DataFrame(X, table.index, design.columns),
        [term for term in terms if term != INTERCEPT],
    )


def _changes(
    y: pd.Series, X: pd.DataFrame, terms: list[str], log: bool
) -> tuple[pd.Series, pd.DataFrame, list[str]]:
    """First differences of all but the intercept and the columns of words."""
    numbers = X.select_dtypes("number").columns.drop(INTERCEPT, errors="ignore")
    X = X.copy()
    slots = Calendar.of(y.index).slots(y.index)
    X[numbers] = X[numbers] - lagged(X[numbers].to_numpy(), slots)
    levels = 100 * np.log(y.where(y > 0)) if log else y
    renamed = {name: f"the change in {name}" for name in numbers}
    name = f"the {'percentage growth of' if log else 'change in'} {y.name}"
    return (
        (levels - lagged(levels, slots)).rename(name),
        X.rename(columns=renamed),
        [renamed.get(term, term) for term in terms],
    )


def _between(index: pd.Index, start: Any, end: Any, dayfirst: bool | None) -> BoolArray:
    inside = np.ones(len(index), dtype=bool)
    if start is not None:
        inside &= index >= parse_label(start, index, dayfirst=dayfirst)
    if end is not None:
        inside &= index <= _last_within(end, index, dayfirst)
    if not inside.any():
        span = f"{when(index[0])} to {when(index[-1])}"
        raise ValueError(f"--start and --end leave no rows; the file runs from {span}.")
    return inside


def _last_within(date: Any, index: pd.Index, dayfirst: bool | None) -> Any:
    """The end of the year, quarter, month or day that `date` names, as a label."""
    label = parse_label(date, index, dayfirst=dayfirst)
    if not isinstance(label, pd.Period | pd.Timestamp):
        return label
    part = parse_date(str(date).strip())
    units = {"year": "Y", "quarter": "Q", "month": "M", "numbered": "M"}
    unit = units.get(part.kind, "D") if part else "D"
    if isinstance(label, pd.Period):
        return max(label, pd.Period(label.start_time, unit).asfreq(label.freq, "end"))
    return pd.Period(label, unit).end_time if label == label.normalize() else label


def _with_dummies(X: pd.DataFrame) -> pd.DataFrame:
    """Words as dummies. The first to occur is the base, so new rows never change it."""
    columns: dict[str, Any] = {}
    for name, column in X.items():
        if column.dtype.kind == "f":
            columns[unused(name, columns)] = column
            continue
        if not 1 < len(levels := column.unique()) <= MAX_COEFFICIENTS and len(levels):
            raise ValueError(
                f"Column {name!r} holds text, with {len(levels):,} different values; as a "
                f"category it needs from 2 to {MAX_COEFFICIENTS}."
            )
        for level in levels[1:]:
            columns[unused(f"{name}[{level}]", columns)] = (column == level).astype(float)
    return pd.DataFrame(columns, X.index)


def check_size(n: int, k: int) -> None:
    if n > MAX_ROWS or k > MAX_COEFFICIENTS or n * k > MAX_CELLS:
        raise ValueError(
            f"{n:,} rows and {k} coefficients are past a report's limit of {MAX_ROWS:,} rows, "
            f"{MAX_COEFFICIENTS} coefficients and {MAX_CELLS:,} of the two multiplied; use "
            "--start, fewer regressors, or averages over longer periods."
        )


def unused(name: str, taken: Container[str]) -> str:
    return unused(f"{name}′", taken) if name in taken else name


def few(names: Sequence[str]) -> str:
    return joined(names, 4)
