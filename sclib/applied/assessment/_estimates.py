"""An explanation's coefficients in each regime, and how well its dates are known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.applied.assessment._errors import NO_NOISE
from sclib.applied.assessment._explanations import Explanation, Rivals
from sclib.applied.assessment._scan import JUMP, KINK, filtered, gains, project
from sclib.regression import independent_columns
from sclib.resampling import bic_order, burg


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
            self.y - self._along(params), weights=self.chosen.at.scales**2
        )
        return params

    @property
    def terms(self) -> list[list[int]]:
        """What changes at each break, as far as the rows can tell."""
        moves = zip(self.chosen.terms, np.diff(self.params, axis=0), strict=True)
        return [[j for j in terms if move[j] != 0] for terms, move in moves]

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
    def course(self) -> FloatArray:
        """The mean; but a level that wanders is no one line, so its slow swings are added."""
        from scipy.ndimage import gaussian_filter1d

        if not self.chosen.wanders:
            return self.mean
        swings = gaussian_filter1d(self.y - self.mean, len(self.y) / 100, mode="nearest")
        return np.asarray(self.mean + swings)

    @cached_property
    def chart(self) -> FloatArray:
        """The response, less what its regressors explain on average."""
        return np.asarray(self.y - self.params[:, KINK + 1 :].mean(axis=0) @ self.rivals.X)

    @cached_property
    def rho(self) -> float:
        """The errors' autocorrelation."""
        return self.chosen.errors.autocorrelation(self.chosen.resid(self.y))

    def bounds(self, level: float) -> IntArray:
        """For each break, the first and last date that a likelihood ratio does not reject.

        Any shape may stand at a date, at its price. The critical value is Hansen's (2000).
        """
        at, n = self.rivals.filtered(self.chosen.trend, self.rho), len(self.y)
        breaks, edges = self.chosen.breaks, [0, *self.chosen.positions, n]
        noise = max(_long_run_variance(project(at, self.y, breaks, len(breaks))[1]), NO_NOISE)
        prices = np.log(n) * (at.shapes >= 0).sum(axis=1, keepdims=True)
        found = np.empty((len(breaks), 2), dtype=int)
        for i, position in enumerate(self.chosen.positions):
            falls = gains(at, *project(at, self.y, breaks, i), position)
            dates = np.arange(edges[i] + 1, edges[i + 2])
            dates = dates[self.rivals.is_cut[dates]]
            ratios = (falls / noise - prices).max(axis=0)[dates]
            kept = [position, *dates[ratios >= ratios.max() + 2 * np.log(1 - np.sqrt(level))]]
            found[i] = min(kept), max(kept)
        return found

    @cached_property
    def _regression(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """What each free coefficient adds to `params`; their estimator; the columns, and y last."""
        V, chosen = self.rivals.terms, self.chosen
        regimes, unit = np.arange(len(chosen.breaks) + 1)[:, None], np.eye(len(V))
        parts = [(regimes >= 0) * unit[j] for j in range(len(V)) if chosen.trend or j != KINK]
        for i, (position, terms) in enumerate(zip(chosen.positions, chosen.terms, strict=True)):
            hinge = V[KINK, position - 1] * unit[JUMP]
            parts += [(regimes > i) * (unit[j] - (j == KINK) * hinge) for j in terms]
        # A level is the plain mean, and a drift the mean step, so that a reader can check them.
        rho, Z = self.rho * chosen.wanders, np.array([*map(self._along, parts), self.y])
        weights = np.diff(self.rivals.slots, prepend=-1).clip(1) ** (-rho / 2)
        weights[0] = max(np.sqrt(1 - rho**2), 0.1)
        F = filtered(Z * self.rivals.scales, rho, weights)
        # A regressor that is constant within a regime keeps its neighbour's coefficient.
        kept = independent_columns(F[:-1].T)
        return np.array(parts)[kept], np.linalg.pinv(F[kept].T), F[[*kept, -1]]

    def _along(self, params: FloatArray) -> FloatArray:
        lengths = np.diff([0, *self.chosen.positions, len(self.y)])
        return np.asarray((np.repeat(params, lengths, axis=0) * self.rivals.terms.T).sum(axis=1))


def _long_run_variance(r: FloatArray) -> float:
    """An autoregression's, but never less than the plain variance."""
    partials = burg(r[:, None], bic_order(r, 0))[:, 0]
    return float(r.var() * max(np.prod((1 + partials) / (1 - partials + 1e-12)), 1))
