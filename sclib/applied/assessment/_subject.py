"""What is assessed, and how a person would write its numbers, dates and rates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Label, as_text
from sclib.axis import years
from sclib.models import Sample


@dataclass(frozen=True, eq=False)
class Subject:
    """`columns` are the regressors beside a constant and time, and `scales` their units."""

    sample: Sample
    columns: tuple[str, ...]
    scales: FloatArray
    slots: FloatArray

    @property
    def name(self) -> str:
        name = self.sample.response
        if self.columns:
            return f"the regression of {name} on {joined(self.columns, 4)}"
        return "the series" if name == "y" else name

    @cached_property
    def raw(self) -> FloatArray:
        return self.sample.unweighted(self.sample.y)

    def series(self, values: FloatArray, name: str) -> pd.Series:
        return self.sample.axis.series(values, name)

    def labels(self, positions: tuple[int, ...]) -> tuple[Label, ...]:
        """Those of the last row before each position."""
        return tuple(self.sample.axis.labels[np.array(positions, dtype=int) - 1].tolist())

    def date(self, position: int) -> str:
        """Such a label, to follow "after" in a sentence."""
        axis = self.sample.axis
        if axis.is_cross_section:
            return axis.name(position)
        found, label = axis.times, axis.labels[position - 1]
        if isinstance(found, pd.PeriodIndex) and found.freqstr == "M":
            return str(found[position - 1].strftime("%B %Y"))
        is_row = found is None and axis.labels.dtype.kind in "iu"
        return f"row {label}" if is_row else as_text(label)

    @cached_property
    def pace(self) -> tuple[str, float]:
        """The unit of time for rates, and how many of them the rows span."""
        axis = self.sample.axis
        if axis.is_cross_section:
            return f"a {axis.time_unit}", float(np.ptp(axis.time))
        span = years(axis.scale)
        for unit, in_a_year in (("a year", 1), ("a month", 12), ("a day", 365.25)):
            if span is not None and span * in_a_year >= 2:
                return unit, span * in_a_year
        return f"a {axis.time_unit or 'row'}", float(np.ptp(axis.time))


def number(value: float, beside: float = 0.0) -> str:
    """Three or four digits, or as many as it takes to show a difference from `beside`."""
    size = min(abs(value), 10 * abs(value - beside)) or abs(value)
    if size == 0:
        return "0"
    decimals = 2 - int(np.floor(np.log10(size)))
    for word, power in (("trillion", 12), ("billion", 9), ("million", 6)):
        if 1 <= abs(value) / 10**power < 1000:
            return f"{number(value / 10**power, beside / 10**power)} {word}"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.3g}".replace("-", "−")
    text = f"{round(value, decimals + 1) if decimals < 0 else value:,.{max(decimals, 0)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")


def from_to(before: float, after: float) -> str:
    slight = 1e-9 * abs(after - before)
    before, after = (value * (abs(value) > slight) for value in (before, after))
    return f"from {number(before, after)} to {number(after, before)}"


def percent(change: float) -> str:
    """A change in logarithms, as the percentage that it is."""
    value = 100 * np.expm1(min(change, 700))
    return number(value if abs(value) > 95 else float(f"{value:.2g}")) + "%"


def joined(items: tuple[str, ...] | list[str], most: int = 5) -> str:
    items = [*items[: most - 1], f"{len(items) - most + 1} more"] if len(items) > most else items
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
