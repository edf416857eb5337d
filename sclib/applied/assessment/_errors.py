"""The errors' model: ARMA in levels or in changes, with normal or Student shocks, chosen by BIC.

Every likelihood is conditional on the first rows, so those with and without a unit root compare.
This is fitted some twenty times for each draw, inside the compiled search, which is why it does not
call `sclib.resampling.burg`.
"""

import math
from typing import NamedTuple

import numpy as np

from sclib._common import FloatArray, compiled_sum
from sclib.resampling import autoregression

#: The observations that the longest model, ARIMA(2,1,0), needs before its first shock.
GIVEN = 3
#: A grid, so that each θ leaves a linear problem.
_THETAS = (0.0, -0.9, -0.8, -0.65, -0.45, -0.25, 0.35, 0.7)
#: Below this θ nearly cancels the memory, and such errors mimic any shift. They pay once more.
_CANCELS = -0.7
#: Student shocks: a grid of degrees of freedom, and AIC's penalty for choosing among them.
_DEGREES = (2.0, 3.0, 5.0, 10.0)
_STUDENT_PENALTY = 2.0
#: Autocorrelations from which a chart shows long swings, and from which it looks like a walk.
_SLOW, _LIKE_A_WALK = 0.85, 0.9
#: A variance this far below the series' own, which is 1, is rounding error.
NO_NOISE = 1e-18


class Errors(NamedTuple):
    """vₜ = φ₁vₜ₋₁ + φ₂vₜ₋₂ + eₜ + θeₜ₋₁, where v is the error or, with a unit root, its change."""

    criterion: float
    unit_root: float
    phi1: float
    phi2: float
    theta: float
    df: float

    @property
    def wanders(self) -> bool:
        """Whether it is slow to return to its mean, if it does at all."""
        return bool(self.unit_root or self.phi1 + self.phi2 >= _SLOW)

    def autocorrelation(self, u: FloatArray) -> float:
        """That of errors u at lag 1, but never negative, and 1 if they are close to a walk."""
        rho = max(float(u[1:] @ u[:-1] / (u @ u)), 0.0) if u.var() > NO_NOISE else 0.0
        return 1.0 if rho >= _LIKE_A_WALK or (self.unit_root and self.theta > -0.5) else rho

    def shocks(self, u: FloatArray) -> FloatArray:
        """What `series` would turn into u, but for the first rows, which are taken as given."""
        return _shocks(u, int(self.unit_root), self.phi1, self.phi2, self.theta)

    def series(self, shocks: FloatArray) -> FloatArray:
        """A series for each row of shocks, stationary from its start or else starting near 0."""
        most = 1 - 1 / shocks.shape[1]  # more memory than this does not show in a sample
        partials = np.clip([[self.phi1 / (1 - self.phi2)], [self.phi2]], -most, most)
        v = autoregression(shocks.T, partials).T
        v[:, 1:] += self.theta * v[:, :-1]
        v[:, 0] *= 1 + self.theta * partials[0, 0]  # as if the value before were as expected
        return v.cumsum(axis=1) if self.unit_root else v


@compiled_sum
def best_errors(u: FloatArray, weights: FloatArray, roots: tuple[int, int]) -> FloatArray:
    """The fields of `Errors`, with from roots[0] to roots[1] unit roots. Weights are 1/sd."""
    best, fit = np.empty(6), np.empty(6)
    for d in range(roots[0], roots[1] + 1):
        fit[0] = np.inf
        _try_arma(u, weights, d, fit)
        e = _shocks(u, d, fit[2], fit[3], fit[4])
        for t in range(len(e)):
            e[t] *= weights[t]
        gain, fit[5] = _student_gain(e[GIVEN:])
        fit[0] -= gain
        if fit[5] == _DEGREES[0]:  # tails so fat may have misled the choice of an ARMA model
            _try_independent(u, weights, d, fit)
        if d == roots[0] or fit[0] < best[0]:
            best, fit = fit, best
    return best


