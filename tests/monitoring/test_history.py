import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.signal import lfilter

from sclib import monitor, stable_history


def steps(*means, length=40, seed=0):
    level = np.repeat(means, length)
    index = pd.period_range("2000-01", periods=len(level), freq="M")
    return pd.Series(
        level + np.random.default_rng(seed).standard_normal(len(level)), index, name="y"
    )


def test_every_kind_of_model_finds_the_dam(nile):
    ones = nile.assign(flow=1.0).add_prefix("no ")
    fits = (
        smf.ols("flow ~ 1", nile).fit(),
        smf.glm("flow ~ 1", nile, family=sm.families.Poisson()).fit(),
    )
    starts = [stable_history(model) for model in (nile, nile["flow"], (nile["flow"], ones), *fits)]
    assert starts == [pd.Period("1899", "Y")] * 5
    assert stable_history(nile["flow"].to_numpy()) == 29


def test_a_stable_history_is_kept_whole_with_the_observations_that_its_lags_need(nile):
    assert stable_history("flow ~ lag(flow)", nile[28:]) == nile.index[28]


@pytest.mark.parametrize("means", [(0, 20, 26), (0, 6, 0)])
def test_it_finds_the_last_of_several_breaks(means):
    y = steps(*means)
    assert stable_history(y) == y.index[80]


def test_a_break_beyond_the_trimming_is_dated_and_the_rest_is_too_short_to_test():
    y = steps(0, 9, length=[194, 6])
    with pytest.warns(UserWarning, match="6 observations from 2016-03 on.*too few"):
        assert stable_history(y) == y.index[194]


def test_a_regressor_may_be_constant_after_the_break():
    data = steps(0, 9).to_frame().assign(strike=np.arange(80) % 70 // 5 == 3)
    assert stable_history("y ~ strike", data) == data.index[40]


def test_autocorrelation_is_not_taken_for_a_break():
    noise = np.random.default_rng(0).standard_normal((40, 150))
    cuts = [stable_history(y[50:]) > 1 for y in lfilter([1], [1, -0.7], noise)]
    assert sum(cuts) <= 6  # 2 are expected, and a test for independent errors cuts about 28


@pytest.mark.filterwarnings("ignore:These dates repeat")
def test_no_start_falls_inside_a_date():
    y = steps(0, 9, length=[41, 39])
    y.index = y.index[:20].repeat(4)
    assert stable_history(y) == y.index[40]


def test_the_warning_of_an_unstable_history_names_the_start(nile):
    with pytest.warns(UserWarning, match="breaks after 1898.*stable stretch begins at 1899"):
        monitor("flow ~ 1", nile[:60])
    with pytest.warns(UserWarning, match="breaks after 2003-04.*stretch begins at 2006-09"):
        monitor(steps(0, 20, 26))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: stable_history(y[:8]), "too few to test"),
        (lambda y: stable_history(y * 0), "is constant"),
        (lambda y: stable_history(y, alpha=5), "alpha=5"),
        (lambda y: stable_history(y, alpha=1e-6), "too small"),
        (lambda y: stable_history(sm.tsa.ARIMA(y, order=(1, 0, 0)).fit()), "score_process"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(steps(0))
