"""The checks of the chosen explanation. One that fails makes the verdict "unclear"."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sclib._common import FloatArray
from sclib.applied.assessment._episodes import FAR
from sclib.applied.assessment._errors import GIVEN, NO_NOISE, best_errors
from sclib.applied.assessment._estimates import Estimates
from sclib.applied.assessment._explanations import RETURNS, RHOS, best
from sclib.applied.assessment._scan import KINK, gls

#: A polynomial of a higher degree is no longer one smooth curve to the eye.
_DEGREE = 8
#: Shocks that repeat with this autocorrelation are plain structure: a quarter of their variance.
_REPEATS = 0.5


class Doubt(NamedTuple):
    """Why the verdict is unclear; with the `curve` that does as well, or the `lag` that repeats."""

    reason: Literal["unit root", "wanders", "curve", "repeats"]
    curve: FloatArray | None = None
    lag: int = 0


def doubt(fit: Estimates, price: float, is_dynamic: bool) -> Doubt | None:
    """`price` is that of a first break. A dynamic regression has lags of its response."""
    chosen, rivals, u = fit.chosen, fit.rivals, (fit.y - fit.mean) * fit.rivals.scales
    if u.var() <= NO_NOISE:
        return None
    returns = len(u) * np.mean(np.diff(u) ** 2) / (2 * u.var())
    has_root = chosen.errors.unit_root or (chosen.wanders and returns <= RETURNS)
    if has_root and len(rivals.X) and rivals.roots == (0, 1):  # unless the user has chosen
        return Doubt("unit root")
    if is_dynamic and chosen.positions:
        walks = replace(rivals, roots=(1, 1), rhos=RHOS).stable(fit.y)
        if best(walks).criterion <= chosen.priced(price):
            return Doubt("wanders")
    if chosen.positions and (curve := _smooth_curve(fit)) is not None:
        return Doubt("curve", curve)
    shocks = (chosen.errors.shocks(chosen.resid(fit.y)) * rivals.weights)[GIVEN:]
    steps = np.abs(np.diff(fit.mean))[np.array(chosen.positions, dtype=int) - 1]
    is_plain = steps.max(initial=0) > FAR * shocks.std()  # whatever else is going on
    if not is_plain and not (rivals.axis and rivals.axis.is_cross_section):
        return Doubt("repeats", lag=lag) if (lag := _repeating_lag(shocks)) else None
    return None


def _smooth_curve(fit: Estimates) -> FloatArray | None:
    """The best polynomial or wave, if its BIC is as low as that of the breaks at their dates."""
    chosen, rivals, y, n = fit.chosen, fit.rivals, fit.y, len(fit.y)
    stable, time = rivals.regressors(False), rivals.terms[KINK]

    def bic(u: FloatArray, count: int) -> float:
        return float(best_errors(u - u.mean(), rivals.weights, rivals.roots)[0] + count * np.log(n))

    powers = chebvander(2 * time + 1, min(_DEGREE, n // 5)).T
    curves = [(powers[1 : degree + 1], degree) for degree in range(2, len(powers))]
    spectrum = np.abs(np.fft.rfft(fit.chart - fit.chart.mean(), 16 * n))
    angles = 2 * np.pi * spectrum.argmax() / 16 * time
    curves += [(np.array([np.cos(angles), np.sin(angles)]), 3)]
    least, found = bic(chosen.resid(y), chosen.trend + sum(map(len, chosen.terms))), None
    for curve, count in curves if rivals.trends != (False,) else ():
        Z = np.vstack([stable, curve]) * rivals.scales
        for rho in rivals.rhos:
            u = y * rivals.scales - gls(y * rivals.scales, Z, rho, rivals.weights)[0] @ Z
            if (criterion := bic(u, count)) <= least:
                least, found = criterion, y - (u - u.mean()) / rivals.scales
    return found


def _repeating_lag(shocks: FloatArray) -> int:
    """The lag at which the shocks plainly repeat, or 0. The wildest tenth of them are clipped."""
    n, e = len(shocks), shocks.clip(*np.quantile(shocks, [0.05, 0.95]))
    covariances = np.fft.irfft(np.abs(np.fft.rfft(e - e.mean(), 2 * n)) ** 2)[: n // 3]
    is_high = covariances > max(_REPEATS, FAR / np.sqrt(n)) * covariances[0] + NO_NOISE
    is_high[: GIVEN + 1] = False
    return int(np.argmax(covariances * is_high))
