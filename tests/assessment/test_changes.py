"""What `Assessment.changes` says of series as people have them, and that the words agree."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import sclib
from sclib.applied import assessment

T = np.arange(120)
WEEK = np.array([1, 0.9, 0.9, 1, 1.3, 1.6, 0.6])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def monthly(values):
    index = pd.period_range("2001-01", periods=len(values), freq="M")
    return pd.Series(values, index, name="sales", dtype=float)


def rows(found, *kinds):
    return found.changes[found.changes["kind"].isin(kinds)]


def test_the_nile_has_one_row_and_one_interval_in_the_library(nile):
    found, flow = sclib.assess("flow ~ 1", nile), nile["flow"]
    (row,) = found.changes.itertuples(index=False)
    assert row._fields == ("kind", "position", "date", "end", "term", "before", "after")
    assert row[:5] == ("level", 28, nile.index[27], pd.NA, None)
    assert_allclose(row[5:], [flow[:28].mean(), flow[28:].mean()])
    partition = sclib.breakpoints("flow ~ 1", nile).select(1)
    pd.testing.assert_frame_equal(found.confint(), partition.confint(method="lr"))
    assert re.search(r"alpha +0.05\n +draws +199", str(found))


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 8, 12, 13, 20])
@pytest.mark.parametrize("start", [0, 2, 60, -2, None])
def test_no_gap_lies_between_an_outlier_and_a_regime(rng, start, length):
    start = 120 - length if start is None else 120 - length + start if start < 0 else start
    y = rng.normal(100, 1, 120)
    y[start : start + length] -= 50
    found = sclib.assess(monthly(y))
    changes = rows(found, "level", "episode")
    edges = {*changes["position"], *changes["end"].dropna()}
    assert edges - {0, 120} == {start, start + length} - {0, 120}
    assert found.verdict == "break" or "against a usual" in found.headline


def test_a_closure_comes_back_and_leaves_the_seasons_alone(rng):
    y = 800 + 100 * np.sin(np.pi * T / 6) + rng.normal(0, 20, 120)
    y[62:65], y[70:74] = 0, 40
    found = sclib.assess(monthly(y))
    assert found.verdict == "no evidence"
    episodes = rows(found, "episode")[["position", "end", "after"]]
    assert episodes.to_numpy().tolist() == [[62, 65, 0], [70, 74, 40]]
    assert "From March 2006 to May 2006 sales falls to 0" in found.headline
    assert found.headline.count("comes back") == 2
    assert found.resid.drop(list(found.outliers)).std() < 25


@pytest.mark.parametrize("closed", ["absent", "zero"])
def test_levels_are_averages_over_the_seasons_that_occur(rng, closed):
    usual = np.tile([0, 0, 0, 0, 400, 800, 1300, 1100, 500, 0, 0, 0], 10)
    sales = monthly(usual * np.where(T < 72, 1, 1.5) * rng.normal(1, 0.03, 120))
    sales = sales[sales > 0] if closed == "absent" else sales
    (row,) = rows(sclib.assess(sales), "level", "season", "trend").itertuples()
    assert_allclose([row.before, row.after], [sales[:"2006"].mean(), sales["2007":].mean()], 0.01)


def test_seasons_may_break(rng):
    y = 50 + np.where(T < 60, 20, 5) * np.cos(np.pi * T / 6) + rng.normal(size=120)
    found = sclib.assess(monthly(y))
    (row,) = rows(found, "level", "season", "trend").itertuples()
    assert (found.verdict, found.shapes, row.term) == ("break", ("season",), "month")
    assert_allclose([row.position, row.before, row.after], [60, 40, 10], atol=2)
    assert found.pvalue <= found.alpha
    assert found.confint().eval("lower <= 60 <= upper").all()
    assert len(found.summary()) == 2
    assert found._overruled(0.3).positions == ()


def test_seasons_may_nest_and_be_sharp(rng):
    hours = pd.date_range("2022-05-02", periods=24 * 21, freq="h")
    busy = 80 * (hours.day_of_week < 5) * hours.hour.isin(range(8, 18))
    days = pd.date_range("2018-01-01", "2020-12-31")
    closed = (days.day_of_week >= 5) | ((days.month == 8) & (days.day <= 21))
    for index, mean in ((hours, 100 + busy), (days, np.where(closed, 100, 500))):
        found = sclib.assess(pd.Series(rng.normal(mean, 5), index))
        assert not found.outliers
        assert found.resid.std() < 6
        assert len(assessment.seasonal_terms(index, found.form.seasons)) == len(index)


def test_two_cycles_are_tried_and_fewer_are_said_to_be_too_few(rng):
    y = monthly(100 + 30 * np.sin(np.pi * T / 6) + rng.normal(0, 2, 120))
    assert sclib.assess(y[:24]).form.seasons == ("month",)
    assert "time of year could not be tried" in " ".join(sclib.assess(y[:20]).remarks)


def test_a_level_that_wanders_is_quoted_as_the_chart_has_it(rng):
    y = 4 * np.exp(rng.normal(0, 0.03, 120).cumsum() - 0.7 * (T >= 90))
    (row,) = rows(sclib.assess(y), "level").itertuples()
    assert_allclose([row.before, row.after], y[89:91], rtol=0.01)


def test_a_slope_is_in_the_datas_units_for_each_step(rng):
    y = 5 + 2.0 * T - 3 * np.maximum(T - 70, 0) + rng.normal(size=120)
    (row,) = rows(sclib.assess(monthly(y)), "trend").itertuples()
    assert_allclose([row.before, row.after], [2, -1], atol=0.03)


def test_a_law_has_no_effect_to_change_before_it_exists():
    found = sclib.assess("drivers ~ law", sclib.datasets.load("seatbelt"))
    assert found.shapes == ("level",)
    assert found.summary()["coefficient of law"].nunique() == 1


def test_the_phillips_curve_keeps_its_least_squares_persistence():
    macro = sm.datasets.macrodata.load_pandas().data
    table = macro.assign(past=macro["infl"].shift()).dropna()
    found = sclib.assess("infl ~ past + unemp", table)
    expected = sm.OLS.from_formula("infl ~ past + unemp", table).fit().params["past"]
    assert found.verdict == "unclear"
    assert found.summary()["coefficient of past"].item() == pytest.approx(expected, abs=0.02)


def test_unrelated_walks_have_no_long_run_relation(rng):
    table = pd.DataFrame(rng.normal(size=(200, 2)).cumsum(axis=0), columns=["x", "y"])
    found = sclib.assess("y ~ x", table)
    assert found.verdict == "unclear"
    assert "no long-run relation" in found.headline
    assert "no long-run relation" not in sclib.assess("y ~ x", table, diff=True).headline


def test_a_smooth_curve_is_no_break_and_is_what_the_chart_shows(rng):
    curve = 1000 / (1 + np.exp((60 - T) / 12))
    found = sclib.assess(curve + rng.normal(0, 20, 120))
    assert (found.verdict, found.positions) == ("unclear", ())
    assert_allclose(found.fitted, curve, atol=40)


def test_a_pattern_that_is_left_behind_is_said(rng):
    found = sclib.assess(np.tile(rng.normal(size=30), 5) + rng.normal(0, 0.3, 150))
    assert found.verdict == "unclear"
    assert "repeats every 30 observations" in found.headline


def test_a_running_total_is_seldom_a_break():
    totals = [np.random.default_rng(seed).poisson(0.1, 150).cumsum() for seed in range(15)]
    assert sum(sclib.assess(total).verdict == "break" for total in totals) <= 3


def test_a_p_value_says_when_it_is_a_floor_or_borderline(nile, rng):
    assert "p ≤ 0.005" in str(sclib.assess(rng.normal(size=120) + 5 * (T > 60)).remarks)
    found = sclib.assess(nile)
    pvalue = found._pvalue_with(999)
    assert 0.001 <= pvalue == found._pvalue_with(999) <= 0.02
    weak = rng.normal(size=120) + 0.6 * (T > 60)
    assert "borderline" in sclib.assess(weak, alpha=sclib.assess(weak).pvalue).headline


def test_a_break_that_is_overruled_is_told_as_unclear(nile):
    found = sclib.assess(nile)._overruled(0.2)
    assert (found.verdict, found.positions, len(found.changes)) == ("unclear", (), 0)
    assert "from 1,098 to 850, but chance could do as much among so many" in found.headline


def calendar(rng):
    kind, n = rng.integers(9), int(rng.choice([14, 30, 70, 160, 400]))
    days, hours = (pd.date_range("2015-03-01", periods=3 * n, freq=f, tz="CET") for f in "Dh")
    months = pd.period_range("1990-01", periods=3 * n, freq="M")
    return [
        pd.RangeIndex(n),
        months,
        months[months.month.isin(range(5, 10))],
        pd.period_range("1900Q1", periods=n, freq="Q"),
        pd.date_range("2010-01-03", periods=n, freq="W"),
        days[days.day_of_week < rng.choice([5, 7])],
        hours[hours.hour.isin(range(9, 18))],
        days[np.sort(rng.choice(3 * n, n, replace=False))],
        days.repeat(2),
    ][kind][:n]


def story(rng):
    """A series with any of: seasons, a trend, a shift, episodes, and counts or other noise."""
    index = calendar(rng)
    n, t = len(index), np.arange(len(index))
    at = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    season = t % 6 if isinstance(at, pd.RangeIndex) else at.month + 5 * at.day_of_week + at.hour
    factors = rng.choice([0, 0.5, 1, 1, 2, 4], 12) if rng.random() < 0.6 else np.ones(12)
    mean = rng.choice([0.3, 5, 1e6]) * (factors + 0.01)[np.asarray(season) % 12]
    mean *= np.exp(rng.choice([0, 0, -1, 2]) * t / n) * rng.choice([1, 0.3, 3]) ** (t > 0.6 * n)
    for _ in range(rng.integers(3)):
        mean[(start := rng.integers(n)) : start + rng.integers(1, 9)] *= rng.choice([0, 0.2, 8])
    noise = rng.standard_t(4, n) / 10
    kinds = [rng.poisson(mean), mean * np.exp(noise), mean + noise.cumsum(), mean - 9 + noise, mean]
    return pd.Series(kinds[rng.integers(5)] + 1e-3 * (t == 0), index)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(60))
def test_nothing_raises_and_every_level_is_among_the_data_near_it(seed):
    y = story(np.random.default_rng(seed))
    found = sclib.assess(y)
    assert not re.search(r"nan|\binf\b|∞|not identified", str(found))
    assert np.isfinite(found.fitted).all()
    assert np.isfinite(found.changes[["before", "after"]].to_numpy()).all()
    assert len(found.summary()) == len(found.confint()) + 1 == len(found.positions) + 1
    assert found.verdict != "break" or found.pvalue <= found.alpha
    reach = max(len(y) // 8, 15)  # which takes in each season
    for row in rows(found, "level", "episode").itertuples():
        end = row.position if row.end is pd.NA else row.end
        near = y.iloc[max(row.position - reach, 0) : end + reach]
        slack = 1e-9 * y.abs().max()
        assert near.min() - slack <= min(row.before, row.after)
        assert max(row.before, row.after) <= near.max() + slack


def test_each_constant_has_its_line_in_the_docs():
    folder = Path(assessment.__file__).parent
    page = (Path(__file__).parents[2] / "docs" / "verdict.md").read_text(encoding="utf-8")
    sources = [path for path in folder.glob("*.py") if path.stem not in ("_watch", "_screen")]
    code = "".join(path.read_text(encoding="utf-8") for path in sources)
    names = ", ".join(re.findall(r"^([A-Z_, ]+) = \(?-?\d", code, re.MULTILINE)).split(", ")
    assert len(names) > 40
    assert not {name.lstrip("_") for name in names if f"`{name.lstrip('_')}`" not in page} - {
        "JUMP",
        "KINK",
    }
