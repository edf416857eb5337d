"""The exact search for the best partitions (Bai and Perron 2003), for any segment cost."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sclib._common import BoolArray, FloatArray, IntArray, cores, progress_bar
from sclib.axis import Axis
from sclib.dating._bellman import running_costs, solve_block, summarise_tiles
from sclib.dating._cuts import Cuts, Positions

#: The most segments × ((k + 1)² + breaks) of a compiled search: some ten minutes' work.
MAX_WORK = 5e12
#: The most rows × breaks in the Bellman table, at 12 bytes each.
MAX_TABLE = 100_000_000
#: The most segments that a Python objective is asked to fit.
MAX_SEGMENTS = 5_000_000

_LANES = 160  # their factors should stay in the first-level cache
_WORTH_THREADS = 2e8


@dataclass(frozen=True, eq=False)
class Optima:
    """The least cost and its break positions, for 0, 1, … breaks."""

    costs: FloatArray
    positions: tuple[Positions, ...]
    #: The cost of a single break at each position, where the search comes by it.
    profile: Any = None


@dataclass(frozen=True)
class Search:
    """How many breaks are searched for, and how far apart they must be."""

    min_size: int
    max_breaks: int
    progress: bool = False

    def cuts(self, axis: Axis) -> Cuts:
        return Cuts.of(axis, self.min_size)

    def inner_segments(self, n: int) -> int:
        """How many segments touch neither end of the sample."""
        span = max(n - 3 * self.min_size + 1, 0) if self.max_breaks > 1 else 0
        return span * (span + 1) // 2

    def least_squares(
        self,
        axis: Axis,
        Z: FloatArray,
        y: FloatArray,
        floor: FloatArray,
        least_variance: float = 0.0,
    ) -> Optima:
        """Minimise the RSS or, given a floor under the variance, the Gaussian deviance."""
        n, k = Z.shape
        work = self.inner_segments(n) * ((k + 1) ** 2 + self.max_breaks)
        self._refuse_past(work, MAX_WORK, "steps", n)
        best, previous = self._table(n)
        rows, floor = np.ascontiguousarray(np.column_stack([Z, y])), np.append(floor, 0.0)
        best[0] = running_costs(rows, floor, least_variance)
        best[0, : self.min_size] = best[0, ~axis.is_cut] = np.inf
        last = running_costs(rows[::-1].copy(), floor, least_variance)[::-1]
        if work:
            self._fill(
                axis.is_cut, rows, floor, least_variance, best, previous, work > _WORTH_THREADS
            )
        return self._optima(best, previous, last)

    def any_cost(self, axis: Axis, cost: Callable[[int, int], float], ending: Any = None) -> Optima:
        """Minimise the sum of ``cost(start, end)``, asking for each segment once at most.

        `ending` is a quick way to all segments with one end, as far as they could be best.
        """
        n, cuts = len(axis), self.cuts(axis)
        total = 2 * len(cuts.positions) + (cuts.count(2) if self.max_breaks > 1 else 0)
        self._refuse_past(total, MAX_SEGMENTS * (1 if ending is None else 200), "segment fits", n)
        (best, previous), last = self._table(n), np.full(n + 1, np.inf)
        best[0, n] = cost(0, n)
        with progress_bar(total, "Fitting segments", self.progress, " fits") as bar:
            for end in cuts.positions.tolist() if self.max_breaks else ():
                best[0, end], last[end] = cost(0, end), cost(end, n)
                if len(starts := cuts.within(0, end if self.max_breaks > 1 else 0)):
                    totals = best[:-1, starts] + self._costs(cost, ending, end, starts, best[:-1])
                    best[1:, end], previous[1:, end] = (
                        totals.min(axis=1),
                        starts[totals.argmin(axis=1)],
                    )
                bar.update(2 + len(starts))
        return self._optima(best, previous, last)

    @staticmethod
    def _costs(cost: Any, ending: Any, end: int, starts: IntArray, best: FloatArray) -> FloatArray:
        costs = np.full(len(starts), np.nan)
        if ending is not None:
            first, stop = starts[0], starts[-1] + 1
            costs = ending(end, first, best[:, first:stop])[starts - first]
        for i in np.flatnonzero(np.isnan(costs)):
            costs[i] = cost(int(starts[i]), end)
        return costs

    def _table(self, n: int) -> tuple[FloatArray, IntArray]:
        self._refuse_past(n * self.max_breaks, MAX_TABLE, "table entries", n)
        shape = (max(self.max_breaks, 1), n + 1)
        return np.full(shape, np.inf), np.zeros(shape, dtype=np.int32)

    def _fill(
        self,
        is_cut: BoolArray,
        rows: FloatArray,
        floor: FloatArray,
        least_variance: float,
        best: FloatArray,
        previous: IntArray,
        is_long: bool,
    ) -> None:
        """Solve the ends in waves. Within `min_size` of each other, ends are independent."""
        (n, width), size = rows.shape, self.min_size
        tile = int(np.sqrt(n * width) / 3) + 2
        factors = np.zeros((n // tile, width, width))
        bounds = np.full((n // tile, len(best)), np.inf)
        data = rows, floor, least_variance
        threads = min(cores(), size // 32) if is_long else 1
        wave, summarised = min(size, 4 * _LANES * max(threads, 1)), 0

        def solve(first: int, stop: int, lanes: int) -> None:
            count = min(lanes, stop - first)
            solve_block(*data, size, first, count, tile, factors, bounds, best, previous)

        with ExitStack() as stack:
            run = stack.enter_context(ThreadPoolExecutor(threads)).map if threads > 1 else map
            shown = self.progress and is_long
            if shown:
                bar = stack.enter_context(
                    progress_bar(self.inner_segments(n), "Dating", unit=" segments")
                )
            for first in range(2 * size, n - size + 1, wave):
                summarise_tiles(*data, best, tile, summarised, first // tile, factors, bounds)
                summarised, stop = first // tile, min(first + wave, n - size + 1)
                blocks = max(-(-(stop - first) // _LANES), threads)
                lanes = -(-(stop - first) // blocks)
                lanes += -lanes % 16 if lanes > 16 else 0  # whole vectors
                list(run(partial(solve, stop=stop, lanes=lanes), range(first, stop, lanes)))
                best[:, first:stop][:, ~is_cut[first:stop]] = np.inf  # no segment starts in a tie
                if shown:
                    bar.update(sum(range(first - 2 * size + 1, stop - 2 * size + 1)))

    def _optima(self, best: FloatArray, previous: IntArray, last: FloatArray) -> Optima:
        """Close each layer with a last segment, and follow the previous breaks back."""
        n = len(last) - 1
        starts = slice(0, n - self.min_size + 1)
        costs = [best[0, n]]
        partitions: list[Positions] = [()]
        for m in range(self.max_breaks):
            totals = best[m, starts] + last[starts]
            positions = [int(totals.argmin())]
            costs.append(totals[positions[0]])
            for layer in range(m, 0, -1):
                positions.append(int(previous[layer, positions[-1]]))
            partitions.append(tuple(reversed(positions)))
        return Optima(np.array(costs), tuple(partitions), best[0] + last)

    def _refuse_past(self, amount: float, limit: float, what: str, n: int) -> None:
        if amount > limit:
            raise ValueError(
                f"Dating up to {self.max_breaks} breaks in n = {n:,} rows takes {amount:.2g} "
                f"{what}, past the limit of {limit:.2g}. Raise h, lower max_breaks (1 is always "
                "quick), or average the data over longer periods."
            )
