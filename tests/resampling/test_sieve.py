from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.stattools import pacf_burg

import sclib
from sclib.models import linear_sample
from sclib.regression import Regimes, continued, least_squares
from sclib.resampling import (
    Feedback,
    autoregression,
    bic_order,
    burg,
    innovations,
    with_further_breaks,
)
from tests.support import monthly


def persistent(seed, n=100, rho=0.7):
    return lfilter([1], [1, -rho], np.random.default_rng(seed).standard_normal(n + 50))[50:]


def test_burg_agrees_with_statsmodels_and_inverts_the_autoregression():
    u = persistent(0)[:, None]
    partials = burg(u, 3)
    assert_allclose(partials[:, 0], pacf_burg(u[:, 0], 3, demean=False)[0][1:])
    assert_allclose(autoregression(innovations(u, partials), partials), u)


def test_bic_finds_a_seasonal_lag():
    shocks = np.random.default_rng(0).standard_normal(400)
    assert bic_order(lfilter([1], [1, 0, 0, 0, -0.7], shocks)) == 4


@pytest.mark.parametrize(
    "formula",
    ["y ~ lag(y) + x", "y ~ center(lag(y, 12)) + lag(diff(y))", "diff(y) ~ lag(y) + lag(x)"],
)
def test_lags_are_rebuilt_as_the_formula_would_build_them(formula):
    data = monthly()
    sample = linear_sample(formula, data)
    feedback, change = Feedback.of(sample), np.random.default_rng(1).standard_normal(sample.nobs)
    params = np.full(sample.k, -0.2)
    moved = feedback.moved(sample, change, feedback.slopes(params))
    assert_allclose(moved.y - moved.X @ params, sample.y - sample.X @ params + change)
    shift = moved.y - sample.y
    data.loc[sample.axis.labels, "y"] += shift.cumsum() if formula.startswith("diff") else shift
    again = linear_sample(formula, data)
    assert_allclose(np.diff(moved.X, axis=0)[1:], np.diff(again.X, axis=0)[1:], atol=1e-9)


@pytest.mark.parametrize("level", [0, 1e6])
@pytest.mark.parametrize(
    "term", ["lag(x)", "t", "I(1990 + t / 12)", "C(t % 12)", "I(1 * (t > 50))"]
)
def test_other_regressors_are_not_taken_for_lags(term, level):
    data = monthly().assign(t=range(80), y=lambda d: d["y"] + level)
    assert Feedback.of(linear_sample(f"y ~ {term}", data)) is None


def test_trends_and_seasons_run_on():
    t = np.arange(90.0)
    X = np.column_stack([t**0, 1990 + t / 12, t**2, t % 12 == 3, np.sin(np.pi * t / 2), t == 7])
    found = continued(X[:40], np.arange(90))
    assert_allclose(found[:, :5], X[:, :5], atol=1e-8)
    assert np.isnan(found[40:, 5]).all()


SIEVE = {"method": "sieve", "reps": 19}
TESTS = {
    "cusum": lambda y: sclib.fluctuation_process(y).test(**SIEVE),
    "me": lambda y: sclib.fluctuation_process(y, kind="me", dynamic=True).test(**SIEVE),
    "score": lambda y: sclib.score_process(y).test("sup-lm", **SIEVE),
    "scores": lambda y: sclib.score_process(pd.DataFrame({"s": y - y.mean()})).test(**SIEVE),
    "supF": lambda y: sclib.f_statistics(y, cov=sclib.HAC()).test(**SIEVE),
    "chow": lambda y: sclib.chow_test(y, at=50, **SIEVE),
    "udmax": lambda y: sclib.breakpoints(y, max_breaks=2).test(**SIEVE),
    "gaussian": lambda y: sclib.breakpoints(y, objective="gaussian").test(1, **SIEVE),
}


@pytest.mark.parametrize("name", TESTS)
def test_persistence_is_no_break_but_a_step_is(name):
    """Without the sieve, most of these reject half of all stable samples."""
    stable = [TESTS[name](persistent(seed)).pvalue for seed in range(30)]
    assert np.sum(np.array(stable) <= 0.05) <= 5
    assert 0.3 < np.mean(stable) < 0.75
    if name != "me":  # whose lag takes up a step
        assert TESTS[name](persistent(0, rho=0.2) + 4 * (np.arange(100) >= 50)).pvalue == 0.05


def test_sequential_selection_stops_at_the_real_breaks():
    y = persistent(3, 200) + 9 * (np.arange(200) >= 80)
    fits = sclib.breakpoints(y)
    assert fits.select("sequential", method="sieve", reps=99).positions == (80,)
    assert "sieve" in repr(fits.select("sequential"))


