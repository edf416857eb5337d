import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import sclib
from benchmarks import effects
from sclib import effect
from tests.support import monthly, ols

pytestmark = pytest.mark.filterwarnings("ignore:The period before the event")

DATA = monthly(n=104, shift=0).assign(t=np.arange(104.0), q=np.arange(104) % 4)
DATA["y"] = 20 + lfilter([1], [1, -0.6], DATA["y"]) + 3 * (DATA["t"] >= 80)
AT, BEFORE, AFTER = DATA.index[79], DATA[:80], DATA[80:]


def without(column, *rows):
    return DATA.assign(**{column: DATA[column].mask(DATA["t"].isin(rows))})


def test_the_estimates_are_the_forecast_errors_of_the_fit_before():
    found = effect("y ~ x + z", DATA, AT, end=DATA.index[91])
    right = smf.ols("y ~ x + z", BEFORE).fit().predict(AFTER[:12])
    gaps = AFTER["y"][:12] - right
    assert found.path.index.equals(right.index)
    assert_allclose(found.path[["observed", "counterfactual"]], np.c_[AFTER["y"][:12], right])
    assert_allclose(found.table["estimate"], [gaps.mean(), gaps.sum(), gaps.sum() / right.sum()])
    assert_allclose(found.table.loc["total"], 12 * found.table.loc["average"])
    observed = AFTER["y"][:12].mean()
    assert_allclose(found.table.loc["relative"], observed / (observed - found.table.iloc[0]) - 1)


def test_the_band_is_that_of_predict_and_one_step_is_its_own_average():
    path = effect("y ~ lag(y) + x", DATA, AT, level=0.8).path
    fit = sclib.breakpoints("y ~ lag(y) + x", BEFORE, max_breaks=0).select(0)
    assert_allclose(path.iloc[:, 1:], fit.predict(AFTER, 0.8))
    one = effect("y ~ lag(y) + x", DATA, AT, DATA.index[80], 0.8).table.loc["average"]
    assert_allclose(one, path["observed"].iloc[0] - path.iloc[0, [1, 3, 2]])


def test_every_spelling_of_a_lag_runs_on_its_own_forecasts():
    hand = DATA.assign(y1=DATA["y"].shift(), y3=DATA["y"].shift(3), dy=DATA["y"].diff())
    b, y = smf.ols("y ~ y1 + y3 + x", hand[:80]).fit().params, list(BEFORE["y"])
    for x in AFTER["x"]:
        y.append(b @ [1, y[-1], y[-3], x])
    models = [
        ("y ~ lag(y) + lag(y, 3) + x", DATA),
        ("y ~ y1 + y3 + x", hand),
        (smf.ols("y ~ y1 + y3 + x", hand).fit(),),
        ((hand["y"], sm.add_constant(hand[["y1", "y3", "x"]])),),
        (sm.tsa.AutoReg(DATA["y"], [1, 3], exog=DATA[["x"]]).fit(),),
    ]
    found = [effect(*model, at=AT) for model in models]
    for one in found:
        assert_allclose(one.path["counterfactual"], y[80:])
        assert_allclose(one.table, found[0].table, rtol=1e-5)
        assert "move x." in one.assumptions
    changes = effect("dy ~ y1 + y3 + x", hand, AT).path["counterfactual"]
    assert_allclose(changes, np.diff(y[79:]), atol=1e-9)


@pytest.mark.parametrize("formula", ["y ~ lag(y) + lag(y, 4) + t + C(q)", "y ~ t + C(q)"])
def test_missing_and_absent_dates_move_no_other_forecast(formula):
    whole, lost = effect(formula, DATA, AT).path, DATA.index[[80, 85, 86, 103]]
    with pytest.warns(UserWarning, match="leaves out 2006-09, 2007-02, 2007-03, 2008-08"):
        missing = effect(formula, without("y", 80, 85, 86, 103), AT)
    absent = effect(formula, DATA.drop(lost), AT)
    for found in (missing, absent):
        pd.testing.assert_frame_equal(found.path, whole.drop(lost), rtol=1e-7)
    assert_allclose(missing.table, absent.table)
    assert missing.table.loc["total", "estimate"] == pytest.approx(
        (whole["observed"] - whole["counterfactual"]).drop(lost).sum()
    )


@pytest.mark.filterwarnings("ignore:Rows with missing values")
@pytest.mark.parametrize("gap", [77, 78, 79])
def test_a_gap_just_before_the_event_is_forecast_across(gap):
    data = without("y", gap).assign(y1=lambda d: d["y"].shift())
    (a, b), right = smf.ols("y ~ y1", data[:80]).fit().params, []
    start = 78 if gap == 79 else 79
    for _ in range(start, 103):
        right.append(a + b * (right[-1] if right else data["y"].iloc[start]))
    for formula in ("y ~ lag(y)", "y ~ y1"):
        assert_allclose(effect(formula, data, AT).path["counterfactual"], right[-24:])


def test_a_missing_regressor_costs_a_static_model_one_observation():
    with pytest.warns(UserWarning, match="leaves out 2007-02"):
        assert len(effect("y ~ x", without("x", 85), AT).path) == 23


