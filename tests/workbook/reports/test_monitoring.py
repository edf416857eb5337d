"""Monitoring a file that grows."""

import argparse
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from sclib.applied.assessment import watch
from sclib.workbook.reports import _report
from tests.workbook.reports.helpers import (
    ar1,
    command,
    monitoring,
    sales,
    save,
    step,
    stored,
    yearly,
)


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


@pytest.mark.parametrize(("size", "side"), [(-12, "below"), (3, "above")])
def test_the_size_is_that_since_the_change_began(size, side, tmp_path):
    table = sales().assign(y=20 + NOISE + step(120, 80, size))
    report = monitoring(save(table, tmp_path))
    old, new, results = table["y"][:60].mean(), table["y"][80:].mean(), report.results()
    assert results["change"] == {
        "position": 80,
        "date": "2006-08",
        "size": pytest.approx(new - old),
    }
    assert f"September 2006 on, y has averaged {new:.3g}" in results["headline"]
    assert f"{abs(new - old):.3g} {side}" in results["headline"]
    level = report.coefficients().blocks[0].iloc[0]
    assert list(level[1:3].astype(float)) == pytest.approx([old, new], abs=0.05)


def test_a_new_slope_is_told_as_the_effect_of_its_regressor(tmp_path):
    table = sales(shift=0).assign(z=ar1(3, 120))
    table["y"] -= table["x"] * step(120, 80, 8)
    headline = monitoring(save(table, tmp_path), x=["z", "x"]).results()["headline"]
    old, new = re.search(r"on, the effect of x has gone from (.*) to −(.*)\.$", headline).groups()
    assert (float(old), float(new)) == pytest.approx((2, 6), abs=0.4)


def test_a_change_that_has_passed_is_not_told_by_its_average(tmp_path):
    table = sales().assign(y=20 + NOISE - step(120, 80, 12) + step(120, 88, 12))
    headline = monitoring(save(table, tmp_path)).results()["headline"]
    assert "changed for a time" in headline
    early, late = re.search(r"on average (.*) below .* has averaged (\S*) ", headline).groups()
    assert (float(early), float(late)) == pytest.approx((12, 0), abs=1.5)


def suggested(report):
    """The page's commands, as a shell would split them."""
    lines = [line for line in report.commands().blocks if line.startswith("sclib report")]
    return [shlex.split(line)[2:] for line in lines]


def run(arguments):
    """The command without its notebook."""
    parser = argparse.ArgumentParser()
    _report.add_arguments(parser)
    kind, given = _report._checked(options := parser.parse_args(arguments))
    page = _report._PAGES[kind]
    settings = {name: given.pop(name) for name in page.settings if name in given}
    return page.report(page.read(options.path, **given), **settings).results()


HOURS = pd.date_range("2024-03-01 05:00", periods=120, freq="h", name="time")
FILES = {
    "months": (sales(), 60, {"x": "x"}),
    "a break in the history": (sales(), 108, {"x": "x"}),
    "a break late in the history": (sales(), 89, {"x": "x"}),
    "hours": (sales().set_axis(HOURS), 60, {"seasonal": False}),
    "quarters": (
        sales().set_axis(pd.period_range("1990", periods=120, freq="Q", name="q")),
        60,
        {},
    ),
    "no dates": (sales().reset_index(drop=True), 60, {}),
    "repeated dates": (sales().set_axis(sales().index[:60].repeat(2)), 60, {"x": "x"}),
    "changes": (sales().cumsum(), 60, {"diff": True}),
    "a formula": (sales(), 60, {"y": None, "formula": "y ~ x + lag(x)"}),
    "odd names": (
        sales().rename(columns={"x": "-it's"}).assign(shop="a b"),
        60,
        {"x": "-it's", "where": {"shop": "a b"}, "missing": [-999], "log": False},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_suggested_commands_date_the_change_and_start_again(name, tmp_path, monkeypatch):
    table, history, options = FILES[name]
    monkeypatch.chdir(tmp_path)
    since = history + 1 if table.index.name is None else table.index[history]
    report = monitoring(save(table, tmp_path), since, **options)
    dated, again = map(run, suggested(report))
    assert dated["breaks"][0]["position"] == 80 - (name in ("changes", "a formula"))
    assert (again["nobs"], again["verdict"]) == (40, "no alarm")
    assert not any("not stable" in warning for warning in again["warnings"])
    if "history" in name:
        flags = f"--start 2006-09 --monitor-from {again['settings']['monitor_from']}"
        assert report.results()["warnings"][0].endswith(flags)


def test_the_printed_commands_run_as_they_stand(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "my data").mkdir()
    save(sales(), folder)
    assert command("my data/data.csv", "--y", "y", "--monitor-from", "2005") == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "sclib report" in line]
    assert [command(*shlex.split(line)[2:]) for line in lines] == [0, 0]
    assert stored(tmp_path / "dates" / "results.json")["breaks"][0]["date"] == "2006-08"
    assert stored(tmp_path / "report" / "results.json")["verdict"] == "no alarm"


@pytest.mark.parametrize(
    ("y", "why"),
    [
        (sales()["y"][:88], "at least 12 observations"),
        (sales()["y"] * (TIME < 80), "constant"),
        ((sales()["y"] + 40 * DECEMBER)[:98], "seasonal pattern"),
    ],
    ids=["too few", "closed", "seasons"],
)
def test_no_start_is_suggested_where_none_would_work(y, why, tmp_path):
    report = monitoring(save(y.to_frame(), tmp_path))
    assert "--start" not in (finding := repr(report.finding()))
    assert len(suggested(report)) == 1
    assert why in finding


def test_a_surprise_that_is_too_recent_for_an_alarm_is_pointed_out(tmp_path):
    finding = repr(monitoring(save(sales()[:81], tmp_path), x="x").finding())
    assert finding.startswith("No alarm: up to September 2006")
    assert "The latest value, at September 2006, is far above" in finding


def test_a_history_without_noise_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no noise"):
        monitoring(save(sales().assign(y=TIME + 5 * DECEMBER), tmp_path)).finding()
