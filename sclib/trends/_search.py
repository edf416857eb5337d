"""The best breaks in a trend. A kink ties its segments together, so their costs do not add up.

Where the partitions are few enough, all are tried, each at the cost of one step of a Cholesky
factorisation. Elsewhere the local search starts from the best on a coarse grid, and moves two
neighbouring breaks at a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sclib._common import FloatArray, IntArray, compiled
from sclib.dating import Cuts, Positions, local_optima
from sclib.trends._terms import Terms

_EXHAUSTIVE = 12_000_000  # partitions
_COARSE = 300_000


def exactly_searched(cuts: Cuts, most: int) -> int:
    """Up to how many breaks every partition is tried."""
    return next((m - 1 for m in range(3, most + 1) if cuts.count(m) > _EXHAUSTIVE), most)


@dataclass(eq=False)
class TrendSearch:
    """Q is an orthonormal basis of the regressors, and `resid` is orthogonal to it."""

    terms: Terms
    Q: FloatArray
    resid: FloatArray
    cuts: Cuts
    together: int = 2
    breadth: int = 0

    def optima(self, most: int) -> list[Positions]:
        exact = exactly_searched(self.cuts, most)
        found = [(), *self._best(self.cuts.positions, exact)[0]]
        starts = [start for m in range(exact + 1, most + 1) for start in self._starts(m)]
        return local_optima(self, found, starts, most, False) if starts else found

    def added(self, held: Positions, count: int, near: Positions = ()) -> Positions:
        """Two breaks are tried on a grid, and at every cut close to where they were."""
        cuts = self.cuts.beside(held)
        if count > 1:
            around = np.searchsorted(cuts, near)[:, None] + np.arange(-40, 41)
            grid = np.arange(0, len(cuts), max(1, len(self.cuts.positions) // 280))
            cuts = cuts[np.union1d(grid, around.clip(0, len(cuts) - 1))]
        if not len(cuts):
            return ()
        new = self.given(self.terms.columns(held))._best(cuts, count)[0][-1]
        return tuple(sorted(held + new))

    def neighbours(self, positions: Positions) -> list[Positions]:
        return []

    def given(self, columns: FloatArray) -> "TrendSearch":
        """The search with these regressors too."""
        rest = columns - self.Q @ (self.Q.T @ columns)
        left, sizes, _ = np.linalg.svd(rest / np.linalg.norm(columns, axis=0), full_matrices=False)
        new = left[:, sizes > 1e-9]
        return TrendSearch(
            self.terms, np.hstack([self.Q, new]), self.resid - new @ (self.resid @ new), self.cuts
        )

    def rss(self, positions: Positions) -> float:
        resid = self.given(self.terms.columns(positions)).resid if positions else self.resid
        return float(resid @ resid)

    def gains(self, candidates: IntArray) -> FloatArray:
        """The fall in the RSS from one more break at each candidate."""
        return self._best(candidates, 1)[1]

    def _best(self, candidates: IntArray, m: int) -> tuple[list[Positions], FloatArray]:
        terms = self.terms
        products = terms.products(np.vstack([self.resid, self.Q.T]), candidates)
        times, powers = terms.t[candidates - 1], np.array(terms.powers)
        onward = np.searchsorted(candidates, candidates + self.cuts.size)
        chosen, gains = _enumerate(
            np.ascontiguousarray(products),
            terms.moments(candidates),
            times,
            powers,
            onward,
            max(m, 1),
        )
        return [
            tuple(candidates[row[: i + 1]].tolist()) if row[0] >= 0 else ()
            for i, row in enumerate(chosen[:m])
        ], gains

    def _starts(self, m: int) -> Iterator[Positions]:
        """Breaks at even distances, and the best on as fine a grid as can be tried in full."""
        cuts = self.cuts
        yield cuts.nearest(cuts.n * np.arange(1, m + 1) // (m + 1))
        for parts in (32, 16, 8, 4, 2, 1):  # of the shortest segment
            targets = np.arange(cuts.size * parts, (cuts.n - cuts.size) * parts + 1, cuts.size)
            at = np.searchsorted(cuts.positions, targets // parts).clip(0, len(cuts.positions) - 1)
            grid = replace(cuts, positions=np.unique(cuts.positions[at]))
            if max(grid.count(j + 1) for j in range(m)) <= _COARSE:
                yield self._best(grid.positions, m)[0][-1]
                return


@compiled
def _enumerate(
    products: FloatArray,
    moments: FloatArray,
    times: FloatArray,
    powers: IntArray,
    onward: IntArray,
    most: int,
) -> tuple[IntArray, FloatArray]:
    """The best candidates for 1 … `most` breaks, depth first, and each candidate's gain alone.

    `loads` holds the terms' products with orthonormal columns: the regressors', then the chosen
    terms'. `left` holds what those leave of their products with y and with each other.
    """
    k, c, count, u = len(products) - 1, len(powers), len(times), np.uint64
    loads, left = np.zeros((k + most * c, c, count)), np.zeros((most * c + 1, 3, 2, count))
    for p in range(c):
        for b in range(count):
            left[0, 2, p, b] = products[0, p, b]
            for q in range(c):
                left[0, q, p, b] = moments[powers[p] + powers[q], b]
                for j in range(k):
                    loads[j, p, b] = products[j + 1, p, b]
                    left[0, q, p, b] -= products[j + 1, p, b] * products[j + 1, q, b]
    floor, last = 1e-11 * moments[2 * powers[0]], 1e-11 * moments[2]
    gains, totals = np.zeros((most, count)), np.zeros(most + 1)
    best, chosen, path = np.full(most, -1.0), np.full((most, most), -1), np.zeros(most, np.int64)
    depth = first = 0
    while True:
        state, gain = left[depth * c], gains[depth]
        for b in range(u(first), u(count)):
            inverse = 1 / state[0, 0, b] if state[0, 0, b] > floor[b] else 0.0
            gain[b] = state[2, 0, b] ** 2 * inverse
        for b in range(u(first), u(count if c == 2 else 0)):
            slope = state[0, 1, b] / state[0, 0, b] if state[0, 0, b] > floor[b] else 0.0
            pivot = state[1, 1, b] - slope * state[0, 1, b]
            gain[b] += (
                (state[2, 1, b] - slope * state[2, 0, b]) ** 2 / pivot if pivot > last[b] else 0.0
            )
        for b in range(first, count):
            if totals[depth] + gain[b] > best[depth]:
                best[depth], path[depth] = totals[depth] + gain[b], b
                for j in range(depth + 1):
                    chosen[depth, j] = path[j]
        path[depth] = first
        while depth == most - 1 or path[depth] >= count or onward[path[depth]] >= count:
            if depth == 0:
                return chosen, gains[0]
            depth -= 1
            path[depth] += 1
        a = path[depth]
        first, totals[depth + 1] = onward[a], totals[depth] + gains[depth, a]
        for p in range(c):
            level = depth * c + p
            old, new, load = left[level], left[level + 1], loads[k + level]
            is_new = old[p, p, a] > (last[a] if p else floor[a])
            scale = 1 / np.sqrt(old[p, p, a]) if is_new else 0.0
            for start, stop in ((a, a + 1), (first, count)):
                for q in range(c):
                    for b in range(u(start), u(stop)):
                        shift = (times[b] - times[a]) * powers[p] * moments[powers[q], b]
                        load[q, b] = (moments[powers[p] + powers[q], b] + shift) * scale
                    for j in range(k + level):
                        weight = loads[j, p, a] * scale
                        for b in range(u(start), u(stop)):
                            load[q, b] -= weight * loads[j, q, b]
                    pull = old[2, p, a] * scale
                    for b in range(u(start), u(stop)):
                        new[2, q, b] = old[2, q, b] - pull * load[q, b]
                    for r in range(q + 1):
                        for b in range(u(start), u(stop)):
                            new[r, q, b] = old[r, q, b] - load[r, b] * load[q, b]
        depth += 1
