"""Columns as a user names them."""

import unicodedata
from collections.abc import Iterable

import pandas as pd

from sclib._common import listed, quoted
from sclib.applied.reading._cells import tidy


def find_column(names: Iterable[str], wanted: str) -> str:
    """The name that `wanted` stands for, ignoring stray spaces and case; an exact match wins."""
    names = list(names)
    found = matching(names, wanted)
    if not found:
        raise ValueError(
            f"There is no column {wanted!r}; the columns are {listed(map(repr, names), 30)}."
        )
    if len(found) > 1:
        raise ValueError(f"{wanted!r} could be {' or '.join(map(repr, found))}; type it exactly.")
    return found[0]


def matching(names: list[str], wanted: str) -> list[str]:
    """The names that match most strictly: as typed, then but for spaces, then but for case."""
    for form in (str, tidy, _folded):
        if found := [name for name in names if form(str(name)) == form(wanted)]:
            return found
    return []


def numeric_column(frame: pd.DataFrame, wanted: str) -> pd.Series:
    """A column of a `read_table` frame as floats, or an error that names the cell in the way."""
    name = find_column(frame.columns, wanted)
    column = frame[name].dropna()
    if column.empty:
        raise ValueError(f"Column {name!r} has no values.")
    if pd.api.types.is_numeric_dtype(column):
        return frame[name].astype(float)
    raise ValueError(
        frame.attrs.get("faults", {}).get(name)
        or f"Column {name!r} holds text, such as {quoted(str(column.iloc[0]))}, not numbers."
    )


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", tidy(name)).casefold()
