"""Monitoring a file that grows."""

import numpy as np
import pandas as pd
import pytest

from sclib.workbook.reports._monitoring import watch
from tests.workbook.reports.helpers import ar1, monitoring, sales, save, step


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


def test_false_alarms_are_rare_with_autocorrelated_errors():
    X = pd.DataFrame({"Intercept": np.ones(400)})
    assert sum(bool(watch(pd.Series(ar1(i, 400)), X, 100, 0.05).alarm) for i in range(200)) <= 20


def test_the_finding_says_which_way_and_how_far(tmp_path):
    table = sales(shift=-12)
    report = monitoring(save(table, tmp_path))
    old, new = table["y"][:60].mean(), table["y"][60:].mean()
    assert f"the new values are {old - new:.3g} below" in repr(report.finding())
    level = report.coefficients().blocks[0].iloc[0]
    assert list(level[:3]) == ["the level", f"{old:.5g}", f"{new:.5g}"]


def test_a_break_in_the_history_is_named_with_the_way_round_it(tmp_path):
    warnings = monitoring(save(sales(), tmp_path), "2009-01", x="x").results()["warnings"]
    assert "a break after 2006-08" in warnings[0]
    assert "--start 2006-09" in warnings[0]


def test_a_surprise_that_is_too_recent_for_an_alarm_is_pointed_out(tmp_path):
    finding = repr(monitoring(save(sales()[:81], tmp_path), x="x").finding())
    assert finding.startswith("No alarm: up to 2006-09")
    assert "The latest value, at 2006-09, is far above" in finding
