"""Least squares with breaks that are common to the units of a panel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.models import Sample
from sclib.regression._effects import Effects, demeaned, within
from sclib.regression._least_squares import LeastSquares, identified, solve_identified
from sclib.regression._panel_costs import MAX_WIDTH, Segments, Steps
from sclib.regression._regimes import Regimes


def regimes_of(fit: LeastSquares, fixed: tuple[int, ...] = ()) -> "Regimes | PanelRegimes":
    """The ways to fit a sample with breaks, whether it is one series or a panel."""
    if fit.sample.axis.units is None:
        return Regimes.of(fit, fixed)
    if fixed not in fit.shared:
        fit.shared[fixed] = PanelRegimes(fit, [j for j in range(fit.sample.k) if j not in fixed])
    return fit.shared[fixed]  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class PanelRegimes:
    """What `Regimes` is to one series. `fit` is the stable model, without its effects."""

    fit: LeastSquares
    free: list[int]

    @property
    def q(self) -> int:
        return len(self.free)

    @cached_property
    def sums(self) -> Steps | Segments:
        """The way to the RSS of many partitions, which count periods."""
        sample, fixed = self._sample, [j for j in range(self._sample.k) if j not in self.free]
        if (periods := sample.axis.extent[-1]) * (self.q + 1) > MAX_WIDTH:
            raise ValueError(
                f"{periods:,} periods × {self.q + 1} are past a panel's limit of {MAX_WIDTH:,} "
                "periods × (coefficients that break + 1). Average over longer periods."
            )
        if sample.origin.effects == "regime" and sample.intercept in fixed:
            raise ValueError("effects='regime' lets the intercepts break; use 'unit' to fix them.")
        # Time effects absorb the periods' means, and the digits are kept if those go first.
        Q = np.linalg.qr(demeaned(sample.X[:, self.free + fixed], Effects.of(sample).periods))[0]
        kind = Steps if sample.origin.effects == "unit" else Segments
        return kind(sample, Q[:, : self.q], Q[:, self.q :])

    def joint(self, y: FloatArray, positions: Sequence[int]) -> Sample:
        """The regression with a block of the free columns for each segment, without its effects."""
        sample, segments = self._sample, np.arange(len(positions) + 1)
        member = np.repeat(segments, np.diff([0, *positions, sample.nobs]))[:, None]
        fixed = [j for j in range(sample.k) if j not in self.free]
        X = np.hstack(
            [*(sample.X[:, self.free] * (member == i) for i in segments), sample.X[:, fixed]]
        )
        names = [f"{sample.columns[j]} (segment {i + 1})" for i in segments for j in self.free]
        names += [sample.columns[j] for j in fixed]
        return within(
            replace(sample, y=y).with_regressors(X, names), positions, sample.intercept is not None
        )

    def resid(self, U: FloatArray, positions: Any) -> FloatArray:
        """The residuals of each column of U under its own breaks, or under the same for all."""
        each = np.broadcast_to(positions, (U.shape[1], np.shape(positions)[-1]))
        fits = (self.joint(u, row[row < len(U)]) for u, row in zip(U.T, each, strict=True))
        return np.column_stack([solve_identified(one).resid for one in fits])

    def rank(self, positions: Any) -> int:
        """How many coefficients these breaks identify, the effects included."""
        joint = self.joint(self._sample.y, positions)
        return len(identified(joint)) + joint.absorbed

    def changes(self, positions: Sequence[int]) -> int:
        """How many coefficients and effects these breaks add."""
        sample = self._sample
        if sample.origin.effects != "regime":
            return len(positions) * self.q
        slopes = self.q - (sample.intercept in self.free)
        return len(positions) * slopes + Effects.of(sample, positions).count - self._effects

    def changes_at(self, cuts: IntArray) -> Any:
        """The same for a single break at each cut."""
        if (key := ("changes", *self.free, cuts.tobytes())) not in self.fit.shared:
            self.fit.shared[key] = np.array([self.changes([cut]) for cut in cuts])
        return self.fit.shared[key]

    def rss_at(self, U: FloatArray, cuts: IntArray) -> FloatArray:
        """The RSS with a break at each cut, a row each, for each column of residuals in U."""
        periods = self._sample.axis.extent[cuts, None]
        return np.column_stack([self.sums.costs(u)(periods) for u in U.T])

    def best_break(self, U: FloatArray, candidates: IntArray) -> IntArray:
        """Each column's best single break, as a row of one position, or of none."""
        if not len(candidates):
            return np.empty((U.shape[1], 0), dtype=int)
        return candidates[self.rss_at(U, candidates).argmin(axis=0), None]

    @cached_property
    def _sample(self) -> Sample:
        """With the regressors as the user gave them, since a break splits those."""
        return replace(self.fit.sample, X=np.asarray(self.fit.sample.levels))

    @cached_property
    def _effects(self) -> int:
        return Effects.of(self._sample).count