@compiled_sum
def _try_arma(u: FloatArray, weights: FloatArray, d: int, best: FloatArray) -> None:
    """Improve on `best`. For each θ, undoing the moving average leaves an autoregression g."""
    n, count = len(u) - GIVEN, len(_THETAS)
    g = np.zeros(len(u))
    for i in range(count):
        theta = _THETAS[i]
        for t in range(d, len(u)):
            g[t] = u[t] - d * u[t - 1] - (theta * g[t - 1] if t > d else 0.0)
        s00 = s01 = s11 = s02 = s12 = s22 = 0.0
        for t in range(n):
            w = weights[t + GIVEN]
            now, last, before = w * g[t + GIVEN], w * g[t + GIVEN - 1], w * g[t + GIVEN - 2]
            s00, s01, s11 = s00 + now * now, s01 + now * last, s11 + last * last
            s02, s12, s22 = s02 + now * before, s12 + last * before, s22 + before * before
        # Burg's partial autocorrelations, which keep the model stationary.
        first = 2 * s01 / (s00 + s11 + 1e-300)
        forward = s00 - 2 * first * s01 + first**2 * s11
        backward = s22 - 2 * first * s12 + first**2 * s11
        cross = s02 - first * (s01 + s12) + first**2 * s11
        second = 2 * cross / (forward + backward + 1e-300)
        for p in range(2 if i else 3):
            phi1 = 0.0 if p == 0 else first if p == 1 else first * (1 - second)
            phi2 = second if p == 2 else 0.0
            rss = s00 - 2 * (phi1 * s01 + phi2 * s02 - phi1 * phi2 * s12)
            rss = max(rss + phi1**2 * s11 + phi2**2 * s22, 1e-14 * s00, n * NO_NOISE)
            criterion = n * math.log(rss / n) + (p + (i > 0) + (theta < _CANCELS)) * math.log(n)
            if criterion < best[0]:
                best[0], best[1], best[2], best[3], best[4] = criterion, d, phi1, phi2, theta


@compiled_sum
def _try_independent(u: FloatArray, weights: FloatArray, d: int, best: FloatArray) -> None:
    e, square = _shocks(u, d, 0.0, 0.0, 0.0), 0.0
    for t in range(len(e)):
        e[t] *= weights[t]
        square += e[t] ** 2
    n, (gain, df) = len(e) - GIVEN, _student_gain(e[GIVEN:])
    criterion = n * math.log(max(square / n, NO_NOISE)) - gain
    if criterion < best[0]:
        best[0], best[2], best[3], best[4], best[5] = criterion, 0.0, 0.0, 0.0, df


@compiled_sum
def _student_gain(e: FloatArray) -> tuple[float, float]:
    """How much Student's distribution lowers the normal deviance, and its degrees of freedom.

    The scale matches the mean of |e|. The likeliest one would shrink to nothing on tied values.
    """
    n, size, square, fourth = len(e), 0.0, 0.0, 0.0
    for t in range(n):
        size, square, fourth = size + abs(e[t]), square + e[t] ** 2, fourth + e[t] ** 4
    best, degrees = 0.0, np.inf
    if square <= n * NO_NOISE or n * fourth <= 3 * square**2:
        return best, degrees
    for df in _DEGREES:
        peak = math.exp(math.lgamma((df + 1) / 2) - math.lgamma(df / 2)) / math.sqrt(df * math.pi)
        scale = size / n * (df - 1) / (2 * df * peak)
        logs, unit = 0.0, 1 / (df * scale**2)
        for start in range(0, n, 16):  # one logarithm serves many factors
            product = 1.0
            for t in range(start, min(start + 16, n)):
                product *= 1 + unit * e[t] ** 2
            logs += math.log(product)
        deviance = (df + 1) * logs + 2 * n * math.log(scale / peak)
        gain = n * math.log(2 * math.pi * math.e * square / n) - deviance - _STUDENT_PENALTY
        if gain > best:
            best, degrees = gain, df
    return best, degrees


@compiled_sum
def _shocks(u: FloatArray, d: int, phi1: float, phi2: float, theta: float) -> FloatArray:
    e, last, before = np.zeros(len(u)), 0.0, 0.0
    for t in range(d, len(u)):
        now = u[t] - d * u[t - 1] - theta * last
        e[t] = now - phi1 * last - phi2 * before if t >= GIVEN else 0.0
        last, before = now, last
    return e
