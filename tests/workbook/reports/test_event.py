"""``sclib report --event``."""

import numpy as np
import pytest

from sclib import datasets
from sclib.workbook.reports import EventReport, read_model
from tests.workbook.reports.helpers import ar1, command, sales, save, step, stored


def event(table, folder, date, **options):
    return EventReport(read_model(save(table, folder), "y", **options), date)


def test_the_effect_on_a_level_is_the_difference_of_two_means():
    flow = datasets.load("nile")["flow"].to_numpy()
    results = EventReport(read_model(), 1899).results()
    gap = flow[28:].mean() - flow[:28].mean()
    estimates = [row["estimate"] for row in results["effect"].values()]
    assert estimates == pytest.approx([gap, 72 * gap, gap / flow[:28].mean()])
    assert (results["event"]["last_before"], results["event"]["first_after"]) == ("1898", "1899")


@pytest.mark.parametrize("factor", [1, 0.8])
def test_growth_and_seasons_are_no_effect_and_a_share_is_found(factor, tmp_path):
    t = np.arange(120)
    without = 100 * np.exp(0.01 * t + 0.3 * np.sin(t * np.pi / 6) + 0.01 * ar1(0, 120, 0))
    table = sales().assign(y=without * factor ** step(120, 113, 1))
    results = event(table, tmp_path, "2009-06").results()
    assert results["verdict"] == ("no evidence" if factor == 1 else "effect")
    assert results["effect"]["relative"]["estimate"] == pytest.approx(factor - 1, abs=0.015)
    lost = results["effect"]["total"]["estimate"] / without[113:].sum()
    assert lost == pytest.approx(factor - 1, abs=0.015)
    assert "% (95% interval" in results["headline"]


def test_no_date_is_shifted_in_silence(tmp_path):
    inside = repr(event(sales(), tmp_path, "2006-09-20").remarks())
    assert "2006-09-20 falls inside September 2006" in inside
    gap = repr(event(sales().drop(sales().index[78:83]), tmp_path, "2006-09").remarks())
    assert "before it is June 2006, and the first after it is December 2006" in gap
    assert "falls inside" not in gap
    assert "lack 5 dates at the event" in gap


def test_an_effect_that_reverses_is_in_the_headline(tmp_path):
    y = 50 + ar1(0, 120, 0) + np.r_[np.zeros(102), np.full(9, 10), np.full(9, -10)]
    results = event(sales().assign(y=y), tmp_path, "2008-07").results()
    assert results["verdict"] == "no evidence"
    assert "9 lie above the counterfactual's band and 9 below" in results["headline"]


def test_a_break_in_the_period_before_is_in_the_headline(tmp_path):
    results = event(sales(), tmp_path, "2009-06").results()
    assert results["headline"].endswith("the period before has a break of its own.")
    assert "August 2006" in results["warnings"][0]


@pytest.mark.parametrize(
    ("date", "why"),
    [("2000-01", "no observation before"), ("2010", "no observation after"), ("2000-04", "few")],
)
def test_an_event_at_the_edge_is_refused(date, why, tmp_path):
    with pytest.raises(ValueError, match=why):
        event(sales(), tmp_path, date)


def test_the_command_keeps_a_name_as_text(tmp_path):
    path = save(sales().rename(columns={"y": "<i>$y^$"}), tmp_path)
    assert command(path, "--y", "<i>$y^$", "--x", "x", "--event", "2006-09", "--out", tmp_path) == 0
    average = stored(tmp_path / "results.json")["effect"]["average"]
    assert average["lower"] < 12 < average["upper"] < 14
    assert "<i>$y" not in (tmp_path / "report.html").read_text(encoding="utf-8")
