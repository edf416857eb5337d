"""Turning points: where a chart is best cut into flat levels or straight lines."""

import numpy as np
from numpy.polynomial import Polynomial

from sclib._common import FloatArray
from sclib.applied.assessment._explanations import Rivals
from sclib.applied.assessment._limits import MAX_BREAKS
from sclib.applied.assessment._picture import Picture
from sclib.applied.assessment._response import Response
from sclib.applied.assessment._scan import project
from sclib.applied.assessment._search import Rules, search
from sclib.axis import Axis

#: A date must explain about this share of the whole variance, or no reader would mark it.
_MARKED = 0.012
#: In deviance: the penalty of a level or a slope, and of a date.
_TERM, _DATE = 3.5, 8.0
#: However smooth a chart, the eye tells about this many parts of it apart.
_PARTS = 60
#: These show in a chart: noise that changes by this factor, and a step of so many of its sd.
_MARKED_SPREAD, _MARKED_STEP = 2.0, 0.75
#: Marks that are closer than this share of the sample are one to the eye.
_NEAR = 0.04


def mean_turns(picture: Picture) -> tuple[int, ...]:
    """Where the chart turns. An established break that is close by stands for the turn."""
    response, estimates, breaks = picture.finding.response, picture.estimates, picture.positions
    subject = response.subject
    if subject.columns and breaks:
        return tuple(breaks)
    turns = _cuts(estimates.chart, response, subject.axis[response.rows], estimates.rho)
    turns, least = [*map(response.position, turns)], _MARKED_STEP * subject.raw[response.rows].std()
    for at in breaks:
        turns += [at] * bool(abs(picture.levels[at] - picture.levels[at - 1]) >= least)
        turns = [at if t not in breaks and _is_near(picture, t, at) else t for t in turns]
    return tuple(sorted(set(turns) or breaks))


def marked_points(picture: Picture, turns: tuple[int, ...]) -> tuple[int, ...]:
    """The turns, with a recent jump, the edges of deep episodes, and plain changes in the noise."""
    subject, points = picture.finding.subject, list(turns)
    others = [picture.recent.position] if picture.recent else []
    least = _MARKED_STEP * subject.raw[picture.finding.response.rows].std()
    for one in picture.of_kind("episode"):
        if one.stop - one.position > 2 and abs(one.after - one.before) >= least:
            others += [at for at in (one.position, one.stop) if 0 < at < len(subject.raw)]
    for one in picture.of_kind("variance") if not picture.chosen.wanders else ():
        sds = sorted([one.before, one.after])
        others += [one.position] * bool(sds[1] >= _MARKED_SPREAD * sds[0])
    for at in others:
        points += [at] * (not any(_is_near(picture, at, point) for point in points))
    return tuple(sorted(points))


def _is_near(picture: Picture, one: int, other: int) -> bool:
    return abs(one - other) <= max(3, int(_NEAR * len(picture.regimes)))


def _cuts(y: FloatArray, response: Response, axis: Axis, rho: float) -> list[int]:
    """Those of y on the raw scale, where its noise has the autocorrelation rho."""
    shown, n, slots = response.raw(y), len(y), axis.time - axis.time[0]
    if np.ptp(y) < 1e-9:
        return []
    parts = max(n * (1 - rho) / (1 + rho), min(_PARTS, 0.75 * n))

    def criterion(resid: FloatArray, terms: int, dates: int) -> float:
        left = np.mean(resid**2) + _MARKED * parts / (_TERM + _DATE)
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
