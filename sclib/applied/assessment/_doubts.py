"""The checks of the chosen explanation. One that fails makes the verdict "unclear"."""

from collections.abc import Iterator
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sclib._common import FloatArray
from sclib.applied.assessment._episodes import FAR
from sclib.applied.assessment._errors import GIVEN, NO_NOISE, best_errors
from sclib.applied.assessment._estimates import Estimates
from sclib.applied.assessment._explanations import RETURNS
from sclib.applied.assessment._scan import KINK, gls

#: A polynomial of a higher degree is no longer one smooth curve to the eye.
_DEGREE = 8
#: The steepest S-curve takes about four times this share of the sample to rise. Others are wider.
_STEEPEST = 0.05
#: A date counts as so much of a coefficient. As a whole one, it would turn true kinks into curves.
_DATE_COUNTS = 2 / 3
#: Shocks that repeat with this autocorrelation are plain structure: a quarter of their variance.
_REPEATS = 0.5


class Doubt(NamedTuple):
    """Why the verdict is unclear; with the `curve` that does as well, or the `lag` that repeats."""

    reason: Literal["unit root", "wanders", "curve", "repeats"]
    curve: FloatArray | None = None
    lag: int = 0


def doubt(fit: Estimates) -> Doubt | None:
    chosen, rivals, u = fit.chosen, fit.rivals, (fit.y - fit.mean) * fit.rivals.scales
    if u.var() <= NO_NOISE:
        return None
    returns = len(u) * np.mean(np.diff(u) ** 2) / (2 * u.var())
    has_root = chosen.errors.unit_root or (chosen.wanders and returns <= RETURNS)
    if has_root and len(rivals.X) and rivals.roots == (0, 1):  # unless the user has chosen
        return Doubt("unit root")
    if chosen.positions and True in rivals.trends and (curve := _smooth_curve(fit)) is not None:
        return Doubt("curve", curve)
    shocks = (chosen.errors.shocks(chosen.resid(fit.y)) * rivals.weights)[GIVEN:]
    steps = np.abs(np.diff(fit.mean))[np.array(chosen.positions, dtype=int) - 1]
    is_plain = steps.max(initial=0) > FAR * shocks.std()  # whatever else is going on
    if not is_plain and not (rivals.axis and rivals.axis.is_cross_section):
        return Doubt("repeats", lag=lag) if (lag := _repeating_lag(shocks)) else None
    return None


def _smooth_curve(fit: Estimates) -> FloatArray | None:
    """The best smooth curve, if its BIC is as low as that of the breaks."""
    chosen, rivals, y, n = fit.chosen, fit.rivals, fit.y * fit.rivals.scales, len(fit.y)

    def bic(u: FloatArray, count: float) -> float:
        return float(best_errors(u - u.mean(), rivals.weights, rivals.roots)[0] + count * np.log(n))

    count = chosen.trend + sum(len(terms) + _DATE_COUNTS for terms in chosen.terms)
    least, found = bic(chosen.resid(fit.y), count), None
    for curve, count in _curves(fit.chart, 1 + rivals.terms[KINK]):
        Z = np.vstack([rivals.regressors(False), curve]) * rivals.scales
        for rho in rivals.rhos:
            u = y - gls(y, Z, rho, rivals.weights)[0] @ Z
            if (criterion := bic(u, count)) <= least:
                least, found = criterion, (y - u + u.mean()) / rivals.scales
    return found


def _curves(y: FloatArray, time: FloatArray) -> Iterator[tuple[FloatArray, int]]:
    """Polynomials, y's likeliest wave and its likeliest S-curve: their terms, and their counts."""
    powers, y = chebvander(2 * time - 1, min(_DEGREE, len(y) // 5)).T, y - y.mean()
    yield from ((powers[1 : degree + 1], degree) for degree in range(2, len(powers)))
    angles = 2 * np.pi * time * np.abs(np.fft.rfft(y, 16 * len(y))).argmax() / 16
    yield np.array([np.cos(angles), np.sin(angles)]), 3
    # With its middle outside the sample, an S-curve takes off or levels out.
    shapes = product(np.linspace(-0.5, 1.5, 41), _STEEPEST * 1.5 ** np.arange(5))
    logistic = (np.tanh((time - middle) / width / 2) for middle, width in shapes)
    yield max(logistic, key=lambda s: abs(s @ y) / s.std())[None], 3


def _repeating_lag(shocks: FloatArray) -> int:
    """The lag at which the shocks plainly repeat, or 0. The wildest tenth of them are clipped."""
    n, e = len(shocks), shocks.clip(*np.quantile(shocks, [0.05, 0.95]))
    covariances = np.fft.irfft(np.abs(np.fft.rfft(e - e.mean(), 2 * n)) ** 2)[: n // 3]
    is_high = covariances > max(_REPEATS, FAR / np.sqrt(n)) * covariances[0] + NO_NOISE
    is_high[: GIVEN + 1] = False
    return int(np.argmax(covariances * is_high))
