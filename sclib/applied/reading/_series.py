"""Series that are stacked in one column: choose one, or name the columns that tell them apart."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, takewhile
from typing import Any

import pandas as pd

from sclib._common import listed
from sclib.applied.reading._cells import Table
from sclib.applied.reading._columns import find_column, matching
from sclib.applied.reading._values import is_text, is_value

Where = Mapping[str, Any] | str | Sequence[str]


def conditions(where: Where | None) -> dict[str, list[str]]:
    """Each column's admitted values, from a mapping or from texts such as "geo=DE"."""
    pairs: Any = [] if where is None else [where] if isinstance(where, str) else where
    if isinstance(where, Mapping):
        pairs = where.items()
    elif isinstance(pairs, list | tuple) and all(isinstance(p, str) and "=" in p for p in pairs):
        pairs = [pair.split("=", 1) for pair in pairs]
    else:
        raise ValueError(
            f"where={where!r} must give columns and their values, "
            "as in where={'geo': 'DE'} (--where geo=DE)."
        )
    found: dict[str, list[str]] = {}
    for name, value in pairs:
        values = value if isinstance(value, list | tuple | set) else [value]
        found.setdefault(str(name), []).extend(map(str, values))
    return found


def labelled_throughout(table: Table, notes: list[str]) -> Table:
    """Repeat the labels that, like merged cells, stand only on the first row of each series."""
    rows = table.rows
    for j, _ in enumerate(takewhile(is_text, rows[0].cells)):
        starts = [row for row in rows if row.cells[j]]
        if not 1 < len(starts) <= len(rows) / 3:
            continue
        first_dates = {next(filter(is_value, row.cells), "") for row in starts}
        if len(first_dates) < len(starts):
            notes.append(f"Each label in {table.names[j]!r} was carried down to the next.")
            for above, row in pairwise(rows):
                row.cells[j] = row.cells[j] or above.cells[j]
    return table


def select(table: Table, where: Mapping[str, list[str]], notes: list[str]) -> Table:
    """The rows that meet every condition."""
    for wanted, values in where.items():
        name = find_column(table.names, wanted)
        cells = table.column(name)
        held = list(dict.fromkeys(cells))
        admitted: list[str] = []
        for value in values:
            same = [c for c in held if c.removesuffix(".0") == value.removesuffix(".0")]
            if not (found := same or matching(held, value)):
                raise ValueError(
                    f"No row has {value!r} in column {name!r}; for where= (--where), "
                    f"choose from {listed(map(repr, held), 20)}."
                )
            admitted += found
        rows = [row for row, cell in zip(table.rows, cells, strict=True) if cell in admitted]
        notes.append(
            f"Kept the rows whose {name!r} is {' or '.join(map(repr, admitted))}: "
            f"{len(rows):,} of {len(cells):,}."
        )
        table = table._replace(rows=rows)
    return table


def grouping_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that explain why times repeat, if many do."""
    repeats = int(frame.index.duplicated().sum())
    if repeats < max(2, len(frame) / 20):
        return []
    times = len(frame) - repeats

    def may_name_series(column: pd.Series) -> bool:
        rows_each = len(column) / column.nunique(dropna=False)
        if column.dtype.kind != "f":
            return bool(rows_each >= 2)
        return rows_each >= max(2, times / 2) and bool((column % 1 == 0).all())

    def left(names: list[str]) -> int:
        return int(
            pd.MultiIndex.from_arrays([frame.index, *map(frame.get, names)]).duplicated().sum()
        )

    candidates = [name for name, column in frame.items() if may_name_series(column)]
    candidates.sort(key=lambda name: frame[name].dtype.kind == "f")
    chosen: list[str] = []
    remaining = repeats
    while remaining and candidates:
        best = min(candidates, key=lambda name: left([*chosen, name]))
        if (now := left([*chosen, best])) > 0.9 * remaining:
            break
        chosen, remaining = [*chosen, best], now
    return chosen if remaining <= repeats / 20 else []


def stacked_message(frame: pd.DataFrame, names: list[str]) -> str:
    """What is stacked, and how to choose."""
    values = {
        name: [str(value).removesuffix(".0") for value in frame[name].dropna().unique()]
        for name in names
    }
    kinds = " and ".join(f"{name!r} ({listed(found)})" for name, found in values.items())
    first = {name: found[0] for name, found in values.items()}
    flags = " ".join(repr(p) if " " in p else p for p in map("=".join, first.items()))
    return (
        f"The file stacks several series, one for each {kinds}; "
        f"choose one, as in where={first!r} (--where {flags})."
    )
