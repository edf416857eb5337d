"""Likelihood-ratio intervals, against regressions fitted one by one."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf

import sclib
from sclib import breakpoints
from sclib.dating._profile import _rss
from tests.support import regression, rss, seeds

CRITICAL = 7.35  # Hansen (2000), Table 1, at 95%


@settings(max_examples=10)
@given(seeds)
def test_the_profile_is_that_of_generalised_least_squares(seed):
    (y, X), partials, cuts = regression(seed, 50, 3, 1.0), np.array([0.6, -0.3]), np.arange(3, 48)
    ar = [1, -0.6 * 1.3, 0.3]
    root = np.linalg.inv(np.linalg.cholesky(toeplitz(arma_acovf(ar, [1], 50))))
    steps = (X[:, :2] * (np.arange(50) >= b)[:, None] for b in cuts)
    right = [rss(root @ y, root @ np.hstack([X, step])) for step in steps]
    assert_allclose(_rss(y, X, X[:, :2], partials, cuts), right)


def test_a_thresholds_interval_is_hansens():
    # Errors of one size have no unevenness to allow for.
    y = np.random.default_rng(0).permutation(np.tile([-1.0, 1.0], 60)) + (np.arange(120) >= 50)
    fit = breakpoints(y, order_by=np.arange(120) ** 2.0).select(1)
    costs = np.array([rss(y, np.column_stack([y**0, np.arange(120) >= b])) for b in range(1, 120)])
    kept = 1 + np.flatnonzero(117 * np.log(costs / costs.min()) <= CRITICAL)
    row = fit.confint(method="lr").iloc[0]
    assert (row["lower"], row["upper"]) == (kept[0], kept[-1])
    assert row["lower_threshold"] == (kept[0] - 1) ** 2


def test_it_covers_a_small_shift_in_persistent_errors_where_bais_does_not(recwarn):
    covered = []
    for seed in range(100):
        noise = lfilter([1], [1, -0.7], np.random.default_rng(seed).standard_normal(150))[50:]
        fit = breakpoints(noise + 0.7 * (np.arange(100) >= 40), max_breaks=1).select(1)
        rows = fit.confint(method="lr").iloc[0], fit.confint(cov=sclib.HAC()).iloc[0]
        covered.append([row["lower"] <= 40 <= row["upper"] for row in rows])
    ours, bais = np.mean(covered, axis=0)
    assert ours >= 0.92 > bais


def test_a_counts_interval_is_within_the_profile_of_its_likelihood():
    y = np.random.default_rng(1).poisson(np.repeat([3, 6], 50))
    row = breakpoints(sm.Poisson(y, y**0).fit(disp=0)).select(1).confint(method="lr").iloc[0]
    parts = [np.split(y, [b]) for b in range(15, 86)]
    deviances = np.array(
        [sum(-2 * stats.poisson.logpmf(p, p.mean()).sum() for p in two) for two in parts]
    )
    narrow, wide = (
        15 + np.flatnonzero(deviances - deviances.min() <= c * CRITICAL) for c in (1, 2)
    )
    assert wide[0] <= row["lower"] <= narrow[0]
    assert narrow[-1] <= row["upper"] <= wide[-1]


T, NOISE = np.arange(150), np.random.default_rng(2).standard_normal(150)
FITS = {
    "two breaks": lambda: breakpoints(NOISE + 3 * (T >= 50) - 3 * (T >= 100)).select(2),
    "fixed": lambda: breakpoints(
        "y ~ x", pd.DataFrame({"y": NOISE + 3 * (abs(T - 74.5) < 25), "x": NOISE[::-1]}), fixed="x"
    ).select(2),
    "gaussian": lambda: breakpoints(
        NOISE * (1 + 4 * (abs(T - 74.5) < 25)), objective="gaussian"
    ).select(2),
    "variance": lambda: sclib.variance_breaks(NOISE * (1 + 4 * (abs(T - 74.5) < 25))).select(2),
    "kinks": lambda: sclib.trend_breaks(NOISE + np.clip(T, 49, 99) / 2).select(2),
    "segment": lambda: sclib.segment(NOISE + 3 * (abs(T - 74.5) < 25)),
    "no noise": lambda: breakpoints(1.0 * (abs(T - 74.5) < 25)).select(2),
}


@pytest.mark.parametrize("name", FITS)
def test_every_partition_has_one(name):
    table = FITS[name]().confint(method="lr")
    assert (table["lower"] <= [50, 100]).all()
    assert (table["upper"] >= [50, 100]).all()
    assert (table["upper"] - table["lower"]).max() < 25


def test_no_break_has_no_interval_and_cov_is_refused(nile):
    found = breakpoints("flow ~ 1", nile)
    assert found.select(0).confint(method="lr").empty
    with pytest.raises(ValueError, match="leave out cov"):
        found.select(1).confint(cov=sclib.HAC(), method="lr")
