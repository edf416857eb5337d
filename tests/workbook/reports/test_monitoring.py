"""Monitoring a file that grows."""

import numpy as np
import pandas as pd
import pytest

from sclib.applied.assessment import watch
from tests.workbook.reports.helpers import ar1, monitoring, sales, save, step, yearly


@pytest.mark.parametrize("options", [{}, {"seasonal": True}, {"trend": True}], ids=str)
def test_reruns_on_more_rows_keep_the_first_alarm(options, tmp_path):
    table = sales(700)  # past ten times the history, where a monitor's usual horizon ends
    table["y"] -= step(700, 100, 12)

    def alarm(rows):
        return monitoring(save(table[:rows], tmp_path), x="x", **options).results()["alarm"]

    last = alarm(700)
    assert 80 < last["position"] <= 95
    assert last["date"] == str(table.index[last["position"] - 1])
    assert alarm(61) is alarm(last["position"] - 1) is None
    assert alarm(last["position"]) == alarm(120) == last


def test_false_alarms_are_rare_with_autocorrelated_errors_and_seasons():
    X, seasons = pd.DataFrame({"Intercept": np.ones(240)}), np.eye(12)[np.arange(240) % 12, 1:]
    series = (pd.Series(ar1(i, 240) + 9 * seasons[:, 3]) for i in range(40))
    # At a true rate of 5%, more than 5 of 40 have a chance of 1.4%.
    assert sum(bool(watch(y, X, 48, 0.05, seasons).alarm) for y in series) <= 5


TIME, NOISE = np.arange(120), ar1(4, 120, 0)
DECEMBER = TIME % 12 == 11
#: A stable course, the form that it calls for, and what a change after row 80 does to it.
COURSES = {
    "trend": (TIME + NOISE, "trend", lambda y: y - step(120, 80, 8)),
    "seasons": (20 * DECEMBER + NOISE, "seasons", lambda y: y + step(120, 80, 4)),
    "growth": (
        np.exp(0.03 * TIME + DECEMBER + NOISE / 20),
        "log",
        lambda y: y * (1 - step(120, 80, 0.4)),
    ),
    "wandering": ((NOISE + 1).cumsum(), "trend", lambda y: y - step(120, 80, 5).cumsum()),
}


@pytest.mark.parametrize("course", COURSES)
def test_a_stable_course_raises_no_alarm_and_hides_no_change(course, tmp_path):
    y, form, changed = COURSES[course]
    stable = monitoring(save(sales().assign(y=y), tmp_path)).results()
    assert (stable["alarm"], bool(stable["form"][form])) == (None, True)
    alarm = monitoring(save(sales().assign(y=changed(y)), tmp_path)).results()["alarm"]
    assert 80 < alarm["position"] <= 95
    assert alarm["date"] == str(sales().index[alarm["position"] - 1])


def test_a_wandering_history_is_continued_from_its_last_value(tmp_path):
    y = ar1(0, 300, 0).cumsum()
    report = monitoring(save(y, tmp_path), "201")
    assert report.results()["form"]["diff"]
    line = y[199] + (y[199] - y[0]) / 199 * np.arange(101)
    assert report.plot()[0].lines[1].get_ydata()[199:] == pytest.approx(line)


def test_a_fall_to_zero_from_a_history_in_logarithms_is_an_alarm(tmp_path):
    table = sales().assign(y=COURSES["growth"][0] * (TIME < 80))
    results = monitoring(save(table, tmp_path)).results()
    assert 80 < results["alarm"]["position"] <= 83
    assert "not positive at September 2006" in results["warnings"][0]


def test_monitoring_past_the_calibrated_horizon_is_pointed_out(tmp_path):
    path = save(yearly(np.resize(ar1(0, 60, 0), 301)), tmp_path)
    assert "past the 240 rows" in monitoring(path, "1761").results()["warnings"][0]
    assert monitoring(path, "1761", end="2000").results()["warnings"] == []


def test_the_finding_says_which_way_and_how_far(tmp_path):
    table = sales().assign(y=20 + NOISE - step(120, 80, 12))
    report = monitoring(save(table, tmp_path))
    old, new = table["y"][:60].mean(), table["y"][60:].mean()
    assert f"the new values are {old - new:.3g} below" in repr(report.finding())
    level = report.coefficients().blocks[0].iloc[0]
    assert list(level[1:3].astype(float)) == pytest.approx([old, new], abs=0.05)


def test_a_break_in_the_history_is_named_with_the_way_round_it(tmp_path):
    warnings = monitoring(save(sales(), tmp_path), "2009-01", x="x").results()["warnings"]
    assert "a break after August 2006" in warnings[0]
    assert "--start 2006-09" in warnings[0]


def test_a_surprise_that_is_too_recent_for_an_alarm_is_pointed_out(tmp_path):
    finding = repr(monitoring(save(sales()[:81], tmp_path), x="x").finding())
    assert finding.startswith("No alarm: up to September 2006")
    assert "The latest value, at September 2006, is far above" in finding


def test_a_history_without_noise_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no noise"):
        monitoring(save(sales().assign(y=TIME + 5 * DECEMBER), tmp_path)).finding()
