"""A panel's RSS under many partitions at once, from sums over its periods.

Here a position counts periods. Z holds the columns that may break and F the others, together
orthonormal, so that one threshold tells what is left of any of them from rounding error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, compiled
from sclib.models import Sample
from sclib.regression._effects import Effects, by_period, demeaned, within_products
from sclib.regression._least_squares import leftover

#: From partitions, a row each, to their RSS.
Costs = Callable[[IntArray], FloatArray]
#: The most periods × (coefficients that break + 1), whose square is held in memory.
MAX_WIDTH = 8000
_BATCH = 20_000  # partitions


@dataclass(frozen=True, eq=False)
class Steps:
    """Effects that stay. A break adds the columns W = Z·1(t > b), and gains uᵀW(WᵀMW)⁻¹Wᵀu."""

    sample: Sample
    Z: FloatArray
    F: FloatArray

    def costs(self, u: FloatArray) -> Costs:
        """For a response whose residuals in the stable model are u."""
        products = _onward((self._by_period @ u).reshape(-1, self.Z.shape[1]))
        return partial(_in_batches, partial(self._rss, products.ravel(), float(u @ u)))

    def _rss(self, products: FloatArray, total: float, partitions: IntArray) -> FloatArray:
        q = self.Z.shape[1]
        columns = (partitions[:, :, None] * q + np.arange(q)).reshape(len(partitions), -1)
        gram = self._gram[columns[:, :, None], columns[:, None]] + 1e-13 * np.eye(columns.shape[1])
        slopes = np.linalg.solve(gram, products[columns, None])[..., 0]
        return np.asarray(total - np.vecdot(slopes, products[columns]))

    @cached_property
    def _by_period(self) -> Any:
        return by_period(self.Z, self.sample.axis.extent[1:] - 1).T.tocsr()

    @cached_property
    def _gram(self) -> FloatArray:
        """WᵀMW for all breaks at once, M taking out the effects and the stable regressors."""
        effects, periods = Effects.of(self.sample), self.sample.axis.extent[1:] - 1
        (n, q), count = self.Z.shape, periods[-1] + 1
        both = within_products(np.column_stack([self.Z, np.ones(n)]), periods, effects.groups)
        is_own = np.arange(len(both)) % (q + 1) < q
        gram, shared = both[np.ix_(is_own, is_own)], both[np.ix_(is_own, ~is_own)]
        if effects.periods is not None:
            inverse = np.linalg.pinv(both[np.ix_(~is_own, ~is_own)], 1e-10, True)
            gram -= shared @ inverse @ shared.T
        left, sizes, _ = np.linalg.svd(effects.absorb(np.hstack([self.Z, self.F])), False)
        for stable in left.T[sizes > 1e-9]:
            loads = self._by_period @ stable
            gram -= np.outer(loads, loads)
        gram = _onward(_onward(gram.reshape(count, q, count, q)).transpose(2, 3, 0, 1))
        return gram.reshape(count * q, -1)


@dataclass(frozen=True, eq=False)
class Segments:
    """Effects that break, or none. What they and Z leave of F and u adds up over segments."""

    sample: Sample
    Z: FloatArray
    F: FloatArray

    def costs(self, u: FloatArray) -> Costs:
        return partial(_in_batches, partial(self._rss, self.moments(u)))

    def moments(self, u: FloatArray) -> Callable[[IntArray, IntArray], FloatArray]:
        """From starts and ends to those cross-products. Each segment is worked out once."""
        V, count, width = np.column_stack([self.Z, self.F, u]), self._count, self.F.shape[1] + 1
        V, table = demeaned(V, self._effects.periods), np.full((count + 1) ** 2, -1)
        known = np.empty((0, width, width))

        def of_segments(starts: IntArray, ends: IntArray) -> FloatArray:
            nonlocal known
            keys = starts * (count + 1) + ends
            if len(new := np.unique(keys[table[keys] < 0])):
                table[new] = len(known) + np.arange(len(new))
                whole = self._products(V, *np.divmod(new, count + 1))
                known = np.concatenate([known, leftover(whole, width)])
            return np.asarray(known[table[keys]])

        return of_segments

    def _rss(self, moments: Callable[..., FloatArray], partitions: IntArray) -> FloatArray:
        edges = np.pad(partitions, ((0, 0), (1, 1)), constant_values=(0, self._count))
        return leftover(moments(edges[:, :-1], edges[:, 1:]).sum(axis=1))[:, 0, 0]

    def _products(self, V: FloatArray, starts: IntArray, ends: IntArray) -> FloatArray:
        axis, groups = self.sample.axis, self._effects.groups
        if (
            not self._effects.is_balanced
        ):  # the periods' effects then differ from segment to segment
            rows = map(slice, axis.edges[starts], axis.edges[ends])
            left = (Effects.of(self.sample[one]).absorb(V[one]) for one in rows)
            return np.array([one.T @ one for one in left])
        own = np.array([part.T @ part for part in np.split(V, axis.edges[1:-1])])
        totals = np.concatenate([0 * own[:1], np.cumsum(own, axis=0)])
        found = totals[ends] - totals[starts]
        if groups is not None:
            order, periods = self._by_unit, axis.extent[1:] - 1
            _less_means(found, V[order], groups[order], periods[order], starts, ends, self._count)
        return np.asarray(found)

    @property
    def _count(self) -> int:
        return int(self.sample.axis.extent[-1])

    @cached_property
    def _effects(self) -> Effects:
        return Effects.of(self.sample)

    @cached_property
    def _by_unit(self) -> IntArray:
        return np.argsort(np.asarray(self._effects.groups), kind="stable")


@compiled
def _less_means(
    products: FloatArray,
    V: FloatArray,
    units: IntArray,
    periods: IntArray,
    starts: IntArray,
    ends: IntArray,
    count: int,
) -> None:
    """Take each unit's s·sᵀ/n off each segment's products, s being its sum of n rows there."""
    n, k = V.shape
    totals, row = np.zeros((count + 1, k + 1)), 0
    while row < n:
        unit = units[row]
        for t in range(count):
            is_there = row < n and units[row] == unit and periods[row] == t
            for j in range(k):
                totals[t + 1, j] = totals[t, j] + (V[row, j] if is_there else 0.0)
            totals[t + 1, k] = totals[t, k] + is_there
            row += is_there
        for s in range(len(starts)):
            a, b = starts[s], ends[s]
            inverse = 1.0 / max(totals[b, k] - totals[a, k], 1.0)
            for i in range(k):
                mean = (totals[b, i] - totals[a, i]) * inverse
                for j in range(k):
                    products[s, i, j] -= mean * (totals[b, j] - totals[a, j])


def _onward(values: FloatArray) -> FloatArray:
    """The sums from each period to the last."""
    return np.cumsum(values[::-1], axis=0)[::-1]


def _in_batches(costs: Costs, partitions: IntArray) -> FloatArray:
    firsts = range(0, len(partitions), _BATCH)
    return np.concatenate([costs(partitions[first : first + _BATCH]) for first in firsts])
