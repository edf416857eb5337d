"""Tied values: no cut inside them, no result that depends on their order, and the right p-value."""

import warnings
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import stats

import sclib
from sclib import HAC, HC, breakpoints, chow_test, f_statistics, fluctuation_process, score_process
from sclib.dating import _partial
from sclib.trends import _search
from tests.support import rss, seeds

pytestmark = pytest.mark.filterwarnings("ignore:These dates repeat", "ignore:The dates are irr")


def survey(seed, n=120, levels=12, shift=0.8):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"grade": rng.integers(levels, size=n), "x": rng.standard_normal(n)})
    table["y"] = table["x"] + shift * (table["grade"] >= levels / 2) + rng.standard_normal(n)
    return table.assign(events=rng.poisson(np.exp(table["x"] / 2)))


def cuts_of(table):
    return table["grade"].value_counts().sort_index().cumsum().to_numpy()[:-1]


def outcome(test):
    return [test.statistic, test.pvalue]


def dated(found):
    return [*found.table["positions"].sum(), *found.table.iloc[:, 0]]


def poisson(table):
    return smf.poisson("events ~ x", table).fit(disp=0, tol=1e-12)


F, DRAWN = "y ~ x", {"reps": 19}
PROCEDURES = {
    **{
        kind: lambda d, kind=kind, **by: outcome(
            fluctuation_process(F, d, kind, 0.3, **by).test(method="simulated", **DRAWN)
        )
        for kind in ("rec-cusum", "ols-cusum", "rec-mosum", "ols-mosum", "re", "me", "cusum-sq")
    },
    "scores": lambda d, **by: outcome(score_process(F, d, cov=HAC(), **by).test("sup-lm")),
    "poisson": lambda d, **by: score_process(poisson(d), **by).path[:-1],
    "supF": lambda d, **by: outcome(f_statistics(F, d, **by).test(method="sieve", **DRAWN)),
    "robust F": lambda d, **by: f_statistics(F, d, cov=HAC(), **by).path,
    "lags": lambda d, **by: f_statistics("y ~ x" + " + lag(y)" * (not by), d, **by).path,
    "chow": lambda d, **by: outcome(
        chow_test(F, d, d.index[d["grade"] == 5].min(), method="bootstrap", **DRAWN, **by)
    ),
    "end": lambda d, **by: outcome(
        sclib.end_of_sample_test(F, d, int((d["grade"] == d["grade"].max()).sum()), **by)
    ),
    "recursive": lambda d, **by: sclib.recursive_residuals(F, d, **by),
    "HAC": lambda d, **by: HAC()(F, d, **by),
    "dating": lambda d, **by: dated(breakpoints(F, d, **by)),
    "UDmax": lambda d, **by: outcome(breakpoints(F, d, **by).test(method="sieve", **DRAWN)),
    "interval": lambda d, **by: breakpoints(F, d, **by).select(1).confint(cov=HAC()).iloc[:, :3],
    "partial": lambda d, **by: dated(breakpoints(F, d, fixed="x", **by)),
    "likelihood": lambda d, **by: dated(breakpoints(poisson(d), **by)),
    "segment": lambda d, **by: sclib.segment(F, d, 3.0, **by).positions,
    "variance": lambda d, **by: dated(sclib.variance_breaks(F, d, **by)),
    "trend": lambda d, **by: dated(sclib.trend_breaks(F, d, "both", **by)),
    "assess": lambda d, **by: [(a := sclib.assess(F, d, **by)).pvalue, *a.positions],
}


@pytest.mark.parametrize("axis", ["variable", "dates"])
@pytest.mark.parametrize("name", PROCEDURES)
@settings(max_examples=3)
@given(seed=seeds)
def test_no_result_depends_on_the_order_of_tied_rows(name, axis, seed):
    table, by = survey(seed).sort_values(["grade", "y"]), {"order_by": "grade"}
    if axis == "dates":
        table, by = table.set_axis(pd.Period("2001-01") + pd.Index(table["grade"].values)), {}
        table.index = pd.PeriodIndex(table.index)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        first = PROCEDURES[name](table, **by)
        assert_allclose(PROCEDURES[name](table.sample(frac=1, random_state=1), **by), first, 1e-6)


