"""From a file to a model for each of its series: its columns, or the groups of its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, NamedTuple

import pandas as pd

from sclib._common import joined, listed, quoted, when
from sclib.applied.reading import find_column, matching
from sclib.workbook.reports._file import File, Request
from sclib.workbook.reports._model import FileModel, model_of, regressor
from sclib.workbook.reports._section import Section

MAX_SERIES = 10_000
#: Each different cell that is no number takes another reading of the file.
_MOST_FAULTS = 10


class Member(NamedTuple):
    """One series, with its model or with the reason why it has none."""

    name: str
    model: FileModel | str


@dataclass(frozen=True, repr=False, eq=False)
class FileModels:
    """What `read_models` returns. A model is built when it is reached."""

    _file: File
    _request: Request
    _each: str | bool
    _by: tuple[str, ...]  # the columns that tell stacked series apart
    _responses: tuple[str | None, ...]  # None stands for a formula's

    def __repr__(self) -> str:
        return repr(self._section())

    def __iter__(self) -> Iterator[Member]:
        for y in self._responses:
            request = replace(self._request, y=y)
            for group, part in self._parts(y):
                name = ", ".join([*group, *[str(y)] * (len(self._responses) > 1 or not group)])
                try:
                    yield Member(name, part if isinstance(part, str) else model_of(part, request))
                except ValueError as error:
                    yield Member(name, str(error))

    def _parts(self, y: str | None) -> Iterator[tuple[tuple[str, ...], File | str]]:
        """Each group's own part of the file, or why it has none."""
        used = [] if y is None else [y, *self._request.x]
        if not self._by:
            yield (), replace(self._file, table=self._file.table[list(dict.fromkeys(used))])
            return
        file, spoilt = self._without_faults(used)
        sound = dict(_groups(file.table, self._by))
        for group, _ in _groups(self._file.table, self._by):
            if "" in group:
                lacking = f"These rows have no value in {joined(map(repr, self._by))}."
                yield tuple(label or "(blank)" for label in group), lacking
            else:
                yield group, spoilt.get(group) or replace(file, table=sound[group])

    def _without_faults(self, used: list[str]) -> tuple[File, dict[tuple[str, ...], str]]:
        """One bad cell makes text of its column, so the other groups are read again without it."""
        file, spoilt, (by, *more) = self._file, dict[tuple[str, ...], str](), self._by
        for _ in range(0 if more else _MOST_FAULTS):
            table, faults = file.table, file.table.attrs.get("faults", {})
            if (name := next((name for name in used if name in faults), None)) is None:
                break
            cells = [c for c in table[name].dropna().unique() if f" {quoted(c)} " in faults[name]]
            for i, (group, _) in enumerate(_groups(table[table[name].isin(cells)], self._by)):
                spoilt[group] = faults[name] + " The same stands in this series' rows." * bool(i)
            others = [g[0] for g, _ in _groups(table, self._by) if g not in spoilt and g[0]]
            if not cells or not others:
                break
            file = File.read(file.path, self._request.among(by, others))
        return replace(file, notes=self._file.notes), spoilt

    def _section(self) -> Section:
        table, request = self._file.table, self._request
        facts = {
            "Source": self._file.name,
            "Rows read": f"{len(table):,}, from {when(table.index[0])} to {when(table.index[-1])}",
            "A series for each": joined(self._by) if self._by else "column of numbers",
            "Response": request.options["formula"] or listed(self._responses, 12),
        }
        facts |= {"Regressors": ", ".join(request.x)} if request.x else {}
        return Section([facts, self._notes])

    @property
    def _notes(self) -> list[str]:
        """Without the reader's advice to choose one series."""
        return [note for note in self._file.notes if "stacks several series" not in note]


def read_models(
    path: str | PathLike[str] | None = None,
    each: str | bool = True,
    y: str | None = None,
    x: str | Sequence[str] | None = None,
    formula: str | None = None,
    **options: Any,
) -> FileModels:
    """Read a file that holds many series.

    Parameters
    ----------
    path : str or path, optional
        A file that `read_table` reads. Without one, the example is Nelson and Plosser's series.
    each : str or True
        The column whose groups are the series. With True they are the columns of numbers, for
        each group if the file stacks several.
    y : str, optional
        The response's column. By default every column of numbers that has no other part.
    x, formula, **options
        As in `read_model`, for every series.
    """
    request = Request.of(y, x, formula, **options)
    file = File.read(path, request, example="nelson_plosser")
    table, each = file.table, each if isinstance(each, bool) else str(each)
    by = list(table.attrs.get("groups", ()))
    if isinstance(each, str):
        if not matching(list(table), each) and matching([str(table.index.name)], each):
            raise ValueError(
                f"{each!r} is the time column; --each takes the one that names a series."
            )
        try:
            by = [find_column(table.columns, each)]
        except ValueError as error:
            raise ValueError(f"{error} If each column is a series, use --each alone.") from None
    terms = tuple(dict.fromkeys(regressor(table, name) for name in request.x))
    by = by if isinstance(each, str) else [name for name in by if name not in terms]
    responses: list[str | None] = [None]
    if request.y is not None:
        responses = [find_column(table.columns, request.y)]
    elif formula is None:
        numeric = {*table.select_dtypes("number"), *table.attrs.get("faults", ())}
        responses = [name for name in table if name in numeric and name not in (*by, *terms)]
    if not responses:
        raise ValueError("The file has no column of numbers to take as a response.")
    if not by and (request.y is not None or formula is not None):
        raise ValueError(
            f"--{'y' if formula is None else 'formula'} names one series. Leave it out to rank "
            "every column, or name the column of groups, as in --each shop."
        )
    if twice := [name for name in by if name in (*responses, *terms)]:
        raise ValueError(f"{twice[0]!r} names the series, so it cannot be in their model too.")
    groups = len(table[by].drop_duplicates()) if by else 1
    if (count := groups * len(responses)) > MAX_SERIES:
        raise ValueError(
            f"{count:,} series are past a report's limit of {MAX_SERIES:,}; choose some with "
            "--where or --y, or call sclib.screen."
        )
    return FileModels(file, replace(request, x=terms), each, tuple(by), tuple(responses))


def _groups(
    table: pd.DataFrame, by: Sequence[str]
) -> Iterator[tuple[tuple[str, ...], pd.DataFrame]]:
    """Each group's labels as the file has them, and its rows."""
    for labels, part in table.groupby(list(by), sort=False, dropna=False):
        stacked = [name for name in table.attrs.get("groups", ()) if name not in by]
        part.attrs = table.attrs | {"groups": stacked * part.index.has_duplicates}
        yield tuple(map(_label, labels)), part


def _label(value: Any) -> str:
    return "" if pd.isna(value) else f"{value:.15g}" if isinstance(value, float) else str(value)
