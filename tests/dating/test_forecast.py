import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import special, stats
from scipy.linalg import null_space
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf

import sclib
from sclib import breakpoints
from sclib.dating import Forecast
from sclib.dating._errors import Errors
from sclib.models import future_rows
from tests.support import monthly

DATA = monthly(n=120, shift=12).assign(t=np.arange(120.0), q=np.arange(120) % 4)
PAST, FUTURE = DATA[:110], DATA[110:]


def test_with_independent_errors_the_band_is_about_the_prediction_interval():
    found = breakpoints("y ~ x + z", PAST).select(1).predict(FUTURE.drop(columns="y"), 0.9)
    right = smf.ols("y ~ x + z", PAST[60:]).fit().get_prediction(FUTURE).summary_frame(0.1)
    assert found.index.equals(FUTURE.index)
    assert_allclose(found["forecast"], right["mean"])
    widths = found["upper"] - found["lower"], right["obs_ci_upper"] - right["obs_ci_lower"]
    assert_allclose(*widths, rtol=0.06)


def test_in_a_cross_section_it_is_that_interval():
    found = sclib.partition("y ~ x", PAST, threshold=59, order_by="t").predict(FUTURE, 0.9)
    right = smf.ols("y ~ x", PAST[60:]).fit().get_prediction(FUTURE).summary_frame(0.1)
    assert_allclose(found, right[["mean", "obs_ci_lower", "obs_ci_upper"]])


@pytest.mark.filterwarnings("ignore:Rows with missing")
@pytest.mark.parametrize("formula", ["y ~ x", "y ~ x + lag(y)"])
def test_variances_are_those_of_the_full_covariance_matrix(formula):
    past = PAST[60:].assign(x=PAST["x"].mask(PAST["t"] == 70))
    objective = breakpoints(formula, past, max_breaks=0)._objective
    sample, fit, partials = objective.sample, objective.fit, np.array([[0.5], [0.3]])
    forecast = Forecast.of(objective, (), 0, *future_rows(sample, FUTURE))
    vars(forecast)["errors"] = Errors(partials, np.ones(1), np.ones(1))

    times = np.r_[sample.axis.slots, sample.axis.slots[-1] + np.arange(1, 11)]
    gamma = arma_acovf([1, -0.5 * (1 - 0.3), -0.3], [1], 70)[np.abs(times - times[:, None])]
    slope = fit.params[2] if sample.k == 3 else 0
    lags = np.r_[past["y"].iloc[-1], forecast.values[:-1]]
    X = np.c_[np.ones(10), FUTURE["x"], lags][:, : sample.k]
    passing = np.linalg.inv(np.eye(10) - slope * np.eye(10, k=-1))
    loadings = passing @ np.c_[-X @ np.linalg.pinv(sample.X), np.eye(10)]
    cov = fit.sigma**2 * loadings @ gamma @ loadings.T
    t = stats.t.isf(0.025, sample.nobs - sample.k)
    assert_allclose(forecast.band(0.95)[:, 2] - forecast.values, t * np.sqrt(np.diag(cov)))
    # With a lag, a sum also allows for the uncertainty of its coefficient.
    ratio = forecast.half_width(np.ones(10), 0.95) / (t * np.sqrt(cov.sum()))
    assert 1 < ratio < 1.1 if slope else ratio == pytest.approx(1)


def test_the_candidates_are_weighted_by_the_restricted_likelihood_across_gaps():
    rng = np.random.default_rng(0)
    times = np.sort(rng.choice(80, 60, replace=False))
    u = lfilter([1], [1, -0.6], rng.standard_normal(80))[times]
    Q = np.linalg.qr(np.c_[np.ones(60), times])[0]
    errors, contrasts = Errors.of(u, Q, np.diff(times, prepend=-1)), null_space(Q.T)
    (rhos,), logs = errors.partials, []
    for rho in rhos:
        V = contrasts.T @ rho ** np.abs(times - times[:, None]) @ contrasts
        rss = u @ contrasts @ np.linalg.solve(V, u @ contrasts)
        logs.append(np.log(1 - rho**2) - 29 * np.log(rss) - np.linalg.slogdet(V)[1] / 2)
    assert_allclose(errors.weights, special.softmax(logs), rtol=1e-6)


