"""The explanations of one series: with a trend or without, and with any number of breaks."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sclib._common import BoolArray, FloatArray, IntArray, in_threads
from sclib.applied.assessment._errors import GIVEN, Errors, best_errors
from sclib.applied.assessment._scan import JUMP, KINK, Domain, domain, project
from sclib.applied.assessment._search import Rules, search, unfiltered
from sclib.axis import Axis

#: Dates are searched for as if the errors were independent, persistent, and a random walk.
RHOS = (0.0, 0.7, 1.0)
#: Short regimes are many, and so fit by chance more often: each pays this times ln(n / rows).
_SHORTNESS = 2.5
#: In ln n. A trend mimics any shift, so it must be plain to see before it may explain one away.
_TREND_PENALTY = 2.5
#: A break in a trend has more shapes to choose from.
_SHAPES_PENALTY = 2.0
#: The first break must overturn a stable model. Each further one pays so much and a share of that.
_FURTHER, _SHARE = 7.0, 0.35
#: Errors that return to their mean more often than this in the sample look like noise.
RETURNS = 40


@dataclass(frozen=True, eq=False)
class Explanation:
    """A model of the mean and of the errors. `criterion` is its BIC, before a penalty for dates."""

    criterion: float
    trend: bool
    breaks: IntArray
    errors: Errors
    at: Domain

    @property
    def positions(self) -> tuple[int, ...]:
        return tuple(self.breaks[:, 0].tolist())

    @property
    def terms(self) -> list[list[int]]:
        """What changes at each break."""
        return [shape[shape >= 0].tolist() for shape in self.at.shapes[self.breaks[:, 1]]]

    @property
    def wanders(self) -> bool:
        """Whether the errors are slow to return to their mean, for a sample of this length."""
        returns = (1 - self.errors.phi1 - self.errors.phi2) * len(self.at.weights)
        return self.errors.wanders and bool(self.errors.unit_root or returns <= RETURNS)

    def excused(self) -> "Explanation":
        """With the usual penalty for its trend, if that explains no break away."""
        if self.positions or not self.trend:
            return self
        discount = (_TREND_PENALTY - 1) * np.log(len(self.at.weights))
        return replace(self, criterion=self.criterion - discount)

    def resid(self, y: FloatArray) -> FloatArray:
        return unfiltered(self.at, project(self.at, y, self.breaks, len(self.breaks))[1])

    def penalised(self, penalty: float) -> float:
        return self.criterion + float(total_penalty(len(self.breaks), penalty))


@dataclass(frozen=True, eq=False)
class Rivals:
    """All that is compared. X has a row for each regressor, centred, and none for the constant.

    `weights` are 1/sd of the shocks, and `scales` are 1/sd of the errors that these drive.
    `exposure` is the part of the weights that is due to seasons that multiply.
    """

    X: FloatArray
    slots: FloatArray | IntArray
    weights: FloatArray
    size: int
    trends: tuple[bool, ...]
    roots: tuple[int, int]
    scales: FloatArray | float = 1.0
    axis: Axis | None = None
    rhos: tuple[float, ...] = RHOS
    exposure: FloatArray | float = 1.0

    @property
    def is_cut(self) -> BoolArray:
        return np.ones(len(self.slots) + 1, dtype=bool) if self.axis is None else self.axis.is_cut

    def explain(self, y: FloatArray, most: int) -> list[Explanation]:
        """The best explanations with up to `most` breaks, for each way of searching."""
        found = []
        for trend, at, rules, penalty in self._searches:
            errors, breaks = search(at, rules, y[None], most)
            for m in np.flatnonzero(np.isfinite(errors[0, :, 0])):
                fit, dated = Errors(*errors[0, m].tolist()), breaks[0, m, :m]
                in_order = dated[np.argsort(dated[:, 0])]
                found.append(Explanation(fit.criterion + penalty, trend, in_order, fit, at))
        return found

    def stable(self, y: FloatArray) -> list[Explanation]:
        """Without breaks: with and without a trend, and with and without a unit root."""
        found, none = [], np.empty((0, 2), dtype=np.int64)
        for trend, at, rules, penalty in self._searches:
            u = unfiltered(at, project(at, y, none, 0)[1])
            for d in set(self.roots):
                fit = Errors(*best_errors(u, rules.weights, (d, d)).tolist())
                found.append(Explanation(fit.criterion + penalty, trend, none, fit, at))
        return found

    def criteria(self, Y: FloatArray, most: int) -> FloatArray:
        """The least criterion for each row of Y and each number of breaks."""
        each = in_threads(lambda s: search(s[1], s[2], Y, most)[0][..., 0] + s[3], self._searches)
        return np.asarray(np.min(each, axis=0))

    def regressors(self, trend: bool) -> FloatArray:
        """What does not break."""
        return self.terms if trend else np.delete(self.terms, KINK, axis=0)

    def filtered(self, trend: bool, rho: float) -> Domain:
        slopes = list(range(2, len(self.terms)))
        shapes = [[JUMP], *([[KINK], [JUMP, KINK]] if trend else []), *([j] for j in slopes)]
        shapes += [[JUMP, j] for j in slopes] + [[JUMP, *slopes]] * (len(slopes) > 1)
        width = max(len(self.terms), 3)
        padded = np.array([shape + [-1] * (width - len(shape)) for shape in shapes])
        scales = self.scales * self.terms[JUMP]
        return domain(self.regressors(trend), self.terms, padded, rho, scales, self.weights)

    def time(self, slots: FloatArray | IntArray) -> FloatArray:
        """Counted from the end, time leaves a late kink's sums free of cancellation."""
        return np.asarray((slots - self.slots[-1]) / self.slots[-1])

    @cached_property
    def terms(self) -> FloatArray:
        return np.vstack([np.ones(len(self.slots)), self.time(self.slots), self.X])

    @cached_property
    def _searches(self) -> list[tuple[bool, Domain, Rules, float]]:
        n, found = len(self.slots), []
        lengths = _SHORTNESS * np.log(n / np.maximum(np.arange(n + 1), 1))
        halves = 2 * _SHORTNESS * np.log(2)  # so that one break in the middle pays nothing
        scale = -2 * np.log(self.weights[GIVEN:]).sum()
        for trend in self.trends:
            for rho in self.rhos:
                at = self.filtered(trend, rho)
                shapes = np.log(n) * ((at.shapes >= 0).sum(axis=1) - 1) - halves
                shapes += _SHAPES_PENALTY * trend
                rules = Rules(self.weights, self.roots, self.size, shapes, lengths, self.is_cut)
                found.append((trend, at, rules, scale + _TREND_PENALTY * np.log(n) * trend))
        return found


def best(explanations: list[Explanation], penalty: float = 0.0) -> Explanation:
    """The one with the least criterion, at this penalty for the first break."""
    return min(explanations, key=lambda explanation: explanation.penalised(penalty))


def total_penalty(m: Any, penalty: float) -> FloatArray:
    """What m breaks pay, if the first pays `penalty`."""
    return np.where(m > 0, penalty + (m - 1) * (_FURTHER + _SHARE * penalty), 0.0)


def highest_penalty(gain: Any, m: Any) -> Any:
    """The penalty at which m breaks just pay, if they lower the criterion by `gain`."""
    return (gain - (m - 1) * _FURTHER) / (1 + (m - 1) * _SHARE)
