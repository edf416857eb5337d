"""Formulas: from a table to y and X, and from new rows to the same columns."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, caller, filtered, listed, warn
from sclib.axis import Calendar, warn_of_irregular
from sclib.models._numbers import as_floats, looks_numeric, refuse_text
from sclib.models._tables import as_table
from sclib.models._transforms import transforms

_NAME = r"[^\W\d]\w*"
_PLAIN = re.compile(rf"\s*({_NAME})\s*~((?:\s*(?:1|{_NAME})\s*\+)*\s*(?:1|{_NAME})\s*)")
_QUOTED = r"""`[^`]*`|'[^']*'|"[^"]*\""""
_BY_ROW = r"\.(shift|diff|pct_change|rolling)\("


@dataclass(frozen=True, eq=False)
class Design:
    """A formula, with the categories and transforms that it learnt from its first data."""

    formula: str
    response: str
    columns: tuple[str, ...]
    variables: tuple[str, ...]
    context: dict[str, Any]
    specs: Any = None  # formulaic's; None for a plain sum of numeric columns
    calendar: Calendar = field(default_factory=Calendar)

    def build(self, data: pd.DataFrame, first: int = 0) -> tuple[FloatArray, FloatArray]:
        """The response and the regressors for every row, with NaN where a value is missing.

        `first` is the first row's place in the calendar, which only a built-in trend needs.
        """
        if absent := [name for name in self.variables if name not in data]:
            raise ValueError(f"The rows lack the column {absent[0]!r} of {self.formula!r}.")
        if self.specs is None:
            regressors = [as_floats(data[name], name) for name in self.columns[1:]]
            y = as_floats(data[self.response], self.response)
            return y, np.column_stack([np.ones(len(data)), *regressors])
        table = _prepare(self.formula, data, self.variables)
        scope = transforms(self.calendar.slots(data.index)) | self.context
        with _explained(self.formula, data):
            y, X = (spec.get_model_matrix(table, context=scope) for spec in self.specs)
        return _all_rows(y, len(data))[:, 0], _all_rows(X, len(data))


def learn(
    formula: str, data: pd.DataFrame, context: dict[str, Any] | None = None, slots: Any = None
) -> tuple[Design, FloatArray, FloatArray]:
    """The design of a formula on `data`, and its y and X. Lags count `slots` if given."""
    _check_syntax(formula)
    variables = tuple(name for name in _names(formula) if name in data)
    if "." in re.split(r"[\s~+\-*:()]", formula):
        variables = tuple(data.columns)
    for name in variables:
        if isinstance(data[name], pd.DataFrame):
            raise ValueError(f"The data has several columns named {name!r}; rename them.")
    if design := _plain_design(formula, data):
        return design, *design.build(data)

    import formulaic

    context = _callers_helpers(formula, variables) if context is None else context
    table = _prepare(formula, data, variables)
    calendar = Calendar.of(data.index) if looks_back(formula) and slots is None else Calendar()
    if slots is not None and re.search(_BY_ROW, formula):
        raise ValueError(
            f"{formula!r} would reach from one unit into another; use lag() or diff()."
        )
    slots = calendar.slots(data.index) if slots is None else slots
    warn_of_irregular(calendar, data.index, repr(formula))
    if re.search(_BY_ROW, formula) and len(slots) and slots[-1] >= len(slots):
        warn(f"{formula!r} counts rows, across absent periods too; lag() and diff() do not.")
    scope = transforms(slots) | context
    with _explained(formula, data):
        sides = formulaic.Formula(formula, _context=_dot_means(table))
        y, X = (side.get_model_matrix(table, context=scope) for side in (sides.lhs, sides.rhs))
    if y.shape[1] != 1 or any(kind.value != "numerical" for kind, _ in _encodings(y)):
        response = formula.partition("~")[0].strip(" `")
        if response in data:
            refuse_text(data[response], response)
        raise ValueError(f"The left side of {formula!r} must be one numeric column.")
    columns, specs = tuple(map(str, X.columns)), (y.model_spec, X.model_spec)
    design = Design(formula, str(y.columns[0]), columns, variables, context, specs, calendar)
    return design, _all_rows(y, len(data))[:, 0], _all_rows(X, len(data))


def looks_back(formula: str) -> bool:
    """Whether a row of the formula depends on other rows."""
    return bool(re.search(rf"\b(lag|diff)\s*\(|{_BY_ROW}", formula))


def callers_data(formula: str) -> pd.DataFrame:
    """The caller's own variables, for a formula that comes without data."""
    found = {
        name: value
        for name, value in _callers_names(formula).items()
        if isinstance(value, pd.Series | np.ndarray | list) and np.ndim(value) == 1
    }
    if not found:
        raise ValueError(f"The formula {formula!r} needs a DataFrame as its second argument.")
    return as_table(found)