@pytest.mark.parametrize("kind", ["ols-cusum", "ols-mosum", "me"])
def test_a_monitor_has_one_point_for_each_date_whatever_the_order_and_the_batches(kind):
    table = survey(0, 400, 40, 3.0).sort_values("grade")
    table.index = pd.Timestamp("2020-01-01") + pd.to_timedelta(table["grade"].to_numpy(), "D")
    history, formula = (table["grade"] < 18).sum(), "y ~ x + lag(y)"
    at_once = sclib.monitor(formula, table[:history], kind, 0.5).update(table[history:])
    daily = sclib.monitor(formula, table[:history].sort_values(["grade", "y"]), kind, 0.5)
    for _, day in table[history:].groupby("grade"):
        daily.update(day[::-1])
    assert_allclose(daily.path, at_once.path)
    assert list(daily.path.index) == list(table.index[history:].unique())
    assert daily.alarm.position in cuts_of(table[table["grade"] > 0])  # the first date has no lag


def test_f_statistics_are_chow_tests_between_the_values():
    table = survey(1, levels=5)
    X = np.column_stack([np.ones(120), table["x"]])
    splits = [np.hstack([X, X * (table[["grade"]].to_numpy() > g)]) for g in range(4)]
    right = [(rss(table["y"], X) / rss(table["y"], Z) - 1) * 116 for Z in splits]
    found = f_statistics(F, table, trim=0.1, order_by="grade")
    assert_allclose(found.path, right)
    assert found.threshold == np.argmax(right)
    for value in (2, 2.5):
        test = chow_test(F, table, order_by="grade", threshold=value)
        assert test.statistic == pytest.approx(right[2] / 2)


def joint_rss(table, positions, shape):
    y, x, t = (table.sort_values("grade")[name].to_numpy() for name in ("y", "x", "grade"))
    after = [1.0 * (np.arange(len(y)) >= b) for b in positions]
    columns = {
        "all": [x, *after, *(x * a for a in after)],
        "fixed": [x, *after],
        "kink": [x, t, *(np.maximum(t - t[b - 1], 0) for b in positions)],
    }[shape]
    return rss(y, np.column_stack([np.ones(len(y)), *columns]))


@pytest.mark.parametrize(
    "shape", ["all", "own cost", "fixed", "fixed, local", "kink", "kink, local"]
)
@settings(max_examples=5)
@given(seed=seeds)
def test_searches_equal_brute_force_over_the_cuts(shape, seed):
    table, options = survey(seed), {"order_by": "grade", "min_size": 14, "max_breaks": 3}
    model = shape.partition(",")[0].replace("own cost", "all")
    with pytest.MonkeyPatch.context() as patch:
        if "local" in shape:
            patch.setattr(_partial, "_EXHAUSTIVE_ROWS", 0)
            patch.setattr(_search, "_EXHAUSTIVE", 0)
        options |= {"fixed": {"fixed": "x"}, "all": {}, "kink": {}}[model]
        options |= {"objective": rss} if shape == "own cost" else {}
        found = (sclib.trend_breaks if model == "kink" else breakpoints)(F, table, **options)
    for m in (1, 2, 3):
        allowed = (p for p in combinations(cuts_of(table), m) if min(np.diff([0, *p, 120])) >= 14)
        best = min(allowed, key=lambda p: joint_rss(table, p, model))
        assert found.table["positions"][m] == best


@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ x"])
@settings(max_examples=5)
@given(seed=seeds)
def test_segment_equals_brute_force_over_the_cuts(formula, seed):
    table = survey(seed, levels=8).sort_values("grade")
    X = np.column_stack([np.ones(120), table["x"]])[:, : 1 + ("x" in formula)]

    def total(p):
        return 1.5 * len(p) + sum(rss(table["y"][a:b], X[a:b]) for a, b in pairwise((0, *p, 120)))

    every = (p for m in range(8) for p in combinations(cuts_of(table), m))
    best = min((p for p in every if min(np.diff([0, *p, 120])) >= 3), key=total)
    assert sclib.segment(formula, table, 1.5, 3, order_by="grade").positions == best


