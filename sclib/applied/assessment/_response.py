"""The response as the explanations see it: on one scale, and without its seasons."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sclib._common import BoolArray, FloatArray, IntArray
from sclib.applied.assessment._errors import GIVEN
from sclib.applied.assessment._explanations import Rivals
from sclib.applied.assessment._seasons import (
    NO_PATTERN,
    Pattern,
    likeliest_cycle,
    proportions,
    seasonal_pattern,
)
from sclib.applied.assessment._subject import Subject

#: A season with zeros and less than this share of the average is closed, and tells nothing.
_CLOSED = 0.05


@dataclass(frozen=True, eq=False)
class Response:
    """The data are `factor` × g(`centre` + `unit` × (`values` + seasons)), with g = exp if `log`.

    The explanations are fitted to `y`, which are the values in `rows`. The other observations are
    in episodes, on holidays, or in seasons that are closed.
    """

    subject: Subject
    rows: IntArray
    log: bool
    factor: FloatArray
    pattern: Pattern = NO_PATTERN
    #: The pattern that `factor` is made of.
    multiplying: Pattern = NO_PATTERN

    @classmethod
    def of(
        cls, subject: Subject, rows: IntArray, log: bool, mean: FloatArray | None = None
    ) -> "Response":
        """With its seasons, which are fitted beside a first estimate of the `mean`, if any."""
        raw = subject.raw
        found = cls(subject, rows, log, np.ones(len(raw))).refitted(mean)
        if log or subject.columns or not found.pattern.parts or raw[rows].min() != 0:
            return found
        # Zeros rule out logarithms, yet the seasons of counts and amounts multiply.
        factor = proportions(raw, rows, found._beside(mean), found.pattern.waves)
        if not subject.has_room(rows[factor[rows] >= _CLOSED]):
            factor = factor.clip(_CLOSED)
        rows = rows[factor[rows] >= _CLOSED]
        if raw[rows].min() == 0:
            return cls(subject, rows, log, factor, multiplying=found.pattern)
        factor = np.where(factor >= _CLOSED, 1.0, factor / factor[rows].mean())
        return cls(subject, rows, log, factor, multiplying=found.pattern).refitted(mean)

    def refitted(self, mean: FloatArray | None = None, log: bool = False) -> "Response":
        """With its additive seasons fitted afresh, on a logarithmic scale if it is to be `log`."""
        plain = replace(self, log=self.log or log, pattern=NO_PATTERN)
        subject, seasons, rows = self.subject, self.subject.options.seasons, self.rows
        cycles = subject.cycles
        if seasons is None and not cycles:
            cycles = likeliest_cycle(plain.values, rows, subject.axis)
        if not cycles:
            return plain
        pattern = seasonal_pattern(plain.values, rows, self._beside(mean), cycles, bool(seasons))
        return replace(plain, pattern=pattern)

    @cached_property
    def centre(self) -> float:
        return float(self._transformed[self.rows].mean())

    @cached_property
    def unit(self) -> float:
        kept = self._transformed[self.rows]
        return float(kept.std() if np.ptp(kept) else self._transformed.std() or 1.0)

    @cached_property
    def values(self) -> FloatArray:
        return (self._transformed - self.centre) / self.unit - self.pattern.effect

    @cached_property
    def y(self) -> FloatArray:
        return self.values[self.rows]

    @property
    def exposure(self) -> FloatArray:
        """Each value's 1/sd, as it is for counts."""
        return np.sqrt(self.factor)

    @cached_property
    def rivals(self) -> Rivals:
        return self.subject.rivals(self.rows, self.exposure[self.rows])

    @property
    def seasons(self) -> Pattern:
        """Every cycle that is allowed for."""
        return Pattern(self.multiplying.parts | self.pattern.parts)

    @property
    def is_open(self) -> BoolArray:
        return self.factor >= _CLOSED

    def raw(self, y: FloatArray) -> FloatArray:
        """Values like y in the user's units, but without seasons."""
        values = self.centre + self.unit * y
        return np.exp(values) if self.log else values

    def seasonal(self, y: FloatArray | float) -> FloatArray:
        """Values like y, one for each observation, in the user's units and with their seasons."""
        return self.factor * self.raw(np.asarray(y + self.pattern.effect))

    @property
    def penalty(self) -> float:
        """What makes a criterion of y compare with one on another scale: the Jacobian."""
        logs = self._transformed[self.rows[GIVEN:]]
        jacobian = 2 * (len(logs) * np.log(self.unit) + self.log * logs.sum())
        return float(jacobian + self.pattern.penalty)

    def position(self, position: int) -> int:
        """A position among `rows` as one among all the observations."""
        edges = self.subject.axis.edges
        return int(edges[np.searchsorted(edges, self.rows[position - 1] + 1)])

    @cached_property
    def _transformed(self) -> FloatArray:
        plain = self.subject.raw / self.factor
        if not self.log:
            return plain
        least = 1e-6 * plain[self.rows].min()  # an episode may be 0
        return np.asarray(np.log(np.maximum(plain, least)))

    def _beside(self, mean: FloatArray | None) -> FloatArray:
        terms = self.subject.rivals(self.rows).terms
        return terms if mean is None else np.vstack([terms, mean[self.rows]])