@pytest.mark.filterwarnings("ignore:These dates repeat", "ignore:The dates are irregular")
def test_no_result_depends_on_the_order_of_ties():
    tied = DATA[["y", "x"]].set_axis(DATA.index[np.arange(104) * 2 // 3])
    swapped = tied[::-1].sort_index(kind="stable")
    found, other = (effect("y ~ x", data, tied.index[80]) for data in (tied, swapped))
    pd.testing.assert_frame_equal(found.table, other.table)
    pd.testing.assert_frame_equal(found.path, other.path)
    right = (AFTER["y"] - smf.ols("y ~ x", DATA[:81]).fit().predict(AFTER))[1:].mean()
    assert found.table.iloc[0, 0] == pytest.approx(right)
    assert found.plot().lines[0].get_linestyle() == "None"


def test_dates_may_be_a_column_or_absent():
    right = effect("y ~ lag(y) + x", DATA, AT).table
    shuffled = DATA.rename_axis("date").reset_index().sample(frac=1, random_state=0)
    assert_allclose(effect("y ~ lag(y) + x", shuffled, AT, order_by="date").table, right)
    assert_allclose(effect("y ~ lag(y) + x", DATA.reset_index(drop=True), 79).table, right)


def test_the_relative_effect_of_a_logarithm_is_on_the_original_variable():
    halved = DATA.assign(y=np.exp(DATA["z"] / 1e4) * np.where(DATA["t"] < 80, 10, 5))
    logs = halved.assign(y=np.log2(halved["y"]))
    found = [effect(f"{log}(y) ~ 1", halved, AT) for log in ("np.log", "log", "np.log10")]
    for one in [*found, effect("y ~ 1", logs, AT, log_base=2)]:
        assert_allclose(one.table.loc["relative"], -0.5, atol=1e-3)
        assert "unlogged total    −120 " in repr(one)
    assert "unlogged" not in repr(effect("I(np.log(y) - np.log(t + 1)) ~ 1", halved, AT))


def test_a_share_of_what_could_be_zero_has_no_bounds():
    found = effect("z ~ 1", DATA, AT)
    assert found.table.loc["relative"].tolist()[1:] == [-np.inf, np.inf]
    assert "could be zero" in repr(found)


def test_a_dummy_for_the_event_is_held_at_its_old_value():
    with pytest.warns(UserWarning, match="'law' is constant"):
        found = effect("y ~ x + law", DATA.assign(law=1.0 * (DATA["t"] >= 80)), AT)
    assert_allclose(found.table, effect("y ~ x", DATA, AT).table)


def test_an_unstable_period_before_gets_a_warning(nile):
    with pytest.warns(UserWarning, match="itself unstable.* after 1898"):
        assert "unstable" in repr(effect("flow ~ 1", nile, 1950))
    stable = effect("flow ~ 1", nile.loc["1899":], 1950)
    assert stable.caution is None
    assert "no break found" in repr(stable)
    assert "causal only if" in stable._repr_html_()
    assert "too short to test" in repr(effect("flow ~ 1", nile, 1873))


def test_the_plot_shows_the_path():
    found = effect("y ~ x", DATA, AT)
    lines = {line.get_label(): line.get_ydata() for line in found.plot().lines}
    assert_allclose(lines["observed"], DATA["y"])
    assert_allclose(lines["counterfactual"], found.path["counterfactual"])
    X = sm.add_constant(BEFORE["x"])
    assert_allclose(lines["fit before"], X @ ols(BEFORE["y"], X))


def test_the_interval_covers_under_autocorrelation():
    # One that presumed independent errors would cover in about 60% of these samples.
    assert effects.coverage("mean", "ρ = 0.7", 60, reps=60)["average effect"] > 0.85


@pytest.mark.parametrize(
    ("model", "data", "options", "message"),
    [
        ("y ~ x", DATA, {"at": None}, "needs at="),
        ("y ~ x", DATA, {"at": "1990-01"}, "labels none"),
        ("y ~ x", DATA, {"at": DATA.index[-1]}, "no observation after"),
        ("y ~ x", DATA, {"end": DATA.index[50]}, "up to end="),
        ("y ~ x", DATA, {"at": DATA.index[2]}, "3 complete observations"),
        ("y ~ x", DATA, {"level": 95}, "level"),
        ("y ~ x", DATA, {"log_base": True}, "log_base"),
        ("y ~ x", DATA, {"order_by": "z"}, "holds none"),
        ("y ~ x", without("y", *range(80, 104)), {}, "Every observation after"),
        ("y ~ lag(y) + x", without("x", 85), {}, "2007-02 needs 'x'.*end="),
        ("y ~ lag(y) + x", DATA.drop(DATA.index[85]), {}, "2007-02 needs 'x'.*end="),
        ("y ~ I(lag(y)**2)", DATA, {}, "only plain lags"),
        ("y ~ lag(y) + lag(y):x", DATA, {}, "only plain lags"),
        (smf.wls("y ~ x", DATA, weights=1 + DATA["t"]).fit(), None, {}, "without weights"),
        (smf.poisson("q ~ x", DATA).fit(disp=0), None, {}, "no ordinary least squares"),
    ],
)
def test_what_has_no_counterfactual_is_refused(model, data, options, message):
    with pytest.raises(ValueError, match=message):
        effect(model, data, **{"at": AT} | options)
