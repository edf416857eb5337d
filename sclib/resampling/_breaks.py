"""The breaks to take out of residuals before their persistence is judged.

With only the tested breaks out, the other edge of a shift that reverses passes for persistence.
With too many out, persistence passes for breaks. A criterion weighs the two against each other.
"""

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.regression import LeastSquares, RegimeFits, Regimes

#: A test allows for this many breaks besides its own, unless it searches for more.
FURTHER = 4


def with_further_breaks(
    fit: LeastSquares,
    fixed: tuple[int, ...],
    U: FloatArray,
    tested: IntArray,
    further: int = FURTHER,
) -> IntArray:
    """For each column of U, its row of `tested` breaks or a longer one. Rows are padded with n.

    The choice minimises n·ln(RSS of an AR(1) fit to the residuals) + (q + 2)·m·ln n, for m breaks
    in q coefficients.
    """
    if fit.sample.axis.units is not None:  # a missed break is a small part of many units' errors
        return tested
    regimes, n, is_cut = Regimes.of(fit, fixed), len(U), fit.sample.axis.is_cut
    size = max(n // (5 * further), 2 * (regimes.q + 1))

    def criterion(fits: RegimeFits) -> FloatArray:
        rss, rho = _rss_and_rho(fits.resid)
        breaks = (fits.edges[:, 1:] < n).sum(axis=1)
        noise = np.maximum(rss * (1 - rho**2), 1e-20 * fit.rss)
        return np.asarray(n * np.log(noise) + (regimes.q + 2) * breaks * np.log(n))

    chosen = np.hstack([tested, np.full((len(tested), further), n)])
    # Residuals within a standard error of independence hide no break that would matter.
    persistent = np.flatnonzero(_rss_and_rho(regimes.fits(U.T, tested).resid)[1] > n**-0.5)
    if not len(persistent):
        return chosen
    responses = U.T[persistent]
    fits = regimes.fits(responses, tested[persistent])
    least = criterion(fits)
    for _ in range(further):
        fits = regimes.with_next_break(fits, responses, is_cut, size)
        value, positions = criterion(fits), fits.edges[:, 1:-1]
        chosen[persistent[value < least], : positions.shape[1]] = positions[value < least]
        least = np.minimum(value, least)
    return chosen


def _rss_and_rho(resid: FloatArray) -> tuple[FloatArray, FloatArray]:
    rss = np.vecdot(resid, resid)
    return rss, np.vecdot(resid[:, 1:], resid[:, :-1]) / (rss + 1e-300)
