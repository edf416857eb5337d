"""Turning points: where a chart is best cut into flat levels or straight lines."""

import numpy as np
from numpy.polynomial import Polynomial

from sclib._common import FloatArray
from sclib.applied.assessment._explanations import Rivals
from sclib.applied.assessment._limits import MAX_BREAKS
from sclib.applied.assessment._response import Response
from sclib.applied.assessment._scan import project
from sclib.applied.assessment._search import Rules, search
from sclib.axis import Axis

#: A date must explain about this share of the whole variance, or no reader would mark it.
_VISIBLE = 0.012
#: In deviance: the price of a level or a slope, and of a date.
_TERM, _DATE = 3.5, 8.0
#: However smooth a chart, the eye tells about this many parts of it apart.
_PARTS = 60


def turning_points(y: FloatArray, response: Response, axis: Axis, rho: float) -> list[int]:
    """Those of y on the raw scale, where its noise has the autocorrelation rho."""
    shown, n, slots = response.raw(y), len(y), axis.time - axis.time[0]
    if np.ptp(y) < 1e-9:
        return []
    parts = max(n * (1 - rho) / (1 + rho), min(_PARTS, 0.75 * n))

    def criterion(resid: FloatArray, terms: int, dates: int) -> float:
        left = np.mean(resid**2) + _VISIBLE * parts / (_TERM + _DATE)
        return float(parts * np.log(left) + _TERM * terms + _DATE * dates)

    curve = response.raw(_one_way(y, slots))
    cuts: list[tuple[float, list[int]]] = [(criterion((shown - curve) / shown.std(), 2, 0), [])]
    shown, size = (shown - shown.mean()) / shown.std(), max(n // 50, 3)
    rivals = Rivals(np.empty((0, n)), slots, np.ones(n), size, (False, True), (0, 0))
    for trend in rivals.trends:
        at = rivals.filtered(trend, 0.0)
        terms = (at.shapes >= 0).sum(axis=1)
        rules = Rules(
            rivals.weights, (0, 0), size, _TERM * terms * n / parts, np.zeros(n + 1), axis.is_cut
        )
        errors, found = search(at, rules, shown[None], MAX_BREAKS)
        for m in np.flatnonzero(np.isfinite(errors[0, :, 0])).tolist():
            breaks = found[0, m, :m]
            resid, count = project(at, shown, breaks, m)[1], trend + terms[breaks[:, 1]].sum()
            cuts += [(criterion(resid, count, m), sorted(breaks[:, 0].tolist()))]
    return min(cuts)[1]


def _one_way(y: FloatArray, slots: FloatArray) -> FloatArray:
    """A parabola, if it never turns back, or else a line. Neither has a place to mark."""
    bent = Polynomial.fit(slots, y, 2)(slots)
    turns = np.ptp(np.sign(np.diff(bent))) > 0
    return np.asarray(Polynomial.fit(slots, y, 1)(slots) if turns else bent)
