"""The axis: where a break may fall, how far apart observations are, and what a place is called."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, IntArray, as_text, listed
from sclib.axis._calendar import warn_of_irregular
from sclib.axis._grids import DAY
from sclib.axis._timeline import Source, Timeline, numbered


class Units(NamedTuple):
    """In a panel, the units' column, and the number of each observation's unit."""

    name: Any
    codes: IntArray

    def apart(self, slots: IntArray) -> IntArray:
        """Each observation's place in a calendar on which no two units touch."""
        return np.asarray(self.codes * 3 * (slots[-1] + 1) + slots)


@dataclass(frozen=True, eq=False)
class Axis:
    """What a sample is ordered along: times, a variable, or just its rows.

    A position counts the observations before a place, so it runs from 0 to n.
    """

    #: The user's own label of each observation.
    labels: pd.Index
    timeline: Timeline
    #: Each observation's row of the timeline.
    rows: IntArray
    #: The values of ``order_by``, unless they are dates, which become the labels.
    variable: pd.Index | None = None
    #: The data's index, where such dates have taken its place.
    aliases: pd.Index | None = None
    #: In a panel, whose periods are ties, which unit each observation belongs to.
    units: Units | None = None
    source: Source | None = None

    @classmethod
    def of(
        cls, labels: pd.Index, variable: pd.Index | None = None, aliases: pd.Index | None = None
    ) -> "Axis":
        """The axis of rows that are in order of time."""
        return cls(labels, Timeline(labels), np.arange(len(labels)), variable, aliases)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice | IntArray | BoolArray) -> "Axis":
        if isinstance(rows, slice) and rows == slice(None):
            return self
        variable, aliases = (
            None if part is None else part[rows] for part in (self.variable, self.aliases)
        )
        units = self.units and Units(self.units.name, self.units.codes[rows])
        return Axis(
            self.labels[rows], self.timeline, self.rows[rows], variable, aliases, units, self.source
        )

    @property
    def order_by(self) -> Any:
        """The name of the ordering variable, if there is one."""
        if self.aliases is not None and self.units is None:
            return self.labels.name
        return None if self.variable is None else self.variable.name

    @property
    def is_cross_section(self) -> bool:
        """Whether the order is a variable's, so that nothing here is early, late or a date."""
        return self.variable is not None

    @property
    def is_unordered(self) -> bool:
        """Whether that variable holds words that have no order, so that it only groups."""
        if (variable := self.variable) is None:
            return False
        return variable.dtype.kind not in "biufm" and not getattr(variable, "ordered", False)

    @cached_property
    def times(self) -> pd.Index | None:
        """The observations' times, if that is what they are ordered by."""
        if self.variable is not None or self.timeline.times is None:
            return None
        return self.timeline.times[self.rows]

    @property
    def values(self) -> pd.Index:
        """What the observations are ordered by, as the user wrote it."""
        return self.labels if self.variable is None else self.variable

    # Where a break may fall

    @cached_property
    def is_cut(self) -> BoolArray:
        """For each position from 0 to n, whether it splits no tie."""
        is_cut = np.ones(len(self) + 1, dtype=bool)
        if (ordered := self.variable if self.times is None else self.times) is not None:
            is_cut[1:-1] = np.asarray(ordered[1:] != ordered[:-1])
        return is_cut

    @cached_property
    def has_ties(self) -> bool:
        return not self.is_cut.all()

    @cached_property
    def edges(self) -> IntArray:
        """0, every position between two distinct values, and n."""
        return np.flatnonzero(self.is_cut)

    @cached_property
    def extent(self) -> IntArray:
        """How much lies before each position, as trimming counts it: in a panel, the periods."""
        if self.units is None:
            return np.arange(len(self) + 1)
        return np.append(0, np.cumsum(self.is_cut[:-1]))

    @property
    def steps(self) -> str:
        """What `extent` counts."""
        return "rows" if self.units is None else "periods"

    def trimmed(self, size: int) -> IntArray:
        """The cuts that leave an extent of at least `size` on either side."""
        extents = self.extent[self.edges]
        return np.asarray(self.edges[(extents >= size) & (extents <= extents[-1] - size)])

    def cuts(self, first: int, last: int) -> IntArray:
        """The positions from `first` to `last` at which a break may fall."""
        return first + np.flatnonzero(self.is_cut[first : max(last + 1, 0)])

    def nearest_cuts(self, positions: IntArray) -> IntArray:
        """The position closest to each of these that splits no tie, and has observations before."""
        edges = self.edges[1:]
        return edges[np.searchsorted((edges[:-1] + edges[1:]) / 2, positions)]

    def too_few_values(self, need: str) -> ValueError:
        """The error for ties that leave no cut where one is needed."""
        sizes, what = np.diff(self.edges), self.order_by or "The index"
        return ValueError(
            f"{what!s} has {len(sizes)} distinct value{'s' * (len(sizes) > 1)}, with "
            f"{listed(sizes)} observations, and a break can fall only between two of them. {need}"
        )

    # How far apart observations are

    @cached_property
    def time(self) -> FloatArray:
        """What a trend runs in: the variable, or time from 1 in the unit of `time_unit`."""
        if self.variable is not None:
            return measured(self.variable)
        elapsed = self.timeline.elapsed[self.rows]
        return np.asarray(1 + elapsed - elapsed[0])

    @property
    def time_unit(self) -> str | None:
        """The unit of `time`, unless it is the step from one observation to the next."""
        if self.variable is not None:
            kind = self.variable.dtype
            unit = "level" if kind == "category" else "day" if kind.kind == "m" else "unit"
            return f"{unit} of {self.variable.name}"
        if not (calendar := self.timeline.calendar).is_timed or calendar.grid is not None:
            return None
        is_dated = self.times is not None and self.times.dtype.kind not in "iuf"
        return "day" if is_dated else f"unit of {self.labels.name or 'the index'}"

    @cached_property
    def slots(self) -> IntArray:
        """Each observation's place among the steps that lags count, from 0."""
        if self.variable is not None:
            return np.cumsum(self.is_cut[:-1]) - 1
        slots = self.timeline.slots[self.rows]
        return np.asarray(slots - slots[0])

    def warn_of_irregular(self, user: str) -> None:
        """For a `user` of lags along this axis, such as a HAC estimator."""
        if self.variable is None and self.timeline.irregularity:
            warn_of_irregular(self.timeline.calendar, self.timeline.labels, user)

    # What a place is called

    def labels_at(self, positions: Any) -> pd.Index:
        """The label of the last observation before each position."""
        return self.labels[np.asarray(positions, dtype=int) - 1]

    def values_at(self, positions: Any) -> pd.Index:
        """That observation's value of what the sample is ordered by."""
        return self.values[np.asarray(positions, dtype=int) - 1]

    def name(self, position: int) -> str:
        """That observation in a sentence, as "1898" or "income 863"."""
        value = self.values[position - 1]
        if self.variable is None:
            return as_text(value)
        return f"{self.variable.name} {f'{value:.10g}' if isinstance(value, float) else value}"

    def names(self, positions: Any) -> str:
        return listed(dict.fromkeys(self.name(position) for position in positions))

    def place(self, positions: Any, plural: bool = False) -> dict[str, Any]:
        """One or more positions as a result prints them: dates, or else thresholds."""
        word = "threshold" if self.is_cross_section else "date"
        return {word + "s" * plural: tuple(map(self.name, positions))}

    @property
    def span(self) -> str:
        """The observations, as a message names them."""
        return f"the rows from {self.name(1)} to {self.name(len(self))}"

    @property
    def settings(self) -> dict[str, Any]:
        """The observations used, as a result prints them."""
        if self.is_unordered:
            return {"rows": len(self), "order_by": f"{self.order_by}, whose levels have no order"}
        ties = f"{len(self.edges) - 1} distinct values, and no cut inside one"
        return {
            "rows": f"{len(self)}, from {self.name(1)} to {self.name(len(self))}",
            "order_by": self.order_by,
            "ties": ties if self.has_ties and self.units is None else None,
            "panel": self.units and self._panel(self.units),
        }

    def _panel(self, units: Units) -> str:
        count, periods = len(np.unique(units.codes)), self.extent[-1]
        shape = "balanced" if count * periods == len(self) else "unbalanced"
        return f"{count} units of {units.name} in {periods} periods, {shape}"

    @cached_property
    def scale(self) -> pd.Index:
        """What a plot's horizontal axis shows: row numbers, unless the values form a scale."""
        values = self.values
        if self.times is not None and (values.dtype.kind not in "iuf" or self._is_coded):
            values = self.times.rename(values.name)
        if self.variable is not None and values.dtype.kind == "b":
            return pd.CategoricalIndex(values)
        if self.variable is not None and values.dtype.kind == "m":
            return pd.Index(measured(values), name=f"{values.name}, in days")
        is_scale = isinstance(values, pd.PeriodIndex) or values.dtype.kind in "iufM"
        if self.variable is not None or (is_scale and values.is_monotonic_increasing):
            return values
        return numbered(len(values)).rename("row")

    @property
    def _is_coded(self) -> bool:
        """Whether numbers such as 199012 stand for dates, and so are no scale themselves."""
        return self.times is not None and self.times.dtype.kind not in "iuf"

    def intervals(self, lower: Any, positions: Any, upper: Any) -> pd.DataFrame:
        """A table of breaks and their bounds, which move to the nearest cut within the sample."""
        table = {"lower": self.nearest_cuts(lower), "position": np.asarray(positions, dtype=int)}
        table["upper"] = self.nearest_cuts(upper)
        rows, named = list(table.values()), {"date": self.labels_at}
        if self.order_by is not None:
            named["threshold"] = self.values_at
        for word, at in named.items():
            names = f"lower_{word}", word, f"upper_{word}"
            table |= {name: at(row).to_flat_index() for name, row in zip(names, rows, strict=True)}
        return pd.DataFrame(table, pd.RangeIndex(1, len(lower) + 1, name="break"))

    def series(self, values: Any, name: str) -> pd.Series:
        """A value for each observation. Tied ones are in the user's order, as labels may repeat."""
        if self.units is not None and self.source is not None:
            rows = np.asarray(self.source.rows)[self.rows]
            return pd.Series(values, self.aliases, name=name).iloc[np.argsort(rows)]
        series = pd.Series(values, self.labels, name=name, copy=True)
        if not self.has_ties:
            return series
        return series.iloc[np.lexsort((self.rows, np.cumsum(self.is_cut[:-1])))]


def measured(variable: pd.Index) -> FloatArray:
    """An ordering variable as numbers: durations in days, and categories by their rank from 1."""
    if variable.dtype == "category":
        return np.where(variable.codes < 0, np.nan, variable.codes + 1.0)
    numbers = variable / DAY if variable.dtype.kind == "m" else variable
    return np.asarray(numbers.to_numpy(dtype=float, na_value=np.nan))


def named(labels: Any) -> str:
    """A few labels, for a message."""
    return listed(map(as_text, labels))