def test_the_p_value_is_that_of_the_cuts_that_exist():
    table = survey(3, 400, 4, 0.3)
    t = cuts_of(table) / 400
    correlations = np.sqrt(np.minimum.outer(t / (1 - t), t / (1 - t)))
    correlations /= np.sqrt(np.maximum.outer(t / (1 - t), t / (1 - t)))
    tests = [
        f_statistics("y ~ 1", table, order_by="grade").test(),
        score_process("y ~ 1", table, order_by="grade").test("sup-lm"),
        breakpoints("y ~ 1", table, order_by="grade").test(1),
    ]
    for test in tests:
        bound = np.full(3, np.sqrt(test.statistic))
        inside = stats.multivariate_normal(cov=correlations, seed=0).cdf(bound, lower_limit=-bound)
        assert test.pvalue == pytest.approx(1 - inside, rel=0.05)
        assert "3 cuts" in test.method


def test_the_far_tail_at_a_few_cuts_is_near_bonferronis():
    test = f_statistics("y ~ 1", survey(0, 400, 4, 1.0), order_by="grade").test()
    assert test.pvalue < 1e-6
    assert np.log(test.pvalue) == pytest.approx(np.log(3 * stats.chi2.sf(test.statistic, 1)), 0.15)


LIMITS = {
    "aveF": lambda d, **how: f_statistics(F, d, order_by="grade").test("ave", **how),
    "cusum": lambda d, **how: fluctuation_process(F, d, order_by="grade").test(**how),
    "rec-cusum": lambda d, **how: fluctuation_process(F, d, "rec-cusum", order_by="grade").test(
        **how
    ),
    "mosum": lambda d, **how: fluctuation_process(F, d, "ols-mosum", order_by="grade").test(**how),
    "mean-l2": lambda d, **how: score_process(F, d, order_by="grade").test("mean-l2", **how),
    "WDmax": lambda d, **how: breakpoints(F, d, order_by="grade").test("wdmax", **how),
    "one more": lambda d, **how: breakpoints(F, d, order_by="grade").test_next(1, **how),
}


@pytest.mark.parametrize("name", LIMITS)
def test_limits_at_the_cuts_agree_with_simulated_samples(name):
    table = survey(5, 600, 8, 1.0 if name == "one more" else 0.15)
    limit, simulated = LIMITS[name](table), LIMITS[name](table, method="simulated", reps=1999)
    error = np.sqrt(limit.pvalue * (1 - limit.pvalue) / 2000)
    assert simulated.pvalue == pytest.approx(limit.pvalue, abs=4 * error + 0.005)


def test_residuals_of_repeated_dates_come_in_the_users_order():
    table = survey(0).sort_values("grade")
    table.index = pd.Index(2000 + table["grade"].to_numpy())
    fit = breakpoints(F, table).select(0)
    assert_allclose(fit.resid, smf.ols(F, table).fit().resid)
    assert_allclose(fit.fitted.to_numpy() + fit.resid.to_numpy(), table["y"])


def test_intervals_end_at_cuts():
    table = survey(2, shift=0.6)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        row = breakpoints(F, table, order_by="grade").select(1).confint(cov=HC()).iloc[0]
    assert {row["lower"], row["upper"]} <= {*cuts_of(table), 120}
    assert row["lower_threshold"] <= 5 <= row["upper_threshold"]


@pytest.mark.parametrize(
    "call", [f_statistics, breakpoints, sclib.trend_breaks, sclib.assess, sclib.variance_breaks]
)
def test_too_few_distinct_values_are_an_error(call):
    table = survey(0).assign(grade=1 * (np.arange(120) > 116))
    with pytest.raises(ValueError, match="grade has 2 distinct values, with 117, 3"):
        call(F, table, order_by="grade")


def test_what_needs_single_observations_says_so():
    with pytest.raises(ValueError, match="grade 0 has several"):
        sclib.unit_root_test("y ~ 1", survey(0), order_by="grade")
    with pytest.raises(ValueError, match="rows=1 would split one"):
        sclib.end_of_sample_test(F, survey(0), 1, order_by="grade")
