"""The effects of a panel's units and periods, taken out by means and never as dummies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.models import Sample


@dataclass(frozen=True, eq=False)
class Effects:
    """Each observation's regime and period, and the group whose mean is its unit's effect."""

    regimes: IntArray
    groups: IntArray | None
    periods: IntArray | None

    @classmethod
    def of(cls, sample: Sample, positions: Sequence[int] = ()) -> "Effects":
        """Those of a panel with breaks at these positions."""
        axis, origin = sample.axis, sample.origin
        assert axis.units is not None
        edges = [0, *(positions if origin.effects == "regime" else ()), sample.nobs]
        regimes = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        groups = axis.units.codes * (len(edges) - 1) + regimes
        groups = (np.cumsum(np.bincount(groups) > 0) - 1)[groups]
        return cls(
            regimes,
            None if origin.effects == "none" else groups,
            axis.extent[1:] - 1 if origin.time_effects else None,
        )

    @property
    def count(self) -> int:
        """How many there are. Units and periods have one constant in common, in each regime."""
        groups, periods = (0 if c is None else c.max() + 1 for c in (self.groups, self.periods))
        return int(groups + periods - (self.regimes[-1] + 1 if groups and periods else 0))

    @cached_property
    def is_balanced(self) -> bool:
        """Whether it is enough to take out the units' means and then the periods'."""
        if self.groups is None or self.periods is None:
            return True
        lengths = np.bincount(self.regimes[np.diff(self.periods, prepend=-1) > 0])
        return bool((np.bincount(self.groups)[self.groups] == lengths[self.regimes]).all())

    def absorb(self, V: FloatArray) -> FloatArray:
        """The residuals of each column on all the effects."""
        V = demeaned(V, self.groups)
        if self.periods is None or self.is_balanced:
            return demeaned(V, self.periods)
        by_period = self._inverse @ sums(V, self.periods)
        return np.asarray(V - demeaned(by_period[self.periods], self.groups))

    @cached_property
    def _inverse(self) -> FloatArray:
        """Of the cross-products of the periods' dummies, once the units' means are out."""
        assert self.periods is not None
        ones = np.ones((len(self.periods), 1))
        return np.linalg.pinv(within_products(ones, self.periods, self.groups), 1e-10, True)


def within(sample: Sample, positions: Sequence[int] = (), has_intercept: Any = None) -> Sample:
    """The sample without its effects. An intercept keeps their average, in each regime its own."""
    effects, V = Effects.of(sample, positions), np.column_stack([sample.y, sample.X])
    absorbed, count = effects.absorb(V), effects.count
    absorbed[:, np.abs(absorbed).max(axis=0) <= 1e-12 * np.abs(V).max(axis=0)] = 0.0
    if count and (sample.intercept is not None if has_intercept is None else has_intercept):
        means = sums(V, effects.regimes) / np.bincount(effects.regimes)[:, None]
        absorbed, count = absorbed + means[effects.regimes], count - len(means)
    return replace(sample, y=absorbed[:, 0], X=absorbed[:, 1:], absorbed=count, levels=sample.X)


def sums(V: FloatArray, codes: IntArray) -> FloatArray:
    """Each column's sum for each code."""
    return np.column_stack([np.bincount(codes, v) for v in V.T])


def demeaned(V: FloatArray, codes: IntArray | None) -> FloatArray:
    """Each column less its mean for each code."""
    return V if codes is None else V - (sums(V, codes) / np.bincount(codes)[:, None]).take(codes, 0)


def by_period(Z: FloatArray, periods: IntArray) -> Any:
    """The sparse matrix with Z's columns for each period alone."""
    from scipy import sparse

    (n, q), width = Z.shape, (periods[-1] + 1) * Z.shape[1]
    columns = (periods[:, None] * q + np.arange(q)).ravel()
    return sparse.csr_array((Z.ravel(), columns, q * np.arange(n + 1)), (n, width))


def within_products(Z: FloatArray, periods: IntArray, groups: IntArray | None) -> FloatArray:
    """The cross-products of those columns, less the means of the groups."""
    from scipy import sparse

    A, n = by_period(Z, periods), len(Z)
    products = (A.T @ A).toarray()
    if groups is not None:
        roots = np.bincount(groups)[groups] ** -0.5
        totals = sparse.csr_array((roots, (groups, np.arange(n)))) @ A
        for first in range(0, totals.shape[0], 1000):  # so that few units are ever dense at once
            block = totals[first : first + 1000].toarray()
            products -= block.T @ block
    return np.asarray(products)
