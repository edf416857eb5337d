"""Least squares with breaks at given rows, for many responses and many partitions at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sclib._common import BoolArray, FloatArray, IntArray, compiled, listed
from sclib.models import Sample, constant_column
from sclib.regression._least_squares import Basis, LeastSquares
from sclib.regression._rows import dot, normalise, project_out
from sclib.regression._updating import prediction_errors

#: A column with less than this share of its squares left, after the others, adds nothing.
_DEPENDENT = 1e-17


def fixed_columns(fixed: Any, sample: Sample) -> tuple[int, ...]:
    """Read ``fixed=``: columns by name, by number, or by the categorical term that they encode."""
    found = set(sample.always_fixed)
    for name in () if fixed is None else [fixed] if np.ndim(fixed) == 0 else fixed:
        matches = {
            j
            for j, column in enumerate(sample.columns)
            if name in (j, column) or (column.startswith(f"{name}[") and "]:" not in column)
        }
        if not matches:
            raise ValueError(
                f"fixed names {name!r}, which is none of {listed(sample.columns, 12)}."
            )
        found |= matches
    if len(found) == sample.k:
        if sample.origin.effects == "unit" and fixed is None:
            raise ValueError(
                "This panel has no slope to break. With effects='regime' its means do."
            )
        raise ValueError("fixed holds every coefficient, which leaves none to break.")
    return tuple(sorted(found))


@dataclass(frozen=True, eq=False)
class RegimeFits:
    """A batch of fits. The first q rows of a `basis` are orthonormal within each regime."""

    edges: IntArray  # fits × (regimes + 1)
    basis: FloatArray  # fits × k × n
    resid: FloatArray  # fits × n
    #: The least share of a column's squares that the earlier columns left over.
    leftover: FloatArray


@dataclass(frozen=True, eq=False)
class Regimes:
    """A regression's columns: the `free` ones, whose coefficients may break, and then the rest."""

    free: list[int]
    Z: FloatArray  # the free columns, centred and scaled
    floor: FloatArray
    #: An orthonormal basis of the columns in that order, a row each.
    rows: FloatArray

    @classmethod
    def of(cls, fit: LeastSquares, fixed: tuple[int, ...] = ()) -> "Regimes":
        if fixed not in fit.shared:
            X, free = fit.sample.X, [j for j in range(fit.sample.k) if j not in fixed]
            basis = Basis.of(X[:, free], constant_column(X[:, free], fit.sample.root_weights))
            Z = basis(X[:, free])
            rows = np.linalg.qr(np.column_stack([Z, X[:, fixed]]))[0].T
            fit.shared[fixed] = cls(free, Z, basis.floor, np.ascontiguousarray(rows))
        return fit.shared[fixed]  # type: ignore[no-any-return]

    @property
    def q(self) -> int:
        return len(self.free)

    def changes_at(self, cuts: IntArray) -> Any:
        """How many coefficients a single break adds, at each cut."""
        return self.q

    def rss_at(self, U: FloatArray, cuts: IntArray) -> FloatArray:
        """The RSS with a break at each cut, a row each, for each column of residuals in U."""
        return np.asarray(self.split_rss(U)[cuts - 1])

    def fits(self, responses: FloatArray, positions: Any) -> RegimeFits:
        """The fit of each response, a row each, under its own row of break positions."""
        count, n = responses.shape
        edges = np.full((count, np.shape(positions)[-1] + 2), n)
        edges[:, 0], edges[:, 1:-1] = 0, positions
        resid = np.array(responses, dtype=float, order="C")
        basis, leftover = _fit(self.rows, self.q, edges, resid)
        return RegimeFits(edges, basis, resid, leftover)

    def resid(self, U: FloatArray, positions: Any) -> FloatArray:
        """The residuals of each column of U under its own breaks, or under the same for all."""
        return self.fits(U.T, positions).resid.T

    def rank(self, positions: Any) -> int:
        """How many coefficients these breaks identify."""
        return round(float((self.fits(self.rows[:1], positions).basis ** 2).sum()))

    def split_rss(self, U: FloatArray) -> FloatArray:
        """The RSS with a break after row 1, 2, … n − 1, for each column of residuals in U.

        Recursive residuals have the cross-products of the OLS ones, so one pass each way gives all.
        """
        F = self.rows[self.q :].T
        p, V = F.shape[1], np.hstack([F, U])
        ahead, back = (prediction_errors(self.Z[::s], V[::s], self.floor)[0] for s in (1, -1))

        def split(left: slice, right: slice) -> FloatArray:
            before, after = (np.cumsum(e[:, left] * e[:, right], axis=0) for e in (ahead, back))
            return np.asarray(before[:-1] + after[-2::-1])

        rss = split(slice(p, None), slice(p, None))
        moments = [split(slice(j, j + 1), slice(None)) for j in range(p)]
        for j, row in enumerate(moments):  # eliminate the fixed columns; a break may absorb one
            pivot = np.where(row[:, j, None] > 1e-12, row[:, j, None], np.inf)
            rss -= row[:, p:] ** 2 / pivot
            for i in range(j + 1, p):
                moments[i] -= row[:, i, None] / pivot * row
        return rss

    def best_break(self, U: FloatArray, candidates: IntArray) -> IntArray:
        """Each column's best single break, as a row of one position, or of none."""
        if not len(candidates):
            return np.empty((U.shape[1], 0), dtype=int)
        return candidates[self.rss_at(U, candidates).argmin(axis=0), None]

    def with_next_break(
        self, fits: RegimeFits, responses: FloatArray, is_cut: BoolArray, size: int
    ) -> RegimeFits:
        """Each fit with the break that lowers its RSS most, in time that is linear in n.

        The break leaves `size` observations on either side, and is at n if there is no room. Its
        neighbours were dated without it and may be a little off, so they are dated again.
        """
        n, each = responses.shape[1], np.arange(len(responses))
        added = _next_break(fits.basis, fits.resid, self.q, fits.edges, is_cut, size)
        positions = np.sort(np.column_stack([fits.edges[:, 1:-1], added]))
        place, last = (positions < added[:, None]).sum(axis=1), positions.shape[1] - 1
        for j in (np.maximum(place - 1, 0), np.minimum(place + 1, last)):
            old, positions[each, j] = positions[each, j], n
            others = self.fits(responses, np.sort(positions))
            merged = others.edges[each[:, None], j[:, None] + (0, 1)]
            again = _next_break(others.basis, others.resid, self.q, merged, is_cut, size)
            positions[each, j] = np.where(np.maximum(old, again) < n, again, old)
        return self.fits(responses, positions)


