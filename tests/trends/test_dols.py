import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import sclib
from sclib import dols
from tests.trends.test_cointegration import related

FORMULA = "y ~ x + z"


def by_hand(data, leads, lags):
    """y and X of the regression with its leads and lags, and the names of those."""
    data = data.resample("M").asfreq()
    steps = {f"{x}{j}": data[x].diff().shift(-j) for j in range(-lags, leads + 1) for x in "xz"}
    table = sm.add_constant(data).assign(**steps).dropna()
    return (table.pop("y"), table), list(steps)


@pytest.mark.filterwarnings("ignore:Rows with missing values")
def test_leads_and_lags_respect_gaps():
    data = related()
    data.iloc[20, 0] = data.iloc[60, 1] = np.nan
    data = data.drop(data.index[40])
    right, found = sm.OLS(*by_hand(data, 1, 2)[0]).fit(), dols(FORMULA, data, 1, 2)
    assert_allclose(found.params, right.params)
    pd.testing.assert_series_equal(found.resid, right.resid, check_names=False)


@pytest.mark.parametrize("leads", [None, 2])
def test_bic_chooses_on_common_observations(leads):
    data = related(n=150, rho=0)
    data["y"] += 2 * data["x"].diff().shift(2).fillna(0) + data["z"].diff().shift(-1).fillna(0)
    common = by_hand(data, leads or 5, 5)[0][0].index

    def bic(orders):
        return sm.OLS(*(part.loc[common] for part in by_hand(data, *orders)[0])).fit().bic

    found = dols(FORMULA, data, leads)
    best = min(product([leads] if leads else range(6), range(6)), key=bic)
    assert (found.leads, found.lags) == best == (leads or 1, 2)


def test_deterministic_regressors_get_no_leads():
    data = related().assign(t=range(80), month=lambda d: d.index.month)
    names = dols("y ~ x + t + C(month)", data, 1, 0).params.index
    assert [name for name in names if "diff" in name] == ["diff(x)[t]", "diff(x)[t+1]"]


@pytest.mark.parametrize(
    "test",
    [
        lambda model, fixed, **how: sclib.f_statistics(model, fixed=fixed).test(**how),
        lambda model, fixed, **how: sclib.chow_test(model, at="2003-01", fixed=fixed, **how),
        lambda model, fixed, **how: sclib.breakpoints(model, h=0.3, fixed=fixed).test(1, **how),
    ],
)
@pytest.mark.parametrize("fixed", [[], ["z"]])
def test_it_is_the_sieve_with_the_leads_and_lags_fixed(test, fixed):
    model, steps = by_hand(related(), 1, 1)
    right = test(model, steps + fixed, method="sieve", reps=99)
    found = test(long_run := dols(FORMULA, related(), 1, 1), fixed, reps=99)
    assert_allclose([found.statistic, found.pvalue], [right.statistic, right.pvalue])
    assert (found.method, found.caution) == ("sieve", None)
    with pytest.raises(ValueError, match="presume stationary"):
        test(long_run, fixed, method="limit")


def test_the_score_process_has_the_long_run_coefficients_alone():
    (y, X), _ = by_hand(related(), 1, 1)
    scores = X.to_numpy()[:, :3] * sm.OLS(y, X).fit().resid.to_numpy()[:, None]
    sums = scores.cumsum(axis=0)
    process = sclib.score_process(dols(FORMULA, related(), 1, 1))
    assert list(process.path) == ["Intercept", "x", "z"]
    right = np.vecdot(sums @ np.linalg.inv(scores.T @ scores), sums)
    assert_allclose((process.path**2).sum(axis=1), right, atol=1e-9)
    assert process.test(reps=99).method == "sieve"
    assert process.boundary(reps=99).equals(process.boundary(method="sieve", reps=99))


def test_dating_finds_a_shift_and_keeps_the_leads_and_lags():
    fits = sclib.breakpoints(dols(FORMULA, related(n=120, shift=10), 1, 1), h=0.2)
    found = fits.select("sequential", reps=99)
    assert found.dates == (pd.Period("2004-12"),)
    assert (found.params.filter(like="diff").nunique() == 1).all()
    assert "sieve" in repr(found)
    pd.testing.assert_frame_equal(found.summary(), found.summary(sclib.HAC()))
    pd.testing.assert_frame_equal(found.changes(), found.changes(sclib.HAC()))
    with pytest.warns(UserWarning, match="presumes stationary"):
        found.confint()


