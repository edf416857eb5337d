"""A break along a variable: its threshold, its interval, its forecasts and its words."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import sclib
from sclib import breakpoints, chow_test, f_statistics
from tests.support import rss

RNG = np.random.default_rng(0)
HOMES = pd.DataFrame({"income": RNG.lognormal(6.5, 0.5, 200).round(2)})
POOR = HOMES["income"] <= 700
HOMES["food"] = np.where(POOR, 0.7, 0.4) * HOMES["income"] + 400 * ~POOR + RNG.normal(0, 10, 200)
HOMES["visits"] = RNG.poisson(np.where(POOR, 2, 20))
ENGEL, BY = ("food ~ income", HOMES), {"order_by": "income"}
DEGREES = ["none", "school", "college", "bachelor", "master"]
CODES = RNG.integers(5, size=200)
WAGES = pd.DataFrame({"degree": pd.Categorical.from_codes(CODES, DEGREES, ordered=True)})
WAGES["wage"] = 2.0 * (CODES > 2) + RNG.standard_normal(200)


def test_a_threshold_and_its_interval_are_in_the_variables_units():
    fit, last = breakpoints(*ENGEL, **BY).select(1), HOMES["income"][POOR].max()
    assert fit.thresholds == (last,) == (f_statistics(*ENGEL, **BY).threshold,)
    assert HOMES["income"][fit.dates[0]] == last
    row, incomes = fit.confint().iloc[0], np.sort(HOMES["income"])
    for side in ("lower", "upper"):
        assert row[f"{side}_threshold"] == incomes[int(row[side]) - 1]
    assert fit.changes()["threshold"].tolist() == [last, last]
    ax = fit.plot(confint=True)
    assert (ax.get_xlabel(), ax.lines[-1].get_xdata()[0]) == ("income", last)


def test_a_new_row_is_forecast_from_its_own_regime():
    new = pd.DataFrame({"income": [1000, 400, 700.0]}, list("abc"))
    found = breakpoints(*ENGEL, **BY).select(1).predict(new)
    for label, rows in (("a", ~POOR), ("b", POOR)):
        right = smf.ols("food ~ income", HOMES[rows]).fit().get_prediction(new).summary_frame()
        row = right.iloc[list(new.index).index(label)]
        assert_allclose(found.loc[label], row[["mean", "obs_ci_lower", "obs_ci_upper"]])
    counts = breakpoints(smf.poisson("visits ~ 1", HOMES).fit(disp=0), **BY).select(1)
    assert_allclose(counts.predict(new[:2])["forecast"], HOMES.groupby(POOR)["visits"].mean(), 1e-4)


def test_a_forecast_needs_the_variable_unless_it_just_counts():
    with pytest.raises(ValueError, match="regime depends on the ordering variable \\(income"):
        breakpoints("food ~ 1", HOMES, **BY).select(1).predict(2)
    fit = breakpoints("food ~ 1", HOMES.assign(t=HOMES["income"].rank()), order_by="t").select(1)
    assert_allclose(fit.predict(2)["forecast"], fit.params.iloc[-1, 0])


def test_a_trend_runs_in_the_variable():
    fit, line = sclib.trend_breaks("food ~ 1", HOMES, **BY).select(0), smf.ols(*ENGEL).fit()
    assert_allclose(fit.params.iloc[0], line.params)
    assert_allclose(fit.predict(HOMES[:3])["forecast"], line.fittedvalues[:3])
    kinked = sclib.trend_breaks("food ~ 1", HOMES, **BY).select(1)
    hinge = np.maximum(HOMES["income"] - kinked.thresholds[0], 0)
    X = sm.add_constant(np.column_stack([HOMES["income"], hinge]))
    assert (kinked.resid**2).sum() == pytest.approx(rss(HOMES["food"], X))


def test_ordered_categories_keep_their_order():
    fit = breakpoints("wage ~ 1", WAGES, order_by="degree").select(1)
    assert fit.thresholds == ("college",)
    assert [tick.get_text() for tick in fit.plot(confint=True).get_xticklabels()] == DEGREES
    found = fit.predict(pd.DataFrame({"degree": ["master", "none"]}))["forecast"]
    assert_allclose(found, WAGES.groupby(CODES <= 2)["wage"].mean())
    test = chow_test("wage ~ 1", WAGES, order_by="degree", threshold="college")
    assert test.statistic == pytest.approx(smf.ols("wage ~ I(CODES > 2)", WAGES).fit().fvalue)


@pytest.mark.parametrize("kind", [str, object, "category"])
def test_words_have_no_order(kind):
    table = WAGES.assign(degree=WAGES["degree"].astype(str).astype(kind))
    with pytest.raises(ValueError, match="'degree' holds words that have no order"):
        breakpoints("wage ~ 1", table, order_by="degree")


def test_at_names_a_row_and_says_so_where_it_could_be_a_value():
    value, numbered = HOMES["income"][190], HOMES.set_axis(HOMES.index + 500)
    with pytest.warns(UserWarning, match=f"at=690 is the row with income {value}.*threshold="):
        test = chow_test("food ~ income", numbered, at=690, **BY)
    assert f"income {value}" in repr(test)
    assert test.statistic == chow_test(*ENGEL, threshold=value, **BY).statistic
    with pytest.raises(ValueError, match="for a value, use threshold="):
        chow_test(*ENGEL, at=700, **BY)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 700}, "needs that"),
        ({"threshold": 1, **BY}, "no row for the old regime"),
        ({"threshold": "high", **BY}, "must be a value of 'income'"),
        ({"threshold": 700, "at": 3, **BY}, "or else threshold="),
    ],
)
def test_a_bad_threshold_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        chow_test(*ENGEL, **options)


def test_no_result_speaks_of_time_in_a_cross_section():
    table = HOMES.assign(food=HOMES["food"] + 300 * (HOMES["income"].rank() > 198))
    results = [
        f_statistics("food ~ income", table, **BY),
        f_statistics("food ~ income", table, **BY).test(),
        breakpoints("food ~ income", table, **BY).select(1),
        chow_test("food ~ income", table, threshold=700, **BY),
        sclib.assess("food ~ income", table, **BY),
    ]
    for text in map(repr, results):
        assert "income" in text
        assert not any(word in text.lower() for word in ("date", "lately", "recent", "too soon"))


def test_a_diagonal_matrix_is_weights():
    X, variances = sm.add_constant(HOMES["income"]), HOMES["income"].to_numpy()
    fits = [sm.GLS(HOMES["food"], X, sigma).fit() for sigma in (variances, np.diag(variances))]
    assert_allclose(*(f_statistics(fit).path for fit in fits))


def test_a_transformed_variable_is_not_taken_for_its_column():
    fit = breakpoints("food ~ 1", HOMES, order_by=np.log(HOMES["income"])).select(1)
    with pytest.raises(ValueError, match="transformed income"):
        fit.predict(HOMES[:2])


def test_a_threshold_of_dates_or_durations_need_not_occur():
    days = pd.bdate_range("2020-01-01", periods=200)
    table, right = HOMES.assign(day=days, wait=days - days[0]), chow_test(*ENGEL, at=47).statistic
    assert str(days[47].date()) == "2020-03-06"
    for options in (
        {"order_by": "day", "threshold": "2020-03-07"},
        {"order_by": "wait", "threshold": 66},
    ):
        assert chow_test("food ~ income", table, **options).statistic == pytest.approx(right)
