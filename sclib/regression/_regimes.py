"""Least squares with breaks at given rows, for many responses and many partitions at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, compiled, listed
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

    def best_break_resid(self, U: FloatArray, candidates: IntArray) -> FloatArray:
        """Each column's residuals under its own best single break."""
        if not len(candidates):
            return U
        best = candidates[self.split_rss(U)[candidates - 1].argmin(axis=0)]
        return self.resid(U, best[:, None])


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
