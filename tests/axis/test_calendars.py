"""How far apart observations are, and which dates come next."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import sclib
from sclib import breakpoints
from tests.support import peak_megabytes, rss

SIX_DAYS = pd.offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat")
SUNDAY_TO_THURSDAY = pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")
ALIASES = """
    ms s 10s min 15min h 6h bh D 2D 10D 28D 30D B 3B W W-WED 2W-FRI 4W-MON SME SMS SMS-20
    ME MS 2ME 2MS 6ME 6MS BME BMS CBME QE QS QE-FEB QS-NOV BQE BQS WOM-3FRI WOM-1MON
    LWOM-THU YE YS YE-JUN YS-APR BYE BYS RE-L-AUG-SAT RE-N-DEC-FRI
"""
CALENDARS = [
    *ALIASES.split(),
    SIX_DAYS,
    SUNDAY_TO_THURSDAY,
    pd.offsets.CustomBusinessDay(weekmask="Mon Wed Fri"),
    pd.offsets.BusinessHour(start="09:30", end="16:30"),
    pd.DateOffset(months=1),
]
NOISE = np.random.default_rng(0).standard_normal(400)


def forecast_labels(index, formula="y ~ 1", steps=6):
    table = pd.DataFrame({"y": NOISE[: len(index)]}, index)
    return breakpoints(formula, table, max_breaks=0).select(0).predict(steps).index


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/New_York"])
@pytest.mark.parametrize("freq", CALENDARS, ids=str)
@settings(max_examples=2)
@given(day=st.integers(0, 3000), n=st.integers(50, 120))
def test_every_calendar_runs_on(freq, zone, day, n):
    start = pd.Timestamp("1990-01-01") + pd.Timedelta(days=day)
    start = start.replace(day=min(start.day, 28))
    dates = pd.date_range(start, periods=n + 6, freq=freq, tz=zone)
    bare = pd.DatetimeIndex(list(dates[:n]))  # as from a file, which keeps no frequency
    assert list(forecast_labels(bare, "y ~ lag(y)")) == list(dates[n:])


@pytest.mark.parametrize("freq", ["Y", "Y-JUN", "Q", "Q-MAR", "M", "2M", "W", "D", "h", "min"])
def test_periods_run_on(freq):
    periods = pd.period_range("1990", periods=66, freq=freq)
    assert list(forecast_labels(periods[:60], "y ~ lag(y)")) == list(periods[60:])


MONTHS = pd.period_range("2000-01", periods=65, freq="M")


@pytest.mark.parametrize(
    "index",
    [
        MONTHS.strftime("%Y%m").astype(int),
        MONTHS.strftime("%Y%m%d").astype(int),
        pd.period_range("2000Q1", periods=65, freq="Q").strftime("%Y%q").astype(int),
        MONTHS.astype(str),
        pd.Index(range(1700, 2025, 5)),
        pd.timedelta_range("0s", periods=65, freq="90s"),
        pd.Index(np.arange(65) / 4, name="depth"),
        pd.date_range("2021-09-02", periods=65, tz="Europe/Berlin")._with_freq(None),
    ],
)
@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ lag(y)"])
def test_other_labels_run_on_in_their_own_form(index, formula):
    assert list(map(str, forecast_labels(index[:59], formula))) == list(map(str, index[59:]))


def test_a_frequency_with_holidays_is_followed():
    freq = pd.offsets.CustomBusinessDay(holidays=["2020-03-26", "2020-01-20"])
    dates = pd.date_range("2020-01-01", periods=64, freq=freq)
    assert list(forecast_labels(dates[:58])) == list(dates[58:])
    with pytest.warns(UserWarning, match="allow for none"):
        forecast_labels(pd.DatetimeIndex(list(dates[:58])))


def test_a_six_day_week_has_no_gap_on_sunday_but_one_for_a_long_closure():
    dates = pd.DatetimeIndex(list(pd.date_range("2020-01-01", periods=100, freq=SIX_DAYS)))
    table = pd.DataFrame({"y": NOISE[:100]}, dates)
    assert len(breakpoints("y ~ lag(y)", table).select(0).resid) == 99
    with pytest.warns(UserWarning, match=str(dates[60].date())):
        breakpoints("y ~ lag(y)", table.drop(dates[40:60]))


ELAPSED = np.r_[np.arange(0, 1800, 30), np.arange(1800, 2220, 7)]
VISITS = pd.DataFrame(
    {"y": 10 + 0.01 * ELAPSED + NOISE[:120] / 2},
    pd.Timestamp("2005-01-03") + pd.to_timedelta(ELAPSED, "D"),
)


def test_a_trend_runs_in_time_however_the_dates_are_spaced():
    found = sclib.trend_breaks("y ~ 1", VISITS)
    line = sm.OLS(VISITS["y"], sm.add_constant(ELAPSED)).fit()
    assert found.table["rss"][0] == pytest.approx(line.ssr)
    assert found.select().positions == ()
    assert "day" in repr(found)
    later = pd.DataFrame(index=VISITS.index[-1] + pd.to_timedelta([3, 100], "D"))
    right = line.predict(sm.add_constant(ELAPSED[-1] + np.array([3, 100])))
    assert_allclose(found.select(0).predict(later)["forecast"], right)


def test_a_trend_runs_on_through_dropped_rows():
    y = pd.Series(np.arange(100) + NOISE[:100]).mask(lambda s: s.index.isin(range(40, 60)))
    with pytest.warns(UserWarning, match="dropped"):
        found = sclib.trend_breaks(y).table["rss"][0]
    assert found == pytest.approx(rss(y.dropna(), sm.add_constant(y.dropna().index)))


def test_an_irregular_calendar_is_not_guessed():
    with pytest.raises(ValueError, match="Pass new rows with their dates"):
        breakpoints("y ~ 1", VISITS).select(0).predict(3)


@pytest.mark.parametrize(
    "call",
    [
        lambda: breakpoints("y ~ lag(y)", VISITS),
        lambda: sclib.fluctuation_process("y ~ 1", VISITS, dynamic=True),
        lambda: sclib.HAC()("y ~ 1", VISITS),
        lambda: sclib.coef_test("y ~ 1", VISITS, sclib.EWC()),
        lambda: sclib.f_statistics("y ~ 1", VISITS, cov=sclib.NeweyWest()),
        lambda: sclib.unit_root_test("y ~ 1", VISITS, reps=99),
    ],
)
def test_lags_on_irregular_dates_warn(call):
    with pytest.warns(UserWarning, match="irregular: they lie from 7 to 30 days apart"):
        call()


def test_a_covariance_without_lags_does_not_mind():
    assert sclib.HC()("y ~ 1", VISITS).shape == (1, 1)


@pytest.mark.parametrize("spelling", ["%b-%y", "%Y M%m", "%m/%Y", "%d.%m.%y", "%B %Y"])
def test_a_file_and_an_index_read_dates_alike(spelling):
    labels = pd.period_range("1955-01", periods=400, freq="M").strftime(spelling)
    y = pd.Series(NOISE + 5 * (np.arange(400) >= 60), labels, name="y")
    from_file = sclib.read_table(io.BytesIO(y.rename_axis("month").to_csv().encode()))["y"]
    for series in (y, from_file):
        fit = breakpoints(series).select(1)
        assert fit.positions == (60,)
        assert str(fit.predict(1).index[0]).startswith("1988-05")


def test_a_far_forecast_of_seconds_takes_no_memory():
    job = (
        "t = pd.date_range('2020', periods=200, freq='s')\n"
        "d = pd.DataFrame({'y': np.sin(np.arange(200)), 't': np.arange(200.0)}, t)\n"
        "sclib.breakpoints('y ~ t', d).select(0).predict(pd.DataFrame(index=t[:1] + far))"
    )
    start = "import numpy as np, pandas as pd; far = pd.Timedelta(hours=1)\n"
    before, after = peak_megabytes(start + job, "far = pd.Timedelta(days=9000)\n" + job)
    assert after - before < 50


DAYS = pd.date_range("2020-01-01", periods=65)


@pytest.mark.parametrize(
    "index",
    [
        DAYS.strftime("%Y%m%d").astype(int),
        pd.bdate_range("2020-01-01", periods=65).strftime("%Y%m%d").astype(int),
        pd.date_range("2020-12-29 10:00", periods=65, freq="h").strftime("%Y%m%d%H").astype(int),
        pd.period_range("2000Q1", periods=65, freq="Q").strftime("%Y0%q").astype(int),
        MONTHS.strftime("%Y.%m").astype(float),
        pd.Index(np.round(1990 + np.arange(65) / 12, 3)),
        pd.Index(np.round(1990 + np.arange(65) / 12, 10)),
        pd.Index(1990 + np.arange(65) / 4),
    ],
)
def test_dates_written_as_numbers_run_on(index):
    assert list(forecast_labels(index[:59], "y ~ lag(y)")) == list(index[59:])


def test_weeks_written_as_numbers_are_not_guessed():
    with pytest.raises(ValueError, match="no calendar"):
        forecast_labels(
            pd.date_range("2019-01-07", periods=100, freq="W").strftime("%G%V").astype(int)
        )


@pytest.mark.parametrize("kind", [int, float])
def test_the_levels_year_and_month_are_months(kind):
    levels = [MONTHS.year.astype(kind), MONTHS.month.astype(kind)]
    index = pd.MultiIndex.from_arrays(levels, names=["year", "month"])
    assert list(forecast_labels(index[:59], "y ~ lag(y)")) == list(MONTHS[59:])


def test_a_forecast_follows_the_last_observation_even_if_that_has_no_lag():
    table = pd.DataFrame({"y": NOISE[:60].cumsum()}, MONTHS[:60]).drop(MONTHS[58])
    with pytest.warns(UserWarning, match="dropped: 2004-12"):
        fit = breakpoints("y ~ lag(y)", table).select(0)
    (a, b), found = fit.params.iloc[0], fit.predict(2)["forecast"]
    assert list(found.index) == list(MONTHS[60:62])
    assert_allclose(found, [first := a + b * table["y"].iloc[-1], a + b * first])


def test_the_sample_settles_how_new_dates_in_text_are_read():
    table = pd.DataFrame({"y": NOISE[:65] + np.arange(65)}, DAYS.strftime("%d/%m/%Y"))
    fit = sclib.trend_breaks("y ~ 1", table[:31]).select(0)
    assert_allclose(fit.predict(table[31:34])["forecast"], fit.predict(3)["forecast"])


def test_lags_that_do_not_follow_a_counter_warn():
    table = pd.DataFrame({"t": np.arange(60), "yr": 1900 + np.arange(60), "y": NOISE[:60].cumsum()})
    shuffled = table.sample(frac=1, random_state=0).reset_index(drop=True)
    with pytest.warns(UserWarning, match="not order_by='t'"):
        breakpoints("y ~ lag(y)", shuffled, order_by="t")
    found = breakpoints("y ~ lag(y)", shuffled, order_by="yr").table["rss"]
    assert_allclose(found, breakpoints("y ~ lag(y)", table).table["rss"])


def test_a_monitor_reads_new_labels_as_it_read_its_historys():
    table = pd.DataFrame({"y": NOISE[:65]}, DAYS.strftime("%d/%m/%Y"))
    assert list(sclib.monitor("y ~ 1", table[:31]).update(table[31:32]).path.index) == [
        "01/02/2020"
    ]
    table = table.set_axis(DAYS.tz_localize("Europe/Berlin"))
    found = sclib.monitor("y ~ lag(y)", table[:40]).update(table[40:].tz_convert("UTC"))
    assert found.path.index.equals(table.index[40:])
