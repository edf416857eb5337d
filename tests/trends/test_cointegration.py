import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

from sclib import cointegration_test


def related(seed=0, n=80, rho=0.5, shift=0.0):
    """A monthly frame for "y ~ x + z", whose regressors are walks."""
    x, z, e = np.random.default_rng(seed).standard_normal((3, n))
    y = x.cumsum() - z.cumsum() + lfilter([1], [1, -rho], e + x) + shift * (np.arange(n) >= n // 2)
    index = pd.period_range("2000-01", periods=n, freq="M")
    return pd.DataFrame({"y": y, "x": x.cumsum(), "z": z.cumsum()}, index)


def residuals(data, b, shape, others=()):
    t, x = (data.index - data.index[0]).map(lambda step: step.n).to_numpy(), data[["x", "z"]]
    after = np.arange(len(data)) >= b
    extra = {"level": [], "trend": [t], "regime": [x.to_numpy() * after[:, None]]}[shape]
    return sm.OLS(data["y"], np.column_stack([t**0, after, x, *extra, *others])).fit().resid


@pytest.mark.parametrize("lags", [0, 3])
@pytest.mark.parametrize("shape", ["level", "trend", "regime"])
def test_the_path_is_a_dickey_fuller_test_for_each_date(shape, lags):
    data = related()
    each = (residuals(data, b, shape) for b in range(13, 69))
    right = [adfuller(e, lags, "n", None, result_object=True).statistic for e in each]
    found = cointegration_test("y ~ x + z", data, shape, lags, reps=99)
    assert_allclose(found.path, right)
    assert found.date == data.index[12 + np.argmin(right)]


def test_lags_respect_gaps_and_seasons_do_not_shift():
    data = related().assign(winter=lambda d: 1.0 * (d.index.month < 3))
    data = data.drop(data.index[[30, 31, 50]])

    def statistic(b):
        e = residuals(data, b, "regime", [data["winter"]]).resample("M").asfreq()
        X = pd.concat([e.shift(), e.diff().shift(), e.diff().shift(2)], axis=1).to_numpy()
        return sm.OLS(e.diff().to_numpy(), X, missing="drop").fit().tvalues[0]

    found = cointegration_test("y ~ winter + x + z", data, "regime", 2, reps=99)
    assert_allclose(found.path, [*map(statistic, range(12, 67))])


def test_aic_finds_the_lags_at_the_most_promising_date():
    data = related(n=200, shift=20)
    data["y"] += lfilter([3], [1, 0, 0, -0.7], np.random.default_rng(1).standard_normal(200))
    b = cointegration_test("y ~ x + z", data, lags=0, reps=99).position
    right = adfuller(residuals(data, b, "level"), 14, "n", result_object=True).lags
    assert cointegration_test("y ~ x + z", data, reps=99).lags == right > 0


@pytest.mark.parametrize(
    ("formula", "shape", "printed"),
    [("y ~ x", "level", -4.61), ("y ~ x", "trend", -4.99), ("y ~ x + z", "regime", -5.50)],
)
def test_the_limit_has_gregory_and_hansens_critical_values(formula, shape, printed):
    found = cointegration_test(formula, related(), shape, method="limit", reps=999)
    assert found.critical_value(0.05) == pytest.approx(printed, abs=0.15)  # three standard errors


def test_a_regressor_that_drifts_acts_as_a_trend():
    data = related(n=200)
    still, drifting = (
        cointegration_test("y ~ x", data.assign(x=x), lags=0).critical_value(0.5)
        for x in (data["x"], data["x"] + np.arange(200))
    )
    assert drifting < still - 0.1


@pytest.mark.parametrize("method", ["simulated", "sieve"])
def test_it_tells_a_shifted_relation_from_related_walks(method):
    shifted, walks = (
        cointegration_test("y ~ x + z", data, method=method, reps=199)
        for data in (related(n=200, shift=15), related(n=200, rho=1))
    )
    assert shifted.pvalue < 0.01
    assert abs(shifted.position - 100) <= 2
    assert walks.pvalue > 0.05
    assert repr(pickle.loads(pickle.dumps(walks))).startswith("Gregory–Hansen")


def test_units_and_the_form_of_the_model_change_nothing():
    data = related()
    right = cointegration_test("y ~ x + z", data, "regime", reps=99)
    moved = data * [1e-6, 1e5, 1] + [1, 1e9, 0]
    for model in (("y ~ x + z", moved), ((data["y"], data[["x", "z"]]), None)):
        found = cointegration_test(*model, "regime", reps=99)
        assert_allclose([*found.path, found.pvalue], [*right.path, right.pvalue], rtol=1e-6)


def test_a_shift_that_the_model_holds_already_adds_nothing():
    data = related().assign(step=1.0 * (np.arange(80) >= 40))
    found = cointegration_test("y ~ x + z + step", data, lags=1, reps=99).path[data.index[39]]
    right = adfuller(residuals(data, 40, "level"), 1, "n", None, result_object=True)
    assert found == pytest.approx(right.statistic)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: cointegration_test("y ~ 1", d), "unit_root_test"),
        (lambda d: cointegration_test("y ~ x + lag(y)", d), "use lags="),
        (lambda d: cointegration_test("y ~ x", d, "jump"), "level, trend, regime"),
        (lambda d: cointegration_test("y ~ x", d, lags=30), "too few"),
        (lambda d: cointegration_test("y ~ x", d[:11]), "too few"),
        (
            lambda d: cointegration_test("y ~ x", d.assign(y=d.x + np.arange(80)), "trend"),
            "perfectly",
        ),
        (lambda d: cointegration_test(sm.WLS(d.y, d.x, np.arange(1, 81)).fit()), "no weights"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call(related())
