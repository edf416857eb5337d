"""From a long file to a panel's regression, with effects for its units and its periods."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import as_text, joined, when
from sclib.applied.reading import find_column, matching, refuse_doubts
from sclib.axis import is_time_name
from sclib.models import in_panel
from sclib.workbook.reports._file import NO_RESPONSE, File, Request
from sclib.workbook.reports._model import (
    INTERCEPT,
    _between,
    _by_name,
    _with_dummies,
    check_size,
)
from sclib.workbook.reports._models import _label
from sclib.workbook.reports._notices import noting
from sclib.workbook.reports._section import Section

_EXAMPLE = "log(sales) ~ log(price / cpi) + log(ndi / cpi)"
_REFUSED = {
    "trend": "each period has a level of its own, which holds any common trend",
    "seasonal": "each period has a level of its own, which holds any common seasons",
    "diff": "write diff() in a --formula, where it stays inside each unit",
}


@dataclass(frozen=True, repr=False, eq=False)
class FilePanel:
    """What `read_panel` returns.

    Attributes
    ----------
    y : Series
    X : DataFrame
        The complete rows by period and unit, which are the two levels of their index.
    """

    y: pd.Series
    X: pd.DataFrame
    _file: File
    _request: Request
    _dropped: int
    _warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return repr(self._section())

    @property
    def _unit(self) -> str:
        return str(self.y.index.names[1])

    @property
    def _periods(self) -> pd.Index:
        return self.y.index.get_level_values(0)

    @property
    def _size(self) -> tuple[int, int]:
        """The numbers of units and of periods."""
        return self.y.index.get_level_values(1).nunique(), self._periods.nunique()

    @property
    def _notes(self) -> list[str]:
        """Without those that only say that the file is a panel."""
        usual = ("stacks several series", "more than one row")
        return [note for note in self._file.notes if not any(words in note for words in usual)]

    def _when(self, period: Any) -> str:
        is_dated = isinstance(period, pd.Period | pd.Timestamp)
        return when(period) if is_dated else f"{self._periods.name} {_label(period)}"

    def _section(self) -> Section:
        (units, periods), (first, last) = self._size, map(self._when, self._periods[[0, -1]])
        balance = "balanced" if units * periods == len(self.y) else "unbalanced"
        facts = {
            "Source": self._file.name,
            "Rows read": f"{len(self._file.table):,}",
            "Rows used": f"{len(self.y):,}, from {first} to {last}",
            "Panel": f"{units:,} units of {self._unit} in {periods:,} periods, {balance}",
            "Dropped for a missing value": f"{self._dropped:,}" if self._dropped else "none",
            "Response": str(self.y.name),
            "Regressors": ", ".join(self.X.columns),
        }
        return Section([facts, self._notes])


def read_panel(
    path: str | PathLike[str] | None = None,
    panel: str | None = None,
    y: str | None = None,
    x: str | Sequence[str] | None = None,
    formula: str | None = None,
    **options: Any,
) -> FilePanel:
    """Read a file with a row for each unit and period.

    Parameters
    ----------
    path : str or path, optional
        A file that `read_table` reads. Without one, the example is the demand for cigarettes.
    panel : str
        The column that names the units.
    y, x, formula, **options
        As in `read_model`, but without `trend`, `diff` and `seasonal`. Lags stay inside a unit.
    """
    if path is None and y is None and formula is None:
        panel, formula = "state", _EXAMPLE
    request = Request.of(y, x, formula, **options)
    options = request.options
    if panel is None or (y is None and formula is None):
        raise ValueError("panel must name the units' column." if panel is None else NO_RESPONSE)
    for name, why in _REFUSED.items():
        if options[name]:
            raise ValueError(f"--{name} does not apply to a panel report: {why}.")
    if options["log"] and formula is not None:
        raise ValueError("In a panel report with --formula, write log() in the formula.")
    file = File.read(path, request, example="cigarettes")
    clocks = [name for name in file.table if is_time_name(name)]
    if file.table.index.name is None and len(clocks) == 1:  # such as years from 63 to 92
        file = File.read(path, request.changed(time=clocks[0]))
    unit, caught = _unit_column(file.table, str(panel)), list(file.warnings)
    inside = _between(file.table.index, options["start"], options["end"], options["dayfirst"])
    with noting(caught):
        response, X = _rows(file.table, unit, request, inside)
    # These were said of the whole file. The page counts the rows, and the search warns again.
    caught = [text for text in caught if not re.search("were dropped|lagged response", text)]
    check_size(*X.shape)
    found = FilePanel(response, X, file, request.changed(panel=unit), inside.sum() - len(X), ())
    if options["log"]:
        if (response <= 0).any():
            period, where = response.index[np.argmax(response <= 0)]
            raise ValueError(
                f"--log needs positive values, but {response.name!r} is not positive for {unit} "
                f"{where} in {found._when(period)}."
            )
        response = np.log(response).rename(f"log({response.name})")
    return replace(found, y=response, X=_estimable(X, unit, caught), _warnings=tuple(caught))


def _unit_column(table: pd.DataFrame, wanted: str) -> str:
    if not matching(list(table), wanted) and matching([str(table.index.name)], wanted):
        raise ValueError(
            f"{wanted!r} was read as the time column. --panel takes the one that names the units, "
            "and --time the one that holds the periods."
        )
    unit = find_column(table.columns, wanted)
    if table.index.name is None and table.index.dtype.kind == "i":
        raise ValueError("A panel needs its periods: name their column with --time.")
    if table.index.is_unique or table[unit].nunique() < 2:
        raise ValueError(f"No period has several units of {unit!r}; for one series, omit --panel.")
    return unit


def _rows(
    table: pd.DataFrame, unit: str, request: Request, inside: Any
) -> tuple[pd.Series, pd.DataFrame]:
    """The complete rows between --start and --end. Lags may reach back before those."""
    units = table[unit].map(_label).to_numpy()
    labels = pd.MultiIndex.from_arrays([table.index, units], names=[table.index.name, unit])
    is_named = units != ""
    if len(twice := labels[labels.duplicated() & is_named & inside]):
        others = [name for name in table.attrs.get("groups", ()) if name != unit]
        cure = (
            f"choose one {others[0]!r} with --where" if others else "average the two, or drop one"
        )
        raise ValueError(
            f"{unit} {twice[0][1]} occurs twice in {as_text(twice[0][0])}. A panel has one row "
            f"for each unit and period; {cure}."
        )
    table = table.copy(deep=False)
    table.attrs["groups"] = []  # the units tell the stacked series apart
    if (formula := request.options["formula"]) is None:
        y, X, terms = _by_name(table, str(request.y), list(request.x), inside)
        if unit in (y.name, *terms):
            raise ValueError(f"{unit!r} names the units, so it cannot be in their model too.")
        kept = inside & is_named & (y.notna() & X.notna().all(axis=1)).to_numpy()
        y, X = y.set_axis(labels)[kept], _with_dummies(X.set_axis(labels)[kept])
    else:
        refuse_doubts(table[inside], [name for name in table if name in str(formula)])
        rows = np.flatnonzero(is_named & ~labels.duplicated())
        data = table.iloc[rows].assign(**{unit: units[rows]})
        sample: Any = in_panel(str(formula), data, data.index, unit, "unit", False)[0]
        rows = rows[sample.rows]
        y = pd.Series(sample.y, labels[rows], name=sample.response)[inside[rows]]
        X = pd.DataFrame(sample.X, labels[rows], list(sample.columns))[inside[rows]]
    if not len(y):
        raise ValueError("Every row has a missing value; leave out the column that is empty.")
    return y.sort_index(), X.drop(columns=INTERCEPT, errors="ignore").sort_index()


def _estimable(X: pd.DataFrame, unit: str, warnings: list[str]) -> pd.DataFrame:
    """Without the regressors that the periods' or the units' own levels take up."""
    reasons = []
    for level, how in enumerate(("is the same for all units", "never changes within a unit")):
        if len(absorbed := X.columns[(X.groupby(level=level).nunique() <= 1).all()]):
            reasons += [f"{name!r} {how}" for name in absorbed]
            X = X.drop(columns=absorbed)
    own = "Each unit and each period has a level of its own, so no slope can be estimated"
    if X.columns.empty:
        why = f"{own}: {joined(reasons, 4)}. " if reasons else ""
        raise ValueError(
            f"{why}A panel report is about slopes, so it needs a regressor (--x) that varies both "
            f"across units and over time. For each unit's own breaks, use --each {unit} in place "
            "of --panel."
        )
    if reasons:
        warnings.append(f"{own} for what was left out: {joined(reasons, 4)}.")
    return X
