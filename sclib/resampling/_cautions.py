"""When a p-value is known to be far off, and what cures it."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import FloatArray, listed
from sclib.models import Sample
from sclib.regression import demeaned, sums
from sclib.resampling._draws import Null
from sclib.resampling._feedback import Feedback
from sclib.resampling._panels import PanelSieve

_CURE = 'Use method="sieve".'


def caution(null: Null, method: str, cov: Any, tested: float = 0) -> str | None:
    """For a test's printed result. `tested` counts the changes in an F or Wald statistic."""
    fit, n = null.fit, null.fit.sample.nobs
    if fit.sample.origin.method(method) == "sieve":
        return None
    if fit.sample.axis.units is not None:
        return _of_a_panel(null, method, cov)
    is_hac = cov is not None and not getattr(cov, "_is_timeless", False)
    is_limit = method in ("published", "limit")
    if cov is not None and is_limit and n < (500 if is_hac else 80) * tested:
        return f"With cov= and only {n} rows, this p-value is often much too small. {_CURE}"
    if is_hac and is_limit:
        return None
    # A break makes residuals look persistent and uneven, so it must go before they are judged.
    may_be_uneven = cov is None and method != "bootstrap" and tested > 0
    if not (_is_persistent(fit.resid) or may_be_uneven):
        return None
    resid = null.tested_resid(fit.resid[:, None])[:, 0]
    if resid @ resid <= 1e-20 * fit.rss:
        return None
    if _is_persistent(resid):
        return f"The errors are autocorrelated, which this p-value does not allow for. {_CURE}"
    if may_be_uneven and _is_uneven(resid, ((fit.sample.X @ fit.whitener) ** 2).sum(axis=1)):
        return f"The errors' variance changes, which this p-value does not allow for. {_CURE}"
    return None


def with_integration_caution(doubt: str | None, sample: Sample) -> str | None:
    """A test's caution, after one about regressors that look integrated, which no method cures."""
    if not (names := [repr(sample.columns[j]) for j in _integrated_columns(sample)]):
        return doubt
    return (
        f"{listed(names)} {'look' if names[1:] else 'looks'} integrated, and this p-value presumes "
        "stationary regressors. Test for a long-run relation with cointegration_test, and for its "
        f"breaks with dols as the model, or else use differences. {doubt or ''}"
    ).strip()


def _integrated_columns(sample: Sample) -> list[int]:
    """The random regressors that stray from their trends as slowly as a random walk does.

    The ratio of squared steps to squares is about 2·(1 − ρ). For nine in ten detrended walks it
    is below 35/n. A short sample must also show ρ above 0.75.
    """
    origin, axis, n = sample.origin, sample.axis, sample.nobs
    if origin.is_long_run or not origin.is_least_squares or axis.is_cross_section or axis.units:
        return []
    t, slow = np.linspace(-1, 1, n), []
    for j, x in enumerate(map(sample.unweighted, sample.X.T)):
        if j == sample.intercept:
            continue
        e = x - x.mean()
        e -= t * (t @ e) / (t @ t)
        if axis.times is not None and n >= 48:  # quarters and months, whose steps hide a walk
            e = demeaned(e[:, None], pd.factorize(axis.slots % 12)[0])[:, 0]
        steps = np.diff(e)
        if steps @ steps < min(35 / n, 0.5) * (e @ e) and not _is_sorted(x, sample):
            slow.append(j)
    if not (slow := sample.random_columns(slow)) or (own := Feedback.of(sample)) is None:
        return slow
    return [j for j in slow if j not in own.columns]  # a break makes the response's lags look so


def _is_sorted(x: FloatArray, sample: Sample) -> bool:
    """Whether undated observations stand in the order of x, as a sorted cross-section's do."""
    steps = np.diff(x)
    return sample.axis.times is None and bool((steps >= 0).all() or (steps <= 0).all())


def _of_a_panel(null: Null, method: str, cov: Any) -> str | None:
    """Independent errors' scores sum to about the root of their squares in each period."""
    fit, axis = null.fit, null.fit.sample.axis
    resid, periods = null.tested_resid(fit.resid[:, None]), int(axis.extent[-1])
    if getattr(cov, "_noun", None) == "period" and method in ("published", "limit"):
        doubt = f"With cov= and only {periods} periods, this p-value is often far off. {_CURE}"
        return doubt if periods < 500 else None
    scores = np.column_stack([resid, fit.sample.X @ fit.whitener * resid])
    ratios = (sums(scores, axis.extent[1:] - 1) ** 2).sum(axis=0) / (
        (scores**2).sum(axis=0) + 1e-300
    )
    if method != "bootstrap" and ratios.max() > special.chdtri(periods, 0.005) / periods:
        return (
            "The units share shocks, or a break that is not tested, which this p-value does not "
            f"allow for. {_CURE}"
        )
    bias = (fit.sample.origin.effects != "none") / periods  # of taking out the units' means
    rho = PanelSieve.of(axis).fitted(resid[:, 0]).sum() + bias
    if cov is None and rho > max(0.15, 2.5 / np.sqrt(len(axis))):
        return f"The errors are autocorrelated, which this p-value does not allow for. {_CURE}"
    return None


def _is_persistent(u: FloatArray) -> bool:
    return bool(abs(u[1:] @ u[:-1]) > max(0.15, 2.5 / np.sqrt(len(u))) * (u @ u))


def _is_uneven(u: FloatArray, leverage: FloatArray) -> bool:
    """Whether the squares go with leverage or with time: Koenker's test, at 0.1%."""
    squares = u**2 - np.mean(u**2)
    drivers = np.column_stack([leverage - leverage.mean(), np.linspace(-1, 1, len(u))])
    explained = drivers @ np.linalg.lstsq(drivers, squares, rcond=1e-10)[0]
    return bool(len(u) * (explained @ explained) > 13.8 * (squares @ squares))
