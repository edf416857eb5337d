"""An explanation's coefficients in each regime, and how well its dates are known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.applied.assessment._explanations import Explanation, Rivals
from sclib.applied.assessment._scan import JUMP, KINK, filtered
from sclib.applied.assessment._subject import recast
from sclib.dating import likelihood_ratio_bounds
from sclib.models import Sample
from sclib.regression import independent_columns
from sclib.resampling import bic_order, burg

#: A level that wanders is drawn smoothed over this share of the sample.
_SMOOTHING = 0.01


@dataclass(frozen=True, eq=False)
class Estimates:
    """In the units of y, and of `rivals.terms`."""

    y: FloatArray
    rivals: Rivals
    chosen: Explanation

    @cached_property
    def params(self) -> FloatArray:
        """A row for each regime, and a column for each term."""
        parts, levers, F = self._regression
        params = np.tensordot(levers @ F[-1], parts, axes=1)
        params[:, JUMP] += np.average(
            self.y - self._along(params),
            weights=(self.chosen.at.scales * self.rivals.exposure) ** 2,
        )
        return params

    @cached_property
    def terms(self) -> list[list[int]]:
        """What changes at each break. A coefficient does only where it is identified on both sides.

        A regressor that is constant on one side has no effect there, and the level changes instead.
        """
        V, found = self.rivals.terms, []
        breaks = list(zip(self.chosen.positions, self.chosen.terms, strict=True))

        def is_identified(j: int, position: int) -> bool:
            edges = [0, *(at for at, terms in breaks if j in terms), len(self.y)]
            i = edges.index(position)
            return all(np.ptp(V[j, edges[k] : edges[k + 1]]) > 0 for k in (i - 1, i))

        for at, terms in breaks:
            found += [sorted({j if j <= KINK or is_identified(j, at) else JUMP for j in terms})]
        return found

    @property
    def standard_errors(self) -> FloatArray:
        """Of `params`, at the dates as found, from the long-run variance of each row's part."""
        parts, levers, F = self._regression
        r = F[-1] - (levers @ F[-1]) @ F[:-1]
        rows = np.tensordot(parts, levers * r, axes=(0, 0))
        return np.asarray(np.sqrt(len(r) * np.apply_along_axis(_long_run_variance, -1, rows)))

    @cached_property
    def mean(self) -> FloatArray:
        return self._along(self.params)

    @cached_property
    def swings(self) -> FloatArray:
        """A level that wanders is no one line: this is what it adds to the mean, smoothed."""
        from scipy.ndimage import gaussian_filter1d

        if not self.chosen.wanders:
            return np.zeros(len(self.y))
        return np.asarray(
            gaussian_filter1d(self.y - self.mean, _SMOOTHING * len(self.y), mode="nearest")
        )

    @cached_property
    def chart(self) -> FloatArray:
        """The response, less what its regressors explain on average."""
        return np.asarray(self.y - self.params[:, KINK + 1 :].mean(axis=0) @ self.rivals.X)

    @cached_property
    def rho(self) -> float:
        """The errors' autocorrelation."""
        return self.chosen.errors.autocorrelation(self.chosen.resid(self.y))

    def bounds(self, sample: Sample, level: float) -> IntArray:
        """The breaks' lower and upper positions, as two rows. `sample` lends its axis."""
        V, chosen = self.rivals.terms, self.chosen
        used = [j for j in range(len(V)) if chosen.trend or j != KINK]
        # A kink's hinge moves with its date, so the level is free to change with it.
        changing = [{*terms, *[JUMP] * (KINK in terms)} for terms in self.terms]
        return likelihood_ratio_bounds(
            recast(sample, self.y, V[used], self.rivals.scales * self.rivals.exposure),
            chosen.positions,
            [sorted(map(used.index, terms)) for terms in changing],
            level,
            self.rivals.size,
        )

    @cached_property
    def _regression(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """What each free coefficient adds to `params`; their estimator; the columns, and y last."""
        V, chosen = self.rivals.terms, self.chosen
        regimes, unit = np.arange(len(chosen.breaks) + 1)[:, None], np.eye(len(V))
        parts = [(regimes >= 0) * unit[j] for j in range(len(V)) if chosen.trend or j != KINK]
        for i, (position, terms) in enumerate(zip(chosen.positions, self.terms, strict=True)):
            hinge = V[KINK, position - 1] * unit[JUMP]
            parts += [(regimes > i) * (unit[j] - (j == KINK) * hinge) for j in terms]
        # A level is the plain mean, and a drift the mean step, so that a reader can check them.
        # The user's regression is fitted by least squares, unless it was asked for in changes.
        rho = self.rho * chosen.wanders * (not len(self.rivals.X) or self.rivals.roots[0])
        Z = np.array([*map(self._along, parts), self.y])
        weights = np.diff(self.rivals.slots, prepend=-1).clip(1) ** (-rho / 2)
        weights[0] = max(np.sqrt(1 - rho**2), 0.1)
        F = filtered(Z * self.rivals.scales, rho, weights * self.rivals.exposure)
        kept = independent_columns(F[:-1].T)
        return np.array(parts)[kept], np.linalg.pinv(F[kept].T), F[[*kept, -1]]

    def _along(self, params: FloatArray) -> FloatArray:
        lengths = np.diff([0, *self.chosen.positions, len(self.y)])
        return np.asarray((np.repeat(params, lengths, axis=0) * self.rivals.terms.T).sum(axis=1))


def _long_run_variance(r: FloatArray) -> float:
    """An autoregression's, but never less than the plain variance."""
    partials = burg(r[:, None], bic_order(r, 0))[:, 0]
    return float(r.var() * max(np.prod((1 + partials) / (1 - partials + 1e-12)), 1))
