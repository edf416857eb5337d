"""Autoregressions by their partial autocorrelations, which are stationary if all lie in (−1, 1).

Series and their partial autocorrelations are columns.
"""

import numpy as np

from sclib._common import FloatArray, compiled


def burg(U: FloatArray, order: int) -> FloatArray:
    """Burg's partial autocorrelations."""
    partials, forward, backward = np.empty((order, U.shape[1])), U.copy(), U
    for lag in range(order):
        now, before = forward[lag + 1 :], backward[:-1]
        squares = np.vecdot(now.T, now.T) + np.vecdot(before.T, before.T)
        partials[lag] = kappa = 2 * np.vecdot(now.T, before.T) / (squares + 1e-300)
        backward = _step(forward, backward, lag, kappa)
    return partials


def bic_order(u: FloatArray, least: int = 1) -> int:
    """The order that BIC prefers, up to Schwert's 12·(n/100)^¼ and an eighth of the rows."""
    n = len(u)
    top = max(min(int(12 * (n / 100) ** 0.25), n // 8), least)
    partials = burg(u[:, None], top)[:, 0]
    gains = n * np.log(np.maximum(1 - partials**2, 1e-300)) + np.log(n)
    return least + int(np.cumsum(np.r_[0, gains])[least:].argmin())


def long_run_ratio(u: FloatArray) -> float:
    """An autoregression's long-run variance over its variance, and at least 1."""
    partials = burg(u[:, None], bic_order(u))[:, 0]
    return max(float(np.prod((1 + partials) / (1 - partials + 1e-12))), 1.0)


def innovations(U: FloatArray, partials: FloatArray) -> FloatArray:
    """What `autoregression` would turn into U."""
    forward, backward = U.copy(), U
    for lag, kappa in enumerate(partials):
        backward = _step(forward, backward, lag, kappa)
    return forward


def _step(forward: FloatArray, backward: FloatArray, lag: int, kappa: FloatArray) -> FloatArray:
    """One more lag: the forward errors in place, and the new backward ones."""
    now, before = forward[lag + 1 :], backward[:-1]
    backward = before - kappa * now
    now -= kappa * before
    forward[: lag + 1] *= np.sqrt(1 - kappa**2)  # the first rows have fewer lags to go by
    return backward


def autoregression(shocks: FloatArray, partials: FloatArray) -> FloatArray:
    """The series with these innovations, stationary from its first row."""
    partials = np.broadcast_to(partials, (len(partials), shocks.shape[1]))
    return _lattice(np.array(shocks, order="C"), np.array(partials, order="C"))


@compiled
def _lattice(series: FloatArray, partials: FloatArray) -> FloatArray:
    order, count = partials.shape
    backward = np.zeros((order + 1, count))
    for t in range(len(series)):
        for lag in range(order - 1, -1, -1):
            for i in range(count):
                kappa = partials[lag, i]
                if lag >= t:
                    series[t, i] /= np.sqrt(1 - kappa * kappa)
                else:
                    series[t, i] += kappa * backward[lag, i]
                    backward[lag + 1, i] = backward[lag, i] - kappa * series[t, i]
        for i in range(count):
            backward[0, i] = series[t, i]
    return series
