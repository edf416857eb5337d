"""Every row that a monitor was sent, and what a row that is sent again changes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from sclib._common import as_text

#: A row's values, with None for a missing one.
Values = tuple[Any, ...]
#: How a row differs from one that was sent before, by what it costs to take the two for one.
_SAME, _FILLED, _REVISED = 0, 1, 10**9


@dataclass(frozen=True)
class Comparison:
    """The rows of a table that say something new, by their numbers in it."""

    #: Those with a label of their own.
    unseen: list[int]
    #: Further rows of a label that was seen.
    further: list[int]
    #: By the number of a row in the ledger, the row that takes its place.
    replacing: dict[int, int]


class Ledger:
    """The tables in the order of arrival, and their rows by label."""

    def __init__(self) -> None:
        self.tables: list[pd.DataFrame] = []
        self.rows: dict[Any, dict[int, Values]] = {}
        self._count = 0

    def add(self, table: pd.DataFrame) -> None:
        self.tables.append(table.copy())
        for label, rows in _by_label(table, self._count).items():
            self.rows.setdefault(label, {}).update(rows)
        self._count += len(table)

    def joined(self, *more: pd.DataFrame) -> pd.DataFrame:
        """All rows in one table, and then any others."""
        return pd.concat([*self.tables, *more]).rename_axis(self.tables[0].index.names)

    def as_history(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the history's types where they fit, as they name and order a formula's categories.

        Joining rows loses them: one missing value makes floats of whole numbers.
        """
        table = table.infer_objects()
        for name, dtype in self.tables[0].dtypes.items():
            if dtype == "category":
                fits = table[name].dropna().isin(dtype.categories).all()
            else:
                fits = dtype.kind == "i" and table[name].dtype == float and not any(table[name] % 1)
            if fits:
                table[name] = table[name].astype(dtype if dtype == "category" else int)
        return table

    def compare(self, table: pd.DataFrame, revise: bool) -> Comparison:
        """Pair each row with the one of its label that it repeats, fills in or revises."""
        found = Comparison([], [], {})
        for label, new in _by_label(table).items():
            if (old := self.rows.get(label)) is None:
                found.unseen.extend(new)
            elif list(new.values()) != list(old.values()):
                self._pair(label, new, old, revise, found)
        found.unseen.sort()
        return found

    def _pair(
        self,
        label: Any,
        new: dict[int, Values],
        old: dict[int, Values],
        revise: bool,
        found: Comparison,
    ) -> None:
        """Rows that share a date have no names, so they are paired with the fewest changes."""
        changes = np.array([[_change(a, b) for b in old.values()] for a in new.values()])
        ours, theirs = linear_sum_assignment(changes)
        if (changes[ours, theirs] == _REVISED).any() and (not revise or len(new) < len(old)):
            cure = (
                "To take a revision, pass revise=True."
                if len(old) == 1
                else f"It has {len(old)} observations: send them all, with any that came late, "
                "and with revise=True if one was revised."
            )
            raise ValueError(
                f"Row {as_text(label)} was sent before with other values. New rows need new "
                f"labels. {cure}"
            )
        sent, kept = list(new), list(old)
        pairs = zip(ours, theirs, strict=True)
        found.replacing.update({kept[j]: sent[i] for i, j in pairs if changes[i, j] != _SAME})
        is_further = ~np.isin(np.arange(len(sent)), ours)
        if self._count == len(self.rows):  # where no date repeats, a copy is no second observation
            is_further &= (changes != _SAME).all(axis=1)
        found.further.extend(sent[i] for i in np.flatnonzero(is_further))


def _by_label(table: pd.DataFrame, first: int = 0) -> dict[Any, dict[int, Values]]:
    rows: dict[Any, dict[int, Values]] = {}
    values = map(tuple, table.to_numpy(dtype=object, na_value=None))
    for number, (label, row) in enumerate(zip(table.index, values, strict=True), first):
        rows.setdefault(label, {})[number] = row
    return rows


def _change(new: Values, old: Values) -> int:
    changed = [b for a, b in zip(new, old, strict=True) if not _is_same(a, b)]
    return _SAME if not changed else _FILLED if all(b is None for b in changed) else _REVISED


def _is_same(a: Any, b: Any) -> bool:
    """Equal, up to the rounding of a trip through a file."""
    are_floats = isinstance(a, float) and isinstance(b, float)
    return bool(a == b or (are_floats and abs(a - b) <= 1e-14 * abs(b)))
