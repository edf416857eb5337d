"""What is assessed, what the user allows, and what its places and its pace are called."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sclib._common import FloatArray, IntArray, Label, as_text, joined, when
from sclib.applied.assessment._explanations import RHOS, Rivals
from sclib.axis import Axis, Cycle, calendar_cycles, cycle, years
from sclib.models import Sample


class Options(NamedTuple):
    """The open answers. `seasons` is a period, True, False, or None if it is open too."""

    trends: tuple[bool, ...]
    logs: tuple[bool, ...]
    diffs: tuple[bool, ...]
    seasons: int | None
    size: int
    is_dynamic: bool


@dataclass(frozen=True, eq=False)
class Subject:
    """`columns` name the rows of `regressors`, which are those beside a constant and time."""

    sample: Sample
    columns: tuple[str, ...]
    regressors: FloatArray
    slots: FloatArray
    options: Options

    @property
    def axis(self) -> Axis:
        return self.sample.axis

    @cached_property
    def raw(self) -> FloatArray:
        return self.sample.unweighted(self.sample.y)

    @cached_property
    def X(self) -> FloatArray:
        """The regressors, standardised."""
        X = self.regressors
        return np.asarray((X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True))

    @cached_property
    def cycles(self) -> dict[str, Cycle]:
        """The cycles that the calendar suggests, or else the one that was asked for."""
        seasons, scale = self.options.seasons, self.axis.scale
        if seasons is None or seasons is True:
            names = calendar_cycles(scale)
        else:
            names = [f"cycle of {seasons} rows"] if seasons else []
        return {name: cycle(scale, name) for name in names}

    def rivals(self, rows: IntArray, exposure: FloatArray | float = 1.0) -> Rivals:
        """The candidate models for these observations, whose shocks have sd 1/`exposure`."""
        axis, options, given = self.axis[rows], self.options, self.sample.root_weights
        gaps = np.diff(axis.slots, prepend=-1).clip(1)  # more can happen in a gap
        return Rivals(
            self.X[:, rows],
            self.slots[rows],
            exposure / np.sqrt(gaps),
            options.size,
            options.trends,
            (int(options.diffs[0]), int(options.diffs[-1])),
            1.0 if given is None else given[rows] / given.mean(),
            axis,
            RHOS[:1] if options.is_dynamic else RHOS,
            exposure,
        )

    def has_room(self, rows: IntArray) -> bool:
        """Whether these observations alone could still show a break."""
        size = self.options.size
        return len(rows) >= 2 * size and len(self.axis[rows].cuts(size, len(rows) - size)) > 0

    @property
    def name(self) -> str:
        name = self.sample.response
        if self.columns:
            return f"the regression of {name} on {joined(self.columns, 4)}"
        return "the series" if name == "y" else name

    def labels(self, positions: tuple[int, ...] | list[int]) -> tuple[Label, ...]:
        """Those of the last observation before each position."""
        return tuple(self.axis.labels_at(positions).tolist())

    def date(self, position: int) -> str:
        """Such a label, to follow "after" in a sentence."""
        axis = self.axis
        if axis.is_cross_section:
            return axis.name(position)
        label = axis.labels[position - 1]
        if axis.times is None:
            return when(label) if axis.labels.dtype.kind in "iu" else as_text(label)
        return as_text(label) if axis.times.dtype.kind in "iuf" else when(axis.times[position - 1])

    @cached_property
    def pace(self) -> tuple[str, float]:
        """The unit of time in which a reader wants a rate, and its length in the axis' own time."""
        axis, length = self.axis, float(np.ptp(self.axis.time))
        span = None if axis.is_cross_section else years(axis.scale)
        for unit, in_a_year in (("a year", 1), ("a month", 12), ("a day", 365.25)):
            if span is not None and span * in_a_year >= 2:
                return unit, length / (span * in_a_year)
        return f"a {axis.time_unit or 'row'}", 1.0


def recast(sample: Sample, y: FloatArray, X: FloatArray, scales: FloatArray | float) -> Sample:
    """Another regression on the same axis, for the library's methods. X has a row for each term."""
    plain = replace(sample, y=y * scales, root_weights=None)
    return plain.with_regressors((X * scales).T, map(str, range(len(X))))
