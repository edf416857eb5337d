"""What `assess` finds where the truth is known. Its error rates are in benchmarks/verdicts.py."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import sclib
from sclib.applied.assessment import seasonal_terms

T = np.arange(200)


@pytest.fixture
def noise():
    return np.random.default_rng(0).standard_normal(200)


def monthly(values):
    return pd.Series(
        values, pd.period_range("2001-01", periods=len(values), freq="M"), name="sales"
    )


def test_the_nile_falls_in_1898(nile):
    found, flow = sclib.assess("flow ~ 1", nile), nile["flow"]
    assert (found.verdict, found.positions, found.shapes) == ("break", (28,), ("level",))
    assert found.turning_dates == found.dates == (nile.index[27],)
    assert_allclose(found.summary()["level"], [flow[:28].mean(), flow[28:].mean()])
    assert_allclose(found.fitted + found.resid, flow)
    assert found.headline == "A break in flow after 1898: the level falls from 1,098 to 850."
    (row,) = found.confint().itertuples()
    assert 24 <= row.lower <= 28 <= row.upper <= 32
    assert found.headline in str(found)
    assert found.headline in found._repr_html_()


def test_the_seat_belt_law_is_found_among_the_seasons():
    drivers = sclib.datasets.load("seatbelt")
    found = sclib.assess(drivers["drivers"])
    assert drivers.index[drivers["law"] == 0][-1] in found.dates
    assert found.form.seasons == ("month",)


def test_gdp_grows_and_its_growth_calms_in_the_eighties():
    macro = sm.datasets.macrodata.load_pandas().data
    gdp = pd.Series(macro["realgdp"].to_numpy(), pd.period_range("1959Q1", "2009Q3", freq="Q"))
    level, growth = sclib.assess(gdp), sclib.assess(np.log(gdp).diff())
    assert level.verdict == growth.verdict == "no evidence"
    assert level.form.log
    assert level.form.trend
    yearly = 100 * ((gdp.iloc[-1] / gdp.iloc[0]) ** (4 / 202) - 1)
    assert level.summary()["trend, % a year"].item() == pytest.approx(yearly, abs=0.01)
    assert [date.year for date in growth.variance_dates] in ([1983], [1984])
    assert "variance falls" in growth.headline


@pytest.mark.parametrize(
    ("mean", "positions", "shapes"),
    [
        (1.0 * (T >= 80), (80,), ("level",)),
        (np.repeat([0.0, 3, 1, 5], 50), (50, 100, 150), ("level",) * 3),
        (np.maximum(T - 119.0, 0), (120,), ("trend",)),
        (T + 30.0 * (T >= 60), (60,), ("level",)),
        (1.0 * T, (), ()),
        (np.exp(0.02 * T), (), ()),
        (1.0 * (T % 12), (), ()),
        (1.0 * (T == 50), (), ()),
    ],
)
def test_a_series_without_noise_has_exactly_its_breaks(mean, positions, shapes):
    found = sclib.assess(mean)
    assert (found.positions, found.shapes) == (positions, shapes)
    assert found.verdict == ("break" if positions else "no evidence")


@pytest.mark.parametrize("sd", [0, 1e-4, 1e-2])
@pytest.mark.parametrize("rows", [(24, 96), (36, 60, 156), (50, 150)], ids=str)
@pytest.mark.parametrize("labelled", [monthly, np.asarray])
def test_steps_that_share_a_season_are_not_a_pattern(labelled, rows, sd, noise):
    found = sclib.assess(labelled(sum(row <= T for row in rows) + sd * noise))
    assert (found.positions, found.form.seasons) == (rows, ())


def test_a_regression_names_the_coefficient_that_moves(noise):
    x, z = np.random.default_rng(1).standard_normal((2, 200))
    x -= x.mean()  # or the level at average regressors would move too
    data = pd.DataFrame({"y": z + x * (1 + 3 * (T >= 120)) + noise, "x": x, "z": z})
    found = sclib.assess("y ~ x + z", data)
    assert found.shapes == ("x",)
    assert abs(found.positions[0] - 120) <= 3
    after = found.positions[0] <= T
    fit = sm.OLS(data.y, np.column_stack([T**0, z, x, x * after])).fit()
    assert_allclose(found.summary()["coefficient of x"], fit.params.iloc[2:].cumsum())
    assert found.summary()["standard error of z"][1] == pytest.approx(fit.HC0_se.iloc[1], rel=0.2)


def test_a_dummy_that_is_constant_in_a_regime_gets_no_change_of_its_own(noise):
    x, z = np.random.default_rng(1).standard_normal((2, 200))
    y = np.where(T < 100, x + z, 6 - 2 * x - 2 * z) + noise
    found = sclib.assess("y ~ x + z + d", pd.DataFrame({"y": y, "x": x, "z": z, "d": 1 * (T < 20)}))
    assert (found.positions, found.shapes) == ((100,), ("level, x, z",))


def test_seasons_that_multiply_leave_a_positive_fit():
    days = pd.date_range("2019-01-01", periods=600)
    logs = 0.03 * np.random.default_rng(0).standard_normal(600) - 0.7 * (days.day_of_week > 4)
    found = sclib.assess(
        pd.Series(1e5 * np.exp(logs) * np.where(days > "2020-03-15", 0.4, 1), days)
    )
    assert found.dates == (pd.Timestamp("2020-03-15"),)
    assert found.form.log
    assert found.form.seasons == ("day of the week",)
    assert "falls by 60%" in found.headline
    assert found.fitted.min() > 0


def test_a_wild_value_is_set_aside_and_a_late_jump_is_too_soon_to_tell(noise):
    sales = monthly(noise + 15 * (T == 70) + 12 * (T >= 197))
    found = sclib.assess(sales)
    assert (found.verdict, found.positions) == ("unclear", ())
    assert (found.outliers, found.recent_jump) == ((sales.index[70],), sales.index[196])
    assert found.headline.startswith("Too soon to tell: sales jumps")


def test_a_change_in_variance_is_no_break(noise):
    found = sclib.assess(noise * np.where(T < 120, 1, 4))
    assert found.verdict != "break"
    assert_allclose(found.variance_positions, [120], atol=8)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.standard_normal(100).cumsum(),
        lambda rng: 0.1 * T[:100] + rng.standard_normal(100),
        lambda rng: rng.binomial(1, 0.1, 100),
    ],
    ids=["walk", "trend", "rare events"],
)
def test_stable_series_are_seldom_breaks_and_the_table_agrees(draw):
    found = [sclib.assess(draw(np.random.default_rng(seed))) for seed in range(30)]
    assert sum(one.verdict == "break" for one in found) <= 5  # at 5%, more has odds of 1 in 300
    for one in found:
        table = one.explanations
        assert (one.verdict == "break") == (one.pvalue <= 0.05)
        assert table["breaks"][table["chosen"]].item() == len(one.positions)
        assert table["criterion"].min() == pytest.approx(0, abs=1e-9)
        assert one.verdict != "unclear" or (one.turning_points and "tell" in one.headline)


@pytest.mark.parametrize(("shift", "factor"), [(0, 1), (0, 1e8), (0, 1e-8), (1e6, 1)])
def test_one_input_has_one_answer_in_any_units(noise, shift, factor):
    y = noise + 0.8 * (T >= 90)
    first, second = sclib.assess(y), sclib.assess(shift + factor * y, log=False)
    assert (first.positions, first.turning_points) == (second.positions, second.turning_points)
    assert (first.statistic, first.pvalue) == pytest.approx((second.statistic, second.pvalue))


def test_a_form_can_be_forced(noise):
    form = sclib.assess(monthly(9 + noise), trend=True, log=True, diff=True, seasons=True).form
    assert (form.trend, form.log, form.diff, form.seasons) == (True, True, True, ("month",))
    assert sclib.assess(noise, seasons=5).form.seasons == ("cycle of 5 rows",)
    assert not sclib.assess(T + noise, trend=False).form.trend
    assert all(p >= 60 for p in sclib.assess(noise + 5 * (T >= 20), trim=0.3).positions)


def test_a_trend_runs_on_through_absent_months(noise):
    sales = monthly(T + noise)
    with pytest.warns(UserWarning, match="missing"):
        found = sclib.assess(sales.mask((T >= 60) & (T < 100)))
    assert found.verdict == "no evidence"
    assert found.summary()["trend, a year"].item() == pytest.approx(12, abs=0.05)


def test_draws_have_the_stable_models_trend_and_noise(noise):
    found = sclib.assess(monthly(T + 2 * noise), log=False)
    drawn = found.simulate(1)
    assert drawn.equals(found.simulate(1))
    assert not drawn.equals(found.simulate(2))
    assert (drawn - T).std() == pytest.approx(2, rel=0.15)


def test_seasonal_terms_span_the_dummies():
    index = monthly(T).index
    terms = seasonal_terms(index, ["month"])
    both = np.column_stack([terms, pd.get_dummies(index.month, dtype=float)])
    assert terms.shape[1] == 11
    assert np.linalg.matrix_rank(both) == 12


def test_the_plot_shows_the_raw_data_and_names_each_mark(noise):
    y = noise + 4 * (T >= 100) + 15 * (T == 40)
    ax = sclib.assess(y).plot()
    assert_allclose(ax.lines[0].get_ydata(), y)
    names = {text.get_text() for text in ax.get_legend().get_texts()}
    assert names == {"data", "fit", "break", "95% interval", "set aside"}


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (8, {}, "no room for a break"),
        (500_001, {}, "sclib.segment"),
        (50, {"alpha": 5}, "alpha=5"),
        (50, {"alpha": 1e-9}, "too many draws"),
        (50, {"log": True}, "positive values"),
        (50, {"trend": "yes"}, "True, False, or None"),
        (50, {"seasons": True}, "seasons=12"),
        (50, {"seasons": 30}, "2 cycles"),
        (50, {"trim": 10}, "share of the rows"),
    ],
)
def test_bad_requests_are_refused(rows, options, message):
    with pytest.raises(ValueError, match=message):
        sclib.assess(np.sin(np.arange(rows)), **options)
