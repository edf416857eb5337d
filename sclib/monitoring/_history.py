"""Monitoring presumes a stable history. This is the check of that, and the search for one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sclib._common import Label, Model, TestResult, fraction, p_is, quietly, warn
from sclib.covariance import HAC
from sclib.fluctuation import score_process_of
from sclib.ftests import f_statistics_of
from sclib.models import Sample, as_sample, confirm_refit
from sclib.regression import Fit, as_fit, least_squares, linear_fit, solve_identified

_ALPHA, _WARNING_LEVEL, _LEAST_ALPHA = 0.05, 0.01, 0.001
_TRIM = 0.05  # less than is usual, since a recent break matters most
_LONG = 2000  # observations, from which the limit distribution will do


def stable_history(model: Model, data: Any = None, alpha: float = _ALPHA) -> Label:
    """The label at which the latest stable stretch of the data begins.

    The sample is tested for a break. If it has one, the observations up to that break are dropped
    and the rest is tested again, until a test no longer rejects. The test is supF, whose p-value
    comes from the sieve bootstrap and so allows for autocorrelated and heteroskedastic errors.
    Models other than least squares get the sup-LM test of their scores.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted result
    data : DataFrame, optional
        The variables of a formula.
    alpha : float
        The level of each test, and so about the chance of cutting a history that is stable.

    Returns
    -------
    label
        That of the first observation after the last break, or the data's first if there is no
        break. ``data.loc[label:]`` is a history for `monitor`, and `Monitor.restart` takes it.

    Examples
    --------
    >>> import sclib
    >>> print(sclib.stable_history("flow ~ 1", sclib.datasets.load("nile")))
    1899

    References
    ----------
    Andrews (1993), Tests for parameter instability and structural change with unknown change
    point, Econometrica 61. Verbesselt, Zeileis and Herold (2012), Near real-time disturbance
    detection using satellite image time series, Remote Sensing of Environment 123, choose a
    history for the same purpose, by a CUSUM test in reverse order.
    """
    if fraction("alpha", alpha) < _LEAST_ALPHA:
        raise ValueError(f"alpha={alpha!r} is too small to simulate; use {_LEAST_ALPHA} or more.")
    sample = as_sample(model, data)
    if (fit := sample.origin.fit) is None or sample.origin.is_least_squares:
        least_squares(sample)  # refuses what no part of the sample could be fitted to
    else:
        fit.require("dating" if "dating" in fit.uses else "monitoring")
        confirm_refit(fit)
    start, is_tested = _stable_start(sample, 0, alpha)
    if start == 0 and not is_tested:
        raise ValueError(
            f"n = {sample.nobs} observations at {len(sample.axis.edges) - 1} distinct dates are "
            f"too few to test for a break. With k = {sample.k}, it takes {_fewest(sample)}, and a "
            f"change of date with {_TRIM:.0%} of them on each side."
        )
    if not is_tested:
        warn(
            f"The {sample.nobs - start} observations from {sample.axis.name(start + 1)} on follow "
            "the last break, but they are too few or too alike to be tested for stability."
        )
    return sample.axis.labels[start] if start else sample.axis.timeline.labels[0]


def warn_of_unstable_history(sample: Sample) -> None:
    """Warn of a break that autocorrelation and a changing variance cannot explain."""
    found = _test(sample, _WARNING_LEVEL)
    if found is None or found.pvalue > _WARNING_LEVEL:
        return
    start, is_tested = _stable_start(sample, found.position, _ALPHA)
    first = sample.axis.name(start + 1)
    advice = (
        f"Its latest stable stretch begins at {first}; start the history there."
        if is_tested
        else f"Start the history at {first}, once more observations have arrived."
    )
    warn(
        f"The history is not stable: it breaks after {sample.axis.name(found.position)} "
        f"({p_is(found.pvalue)}), so an alarm may say nothing of the new rows. {advice}"
    )


@dataclass(frozen=True)
class _Break:
    """The likeliest break of a sample, and the p-value of the test for one."""

    position: int
    pvalue: float


def _stable_start(sample: Sample, start: int, alpha: float) -> tuple[int, bool]:
    """The position of the last break from `start` on, and whether the rest could be tested."""
    while (found := _test(sample[start:], alpha)) is not None and found.pvalue <= alpha:
        start += found.position
    return start, found is not None


def _fewest(sample: Sample) -> int:
    return max(2 * sample.k + 4, 12)


def _test(sample: Sample, alpha: float) -> _Break | None:
    """None if the sample cannot be tested. Only a p-value within `alpha` is worked out in full."""
    n, trimmed = sample.nobs, max(int(sample.nobs * _TRIM), sample.k + 1)
    if n < _fewest(sample) or not len(sample.axis.cuts(trimmed, n - trimmed)):
        return None
    with quietly():
        if sample.origin.is_least_squares:
            return _f_test(sample, alpha)
        # What follows a break may not identify the model, as when all its counts are zero.
        with suppress(ValueError, np.linalg.LinAlgError):
            return _score_test(sample, alpha)
    return None


def _f_test(sample: Sample, alpha: float) -> _Break | None:
    if (fit := solve_identified(sample)).is_perfect:
        return None
    statistics = f_statistics_of(fit, _TRIM)
    pvalue = _pvalue(statistics.test, linear_fit(fit), alpha)
    if pvalue <= alpha:  # the test needs its trimming, but the break may lie beyond it
        statistics = f_statistics_of(fit, 1 / sample.nobs)
    return _Break(statistics.position, pvalue)


def _score_test(sample: Sample, alpha: float) -> _Break:
    assert sample.origin.fit is not None
    model = sample.origin.fit.refit(sample.y, sample.X, sample.rows)
    model.index = sample.axis.labels
    scores = score_process_of(fit := as_fit(model))
    # Under frequency weights, an observation has several scores.
    position = int(np.asarray(fit.rows)[: scores._peak("sup-lm", _TRIM)].max()) + 1
    return _Break(position, _pvalue(partial(scores.test, "sup-lm", trim=_TRIM), fit, alpha))


def _pvalue(test: Callable[..., TestResult], fit: Fit, alpha: float) -> float:
    """The quick p-value for independent errors or, where that rejects, one that allows for more."""
    if (pvalue := test().pvalue) > alpha:
        return pvalue
    if fit.nobs > _LONG:
        return score_process_of(fit, cov=HAC()).test("sup-lm", trim=_TRIM).pvalue
    return test(method="sieve", reps=max(199, int(2 / alpha) - 1)).pvalue
