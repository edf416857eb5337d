"""The exact search for the least cost plus a penalty for each break."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, progress_bar
from sclib.axis import Axis
from sclib.dating._pruned import mean_search, regression_search
from sclib.dating._search import MAX_SEGMENTS, MAX_WORK, Optima, Search

_STRIDE = 1024  # rows between returns to Python, for the progress bar and for Ctrl-C


@dataclass(frozen=True)
class PenalisedSearch(Search):
    """A search whose one optimum has any number of breaks."""

    penalty: float = 0.0

    def least_squares(
        self,
        axis: Axis,
        Z: FloatArray,
        y: FloatArray,
        floor: FloatArray,
        least_variance: float = 0.0,
    ) -> Optima:
        (n, k), size = Z.shape, self.min_size
        # Running sums are exact enough unless the penalty is tiny beside the whole variation.
        if k == 1 and np.ptp(Z) == 0 and not least_variance and self.penalty > 1e-11 * (y @ y):
            scale = float(y.std())
            return _followed(mean_search(y / scale, self.penalty / scale**2, size, axis.is_cut))
        self._refuse(n * n / 2 * (k + 1) ** 2, MAX_WORK, n)
        data = np.ascontiguousarray(np.column_stack([Z, y])), np.append(floor, 0.0), least_variance
        best, previous = np.r_[-self.penalty, np.full(n, np.inf)], np.zeros(n + 1, np.int32)
        lanes, starts, count = np.zeros((k + 1, k + 1, 0)), np.zeros((2, 0), np.int64), 0
        with progress_bar(n, "Segmenting", self.progress, " rows") as bar:
            for first in range(0, n, _STRIDE):
                stop = min(first + _STRIDE, n)
                if count + _STRIDE > starts.shape[1]:
                    room = (0, count + _STRIDE + 8)
                    lanes, starts = (
                        np.pad(lanes, [(0, 0), (0, 0), room]),
                        np.pad(starts, [(0, 0), room]),
                    )
                count = regression_search(
                    *data,
                    self.penalty,
                    size,
                    axis.is_cut,
                    first,
                    stop,
                    count,
                    lanes,
                    starts,
                    best,
                    previous,
                )
                bar.update(stop - first)
        return _followed(previous)

    def any_cost(self, axis: Axis, cost: Callable[[int, int], float], ending: Any = None) -> Optima:
        """Without pruning, since a cost of the user's may rise when a segment is split."""
        n, cuts = len(axis), self.cuts(axis)
        self._refuse(len(axis.edges) ** 2 / 2, MAX_SEGMENTS * (1 if ending is None else 200), n)
        best, previous = np.full(n + 1, np.inf), np.zeros(n + 1, np.int32)
        with progress_bar(len(cuts.positions) + 1, "Segmenting", self.progress, " cuts") as bar:
            for end in [*cuts.positions.tolist(), n]:
                best[end], starts = cost(0, end), cuts.within(0, end)
                if len(starts):
                    totals = best[starts] + self._costs(cost, ending, end, starts, best[None])
                    if totals.min() + self.penalty < best[end]:
                        best[end], previous[end] = (
                            totals.min() + self.penalty,
                            starts[totals.argmin()],
                        )
                bar.update()
        return _followed(previous)

    def _refuse(self, work: float, limit: float, n: int) -> None:
        if work > limit:
            raise ValueError(
                f"Segmenting n = {n:,} rows with this cost can take {work:.2g} steps, past "
                f"the limit of {limit:.2g}. "
                "Average the data over longer periods, or segment a mean, which has no limit."
            )


def _followed(previous: IntArray) -> Optima:
    positions, start = [], int(previous[-1])
    while start:
        positions.append(start)
        start = int(previous[start])
    return Optima(np.zeros(1), (tuple(reversed(positions)),))
