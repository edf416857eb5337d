"""Each kind of awkward input, through every entry point that it concerns."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import sclib
from sclib import EWC, HAC, HC, BaiPerron, NeweyWest, Weave
from tests.support import monthly, rss

pytestmark = pytest.mark.filterwarnings("ignore:The history is not stable")  # these data do break
FORMULA = "y ~ x + z"
KINDS = ("rec-cusum", "ols-cusum", "rec-mosum", "ols-mosum", "re", "me", "cusum-sq")


def process(kind):
    return lambda *model, **options: sclib.fluctuation_process(*model, kind=kind, **options).path


# Each turns a model into numbers, labelled by row where the procedure has such a result.
ENTRY_POINTS = {
    **{kind: process(kind) for kind in KINDS},
    "score_process": lambda *model: sclib.score_process(*model).path,
    "f_statistics": lambda *model: sclib.f_statistics(*model).path,
    "chow_test": lambda *model: pd.Series(sclib.chow_test(*model, at="2003-01").statistic),
    "breakpoints": lambda *model: sclib.breakpoints(*model).select(1).resid,
    "gaussian": lambda *model: sclib.breakpoints(*model, objective="gaussian").select(1).resid,
    "partial": lambda *model: sclib.breakpoints(*model, max_breaks=1, fixed=[1]).select(1).resid,
    "end_of_sample_test": lambda *model: pd.Series(sclib.end_of_sample_test(*model, rows=4).pvalue),
    "trend_breaks": lambda *model: sclib.trend_breaks(*model, max_breaks=1).select(1).resid,
    "variance_breaks": lambda *model: sclib.variance_breaks(*model).table["objective"],
    "segment": lambda *model: sclib.segment(*model).resid,
    "cointegration_test": lambda *model: sclib.cointegration_test(*model, lags=1, reps=99).path,
    "dols": lambda *model: sclib.dols(*model).resid,
    "assess": lambda *model: sclib.assess(*model).resid,
    "recursive_residuals": sclib.recursive_residuals,
    "monitor": lambda *model: sclib.monitor(*model).history_params.reset_index(drop=True),
    "coef_test": lambda *model: sclib.coef_test(*model).reset_index(drop=True),
    "select_bandwidth": lambda *model: pd.Series(HAC().select_bandwidth(*model)),
    "meat": lambda *model: HAC().meat(*model).reset_index(drop=True),
    **{
        type(cov).__name__: lambda *model, cov=cov: cov(*model).reset_index(drop=True)
        for cov in (HC(), HAC(), NeweyWest(), Weave(c=80), BaiPerron(), EWC())
    },
}
LONG_RUN = ("cointegration_test", "dols")
CONTAINERS = {
    "formula": lambda d: (FORMULA, d),
    "transformed": lambda d: ("y ~ I(x) + z", d),
    "pair": lambda d: ((d["y"], d[["x", "z"]].assign(const=1.0)[["const", "x", "z"]]),),
    "statsmodels": lambda d: (smf.ols(FORMULA, d).fit(),),
}
everywhere = pytest.mark.parametrize("entry", ENTRY_POINTS.values(), ids=ENTRY_POINTS)
any_container = pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
unfitted = pytest.mark.parametrize(
    "container", list(CONTAINERS.values())[:3], ids=list(CONTAINERS)[:3]
)


def changed(data, label, column, value):
    data = data.astype({column: object}) if isinstance(value, str) else data.copy()
    data.loc[label, column] = value
    return data


def assert_same(got, expected):
    assert got.index.equals(expected.index)
    assert_allclose(got, expected, atol=1e-9)


@everywhere
@any_container
def test_missing_values_at_the_ends_are_dropped_quietly(entry, container):
    data = changed(changed(monthly(), "2000-01", "x", np.nan), "2006-08", "y", np.nan)
    assert_same(entry(*container(data)), entry(FORMULA, data.dropna()))


@pytest.mark.parametrize("name", [name for name in ENTRY_POINTS if name != "dols"])  # it drops more
@any_container
def test_missing_values_inside_are_dropped_with_their_labels(name, container):
    entry = ENTRY_POINTS[name]
    data = changed(monthly(), "2001-05", "x", np.nan)
    with pytest.warns(UserWarning, match="dropped: 2001-05"):
        got = entry(*container(data))
    assert_same(got, entry(FORMULA, data.dropna()))


@pytest.mark.parametrize(
    "container",
    [
        lambda y: y,
        lambda y: [None if np.isnan(value) else value for value in y],
        np.ma.masked_invalid,
        lambda y: pd.Series(y, range(1, 101)).convert_dtypes(),
        lambda y: sm.OLS(y, np.ones(100), missing="drop").fit(),
    ],
)
def test_positions_count_the_rows_used_and_dates_are_the_users_own(nile, container):
    flow = nile["flow"].to_numpy(dtype=float, copy=True)
    flow[9] = np.nan
    with pytest.warns(UserWarning, match="dropped: 10"):
        fit = sclib.breakpoints(container(flow)).select()
    assert (fit.positions, fit.dates) == ((27,), (28,))


def test_a_missing_category_drops_its_row():
    data = changed(monthly().assign(season=list("abcd") * 20), "2001-05", "season", None)
    with pytest.warns(UserWarning, match="dropped: 2001-05"):
        assert len(sclib.score_process("y ~ season", data).path) == 79


def test_a_lag_does_not_reach_across_a_missing_row():
    with pytest.warns(UserWarning, match="dropped: 2001-05, 2001-06"):
        sclib.fluctuation_process(FORMULA, changed(monthly(), "2001-05", "y", np.nan), dynamic=True)


@everywhere
@unfitted
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: changed(d, "2001-05", "z", np.inf), "'z' is infinite at 2001-05"),
        (lambda d: changed(d, "2001-05", "y", -np.inf), "'y' is infinite at 2001-05"),
        (lambda d: changed(d, "2001-05", "z", "n/a"), "'z' holds text, 'n/a' at 2001-05"),
        (lambda d: changed(d, "2001-05", "y", "1,5"), "'y' holds text, '1,5' at 2001-05"),
        (lambda d: d.assign(y=0.1), "'y' is constant"),
        (lambda d: d.assign(y=1e6 + d["x"] / 3), "fit 'y' perfectly"),
        (lambda d: d.assign(z=1 - d["x"] / 7), "'z' is collinear with"),
        (lambda d: d.assign(z=0.0), "'z' is zero"),
    ],
)
def test_impossible_data_is_refused_by_name(entry, container, spoil, message):
    with pytest.raises(ValueError, match=message):
        entry(*container(spoil(monthly())))


@everywhere
@any_container
@pytest.mark.parametrize(
    "disorder", [lambda d: d[::-1], lambda d: d.sample(frac=1, random_state=0)]
)
def test_a_disordered_time_index_is_sorted_with_a_warning(entry, container, disorder):
    with pytest.warns(UserWarning, match="sorted"):
        got = entry(*container(disorder(monthly())))
    assert_same(got, entry(FORMULA, monthly()))


@everywhere
def test_rows_are_sorted_before_lags_are_taken(entry):
    name = "x" if entry in map(ENTRY_POINTS.get, LONG_RUN) else "y"  # they take no lags of y
    with pytest.warns(UserWarning, match="sorted"):
        got = entry(f"y ~ lag({name})", monthly()[::-1])
    assert_same(got, entry("y ~ before", monthly().assign(before=lambda d: d[name].shift())))


@pytest.mark.parametrize(
    "labels",
    [lambda i: i.year.rename(None), lambda i: i.astype(str), lambda i: i.to_timestamp().date],
)
def test_years_and_dates_of_other_types_count_as_time(nile, labels):
    with pytest.warns(UserWarning, match="sorted"):
        assert sclib.breakpoints(
            nile["flow"].set_axis(labels(nile.index))[::-1]
        ).select().positions == (28,)


@pytest.mark.filterwarnings("ignore:The dates are irregular")
@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_irregular_dates_keep_their_labels(name):
    data, entry = monthly(), ENTRY_POINTS[name]
    dates = data.index.to_timestamp() + pd.to_timedelta(np.arange(80) ** 2 % 27, "D")
    got, regular = entry(FORMULA, data.set_axis(dates)), entry(FORMULA, data)
    if name != "trend_breaks":  # whose trend runs in time
        assert_allclose(got, regular)
    if isinstance(regular.index, pd.PeriodIndex):
        assert got.index.equals(dates[data.index.get_indexer(regular.index)])


@pytest.mark.filterwarnings("ignore:The dates are irregular")
@pytest.mark.parametrize("name", [name for name in ENTRY_POINTS if name not in LONG_RUN])
def test_repeated_dates_get_a_warning(name):
    data = monthly().rename({pd.Period("2001-06"): pd.Period("2001-05")})
    with pytest.warns(UserWarning, match="repeat: 2001-05"):
        ENTRY_POINTS[name](FORMULA, data)


@pytest.mark.parametrize("h", [0.01, 1.5, 12, 0, -0.1, np.nan, "0.15"])
@pytest.mark.parametrize(
    "entry",
    [
        process("me"),
        process("ols-mosum"),
        process("rec-mosum"),
        sclib.score_process,
        sclib.breakpoints,
        sclib.monitor,
    ],
)
def test_an_impossible_h_is_refused_with_the_range_that_works(entry, h):
    with pytest.raises(ValueError, match=r"n = 80 and k = 3.*(from|at least) 0\.0\d"):
        entry(FORMULA, monthly(), h=h)


@pytest.mark.parametrize("h", [0.01, 0.6, 12, np.nan, "0.15"])
@pytest.mark.parametrize(("entry", "k"), [(sclib.variance_breaks, 1), (sclib.trend_breaks, 2)])
def test_the_range_of_h_counts_only_what_breaks(entry, k, h):
    with pytest.raises(ValueError, match=rf"n = 80 and k = {k}.*from {(k + 1) / 80} to 0\.5"):
        entry(FORMULA, monthly(), h=h)


def test_h_is_too_large_for_dating_above_a_half():
    with pytest.raises(ValueError, match=r"n = 80 and k = 3.*0\.05 to 0\.5"):
        sclib.breakpoints(FORMULA, monthly(), h=0.6)


@pytest.mark.parametrize("objective", ["rss", "gaussian"])
def test_a_regressor_that_is_constant_within_a_segment(objective):
    data = monthly(shift=20).assign(z=lambda d: np.where(np.arange(80) < 60, 0.1, d["z"]))
    fits = sclib.breakpoints(FORMULA, data, objective=objective)
    y, X = data["y"].to_numpy(), sm.add_constant(data[["x", "z"]].to_numpy())
    assert fits.table["rss"][1] == pytest.approx(rss(y[:40], X[:40]) + rss(y[40:], X[40:]))
    fit = fits.select(1)
    assert np.isfinite(fit.fitted).all()
    with pytest.warns(UserWarning, match="'z' in segment 1"):
        assert fit.params.isna().stack().loc[lambda cell: cell].index.tolist() == [(1, "z")]
    with pytest.warns(UserWarning, match="'z' in segment 1"):
        assert fit.summary()["se"].isna().sum() == 1
    with pytest.warns(UserWarning, match="'z' is constant"):
        assert sclib.f_statistics(FORMULA, data).position == 40
    with pytest.raises(ValueError, match="every coefficient on each side"):
        sclib.f_statistics(FORMULA, data, cov=HC("HC0"))


@pytest.mark.parametrize("level", [0, 0.1, 1e6])
@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ x"])
def test_a_noiseless_step_gives_exactly_that_break(formula, level):
    data = monthly().assign(y=level + 0.7 * (np.arange(80) >= 33))
    fits = sclib.breakpoints(formula, data)
    for how in ("bic", "lwz", "aic", "sequential"):
        assert fits.select(how).positions == (33,)
    assert sclib.breakpoints(formula, data, objective="gaussian").select().positions == (33,)
    assert sclib.breakpoints("y ~ x", data, fixed="x", max_breaks=2).select().positions == (33,)
    assert fits.select().confint().loc[1, ["lower", "upper"]].tolist() == [33, 33]
    assert sclib.segment(formula, data).positions == (33,)
    assert sclib.trend_breaks(formula, data, "jump").select().positions == (33,)
    f = sclib.f_statistics(formula, data)
    assert f.position == 33
    tests = (
        f.test("sup"),
        f.test("ave"),
        f.test("exp"),
        fits.test("udmax"),
        sclib.chow_test(formula, data, at=f.date),
    )
    assert [test.pvalue for test in tests] == [0] * 5
    assert sclib.fluctuation_process(formula, data).test().pvalue < 1e-6


@pytest.mark.filterwarnings("ignore:.*as short as allowed")
def test_an_interval_that_leaves_the_sample_is_cut_with_a_warning():
    fit = sclib.breakpoints("y ~ 1", monthly(shift=0)).select(1)
    for call in (fit.confint, lambda: fit.plot(confint=True)):
        with pytest.warns(UserWarning, match="leaves the sample"):
            call()
    with warnings.catch_warnings(action="ignore"):
        assert fit.confint(0.9999).loc[1, ["lower", "upper"]].tolist() == [1, 80]


WITH_COV = {
    "call": lambda formula, data, cov: cov(formula, data),
    "meat": lambda formula, data, cov: cov.meat(formula, data),
    "coef_test": sclib.coef_test,
    "score_process": lambda formula, data, cov: sclib.score_process(formula, data, cov=cov),
    "re": lambda formula, data, cov: sclib.fluctuation_process(formula, data, "re", cov=cov),
    "summary": lambda formula, data, cov: sclib.breakpoints(formula, data).select(0).summary(cov),
    "monitor": lambda formula, data, cov: sclib.monitor(formula, data, cov=cov),
}


@pytest.mark.filterwarnings("ignore:The path leaves out")
@pytest.mark.parametrize("kind", ["HC2", "HC3", "HC4", "HC4m", "HC5"])
@pytest.mark.parametrize("entry", WITH_COV.values(), ids=WITH_COV)
def test_leverage_one_is_refused_by_row(entry, kind):
    data = changed(monthly().assign(z=0.0), "2001-05", "z", 1.0)
    with pytest.raises(ValueError, match="2001-05 has leverage 1"):
        entry(FORMULA, data, HC(kind))


@pytest.mark.parametrize(
    "entry",
    [
        *WITH_COV.values(),
        lambda formula, data, cov: sclib.fluctuation_process(formula, data, cov=cov),
        lambda formula, data, cov: sclib.f_statistics(formula, data, cov=cov),
        lambda formula, data, cov: sclib.chow_test(formula, data, "2003-01", cov=cov),
        lambda formula, data, cov: sclib.breakpoints(formula, data).test(1, cov),
        lambda formula, data, cov: sclib.breakpoints(formula, data).select(1).confint(cov=cov),
    ],
)
def test_an_indefinite_hac_matrix_names_its_kernel(entry):
    data = monthly().assign(y=lambda d: (-1) ** np.arange(80) + d["y"] / 100)
    # Warnings are errors in these tests, so this accepts either.
    with pytest.raises((UserWarning, ValueError), match=r"kernel='truncated'.*not positive"):
        entry("y ~ 1", data, HAC("truncated", 1, prewhite=0))


@pytest.mark.parametrize(
    "move",
    [
        lambda d: d.assign(y=d["y"] * 1e8),
        lambda d: d.assign(y=d["y"] * 1e-8),
        lambda d: d.assign(x=d["x"] * 1e8, z=d["z"] * 1e-8),
        lambda d: d.assign(y=d["y"] + 1e6 * d["y"].std()),
        lambda d: d + 1e6 * d.std(),
    ],
)
@pytest.mark.parametrize("container", list(CONTAINERS.values())[:3], ids=list(CONTAINERS)[:3])
def test_units_and_levels_change_no_date_and_no_statistic(container, move):
    def results(*model):
        fits, f = sclib.breakpoints(*model), sclib.f_statistics(*model)
        return [
            *(sclib.fluctuation_process(*model, kind=kind).test().statistic for kind in KINDS[:4]),
            *(f.test(name).statistic for name in ("sup", "ave", "exp")),
            sclib.f_statistics(*model, cov=HC()).test().statistic,
            sclib.chow_test(*model, at="2003-01").statistic,
            sclib.score_process(*model, variance=True).test("sup-lm").statistic,
            sclib.coef_test(*model, cov=HC())["statistic"].iloc[1],
            fits.test(2).statistic,
            fits.test_next(1).statistic,
            *fits.select(3).positions,
            *fits.select(1).confint().loc[1, ["lower", "upper"]],
            *sclib.breakpoints(*model, objective="gaussian").select(2).positions,
            *sclib.breakpoints(*model, fixed=[1], max_breaks=2).select(2).positions,
            *sclib.segment(*model).positions,
            *sclib.variance_breaks(*model).select(2).positions,
            *(trend := sclib.trend_breaks(*model, max_breaks=2)).select(2).positions,
            trend.test(1, reps=19).statistic,
            sclib.variance_breaks(*model).test().statistic,
            sclib.cointegration_test(*model, reps=99).statistic,
            sclib.f_statistics(sclib.dols(*model)).test(reps=19).statistic,
            sclib.end_of_sample_test(*model, rows=4).statistic,
            sclib.fluctuation_process(*model, kind="cusum-sq").test().statistic,
            sclib.f_statistics(*model, fixed=[1]).test().statistic,
            sclib.chow_test(*model, at="2001-01", method="sieve", reps=99).pvalue,
        ]

    assert_allclose(results(*container(move(monthly()))), results(FORMULA, monthly()), rtol=1e-6)


@everywhere
@pytest.mark.parametrize("formula", ["y ~ I(x^2)", "y ~ x + x^2", "y ~ I((x - 1) ^ 2)"])
def test_rs_power_is_refused_with_pythons(entry, formula):
    with pytest.raises(ValueError, match=r"x\*\*2"):
        entry(formula, monthly())


@pytest.mark.parametrize("kind", ["re", "me", "ols-cusum", "ols-mosum", "score"])
class TestMonitor:
    data = monthly(shift=6)

    def started(self, kind, **settings):
        return sclib.monitor(FORMULA, self.data[:30], kind, **settings).update(self.data[30:50])

    def test_rows_sent_twice_are_ignored(self, kind):
        again = self.started(kind).update(self.data[30:50]).update(self.data[10:60])
        assert_same(again.path, self.started(kind).update(self.data[50:60]).path)

    @pytest.mark.parametrize(
        ("rows", "message"),
        [
            (changed(data[45:60], "2004-01", "y", 0.0), "2004-01 was sent before"),
            (changed(data[:60], "2000-02", "x", 0.0), "2000-02 was sent before"),
            (data[:1].rename(lambda label: label - 1), "1999-12 is out of order"),
            (changed(data[50:60], "2004-10", "x", np.inf), "'x' is infinite at 2004-10"),
            (changed(data[50:60], "2004-10", "x", "?"), "'x' holds text"),
        ],
    )
    def test_bad_rows_leave_it_untouched(self, kind, rows, message):
        watch = self.started(kind)
        with pytest.raises(ValueError, match=message):
            watch.update(rows)
        assert repr(watch) == repr(self.started(kind))
        assert_same(watch.update(self.data).path, self.started(kind).update(self.data).path)

    @pytest.mark.filterwarnings("ignore:The alarm moved")
    def test_a_skipped_row_may_come_later(self, kind):
        late = self.started(kind).update(self.data[51:55]).update(self.data[50:51])
        assert_same(late.path, self.started(kind).update(self.data[50:55]).path)

    def test_missing_and_backward_rows_get_a_warning(self, kind):
        with pytest.warns(UserWarning, match="dropped: 2004-10"):
            assert (
                len(self.started(kind).update(changed(self.data, "2004-10", "x", np.nan)).path)
                == 49
            )
        with pytest.warns(UserWarning, match="sorted"):
            assert_same(
                self.started(kind).update(self.data[::-1]).path,
                self.started(kind).update(self.data).path,
            )

    def test_it_keeps_going_past_its_alarm_and_warns_past_its_horizon(self, kind):
        watch = self.started(kind, horizon=2).update(self.data[:60])
        first = watch.alarm
        with pytest.warns(UserWarning, match="passed its horizon"):
            watch.update(self.data)
        assert (watch.alarm, len(watch.path)) == (first, 50)
        assert first.position < 60


@pytest.mark.parametrize(
    "job",
    [
        lambda y: sclib.breakpoints(y),
        lambda y: sclib.breakpoints(y, objective="gaussian"),
        lambda y: sclib.breakpoints(y[:100_000], min_size=2),
        lambda y: sclib.breakpoints(y[:100_000], fixed=None, objective=lambda y, X: y.var()),
        lambda y: sclib.f_statistics(y, cov=HAC()),
        lambda y: sclib.f_statistics(y[:6000], cov=HC()).test(method="bootstrap"),
        lambda y: sclib.fluctuation_process(y).test(method="simulated"),
        lambda y: sclib.trend_breaks(y),
        lambda y: sclib.variance_breaks(y, h=0.001),
        lambda y: sclib.segment(y, objective="gaussian"),
        lambda y: sclib.end_of_sample_test(y, rows=1000),
        lambda y: sclib.unit_root_test(y),
        lambda y: sclib.unit_root_test(y[:100_000], method="sieve"),
    ],
)
def test_work_past_a_limit_is_refused_with_the_way_round(job):
    with pytest.raises(ValueError, match=r"past the limit of \d.*(Raise h|Use |Average )"):
        job(np.random.default_rng(0).standard_normal(3_000_000))
