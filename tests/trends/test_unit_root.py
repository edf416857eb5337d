import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

from sclib import unit_root_test
from tests.trends.test_breaks import design


@pytest.mark.parametrize("shape", ["jump", "kink", "both"])
def test_the_path_is_one_regression_for_each_date(shape):
    y, x = np.random.default_rng(0).standard_normal(60).cumsum(), np.sin(np.arange(60))
    X, steps = sm.add_constant(x), np.diff(y, prepend=np.nan)
    own = np.c_[np.roll(y, 1), np.roll(steps, 1), np.roll(steps, 2)]
    right = [
        sm.OLS(steps[3:], np.c_[own, design(X, [b], shape)][3:]).fit().tvalues[0]
        for b in range(10, 52)
    ]
    assert_allclose(unit_root_test((y, X), shape=shape, lags=2, reps=99).path, right)


@pytest.mark.parametrize(("shape", "printed"), [("jump", -4.80), ("kink", -4.42), ("both", -5.08)])
def test_the_limit_law_has_zivot_and_andrews_critical_values(shape, printed, nile):
    found = unit_root_test("flow ~ 1", nile, shape, method="limit", reps=999)
    assert found.critical_value(0.05) == pytest.approx(printed, abs=0.12)  # three standard errors


def test_p_values_have_no_edge():
    noise = np.random.default_rng(1).standard_normal(400)
    near, far = (unit_root_test(noise[:n], lags=0, reps=199).pvalue for n in (80, 400))
    assert 0 < far < near < 1e-4


def test_aic_finds_the_lags():
    steps = lfilter([1], [1, 0, 0, -0.6], np.random.default_rng(2).standard_normal(300))
    right = adfuller(steps.cumsum(), 15, "ct", result_object=True).lags
    for method in ("simulated", "sieve"):
        found = unit_root_test(steps.cumsum(), method=method, reps=99)
        assert found.lags == right
        assert found.pvalue > 0.05


WALK = np.random.default_rng(3).standard_normal(100).cumsum()


@pytest.mark.parametrize("shape", ["jump", "kink", "both"])
def test_perrons_regression_has_a_dummy_after_the_date(shape):
    y, steps = WALK, np.diff(WALK, prepend=np.nan)
    own = np.c_[np.roll(y, 1), np.roll(steps, 1), np.roll(steps, 2), np.arange(100) == 40]
    right = sm.OLS(steps[3:], np.c_[own, design(np.ones((100, 1)), [40], shape)][3:]).fit()
    years = pd.Series(y, pd.period_range("1901", periods=100, freq="Y"))
    found = unit_root_test(years, shape=shape, lags=2, reps=99, at=1940)
    assert found.statistic == pytest.approx(right.tvalues[0])
    assert (found.position, len(found.path)) == (40, 1)
    assert repr(found).startswith("Perron")


@pytest.mark.parametrize("method", ["simulated", "sieve", "limit"])
def test_a_crash_under_the_null_changes_nothing(method):
    calm, crashed = (
        unit_root_test(WALK - size * (np.arange(100) >= 40), lags=0, at=40, method=method, reps=99)
        for size in (0, 50)
    )
    assert_allclose([crashed.statistic, crashed.pvalue], [calm.statistic, calm.pvalue])


@pytest.mark.parametrize(("shape", "printed"), [("jump", -3.76), ("both", -4.24)])
def test_the_limit_has_perrons_critical_values(shape, printed):
    found = unit_root_test(WALK, shape=shape, at=50, method="limit", reps=9999)
    assert found.critical_value(0.05) == pytest.approx(printed, abs=0.12)  # his are simulated too


@pytest.mark.parametrize(
    ("at", "words"), [(4, "0 observations before"), (100, "0 after"), (0, "labels none")]
)
def test_a_known_date_needs_observations_on_both_sides(at, words):
    with pytest.raises(ValueError, match=words):
        unit_root_test(WALK, lags=3, at=at)


