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

    def course(self, until_alarm: int, spread: float) -> tuple[str, bool]:
        """The average, or two gaps if the latest is not the alarm's; and whether it has closed.

        `spread` is the errors' standard deviation, on the scale of the model.
        """
        count = min(max(until_alarm, _LATELY), len(self.y) - until_alarm)
        if count < _LATELY // 2:
            return self.average, False
        early, late = slice(until_alarm), slice(-count, None)
        gaps = self.y / self.predicted - 1 if self.in_percent else self.y - self.predicted
        first, last = gaps.iloc[early].mean(), gaps.iloc[late].mean()
        if abs(last - first) <= max(abs(first) / 2, _MOVED * spread):
            return self.average, False
        told = (
            f"was {'on average ' * (until_alarm > 1)}{self._gap(early)} what the history predicts "
            f"up to the alarm, and has averaged {self._gap(late)} it since "
            f"{when(self.y.index[-count])}"
        )
        return told, bool(abs(last) <= spread)

    def _gap(self, rows: slice = slice(None)) -> str:
        observed, predicted = self.y.iloc[rows].mean(), self.predicted.iloc[rows].mean()
        share = f" ({number(100 * abs(observed / predicted - 1), 2)}%)" if self.in_percent else ""
        side = "above" if observed > predicted else "below"
        return f"{number(abs(observed - predicted), 3)}{share} {side}"
