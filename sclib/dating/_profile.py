"""Intervals for breaks by likelihood ratio (Siegmund 1988; Hansen 2000; Eo and Morley 2015).

Each break is profiled between its neighbours, and the interval spans the places whose deviance,
−2 log-likelihood, is within −2·ln(1 − √level) of the least.
"""

from collections.abc import Sequence

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.dating._cuts import Positions
from sclib.models import Sample
from sclib.regression import independent_columns, leftover
from sclib.resampling import bic_order, burg, innovations

#: The autocorrelations that are tried, in standard errors from the estimate. A break in the wrong
#: place makes the errors look more persistent, so they reach further up than down.
_AROUND = np.array([-3, -2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 14, 22])


def likelihood_ratio_bounds(
    sample: Sample,
    positions: Positions,
    changing: Sequence[Sequence[int]],
    level: float,
    size: int = 1,
) -> IntArray:
    """The lower and the upper positions of the breaks in a regression, as two rows.

    `changing` has, for each break, the columns of the sample whose coefficients change there; for
    a kink, pass both the constant and time. The errors are normal and, in a time series,
    autoregressive. `size` is the shortest segment that the search for the breaks allowed.
    Pass the rows to ``sample.axis.intervals``, with the positions between them.
    """
    edges, found = (0, *positions, sample.nobs), np.array([positions, positions], dtype=int)
    for i, columns in enumerate(changing):
        start, position, end = edges[i : i + 3]
        both = sample[start:end]
        cuts = both.axis.cuts(1, both.nobs - 1)
        deviances = _deviances(both, both.X[:, list(columns)], position - start, cuts)
        is_searched = (np.minimum(cuts, both.nobs - cuts) >= size) | (cuts == position - start)
        found[:, i] = span(start + cuts, deviances - deviances[is_searched].min(), position, level)
    return found


def span(cuts: IntArray, ratios: FloatArray, position: int, level: float) -> tuple[int, int]:
    """The outermost places that the likelihood ratios do not reject, the estimate among them."""
    kept = np.append(cuts[ratios <= -2 * np.log(1 - np.sqrt(level))], position)
    return int(kept.min()), int(kept.max())


def _deviances(sample: Sample, Z: FloatArray, position: int, cuts: IntArray) -> FloatArray:
    """At each cut, with the coefficients and the first autocorrelation fitted afresh."""
    n, X = sample.nobs, _orthonormal(sample.X)
    y, Z = sample.y - X @ (sample.y @ X), _orthonormal(Z)
    steps = Z * (np.arange(n) >= position)[:, None]
    params = np.linalg.lstsq(np.hstack([X, steps]), y)[0]
    resid, df = y - np.hstack([X, steps]) @ params, n - len(params) - 1
    if df < 2 or resid @ resid <= 1e-20 * (y @ y):
        return np.where((cuts == position) | (resid @ resid > 1e-20 * (y @ y)), 0.0, np.inf)
    partials = np.zeros(1) if sample.axis.is_cross_section else _partials(resid)
    firsts = np.arcsin(partials[0]) + _AROUND / np.sqrt(n) * (not sample.axis.is_cross_section)
    deviances = [
        df * np.log(_rss(y, X, Z, np.r_[rho, partials[1:]], cuts)) - np.log(1 - rho**2)
        for rho in np.unique(np.sin(firsts.clip(-1.5, 1.5)))
    ]
    shocks = innovations(resid[:, None], partials[:, None])[:, 0]
    shift = Z @ params[X.shape[1] :]
    return np.asarray(np.min(deviances, axis=0) / _unevenness(shocks, shift, position))


def _partials(resid: FloatArray) -> FloatArray:
    return burg(resid[:, None], bic_order(resid))[:, 0].clip(-0.99, 0.99)


def _rss(
    y: FloatArray, X: FloatArray, Z: FloatArray, partials: FloatArray, cuts: IntArray
) -> FloatArray:
    """That of y on X and Z·1(t > cut), all filtered by an autoregression, for each cut."""
    white = innovations(np.column_stack([X, y]), partials[:, None])
    Q = np.linalg.qr(white[:, :-1])[0]
    u = white[:, -1] - Q @ (white[:, -1] @ Q)
    (n, q), weights = Z.shape, np.ones(1)
    for partial in partials:  # Levinson's recursion
        weights = np.append(weights, 0) - partial * np.append(0, weights[::-1])
    # The first filtered values of a step lack some of their lags, and all later ones have them.
    sums, filtered = np.zeros((len(cuts), q, q + Q.shape[1] + 1)), np.zeros(Z.shape)
    for lag, weight in enumerate(weights):
        filtered[lag:] += weight * Z[: n - lag]
        products = filtered[:, :, None] * np.column_stack([filtered, Q, u])[:, None]
        if lag == len(partials):
            products = np.cumsum(products[::-1], axis=0)[::-1]
        sums[cuts + lag < n] += products[cuts[cuts + lag < n] + lag]
    moments = np.full((len(cuts), q + 1, q + 1), u @ u)
    moments[:, :q, :q] = sums[..., :q] - sums[..., q:-1] @ sums[..., q:-1].mT
    moments[:, :q, q] = moments[:, q, :q] = sums[..., -1]
    return np.asarray(np.maximum(leftover(moments)[:, 0, 0], 1e-15 * (u @ u)))


def _unevenness(shocks: FloatArray, shift: FloatArray, position: int) -> float:
    """Hansen's η²: the errors' variance where the break shows, on its noisier side, over all."""
    sides = (slice(position), slice(position, None))
    variances = [np.average(shocks[s] ** 2, weights=shift[s] ** 2 + 1e-300) for s in sides]
    return float(max(*variances, np.mean(shocks**2)) / np.mean(shocks**2))


def _orthonormal(X: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.qr(X[:, independent_columns(X)])[0])
