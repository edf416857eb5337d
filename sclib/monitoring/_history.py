"""Monitoring presumes a stable history. This is the check of that."""

from sclib._common import p_is, quietly, warn
from sclib.covariance import HAC
from sclib.fluctuation import score_process_of
from sclib.ftests import f_statistics_of
from sclib.regression import Fit

_LEVEL, _TRIM = 0.01, 0.15
_LONG = 2000  # observations, from which the limit distribution will do


def warn_of_unstable_history(fit: Fit) -> None:
    """Warn of a break that autocorrelation and a changing variance cannot explain."""
    n, trimmed = fit.nobs, max(int(fit.nobs * _TRIM), fit.k + 1)
    if n < max(2 * trimmed + 2, 12) or not len(fit.axis.cuts(trimmed, n - trimmed)):
        return
    with quietly():
        if fit.least_squares is None:
            scores = score_process_of(fit)
            position, plain = scores._peak("sup-lm"), scores.test("sup-lm")
        else:
            statistics = f_statistics_of(fit.least_squares, _TRIM)
            position, plain = statistics.position, statistics.test()
        if plain.pvalue > _LEVEL:
            return
        if fit.least_squares is None or n > _LONG:
            pvalue = score_process_of(fit, cov=HAC()).test("sup-lm").pvalue
        else:
            pvalue = statistics.test(method="sieve", reps=199).pvalue
    if pvalue <= _LEVEL:
        warn(
            f"The history is not stable: it breaks after {fit.axis.name(position)} "
            f"({p_is(pvalue)}), so an alarm may say nothing of the new rows. Start the history "
            "after that break."
        )
