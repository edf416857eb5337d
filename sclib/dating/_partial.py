"""Partial change: the search when some coefficients are common to all segments.

Segment costs no longer add up, so Bellman's recursion does not apply as it stands. Where the
partitions are few, all are tried. Elsewhere the local search starts from partitions that are best
for some guess at the common coefficients.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sclib._common import FloatArray
from sclib.dating._cuts import Cuts, Positions, spans
from sclib.dating._local import local_optima
from sclib.dating._search import Optima, Search
from sclib.models import constant_column
from sclib.regression import Basis, LeastSquares, leftover, prediction_errors

_EXHAUSTIVE_ROWS = 1_500_000  # rows swept, counting 500 at least for each sweep
_SCATTERED_STARTS = 12


class PartialChange:
    """The RSS of any partition, with the coefficients of the `fixed` columns held in common."""

    def __init__(self, fit: LeastSquares, fixed: tuple[int, ...], search: Search) -> None:
        self.fit, self.search, self.n = fit, search, fit.sample.nobs
        self.cuts, self.together = search.cuts(fit.sample.axis), 1
        self.breadth = _SCATTERED_STARTS + 8 * search.max_breaks
        breaking = np.delete(fit.sample.X, fixed, axis=1)
        self.basis = Basis.of(breaking, constant_column(breaking, fit.sample.root_weights))
        self.Z = self.basis(breaking)
        # What the fixed columns add to the others, orthonormal, and then the residuals.
        Q = np.linalg.qr(np.column_stack([self.Z, fit.sample.X[:, fixed]]))[0]
        self.V = np.column_stack([Q[:, self.Z.shape[1] :], fit.resid])

    def optima(self) -> Optima:
        most, exact = self.search.max_breaks, exactly_searched(self.cuts, self.search.max_breaks)
        found: list[Positions] = [()]
        for m in range(exact):  # each choice of the first m breaks, with its best last one
            each = (self._insert(first, last_only=True) for first in self.cuts.every(m))
            found.append(min(each, key=_cost)[1])
        if exact < most:
            origins = [*found, *self._bellman(self.fit.Z, self.fit.resid, self.fit.basis.floor)]
            origins += self._scattered(most)
            starts = [*origins, *(near for one in origins for near in self.neighbours(one))]
            found = local_optima(self, found, starts, most, self.search.progress)
        return Optima(np.array([*map(self.rss, found)]), tuple(found))

    def iterated(self) -> Optima:
        """Nearly the optima, far sooner: two rounds of dates and common coefficients in turn."""
        if self.search.max_breaks < 2:
            return self.optima()
        first = self._bellman(self.Z, self.fit.resid, self.basis.floor)
        weights = self._solve(first[len(first) // 2])[1]
        second = self._bellman(self.Z, self.V @ weights, self.basis.floor)
        pairs = zip([(), *first], [(), *second], strict=True)
        costs, found = zip(*(min((self.rss(p), p) for p in {*pair}) for pair in pairs), strict=True)
        return Optima(np.array(costs), found)

    def rss(self, positions: Positions) -> float:
        return self._solve(positions)[0]

    def added(self, held: Positions, count: int, near: Positions = ()) -> Positions:
        return self._insert(held)[1]

    def neighbours(self, positions: Positions) -> Iterator[Positions]:
        """The best partitions at this one's common coefficients, and itself less a break."""
        yield from self._bellman(self.Z, self.V @ self._solve(positions)[1], self.basis.floor)
        yield from (positions[:j] + positions[j + 1 :] for j in range(len(positions)))

    def _bellman(self, Z: FloatArray, y: FloatArray, floor: FloatArray) -> tuple[Positions, ...]:
        search = replace(self.search, progress=False)
        return search.least_squares(self.fit.sample.axis, Z, y, floor).positions[1:]

    def _scattered(self, most: int) -> Iterator[Positions]:
        """Partitions from a fixed seed, whose common coefficients are far from each other's."""
        rng, size = np.random.default_rng(0), self.search.min_size
        for m in np.resize(np.arange(most, 0, -1), _SCATTERED_STARTS):
            gaps = np.sort(rng.integers(self.n - (m + 1) * size + 1, size=m))
            yield self.cuts.nearest(gaps + size * np.arange(1, m + 1))

    def _insert(self, positions: Positions, last_only: bool = False) -> tuple[float, Positions]:
        """The best partition with one more break; an empty one if there is no room."""
        segments = spans(positions, self.n)
        if last_only and not len(self.cuts.within(segments[-1].start, self.n)):
            return np.inf, ()
        errors = [self._errors(rows) for rows in segments]
        total = sum(e.T @ e for e in errors)
        best: tuple[float, Positions] = np.inf, ()
        for rows, ahead in list(zip(segments, errors, strict=True))[-1 if last_only else 0 :]:
            if not len(cuts := self.cuts.within(rows.start, rows.stop)):
                continue
            before, after = (
                np.cumsum(e[:, :, None] * e[:, None, :], axis=0)
                for e in (ahead, self._errors(rows, step=-1))
            )
            split = before[cuts - rows.start - 1] + after[rows.stop - cuts - 1]
            rss = leftover(total - ahead.T @ ahead + split)[:, 0, 0]
            found = tuple(sorted((*positions, int(cuts[rss.argmin()]))))
            best = min(best, (float(rss.min()), found), key=_cost)
        return best

    def _errors(self, rows: slice, step: int = 1) -> FloatArray:
        """Recursive residuals of V on Z, which have the cross-products of its OLS residuals."""
        return prediction_errors(self.Z[rows][::step], self.V[rows][::step], self.basis.floor)[0]

    def _solve(self, positions: Positions) -> tuple[float, FloatArray]:
        """The RSS, and the combination of V's columns that is y less its common part."""
        errors = np.vstack([self._errors(rows) for rows in spans(positions, self.n)])
        left, singular, right = np.linalg.svd(errors[:, :-1], full_matrices=False)
        kept = singular > 1e-6  # a break can absorb a fixed dummy
        weights = np.append(-right[kept].T @ (errors[:, -1] @ left[:, kept] / singular[kept]), 1.0)
        return float(np.sum((errors @ weights) ** 2)), weights


def exactly_searched(cuts: Cuts, most: int) -> int:
    """Up to how many breaks every partition is tried."""
    firsts = Cuts(cuts.within(0, cuts.n - cuts.size), cuts.n - cuts.size, cuts.size)
    sweeps = _EXHAUSTIVE_ROWS / max(cuts.n, 500)
    return next((m for m in range(1, most) if firsts.count(m) > sweeps), most)


def _cost(candidate: tuple[float, Positions]) -> float:
    return candidate[0]
