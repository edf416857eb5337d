"""How far the new observations are from what the history predicts, in the data's units."""

from dataclasses import dataclass

import pandas as pd

from sclib._common import number, numbers, when

#: The fewest observations that stand for "lately".
_LATELY = 6
#: A gap has moved on if it differs by so many of the errors' standard deviations, and by half.
_MOVED = 2.0


@dataclass(frozen=True, eq=False)
class Departure:
    """The observations from the first after a change, and what was predicted for them."""

    y: pd.Series
    predicted: pd.Series
    in_percent: bool

    @property
    def size(self) -> float:
        return float(self.y.mean() - self.predicted.mean())

    @property
    def average(self) -> str:
        observed = numbers([self.y.mean(), self.predicted.mean()])[0]
        verb = "has averaged" if len(self.y) > 1 else "is"
        return f"{verb} {observed}, which is {self._gap()} what the history predicts"

    @property
    def latest(self) -> str:
        """For a series that wanders, whose average says little."""
        observed = numbers([self.y.iloc[-1], self.predicted.iloc[-1]])[0]
        gap = self._gap(slice(-1, None))
        return f"has gone to {observed}, which is {gap} where the history's model would have led"

    def course(self, until_alarm: int, spread: float) -> str | None:
        """Two gaps in place of the average, if the latest is not the one that raised the alarm."""
        count = min(max(until_alarm, _LATELY), len(self.y) - until_alarm)
        if count < _LATELY // 2:
            return None
        early, late = slice(until_alarm), slice(-count, None)
        first, last = ((self.y - self.predicted).iloc[rows].mean() for rows in (early, late))
        if abs(last - first) <= max(abs(first) / 2, _MOVED * spread):
            return None
        return (
            f"was on average {self._gap(early)} what the history predicts up to the alarm, and "
            f"has been {self._gap(late)} it since {when(self.y.index[-count])}"
        )

    def _gap(self, rows: slice = slice(None)) -> str:
        observed, predicted = self.y.iloc[rows].mean(), self.predicted.iloc[rows].mean()
        share = f" ({number(100 * abs(observed / predicted - 1), 2)}%)" if self.in_percent else ""
        side = "above" if observed > predicted else "below"
        return f"{number(abs(observed - predicted), 3)}{share} {side}"