MIDDLE_THIRD = np.repeat([0.0, 1, 0], [33, 34, 33])
ZIGZAG = np.repeat([0.0, 1, 0, 1], 25)
REVERSING = TESTS | {
    "supF": lambda y: sclib.f_statistics(y).test(**SIEVE),
    "mosum": lambda y: sclib.fluctuation_process(y, kind="ols-mosum").test(**SIEVE),
    "chow": lambda y: sclib.chow_test(y, at=32, **SIEVE),
    "supF(1)": lambda y: sclib.breakpoints(y, max_breaks=1).test(1, **SIEVE),
    "fixed": lambda y: sclib.f_statistics("y ~ t", {"y": y, "t": range(100)}, fixed="t").test(
        **SIEVE
    ),
    "trend": lambda y: sclib.trend_breaks(y, shape="jump", max_breaks=1).test(1, **SIEVE),
}


@pytest.mark.parametrize("name", [name for name in REVERSING if name != "me"])
def test_a_shift_that_reverses_is_not_taken_for_persistence(name):
    for seed in range(3):
        assert REVERSING[name](persistent(seed, rho=0) + 8 * MIDDLE_THIRD).pvalue == 0.05


@pytest.mark.parametrize(("mean", "breaks"), [(MIDDLE_THIRD, (33, 67)), (ZIGZAG, (25, 50, 75))])
def test_sequential_selection_finds_every_edge_in_persistent_errors(mean, breaks):
    for seed in range(3):
        fits = sclib.breakpoints(persistent(seed, rho=0.5) + 9 * mean)
        assert fits.select("sequential", alpha=0.02, method="sieve", reps=99).positions == breaks


def test_the_sieve_allows_for_as_many_breaks_as_the_test():
    y = persistent(0, 240, rho=0.5) + 6 * (np.arange(240) // 20 % 2)
    assert sclib.breakpoints(y, h=0.05, max_breaks=12).test(**SIEVE).pvalue == 0.05


def test_a_shift_that_reverses_draws_no_caution():
    assert sclib.f_statistics(persistent(0, rho=0) + 8 * MIDDLE_THIRD).test().caution is None


@pytest.mark.parametrize("fixed", [(), (1,), (0, 2)])
def test_the_next_break_is_the_best_one_at_a_cut(fixed):
    rng, t = np.random.default_rng(0), np.arange(60)
    X = np.column_stack([t**0, rng.standard_normal(60), t > 44])
    fit, is_cut = least_squares(linear_sample((rng.standard_normal(60), X))), np.arange(61) % 3 == 0
    regimes, Y = Regimes.of(fit, fixed), rng.standard_normal((10, 60))

    def rss(y, at):
        design = np.hstack([X, np.delete(X, fixed, axis=1) * (t >= at)[:, None]])
        return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)

    found = regimes.with_next_break(regimes.fits(Y, ()), Y, is_cut, 6).edges[:, 1]
    assert found.tolist() == [min(range(6, 55, 3), key=partial(rss, y)) for y in Y]


def test_further_breaks_split_no_tie_and_leave_persistence_alone():
    data = {"y": persistent(0, rho=0) + 8 * MIDDLE_THIRD, "x": np.arange(100) // 5}
    fit = least_squares(linear_sample("y ~ 1", data, "x"))
    U = np.column_stack([fit.resid, persistent(1)])
    dip, stable = with_further_breaks(fit, (), U, np.array([[35], [35]]))
    assert {35, 65} <= set(dip)
    assert not (dip % 5).any()
    assert stable[stable < 100].tolist() == [35]


def test_counts_take_the_sieve():
    counts = np.random.default_rng(0).poisson(np.exp(2 + persistent(0, 150) / 3))
    process = sclib.score_process(smf.poisson("y ~ 1", pd.DataFrame({"y": counts})).fit(disp=0))
    assert "autocorrelated" in process.test().caution
    assert process.test(method="sieve", reps=99).pvalue > 3 * process.test().pvalue


def test_a_doubtful_p_value_names_the_cure(nile):
    assert sclib.f_statistics("flow ~ 1", nile).test().caution is None  # a break is not persistence
    assert "sieve" in repr(sclib.f_statistics(persistent(0)).test())
    robust = sclib.f_statistics("flow ~ 1", nile, cov=sclib.HAC())
    assert "sieve" in robust.test().caution
    assert robust.test(**SIEVE).caution is None
