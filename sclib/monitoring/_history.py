"""Monitoring presumes a stable history. This is the check of that."""

import numpy as np

from sclib._common import AGGREGATES, FloatArray, IntArray, as_text, p_is, quietly, warn
from sclib.covariance import HAC, HC, Cov, decorrelator
from sclib.pvalues import law
from sclib.regression import Fit, LeastSquares, Regimes
from sclib.resampling import Null, Resampling

_LEVEL = 0.01
_LONG = 2000  # rows, from which the limit law will do


def warn_of_unstable_history(fit: Fit) -> None:
    """Warn of a break that autocorrelation and a changing variance cannot explain."""
    n, trimmed = fit.nobs, max(fit.nobs * 15 // 100, fit.k + 1)
    if n < max(2 * trimmed + 2, 12):
        return
    dates = np.arange(trimmed, n - trimmed + 1)
    limit, linear = law("sup", k=fit.k, trim=0.15), fit.least_squares
    with quietly():
        path = (
            _lm(fit, HC("HC0"), dates)
            if linear is None
            else _f(linear, linear.resid[:, None], dates)[0]
        )
        if (pvalue := limit.sf(float(path.max()))) > _LEVEL:
            return
        if linear is None or n > _LONG:
            pvalue = limit.sf(float(_lm(fit, HAC(), dates).max()))
        else:
            sieve = Resampling("sieve", 199, 0)
            draws = (AGGREGATES["sup"](_f(*batch, dates)) for batch in sieve.draws(Null(linear)))
            pvalue = sieve.law(draws).sf(path.max())
    if pvalue <= _LEVEL:
        date = as_text(fit.labels.index[dates[path.argmax()] - 1])
        warn(
            f"The history is not stable: it breaks after {date} ({p_is(pvalue)}), so an alarm may "
            "say nothing of the new rows. Start the history after that break."
        )


def _f(fit: LeastSquares, U: FloatArray, dates: IntArray) -> FloatArray:
    rss = np.maximum(Regimes.of(fit).split_rss(U)[dates - 1], 1e-30 * fit.rss)
    return np.asarray(((U**2).sum(axis=0) / rss - 1).T * (len(U) - 2 * fit.sample.k))


def _lm(fit: Fit, cov: Cov, dates: IntArray) -> FloatArray:
    sums, t = np.cumsum(fit.scores @ decorrelator(fit, cov), axis=0)[dates - 1], dates / fit.nobs
    return np.asarray((sums**2).sum(axis=1) / (t * (1 - t)))