@compiled
def _fit(
    rows: FloatArray, q: int, edges: IntArray, resid: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Modified Gram–Schmidt, which turns the responses into residuals on the way."""
    (k, n), count = rows.shape, len(edges)
    bases, leftover = np.empty((count, k, n)), np.ones(count)
    for fit in range(count):
        Q = bases[fit]
        for i in range(k):
            for t in range(n):
                Q[i, t] = rows[i, t]
        for regime in range(edges.shape[1] - 1):
            a, b = edges[fit, regime], edges[fit, regime + 1]
            for i in range(k):
                square = dot(Q, i, a, Q, i, a, b - a)
                project_out(Q, i, Q, 0, min(i, q), a, b)
                if i < q:
                    share = normalise(Q, i, a, b, max(_DEPENDENT * square, 1e-26)) / square
                    leftover[fit] = min(leftover[fit], share if square > 1e-26 else 0.0)
            project_out(resid, fit, Q, 0, q, a, b)
        for i in range(q, k):
            project_out(Q, i, Q, q, i, 0, n)
            leftover[fit] = min(leftover[fit], normalise(Q, i, 0, n, _DEPENDENT))
        project_out(resid, fit, Q, q, k, 0, n)
    return bases, leftover


@compiled
def _next_break(
    bases: FloatArray, resid: FloatArray, q: int, edges: IntArray, is_cut: BoolArray, size: int
) -> IntArray:
    """A break adds W, the free columns up to it, and lowers the RSS by uᵀW(WᵀW − WᵀQQᵀW)⁻¹Wᵀu."""
    count, k, n = bases.shape
    found, WQ, Wu, A = np.full(count, n), np.empty((q, k)), np.empty(q), np.empty((q, q + 1))
    for fit in range(count):
        Q, most = bases[fit], -1.0
        for regime in range(edges.shape[1] - 1):
            start, WQ[:], Wu[:] = edges[fit, regime], 0.0, 0.0
            for t in range(start, edges[fit, regime + 1] - size):
                for i in range(q):
                    Wu[i] += Q[i, t] * resid[fit, t]
                    for j in range(k):
                        WQ[i, j] += Q[i, t] * Q[j, t]
                if t + 1 - start < size or not is_cut[t + 1]:
                    continue
                for i in range(q):
                    A[i, q] = Wu[i]
                    for j in range(i, q):
                        left = WQ[i, j]
                        for c in range(k):
                            left -= WQ[i, c] * WQ[j, c]
                        A[i, j] = left
                gain = 0.0
                for i in range(q):  # elimination, past any column that the break leaves as it was
                    inverse = 1.0 / A[i, i] if A[i, i] > 1e-10 else 0.0
                    gain += A[i, q] ** 2 * inverse
                    for j in range(i + 1, q):
                        for c in range(j, q + 1):
                            A[j, c] -= A[i, j] * inverse * A[i, c]
                if gain > most:
                    found[fit], most = t + 1, gain
    return found