@pytest.mark.filterwarnings("ignore:Rows with missing")
def test_lags_are_followed_from_just_after_a_gap():
    past = PAST.assign(y=PAST["y"].mask(PAST["t"] == 107))
    fit = breakpoints("y ~ lag(y)", past, max_breaks=0).select(0)
    (a, b), y = fit.params.iloc[0], past["y"].iloc[-1]
    assert_allclose(fit.predict(2)["forecast"], [a + b * y, a + b * (a + b * y)])
    with pytest.raises(ValueError, match="without a gap"):
        breakpoints("y ~ lag(y, 4)", past, max_breaks=0).select(0).predict(6)


def test_lags_trends_and_seasons_are_followed():
    auto = sm.tsa.AutoReg(PAST["y"], 2, trend="ct", seasonal=True, period=4).fit()
    right = auto.get_prediction(110, 119)
    by_hand = PAST.assign(y1=PAST["y"].shift(), y2=PAST["y"].shift(2))
    for model in (
        ("y ~ lag(y) + lag(y, 2) + t + C(q)", PAST),
        ("y ~ y1 + y2 + t + C(q)", by_hand),
        (auto,),
    ):
        found = breakpoints(*model).select(0).predict(10)
        assert found.index.equals(FUTURE.index)
        assert_allclose(found["forecast"], right.predicted_mean)
        widths = (found["upper"] - found["forecast"]) / (1.96 * right.se_mean)
        assert widths.between(1, 1.25).all()  # theirs leaves out the estimates' error


def test_the_responses_new_values_are_never_used():
    fit = breakpoints("y ~ lag(y) + x", PAST).select(1)
    (a, b, c), y, right = fit.params.iloc[-1], PAST["y"].iloc[-1], []
    for x in FUTURE["x"]:
        right.append(y := a + b * y + c * x)
    assert_allclose(fit.predict(FUTURE)["forecast"], right)
    assert_allclose(fit.predict(FUTURE[["x"]].reset_index(drop=True))["forecast"], right)


def test_a_broken_trend_runs_on_with_its_last_slope():
    fit = sclib.trend_breaks(PAST["y"], shape="both").select(1)
    level, slope = fit.params.iloc[-1]
    assert_allclose(fit.predict(3)["forecast"], level + slope * np.arange(111, 114))


@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2020-01-01", periods=113),
        pd.date_range("2001-01-31", periods=113, freq="ME"),
        pd.date_range("2001-01-01", periods=113, freq="QS"),
        pd.date_range("2001-01-01", periods=113, freq="h", tz="UTC"),
        pd.Index(range(1700, 2265, 5)),
    ],
)
def test_steps_continue_the_calendar(index):
    found = breakpoints(PAST["y"].set_axis(index[:110])).select(1).predict(3)
    assert list(found.index) == list(index[110:])


def test_counts_get_their_own_quantiles():
    y = np.random.default_rng(0).poisson(np.repeat([30, 4], 40))
    found = breakpoints(sm.Poisson(y, np.ones(80)).fit(disp=0)).select(1).predict(1).iloc[0]
    assert found["forecast"] == pytest.approx(y[40:].mean())
    assert 0 <= found["lower"] <= 1


def test_changes_are_the_coefficients_of_the_dummies():
    after = PAST.assign(after=1.0 * (PAST["t"] >= 60))
    for fixed, formula in ((None, "y ~ x * after"), ("x", "y ~ x + after")):
        found = breakpoints("y ~ x", PAST, fixed=fixed).select(1).changes(sclib.HC("HC0"))
        right = smf.ols(formula, after).fit(cov_type="HC0")
        assert_allclose(found[["estimate", "se"]], np.c_[right.params, right.bse][2:])
    assert breakpoints("y ~ x", PAST).select(0).changes().empty


@pytest.mark.parametrize(
    ("formula", "rows", "message"),
    [
        ("y ~ x", 3, "2009-03 needs 'x'"),
        ("y ~ lag(x)", 2, r"2009-04 needs 'lag\(x\)'"),
        ("y ~ I(lag(y)**2)", 2, "only plain lags"),
        ("y ~ lag(y)", FUTURE[2:], "without a gap"),
        ("y ~ x", PAST[-3:], "not after the sample"),
        ("y ~ 1", 0, "at least 1"),
    ],
)
def test_what_cannot_be_forecast_is_refused(formula, rows, message):
    with pytest.raises(ValueError, match=message):
        breakpoints(formula, PAST).select(1).predict(rows)
