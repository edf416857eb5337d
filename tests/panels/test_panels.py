"""Common breaks in a panel, against regressions with every dummy written out."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import stats

import sclib
from sclib import breakpoints, chow_test, coef_test, f_statistics, score_process
from sclib.dating import _panel
from tests.support import seeds

F, FIRM = "y ~ x + z", {"panel": "firm"}


def firms(seed, units=6, periods=14, kept=1.0, shift=1.0, common=0.0):
    rng = np.random.default_rng(seed)
    names = [f"firm {i}" for i in range(units)]
    table = pd.MultiIndex.from_product([names, range(2001, 2001 + periods)], names=["firm", "year"])
    table = table.to_frame(index=False)
    own, shared = rng.standard_normal((4, len(table))), rng.standard_normal((2, periods))
    effect = np.repeat(rng.normal(0, 2, units), periods)
    table["x"], table["z"] = own[0] + effect + common * np.tile(shared[0], units), own[1]
    table["y"] = effect + table["x"] * (1 + shift * (table["year"] > 2000 + periods // 2)) + own[2]
    table["y"] += common * np.tile(shared[1], units)
    return table.sample(frac=kept, random_state=rng)


def with_dummies(table, years, effects, time_effects, fixed=None):
    """The RSS and the residual degrees of freedom with breaks after these years."""
    after = [(table[["year"]].to_numpy() > year) * 1.0 for year in years]
    units = pd.get_dummies(table["firm"]).to_numpy(float)
    units = np.ones((len(table), 1)) if effects == "none" else units
    free = table[[name for name in "xz" if name != fixed]].to_numpy()
    free = free if effects == "unit" else np.hstack([free, units])
    columns = [units, table[["x", "z"]].to_numpy(), *(free * a for a in after)]
    X = np.hstack(columns + [pd.get_dummies(table["year"]).to_numpy(float)] * time_effects)
    params, _, rank, _ = np.linalg.lstsq(X, table["y"], 1e-10)
    return np.sum((table["y"] - X @ params) ** 2), len(X) - rank


every_model = pytest.mark.parametrize(
    ("effects", "time_effects", "kept"),
    [(e, t, kept) for e in ("unit", "regime", "none") for t in (False, True) for kept in (1, 0.85)],
)


@every_model
@pytest.mark.parametrize("fixed", [None, "z"])
@settings(max_examples=2)
@given(seed=seeds)
def test_the_search_equals_brute_force_in_any_row_order(effects, time_effects, kept, fixed, seed):
    table, options = firms(seed, kept=kept), {"effects": effects, "time_effects": time_effects}
    found = breakpoints(F, table, min_size=3, fixed=fixed, **FIRM, **options)
    for m in range(4):
        allowed = [p for p in combinations(range(2003, 2012), m) if min(np.diff([0, *p, 3e3])) >= 3]
        costs = [with_dummies(table, years, **options, fixed=fixed)[0] for years in allowed]
        fit = found.select(m)
        assert fit.dates == allowed[np.argmin(costs)]
        assert found.table["rss"][m] == pytest.approx(min(costs))
        assert (fit.resid**2).sum() == pytest.approx(min(costs))


@every_model
def test_f_statistics_and_chow_tests_count_the_effects(effects, time_effects, kept):
    table, options = firms(1, kept=kept), {"effects": effects, "time_effects": time_effects}
    found = f_statistics(F, table, trim=0.25, **FIRM, **options)
    stable, whole = with_dummies(table, [], **options)
    assert list(found.path.index) == list(range(2003, 2012))
    for year in found.path.index:
        rss, df = with_dummies(table, [year], **options)
        assert found.path[year] == pytest.approx((stable / rss - 1) * df)
        right = stats.f.sf(found.path[year] / (whole - df), whole - df, df)
        assert found.pvalues[year] == pytest.approx(right)
        assert chow_test(F, table, year, **FIRM, **options).pvalue == pytest.approx(right)
    assert breakpoints(F, table, 0.25, **FIRM, **options).test(
        1, reps=9
    ).statistic == pytest.approx(found.path.max())


def test_the_local_search_says_so_and_finds_plain_breaks(monkeypatch):
    table = firms(2, 20, 30, shift=0)
    table["y"] += table["x"] * np.searchsorted([2006, 2012, 2018, 2024], table["year"])
    exact = breakpoints(F, table, **FIRM)
    monkeypatch.setattr(_panel, "_EXHAUSTIVE", 300)
    local = breakpoints(F, table, **FIRM)
    assert "exact up to m = 2" in repr(local)
    assert "exact up to" not in repr(exact)
    assert local.select(4).dates == (2006, 2012, 2018, 2024)
    assert_allclose(local.table["rss"], exact.table["rss"])


def test_estimates_and_changes_are_those_of_the_dummies():
    table = firms(3, kept=0.9, shift=2).assign(after=lambda d: 1.0 * (d["year"] > 2007))
    fit = breakpoints(F, table, **FIRM).select(1)
    right = smf.ols("y ~ C(firm) + x + z + x:after + z:after", table).fit()
    assert fit.dates == (2007,)
    assert_allclose(fit.params.loc[1, ["x", "z"]], right.params[["x", "z"]])
    assert_allclose(fit.changes()[["estimate", "se"]], np.c_[right.params, right.bse][-2:])
    assert_allclose(fit.summary().loc[(1, "x"), "pvalue"], right.pvalues["x"])
    pd.testing.assert_series_equal(fit.resid, right.resid, check_names=False)
    pd.testing.assert_series_equal(fit.fitted, right.fittedvalues, check_names=False)
    row = fit.confint().iloc[0]
    assert (row["lower_date"], row["upper_date"]) == (2007, 2007)
    assert fit.plot(confint=True).lines[-1].get_xdata()[0] == 2007


@pytest.mark.parametrize("kind", [None, "HC0", "HC1", "HC2", "HC3"])
def test_coefficient_tests_are_those_of_the_dummies(kind):
    table = firms(4)
    found = coef_test(F, table, kind and sclib.HC(kind), **FIRM, time_effects=True)
    right = smf.ols("y ~ C(firm) + C(year) + x + z", table).fit(
        cov_type=kind or "nonrobust", use_t=True
    )
    assert_allclose(
        found[["estimate", "se", "pvalue"]], np.c_[right.params, right.bse, right.pvalues][-2:]
    )


def test_a_robust_path_is_the_clustered_wald_test():
    table = firms(5, units=40).assign(after=lambda d: 1.0 * (d["year"] > 2005))
    cov = sclib.Clustered("firm", "HC0", adjust=False)
    right = smf.ols("y ~ C(firm) + x + z + x:after + z:after", table).fit(
        cov_type="cluster",
        cov_kwds={"groups": pd.factorize(table["firm"])[0], "use_correction": False},
    )
    changes, V = right.params[-2:], right.cov_params().iloc[-2:, -2:]
    assert f_statistics(F, table, cov=cov, **FIRM).path[2005] == pytest.approx(
        changes @ np.linalg.solve(V, changes)
    )


def test_every_layout_gives_one_answer():
    table = firms(6, kept=0.9)
    right = f_statistics(F, table, **FIRM).path.to_numpy()
    waves = table.assign(wave=table["year"] - 2000).drop(columns="year")
    by_year = table.set_index(["year", "firm"])
    for model, options in [
        ((F, table.set_index(["firm", "year"])), FIRM),
        ((F, table.set_index("year")), FIRM),
        ((F, waves), {"order_by": "wave", **FIRM}),
        ((F, table), {"panel": table["firm"].to_numpy()}),
        ((smf.ols(F, table).fit(),), FIRM),
        (((by_year["y"], by_year[["x", "z"]]),), FIRM),
    ]:
        assert_allclose(f_statistics(*model, **options).path, right)


def test_lags_stay_inside_a_unit_and_respect_its_gaps():
    table = firms(7, kept=0.9)
    before = table.assign(year=table["year"] + 1, before=table["x"])[["firm", "year", "before"]]
    with pytest.warns(UserWarning, match="missing values were dropped"):
        found = f_statistics("y ~ lag(x)", table, **FIRM).path
    assert_allclose(found, f_statistics("y ~ before", table.merge(before), **FIRM).path)
    with pytest.warns(UserWarning, match="biased down"):
        breakpoints("y ~ lag(y)", firms(7), **FIRM)


def test_the_score_process_is_that_of_the_within_regression():
    table = firms(8)
    centred = table[["x", "z", "y"]] - table.groupby("firm")[["x", "z", "y"]].transform("mean")
    centred += table[["x", "z", "y"]].mean()
    right = score_process(F, centred, order_by=table["year"].to_numpy() - 2000.0)
    found = score_process(F, table, **FIRM)
    assert_allclose(found.path, right.path, atol=1e-10)
    assert found.test("sup-lm", method="sieve", reps=99).pvalue <= 0.05


def test_common_shocks_fool_the_default_which_says_so_but_not_the_sieve():
    paths = [f_statistics(F, firms(seed, 30, 20, shift=0, common=2), **FIRM) for seed in range(40)]
    plain = [path.test() for path in paths]
    assert np.mean([test.pvalue <= 0.05 for test in plain]) > 0.5
    assert all("share shocks" in test.caution for test in plain)
    assert sum(path.test(method="sieve", reps=19).pvalue <= 0.05 for path in paths) <= 5
    assert f_statistics(F, firms(0, 30, 20, shift=0), **FIRM).test().caution is None


@pytest.mark.parametrize("effects", ["unit", "regime", "none"])
def test_every_test_and_selection_finds_a_plain_break(effects):
    found = breakpoints(F, firms(9, 15, 20, common=0.3), 0.2, **FIRM, effects=effects)
    assert found.select("sequential", method="sieve", reps=39).dates == (2010,)
    table = found.tests(method="sieve", reps=99)
    assert (table["pvalue"][["supF(1)", "UDmax", "WDmax"]] <= 0.05).all()


TABLE = firms(0).sort_index()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: breakpoints(F, TABLE), "name them with panel="),
        (
            lambda: breakpoints(F, pd.concat([TABLE, TABLE[:1]]), **FIRM),
            "firm 0 occurs twice in 2001",
        ),
        (lambda: breakpoints(F, TABLE, panel="plant"), "panel='plant' is not a column"),
        (lambda: breakpoints(F, TABLE.drop(columns="year"), **FIRM), "needs its periods"),
        (lambda: breakpoints(F, TABLE[:14], **FIRM), "one unit only"),
        (lambda: breakpoints(F, TABLE, effects="regime"), "name its units"),
        (lambda: breakpoints("y ~ 1", TABLE, **FIRM), "effects='regime'"),
        (lambda: breakpoints("y ~ x + w", TABLE.assign(w=TABLE.index // 14), **FIRM), "absorb 'w'"),
        (lambda: breakpoints("y ~ x.shift()", TABLE, **FIRM), "one unit into another"),
        (lambda: breakpoints(F, TABLE, objective="gaussian", **FIRM), "by least squares"),
        (lambda: breakpoints(F, TABLE, **FIRM).select(1).predict(1), "no one series"),
        (lambda: coef_test(F, TABLE, sclib.HAC(), **FIRM), "DriscollKraay"),
        (lambda: sclib.monitor(score_process(F, TABLE, **FIRM)), "panel"),
        (lambda: breakpoints(F, TABLE.assign(firm=TABLE["firm"].shift()), **FIRM), "has no 'firm'"),
    ],
)
def test_what_is_no_panel_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("effects", ["unit", "regime"])
def test_a_known_date_gives_the_fit_with_dummies(effects):
    table = firms(3)
    fit = sclib.partition(F, table, at=2006, **FIRM, effects=effects)
    assert (fit.resid**2).sum() == pytest.approx(with_dummies(table, [2006], effects, False)[0])


def test_clusters_along_the_units_give_no_test_of_the_intercept():
    table, cov = firms(1, units=40), sclib.Clustered("firm")
    fit = sclib.partition(F, table, at=2007, **FIRM, effects="regime")
    assert list(sclib.coef_test(F, table, cov, **FIRM).index) == ["x", "z"]
    assert list(fit.changes(cov).loc[1].index) == list(fit.summary(cov).loc[1].index) == ["x", "z"]
    assert "Intercept" in fit.changes().loc[1].index
    late = table[(table["firm"] != "firm 0") | (table["year"] > 2007)]
    with pytest.warns(UserWarning, match="who entered or left"):
        sclib.partition(F, late, at=2007, **FIRM, effects="regime").changes()


def test_time_effects_make_the_zeros_of_the_variables_idle():
    table, options = firms(2, units=20), {**FIRM, "time_effects": True}
    moved = table.assign(x=table["x"] + 1e7, y=table["y"] + 100)
    one, other = (breakpoints(F, t, max_breaks=1, **options) for t in (table, moved))
    assert other.test(1).statistic == pytest.approx(one.test(1).statistic)
    assert other.select(1).regime_table().cells.equals(one.select(1).regime_table().cells)


def test_a_rolling_path_is_the_within_fit_of_each_window():
    table = firms(4, kept=0.9)
    paths = sclib.coefficient_paths(F, table, window=5, **FIRM)
    right = smf.ols("y ~ C(firm) + x + z", table[table["year"].between(2004, 2008)]).fit()
    assert paths.params.loc[2008, "x"] == pytest.approx(right.params["x"])
    assert paths.se.loc[2008, "x"] == pytest.approx(right.bse["x"])
    assert len(breakpoints(F, table, **FIRM).select(1).plot(paths=paths, terms=["x", "z"])) == 2


def test_a_covariance_over_few_periods_gets_a_caution():
    path = f_statistics(F, firms(0, 30, 30, shift=0), cov=sclib.DriscollKraay("year"), **FIRM)
    assert "only 30 periods" in path.test().caution
