"""Which partitions are allowed: no tie is split, and no segment is too short."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.axis import Axis

Positions = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Cuts:
    """The `positions` at which a first break may fall, among n observations."""

    positions: IntArray
    n: int
    size: int
    #: What `size` counts, by position, if not observations: a panel's periods.
    extent: IntArray | None = None

    @classmethod
    def of(cls, axis: Axis, size: int) -> "Cuts":
        return cls(axis.trimmed(size), len(axis), size, axis.units and axis.extent)

    @property
    def room(self) -> int:
        """The most breaks that fit."""
        if self.extent is None and len(self.positions) == self.n - 2 * self.size + 1:
            return self.n // self.size - 1
        return len(self._latest(self.n))

    def within(self, start: int, end: int) -> IntArray:
        """Those that split this segment."""
        marks = self.positions
        if self.extent is not None:
            marks, start, end = self.extent[marks], self.extent[start], self.extent[end]
        first, stop = np.searchsorted(marks, [start + self.size, end - self.size + 1])
        return self.positions[first:stop]

    def beside(self, held: Positions) -> IntArray:
        """Those that can join these breaks."""
        return np.concatenate([self.within(s.start, s.stop) for s in spans(held, self.n)])

    def count(self, m: int) -> float:
        """How many partitions have m breaks."""
        earlier = np.searchsorted(self.positions, self.positions - self.size, side="right")
        ending = np.ones(len(self.positions))
        for _ in range(m - 1):
            ending = np.append(0, np.cumsum(ending))[earlier]
        return float(ending.sum()) if m else 1.0

    def every(self, m: int, after: int = 0) -> Iterator[Positions]:
        """Each way to place m breaks after a position."""
        if m == 0:
            yield ()
        for first in self.within(after, self.n).tolist() if m else ():
            yield from ((first, *rest) for rest in self.every(m - 1, first))

    def nearest(self, targets: FloatArray | IntArray) -> Positions:
        """An allowed partition, each break as close to its target as the earlier ones let it be."""
        found = [0]
        for target, latest in zip(targets, self._latest(len(targets))[::-1], strict=True):
            choices = self.within(found[-1], latest + self.size)
            found.append(int(choices[np.abs(choices - target).argmin()]))
        return tuple(found[1:])

    def _latest(self, most: int) -> list[int]:
        """Breaks packed against the end of the sample, the last one first."""
        found = [self.n]
        while len(found) <= most and len(earlier := self.within(0, found[-1])):
            found.append(int(earlier[-1]))
        return found[1:]


def spans(positions: Positions, n: int) -> list[slice]:
    """The observations of each segment."""
    return [slice(start, end) for start, end in zip((0, *positions), (*positions, n), strict=True)]
