import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import sclib
from sclib import HAC, HC, breakpoints
from tests.support import brute_force, monthly, regression, rss

FORMULA = "y ~ lag1 + lag12"


def counts(seed=0, n=36):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(n)
    return pd.DataFrame(
        {
            "y": rng.poisson(np.exp(1 + 0.3 * x + (np.arange(n) >= n // 3))),
            "x": x,
            "days": rng.uniform(1, 2, n),
        }
    )


def test_a_partition_is_a_regression_on_its_segments(seatbelt):
    fit = breakpoints(FORMULA, seatbelt, h=0.1).select(2)
    assert fit.dates == (pd.Period("1973-10"), pd.Period("1983-01"))
    assert list(fit.segments.value_counts(sort=False)) == [46, 111, 23]
    for segment, rows in seatbelt.groupby(fit.segments):
        theirs = smf.ols(FORMULA, rows).fit()
        assert_allclose(fit.params.loc[segment], theirs.params)
        assert_allclose(fit.resid[rows.index], theirs.resid)
        assert_allclose(fit.summary().loc[segment, "pvalue"], theirs.pvalues)
        assert_allclose(fit.summary(HC("HC3")).loc[segment, "se"], theirs.HC3_se)
    assert_allclose(fit.fitted + fit.resid, seatbelt["y"])


def test_criteria_follow_their_formulas(nile):
    table, flow = breakpoints("flow ~ 1", nile).table, nile["flow"]
    theirs = sm.OLS(flow, sm.add_constant((np.arange(100) >= 28) * 1.0)).fit()
    assert table["aic"][1] == pytest.approx(-2 * theirs.llf + 2 * 4)
    assert table["lwz"][1] == pytest.approx(
        np.log(theirs.ssr / 97) + 0.299 * 3 * np.log(100) ** 2.1 / 100
    )


def test_a_partition_without_breaks_is_complete(nile):
    fit = breakpoints("flow ~ 1", nile, max_breaks=0).select()
    assert (fit.positions, fit.dates, len(fit.confint()), len(fit.summary())) == ((), (), 0, 1)


@pytest.mark.parametrize(
    ("options", "expected"),  # from R's confint()
    [
        ({}, [[33, 56], [144, 171]]),
        ({"het_regressors": False}, [[33, 55], [134, 171]]),
        ({"het_regressors": False, "het_errors": False}, [[33, 59], [142, 172]]),
    ],
)
def test_intervals_agree_with_r(seatbelt, options, expected):
    intervals = breakpoints(FORMULA, seatbelt, h=0.1).select(2).confint(**options)
    assert intervals[["lower", "upper"]].to_numpy().tolist() == expected
    assert list(intervals["lower_date"]) == list(seatbelt.index[intervals["lower"] - 1])


@pytest.mark.parametrize("kind", ["mean", "partial", "variance"])
def test_intervals_cover_the_true_break(kind):
    covered = 0
    for seed in range(200):
        y, X = regression(seed, 400, 2, shift=0 if kind == "variance" else 1)
        if kind == "variance":
            y = np.random.default_rng([seed, 1]).standard_normal(400) * np.repeat([1, 2], 200)
        options = {"partial": {"fixed": [1]}, "variance": {"objective": "gaussian"}}.get(kind, {})
        lower, upper = (
            breakpoints((y, X), max_breaks=1, **options)
            .select(1)
            .confint(0.9)
            .loc[1, ["lower", "upper"]]
        )
        covered += lower <= 200 <= upper
    assert stats.binomtest(covered, 200, 0.9).pvalue > 0.001


def test_one_break_is_the_sup_f_test(seatbelt):
    fit, expected = (
        breakpoints(FORMULA, seatbelt, h=0.1),
        sclib.f_statistics(FORMULA, seatbelt, trim=0.1),
    )
    for method in ("published", "limit", "simulated", "bootstrap"):
        theirs = expected.test(method=method, reps=49)
        for ours in (fit.test(1, method=method, reps=49), fit.test_next(0, method=method, reps=49)):
            assert_allclose([ours.statistic, ours.pvalue], [theirs.statistic, theirs.pvalue])


@pytest.mark.parametrize("fixed", [None, ["lag1"]])
def test_sup_f_is_the_wald_test_at_the_estimated_dates(seatbelt, fixed):
    fit = breakpoints(FORMULA, seatbelt, h=0.1, max_breaks=2, fixed=fixed)
    terms = "segment * lag12 + lag1" if fixed else "segment * (lag1 + lag12)"
    model = smf.ols(f"y ~ {terms}", seatbelt.assign(segment=fit.select(2).segments))
    changes = np.eye(len(model.exog_names))[["segment" in name for name in model.exog_names]]
    for cov, name in ((None, "nonrobust"), (HC("HC1"), "HC1")):
        wald = model.fit(cov_type=name).wald_test(changes, use_f=False, scalar=True).statistic
        assert fit.test(2, cov).statistic == pytest.approx(wald / 2)
    assert_allclose(fit.select(2).fitted, model.fit().fittedvalues)
    if fixed:
        assert_allclose(
            fit.select(2).summary().xs("lag1", level="term")["se"], model.fit().bse["lag1"]
        )


def test_the_robust_sequence_finds_bai_and_perrons_three_breaks():
    fit = breakpoints(sclib.datasets.load("real_interest")["rate"]).select("sequential", cov=HAC())
    assert list(map(str, fit.dates)) == ["1966Q4", "1972Q3", "1980Q3"]  # Bai and Perron (2003)


def test_the_p_value_of_one_more_break_allows_for_each_segment(seatbelt):
    result = breakpoints(FORMULA, seatbelt, h=0.1).test_next(2)
    single = sclib.pvalues.law("sup", k=3, trim=0.1).sf(result.statistic)
    assert result.pvalue == pytest.approx(1 - (1 - single) ** 3)


def test_a_categorical_term_is_fixed_by_its_name():
    data = monthly().assign(season=list("abcd") * 20)
    params = breakpoints("y ~ x + season", data, max_breaks=1, fixed="season").select(1).params
    assert list(params.nunique()) == [2, 2, 1, 1, 1]


def test_the_gaussian_objective_finds_a_break_in_the_variance_alone():
    y = np.random.default_rng(0).standard_normal(300) * np.repeat([1, 4], [100, 200])
    fits = breakpoints(y, objective="gaussian")
    (position,) = fits.select().positions
    assert abs(position - 100) <= 3
    assert_allclose(fits.select().params["(Variance)"], [y[:position].var(), y[position:].var()])
    assert fits.select("sequential").positions == (position,)


def test_a_flat_stretch_keeps_the_likelihood_finite():
    y = np.random.default_rng(0).standard_normal(120)
    y[40:80] = 3.0
    fits = breakpoints(y, objective="gaussian")
    assert np.isfinite(fits.table.drop(columns=["positions", "dates"])).all().all()
    assert fits.select().positions == (40, 80)
    with pytest.warns(UserWarning, match="Segment 2 has no noise"):
        assert fits.select().params.loc[2, "Intercept"] == pytest.approx(3)


def test_a_function_of_a_segment_goes_through_the_same_search():
    y = regression(1, 30, 1, shift=2)[0]

    def absolute(y, X):
        return np.abs(y - np.median(y)).sum()

    fits = breakpoints(y, min_size=5, objective=absolute)
    for m in (1, 2, 3):
        assert fits.table["objective"][m] == pytest.approx(
            brute_force(lambda a, b: absolute(y[a:b], None), 30, m, 5)[0]
        )
    assert list(breakpoints(y, min_size=5, objective=rss).table["positions"]) == list(
        breakpoints(y, min_size=5).table["positions"]
    )
    with pytest.raises(ValueError, match="needs a likelihood"):
        fits.select()
    with pytest.raises(ValueError, match="bare number"):
        fits.select(1).confint()


POISSON = sm.families.Poisson()
SPELLINGS = {
    "fit": lambda d: {"model": smf.glm("y ~ x", d, family=POISSON).fit()},
    "family": lambda d: {"objective": POISSON},
    "class": lambda d: {"objective": sm.Poisson},
    "model": lambda d: {"objective": smf.glm("y ~ x", d, family=POISSON)},
    "function": lambda d: {"objective": lambda y, X: sm.GLM(y, X, family=POISSON)},
}


@pytest.mark.parametrize("spelling", SPELLINGS.values(), ids=SPELLINGS)
def test_a_poisson_model_is_dated_by_its_likelihood(spelling):
    data = counts()
    fits = breakpoints(**{"model": "y ~ x", "data": data, "min_size": 10, **spelling(data)})
    y, X = data["y"].to_numpy(), sm.add_constant(data["x"].to_numpy())
    least, positions = min(
        (
            -2
            * sum(
                sm.Poisson(y[s], X[s]).fit(disp=0).llf
                for s in (slice(a), slice(a, b), slice(b, None))
            ),
            (a, b),
        )
        for a in range(10, 17)
        for b in range(a + 10, 27)
    )
    assert (fits.table["objective"][2], fits.table["positions"][2]) == (
        pytest.approx(least),
        positions,
    )
    sides = {
        i: [sm.Poisson(y[s], X[s]).fit(disp=0) for s in (slice(i), slice(i, None))]
        for i in range(10, 27)
    }
    position = max(sides, key=lambda i: sum(side.llf for side in sides[i]))
    fit, first = fits.select(), sides[position][0]
    assert fit.positions == fits.select("sequential").positions == (position,)
    assert_allclose(
        fit.summary().loc[1, ["estimate", "se"]].T, [first.params, first.bse], rtol=1e-4
    )
    assert_allclose(fit.fitted[:position], first.predict(), rtol=1e-6)
    assert 0 < fit.confint().loc[1, "lower"] <= 12 <= fit.confint().loc[1, "upper"] < 20


@pytest.mark.parametrize("model", ["poisson", "glm", "logit"])
def test_exposures_and_binary_responses_follow_their_rows(model):
    data = counts(1, 60).assign(odd=lambda d: d["y"] % 2)

    def fit(rows):
        if model == "logit":
            return smf.logit("odd ~ x", rows).fit(disp=0)
        if model == "glm":
            return smf.glm("y ~ x", rows, family=POISSON, exposure=rows["days"]).fit()
        return smf.poisson("y ~ x", rows, exposure=rows["days"]).fit(disp=0)

    fits = breakpoints(fit(data), min_size=25)
    costs = [-2 * (fit(data[:i]).llf + fit(data[i:]).llf) for i in range(25, 36)]
    assert fits.table["objective"][1] == pytest.approx(min(costs))
    assert_allclose(
        fits.select(1).params.loc[1], fit(data[: 25 + np.argmin(costs)]).params, rtol=1e-5
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: breakpoints(m, max_breaks=9), "room for 5"),
        (lambda m: breakpoints(m, min_size=3), "from 4 to 30"),
        (lambda m: breakpoints(m, fixed=["w"]), "'w', which is none of"),
        (lambda m: breakpoints(m, fixed=[0, 1, 2]), "none to break"),
        (lambda m: breakpoints(m, fixed=[1], objective="gaussian"), "only with objective='rss'"),
        (lambda m: breakpoints(m, objective="lad"), "objective='lad'"),
        (lambda m: breakpoints(m, objective=lambda y, X: np.nan), "rows from 1 to 60"),
        (lambda m: breakpoints(sm.RLM(*m).fit()), "no likelihood"),
        (lambda m: breakpoints(m).select(6), "more than the 5"),
        (lambda m: breakpoints(m).select(1.5), "whole number"),
        (lambda m: breakpoints(m).select("hq"), "choose from"),
        (lambda m: breakpoints(m).test(0), "at least 1"),
        (lambda m: breakpoints(m, h=0.4).test_next(1), "no segment has"),
        (lambda m: breakpoints(m).select(1).confint(level=95), "level=95"),
        (lambda m: breakpoints(m, objective="gaussian").test(1, HAC()), "take no cov"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(regression(0))


def test_the_table_of_tests_agrees_with_each_test():
    fits = breakpoints("rate ~ 1", sclib.datasets.load("real_interest"), max_breaks=5)
    with pytest.warns(UserWarning, match="sieve"):
        table = fits.tests(sclib.BaiPerron())
    assert list(table.index[4:8]) == ["supF(5)", "UDmax", "WDmax", "supF(2|1)"]
    assert_allclose(table["statistic"][7:], [33.927, 14.725, 0.033], atol=5e-4)  # from mbreaks
    assert ((table["pvalue"] < 0.05) == (table["statistic"] > table["5%"])).all()
    weighted = (table["statistic"] * table["5%"].iloc[0] / table["5%"])[:5]
    assert fits.test("wdmax", sclib.BaiPerron()).statistic == pytest.approx(weighted.max())


def test_wdmax_keeps_its_level():
    law, rng = sclib.pvalues.law("wdmax", trim=0.15, breaks=5), np.random.default_rng(0)
    critical = [
        sclib.pvalues.law("sup-multiple", trim=0.15, breaks=m).isf(0.05) for m in range(1, 6)
    ]
    rss = np.array([breakpoints(rng.standard_normal(300))._optima.costs for _ in range(3000)])
    m = np.arange(1, 6)
    found = ((rss[:, :1] / rss[:, 1:] - 1) * (299 - m) / m * critical[0] / critical).max(axis=1)
    assert 0.025 < np.mean(found > np.float64(law.isf(0.05))) < 0.065