def calendar(index):
    days = (index - index[0]).days.to_numpy()
    table = {"y": WALK[: len(index)], "t": np.arange(1.0, len(index) + 1), "day": days}
    return pd.DataFrame(table | {"month": index.month, "weekday": index.day_of_week}, index)


MONTHS = pd.date_range("2000", periods=100, freq="MS")


@pytest.mark.parametrize(
    ("index", "terms"),
    [
        (MONTHS, "C(month) + I(t**2) + np.log(t)"),
        (MONTHS[:30], "np.sqrt(t) + np.cos(t)"),
        (MONTHS, "C(month, contr.sum) + I(t > 30) + np.maximum(t - 60, 0) + I(t * (t > 80))"),
        (MONTHS, "month + month:t + np.round(np.sin(2 * np.pi * t / 52.18), 5)"),
        (MONTHS, "bs(t, df=6)"),
        (MONTHS.delete([20, 50, 51]), "t + np.sin(np.pi * month / 6)"),
        (pd.bdate_range("2000", periods=102).delete([20, 50]), "C(weekday) + np.cos(day / 58.1)"),
    ],
)
def test_deterministic_regressors_pass(index, terms):
    assert unit_root_test(f"y ~ {terms}", calendar(index), lags=0, reps=99).statistic < 0


@pytest.mark.parametrize("n", [20, 100])
@pytest.mark.parametrize(
    "make",
    [
        lambda e: e,
        lambda e: e.cumsum(),
        lambda e: 1e9 + (e + 50).cumsum(),
        lambda e: e.cumsum().cumsum(),
        lambda e: (2 * e).cumsum().round(),
        lambda e: np.exp(e.cumsum() / 20),
    ],
)
def test_random_regressors_are_refused(make, n):
    x = make(np.random.default_rng(4).standard_normal(n))
    with pytest.raises(ValueError, match=r"not 'x'.*cointegration_test"):
        unit_root_test("y ~ x", {"y": WALK[:n], "x": x})


def test_the_limit_depends_on_a_curved_trend_and_not_on_seasons():
    plain, seasonal, curved = (
        unit_root_test(f"y ~ {terms}", calendar(MONTHS), at="2004-01", method="limit", reps=199)
        for terms in ("1", "C(month)", "I(t**2)")
    )
    assert seasonal.critical_value() == pytest.approx(plain.critical_value())
    assert curved.critical_value(0.5) < plain.critical_value(0.5) - 0.2


def test_a_jump_that_hides_autocorrelated_steps_gets_a_caution_and_the_sieve_allows_for_it():
    def walk(seed):
        steps = lfilter([1], [1, 0.5], np.random.default_rng(seed).normal(size=100))
        return steps.cumsum() + 30 * (np.arange(100) > 49)

    assert "hides that from the lags" in repr(unit_root_test(walk(0), at=50, reps=99))
    tests = [unit_root_test(walk(s), at=50, method="sieve", reps=99) for s in range(40)]
    assert sum(test.pvalue <= 0.05 for test in tests) <= 5


def test_a_perfect_fit_and_an_order_that_is_not_time_are_named():
    t, rng = np.arange(60), np.random.default_rng(0)
    with pytest.raises(ValueError, match="perfectly"):
        unit_root_test(3.7 * (t + 5.0 * (t > 30)), at=31)
    table = pd.DataFrame({"y": rng.normal(size=60).cumsum(), "z": rng.normal(size=60), "t": t})
    unit_root_test("y ~ 1", table, order_by="t", reps=99)
    with pytest.warns(UserWarning, match="one step in time"):
        unit_root_test("y ~ 1", table, order_by="z", reps=99)


def test_a_p_value_beyond_the_draws_prints_as_a_bound():
    noise = np.random.default_rng(0).normal(size=200)
    assert "below 0.01" in repr(unit_root_test(noise, lags=0, reps=99))