def _check_syntax(formula: str) -> None:
    code = re.sub(_QUOTED, "_", formula)
    if "^" in code:
        raise ValueError(f"{formula!r}: in Python ^ is not a power. Write x**2, as in I(x**2).")
    if not code.partition("~")[0].strip() or "~" not in code:
        raise ValueError(f"{formula!r} has no response; write 'y ~ x', or 'y ~ 1' for a mean.")


def _plain_design(formula: str, data: pd.DataFrame) -> Design | None:
    """A sum of numeric columns needs no formulaic, which takes longer than most searches."""
    if not (plain := _PLAIN.fullmatch(formula)):
        return None
    terms = dict.fromkeys(term.strip() for term in plain[2].split("+") if term.strip() != "1")
    variables = (plain[1], *terms)
    if not all(name in data and data[name].dtype.kind in "iuf" for name in variables):
        return None
    return Design(formula, plain[1], ("Intercept", *terms), variables, {})


def _names(formula: str) -> list[str]:
    """Everything in a formula that could name a column or a variable."""
    quoted = [text[1:-1] for text in re.findall(_QUOTED, formula)]
    code = re.sub(_QUOTED, " ", formula)
    words = re.findall(rf"(?<![\w.]){_NAME}(?![\w(])", code) + re.findall(r"[\w.]+\.\w+", code)
    return list(dict.fromkeys(quoted + words))


def _callers_names(formula: str) -> dict[str, Any]:
    frame, _ = caller()
    scope = {} if frame is None else {**frame.f_globals, **frame.f_locals}
    words = re.findall(rf"(?<![\w.]){_NAME}", re.sub(_QUOTED, " ", formula))
    return {name: scope[name] for name in words if name in scope}


def _callers_helpers(formula: str, variables: tuple[str, ...]) -> dict[str, Any]:
    """The caller's functions and constants. Not arrays, which would not be sorted with the data."""
    from formulaic.transforms import TRANSFORMS

    return {
        name: value
        for name, value in _callers_names(formula).items()
        if name not in variables and name not in TRANSFORMS
        if callable(value) or isinstance(value, ModuleType | int | float | str)
    }


def _dot_means(table: pd.DataFrame) -> dict[str, Any]:
    return {"__formulaic_variables_available__": list(table.columns)}


def _encodings(matrix: Any) -> list[tuple[Any, Any]]:
    return list(matrix.model_spec.encoder_state.values())


def _prepare(formula: str, data: pd.DataFrame, variables: tuple[str, ...]) -> pd.DataFrame:
    """The columns in use, numbered from 0, with numbers as floats and no stray text."""
    columns = {}
    for name in variables:
        column = _in_numpy(data[name])
        category = re.search(rf"""\bC\(\s*(Q\()?[`'"]?{re.escape(str(name))}(?!\w)""", formula)
        if not category and looks_numeric(column):
            refuse_text(column, name, f", or write C({name}) if it is a category")
            column = pd.Series(as_floats(column, name))
        elif not category and column.dtype.kind in "iuf":
            # Whole numbers would overflow in a power without a word.
            column = pd.Series(as_floats(column, name))
        elif column.dtype.kind == "O" and pd.api.types.is_string_dtype(column.dropna()):
            column = column if column.dtype == "category" else column.astype(object)
        is_date = column.dtype.kind in "mM" or isinstance(column.dtype, pd.PeriodDtype)
        if is_date and name in re.split(r"[\s~+\-*:`]+", formula):
            as_floats(column, name)  # raises: a date is no regressor
        columns[name] = column.reset_index(drop=True)
    return pd.DataFrame(columns, index=range(len(data)))


def _in_numpy(column: pd.Series) -> pd.Series:
    """A column without Arrow's types, and without categories that no row has."""
    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind not in "iufmM":
        return column.astype(object).where(column.notna(), None).infer_objects()
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    return column


def _all_rows(matrix: Any, n: int) -> FloatArray:
    """Put back, as NaN, the rows that formulaic dropped."""
    values = np.full((n, matrix.shape[1]), np.nan)
    values[np.asarray(matrix.index, dtype=int)] = matrix.to_numpy(dtype=float, na_value=np.nan)
    return values


@contextmanager
def _explained(formula: str, data: pd.DataFrame) -> Iterator[None]:
    """Turn formulaic's failures, and values that it would lose quietly, into a ValueError."""
    from formulaic.errors import DataMismatchWarning, FormulaicError

    try:
        with filtered("error", DataMismatchWarning), np.errstate(invalid="raise", divide="ignore"):
            yield
    except DataMismatchWarning as error:
        unknown = str(error).partition(". They")[0]
        raise ValueError(f"{formula!r} meets a category that is new to it. {unknown}.") from None
    except (FormulaicError, SyntaxError, TypeError, AttributeError) as error:
        reason = re.sub(r"\x1b\[[\d;]*m", "", str(error).splitlines()[0])
        advice = f"The columns are {listed(data.columns, 12)}."
        if "FloatingPointError" in reason:
            advice = "Check for values outside a transform's range, such as a negative in a log."
        raise ValueError(f"Cannot build {formula!r}: {reason} {advice}") from None
