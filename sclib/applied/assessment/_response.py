"""The response as the explanations see it: on one scale, without its seasons and wild rows."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray
from sclib.applied.assessment._cycles import Pattern, likeliest_cycle, seasonal_pattern
from sclib.applied.assessment._errors import GIVEN
from sclib.applied.assessment._explanations import Rivals
from sclib.applied.assessment._outliers import recent_jump, without_outliers
from sclib.axis import Calendar, calendar_cycles, cycle

#: A jump of less than this many of the series' standard deviations does not show in its chart.
_VISIBLE = 0.25


@dataclass(frozen=True, eq=False)
class Response:
    """`y` is the response or its logarithm, less `centre`, in `unit`s, and less the pattern."""

    y: FloatArray
    log: bool
    centre: float
    unit: float
    pattern: Pattern
    outliers: IntArray = field(default_factory=lambda: np.arange(0))
    jump: int | None = None

    @classmethod
    def of(cls, raw: FloatArray, log: bool) -> "Response":
        y = np.log(raw) if log else raw
        none = Pattern(np.zeros(len(y)), (), 0.0)
        return cls((y - y.mean()) / y.std(), log, y.mean(), y.std(), none)

    def raw(self, y: FloatArray) -> FloatArray:
        """Values like y, in the user's units."""
        values = self.centre + self.unit * y
        return np.exp(values) if self.log else values

    @property
    def price(self) -> float:
        """What makes a criterion of y compare with one on another scale: the Jacobian."""
        logs = (self.centre + self.unit * (self.y + self.pattern.effect))[GIVEN:]
        return (
            float(2 * (len(logs) * np.log(self.unit) + self.log * logs.sum())) + self.pattern.price
        )

    def without_seasons(self, rivals: Rivals, index: pd.Index, seasons: int | None) -> "Response":
        """`seasons` is a period, True for whichever fits best, or None to let the data decide."""
        y = self.y + self.pattern.effect
        if seasons is None or seasons is True:
            names = calendar_cycles(index) or likeliest_cycle(
                y, index, Calendar.of(index).slots(index)
            )
        else:
            names = [f"cycle of {seasons} rows"] if seasons else []
        if not names:
            return self
        cycles = {name: cycle(index, name) for name in names}
        pattern = seasonal_pattern(y, rivals.terms, rivals.weights, cycles, bool(seasons))
        return replace(self, y=y - pattern.effect, pattern=pattern)

    def cleaned(self, rivals: Rivals) -> "Response":
        """Without wild values, nor a jump that is too recent to have a regime of its own."""
        X = rivals.terms
        F = np.diff(np.vstack([X[1:], self.y]))
        stable = np.linalg.lstsq(F[:-1].T, F[-1])[0] @ X[1:]
        u, outliers = without_outliers(self.y - stable)
        jump = recent_jump(u, rivals.size)
        if rivals.axis is not None and (
            rivals.axis.is_cross_section or not rivals.is_cut[jump or 0]
        ):
            jump = None
        shown = self.raw(self.y)
        if jump is not None and abs(shown[jump] - shown[jump - 1]) < _VISIBLE * shown.std():
            jump = None
        if jump is not None:
            u[jump:] = u[jump - 1] if len(u) - jump < rivals.size else (self.y - stable)[jump:]
            outliers = outliers[outliers < jump]
        y = np.where(u == self.y - stable, self.y, u + stable)
        return replace(self, y=y, outliers=outliers, jump=jump)
