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

    def sums(self, values: FloatArray, weights: FloatArray) -> FloatArray:
        """The weighted sums of each column, a row for each group."""
        from scipy.sparse import csc_array

        n = len(self.codes)
        return np.asarray(
            csc_array((weights, self.codes, np.arange(n + 1)), (len(self), n)) @ values
        )

    def spanning(self, positions: Any) -> float:
        """The share of the observations whose group lies on both sides of one of the positions."""
        segments = np.searchsorted(positions, np.arange(len(self.codes)), side="right")
        one_of_each = np.empty(len(self), dtype=int)
        one_of_each[self.codes] = segments
        is_split = np.bincount(self.codes, one_of_each[self.codes] != segments) > 0
        return float(self.sizes[is_split].sum() / len(self.codes))


def groups_of(axis: Axis, grouping: Any, argument: str) -> Groups:
    """A column, a level or an array of the user's data, for the observations of an axis."""
    if (source := axis.source) is None:
        raise ValueError(f"{argument} cannot be matched to these observations; use another cov.")
    # A path of tests asks again for every fit. An id alone would not outlast a pickle.
    known, whole, rows, groups = source.read.get(id(grouping), [None] * 4)
    if known is not grouping:
        values = values_by_row(argument, grouping, source.labels, source.table, source.kept)
        codes, levels = pd.factorize(values, sort=True)
        whole, rows = Groups(codes[source.rows], levels.rename(values.name)), None
    if rows is not axis.rows:
        groups = _among(whole, axis, argument)
        source.read[id(grouping)] = grouping, whole, axis.rows, groups
    return groups  # type: ignore[no-any-return]


def _among(whole: Groups, axis: Axis, argument: str) -> Groups:
    """The groups of all the input's rows, for just the observations of this axis."""
    if (codes := whole.codes[axis.rows]).min() < 0:
        raise ValueError(
            f"{argument}={whole.levels.name!r} is missing for {named(axis.labels[codes < 0])}. "
            "Give those observations a group, or drop them."
        )
    groups = Groups(codes, whole.levels)
    if (occurs := groups.sizes > 0).all():
        return groups
    return Groups((np.cumsum(occurs) - 1)[codes], whole.levels[occurs])