def test_sequential_selection_sees_a_shift_that_reverses():
    data = related(n=120)
    data.iloc[40:80, 0] += 15
    fits = sclib.breakpoints(dols(FORMULA, data, 1, 1), h=0.25)
    assert fits.select("sequential", reps=39).dates == tuple(data.index[[39, 79]])


def test_the_draws_quick_search_comes_close_to_the_full_one():
    fits = sclib.breakpoints(dols(FORMULA, related(n=120), 1, 1), h=0.2)
    quick = replace(fits._objective, is_hurried=True).optima(fits._search)
    assert_allclose(quick.costs, fits.table["rss"], rtol=0.01)


def test_coef_test_allows_for_autocorrelation():
    model, plain = dols(FORMULA, related(), 1, 1), by_hand(related(), 1, 1)[0]
    assert_allclose(sclib.coef_test(model), sclib.coef_test(plain, cov=sclib.HAC()))
    assert_allclose(sclib.coef_test(model, cov=sclib.HC("const"))["se"], sm.OLS(*plain).fit().bse)
    joint = sclib.coef_test(plain, cov=sclib.HAC(), joint=["x", "z"])
    assert_allclose(sclib.coef_test(model, joint=["x", "z"]), joint)
    assert "leads=1, lags=1" in repr(pickle.loads(pickle.dumps(model)))


@pytest.mark.parametrize(
    "procedure",
    [
        *(sclib.fluctuation_process, sclib.recursive_residuals, sclib.end_of_sample_test),
        *(sclib.segment, sclib.variance_breaks, sclib.trend_breaks, sclib.monitor, sclib.assess),
        *(sclib.unit_root_test, sclib.cointegration_test, dols),
        lambda model: sclib.monitor(sclib.score_process(model)),
        lambda model: sclib.breakpoints(model, objective="gaussian"),
        lambda model: sclib.breakpoints(model, max_breaks=1).select(1).predict(3),
        lambda model: sclib.f_statistics(model, related()),
        lambda model: sclib.score_process(model, order_by="x"),
    ],
)
def test_what_cannot_take_it_says_so(procedure):
    with pytest.raises(ValueError, match="dols model"):
        procedure(dols(FORMULA, related(), 1, 1))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: dols("y ~ 1", d), "not deterministic"),
        (lambda d: dols("y ~ x + lag(y)", d), "lags of the response"),
        (lambda d: dols(FORMULA, d, -1), "leads=-1"),
        (lambda d: dols(FORMULA, d, 20, 20), "39 observations are left for 85"),
        (lambda d: dols(FORMULA, d, order_by="x"), "holds no dates"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call(related())


TESTS = [
    lambda *model, **how: sclib.f_statistics(*model, **how).test(),
    lambda *model, **how: sclib.f_statistics(*model, **how).test(method="sieve", reps=19),
    lambda *model, **how: sclib.chow_test(*model, at="2005-01", **how),
    lambda *model, **how: sclib.fluctuation_process(*model, **how).test(),
    lambda *model, **how: sclib.score_process(*model, **how).test(),
    lambda *model, **how: sclib.breakpoints(*model, **how).test(),
]


@pytest.mark.parametrize("test", TESTS)
def test_integrated_regressors_get_a_caution_and_no_others(test):
    data = related(n=150).assign(t=np.arange(150.0))
    caution = test("y ~ x", data).caution
    assert all(word in caution for word in ("'x' looks integrated", "cointegration_test", "dols"))
    for formula in ("y ~ diff(x)", "y ~ t + I(t**2) + np.sin(t / 30)", "y ~ lag(y)"):
        assert "integrated" not in (test(formula, data).caution or "")
    assert "integrated" not in (test("y ~ x", data, order_by="x").caution or "")


def test_a_sorted_cross_section_gets_no_caution_and_bic_no_false_one():
    data = related(n=150, rho=0, shift=8)
    assert "integrated" not in repr(
        sclib.f_statistics("y ~ x", data.sort_values("x").to_dict("list")).test()
    )
    assert "autocorrelated" not in repr(sclib.breakpoints(FORMULA, data).select("bic"))
