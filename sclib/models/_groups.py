"""Which group each observation belongs to, however the rows were dropped, sorted or cut."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray
from sclib.axis import Axis, named
from sclib.models._order import values_by_row


@dataclass(frozen=True, eq=False)
class Groups:
    """Each observation's group, as its place among the `levels` that occur, which are sorted."""

    codes: IntArray
    levels: pd.Index

    def __len__(self) -> int:
        return len(self.levels)

    def __and__(self, other: "Groups") -> "Groups":
        """The observations that share both groups."""
        codes, cells = pd.factorize(self.codes * len(other) + other.codes)
        return Groups(codes, pd.Index(cells))

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.codes, minlength=len(self))

    def sums(self, values: FloatArray) -> FloatArray:
        """The sums of each column, a row for each group."""
        return np.column_stack([np.bincount(self.codes, column, len(self)) for column in values.T])

    def span(self, positions: Any) -> bool:
        """Whether any group has observations on both sides of one of these positions."""
        segments = np.searchsorted(positions, np.arange(len(self.codes)), side="right")
        one_of_each = np.empty(len(self), dtype=int)
        one_of_each[self.codes] = segments
        return bool((one_of_each[self.codes] != segments).any())


def groups_of(axis: Axis, grouping: Any, argument: str) -> Groups:
    """A column, a level or an array of the user's data, for the observations of an axis."""
    if (source := axis.source) is None:
        raise ValueError(f"{argument} cannot be matched to these observations; use another cov.")
    # A path of tests asks again for every fit. An id alone would not outlast a pickle.
    if source.read.get(id(grouping), [None])[0] is not grouping:
        values = values_by_row(argument, grouping, source.labels, source.table, source.kept)
        codes, levels = pd.factorize(values, sort=True)
        source.read[id(grouping)] = grouping, codes[source.rows], levels.rename(values.name)
    _, codes, levels = source.read[id(grouping)]
    codes = codes[axis.rows]
    if codes.min() < 0:
        raise ValueError(
            f"{argument}={levels.name!r} is missing for {named(axis.labels[codes < 0])}. "
            "Give those observations a group, or drop them."
        )
    occurs = np.bincount(codes, minlength=len(levels)) > 0
    return Groups(codes if occurs.all() else (np.cumsum(occurs) - 1)[codes], levels[occurs])
