"""``sclib report`` from end to end."""

import os
import re
import signal
import subprocess
import sys
import time
from html import escape, unescape

import nbformat
import pytest

from tests.reading.forms import NILE_FORMS, SEATBELT_FORMS
from tests.workbook.reports.helpers import (
    breaks,
    command,
    contents,
    sales,
    save,
    step,
    stored,
    yearly,
)

SCLIB = [sys.executable, "-c", "import sys, sclib.workbook._cli as c; sys.exit(c.main())"]


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture
def previous(tmp_path):
    """A folder that holds an earlier report."""
    folder = tmp_path / "out"
    folder.mkdir()
    for name in ("report.html", "report.ipynb", "results.json"):
        (folder / name).write_text("last week")
    return folder


def test_the_nile_from_a_workbook(tmp_path, previous, capsys):
    path = NILE_FORMS["xlsx with a cover and titles"](tmp_path)
    assert command(path, "--y", "Flow", "--out", previous) == 0
    assert set(contents(previous)) == {"report.html", "report.ipynb", "results.json"}

    results = stored(previous / "results.json")
    assert (results["format"], results["nobs"], results["alarm"]) == (1, 100, None)
    assert breaks(results) == [(28, "1898")]
    assert capsys.readouterr().out.startswith(f"{results['headline']}\n- {results['remarks'][0]}")

    html = page(previous)
    body = html.partition("<body>")[2]
    assert body.index("after 1898") < body.index("<img") < body.index("<li") < body.index("<h2")
    assert body.count("<img") == 1
    assert re.findall(r"<h2.*?>(.*?)<", body) == [
        "Dates",
        "Regimes",
        "The explanations compared",
        "The customary tests",
        "The data as read",
        "Settings and versions",
    ]
    # To be forwarded, it must need nothing else and give away nothing of this machine.
    assert not re.search(r"<script|<link|src=\"(?!data:)|output_stderr\"", html)
    assert not any(str(tmp_path).encode() in text for text in contents(previous).values())


def test_the_seatbelt_law_with_a_formula_and_day_first_dates(tmp_path):
    path, formula = SEATBELT_FORMS["newest first, day first"](tmp_path), "log(drivers) ~ 1"
    options = "--start", "1976", "--seasonal", "--out", tmp_path
    assert command(path, "--formula", formula, *options) == 0
    (found,) = stored(tmp_path / "results.json")["breaks"]
    assert found["lower_date"] <= "1983-01" <= found["upper_date"]


def test_names_and_values_stay_text(tmp_path):
    y, x = '<script>alert(1)</script> $a_$ {{7*7}} """\\n', "'); raise SystemExit #é"
    table = sales().rename(columns={"y": y, "x": x})
    table["shop"] = ["plain", "<img src=x onerror=alert(2)>", "plain"] * 40
    path = save(table, tmp_path).rename(tmp_path / "{a} $b & 'c'.csv")
    assert command(path, "--y", y, "--x", x, "shop", "--out", tmp_path) == 0
    assert breaks(stored(tmp_path / "results.json")) == [(80, "2006-08")]

    html = page(tmp_path)
    assert not re.search("<script|<img src=x", html)
    assert all(text in unescape(html) for text in (y, x, path.name, table["shop"].iloc[1]))
    cells = nbformat.read(tmp_path / "report.ipynb", 4).cells
    (injected,) = (cell for cell in cells if "injected-parameters" in cell.metadata.get("tags", ()))
    exec(injected.source, {}, parameters := {})
    assert parameters == {"path": path.name, "y": y, "x": [x, "shop"]}


def test_monitoring_again_once_the_file_has_grown(tmp_path):
    for rows, verdict in ((80, "no alarm"), (100, "alarm")):
        path = save(sales()[:rows], tmp_path)
        assert command(path, "--y", "y", "--monitor-from", "Jan 2005", "--out", tmp_path) == 0
        results = stored(tmp_path / "results.json")
        assert (results["nobs"], results["history"], results["verdict"]) == (rows, 60, verdict)
        assert escape(results["headline"]) in page(tmp_path)
    assert "2006-08" < results["alarm"]["date"] < "2007-08"


def test_a_power_study_needs_no_file(tmp_path):
    assert command("--power", "--k", 2, "--shifts", 4, "--reps", 5, "--out", tmp_path) == 0
    results = stored(tmp_path / "results.json")
    assert (results["nobs"], results["settings"]["k"], results["power"][1]["power"]) == (100, 2, 1)


def test_a_failure_in_the_kernel_leaves_the_previous_report(tmp_path, previous, capsys):
    before, noiseless = contents(previous), save(yearly(step(60, 30, 1)), tmp_path)
    assert command(noiseless, "--y", "y", "--power", "--out", previous) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "no noise to simulate" in line
    assert contents(previous) == before


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_an_interrupted_run_leaves_the_previous_report(tmp_path, previous):
    before, runs = contents(previous), tmp_path / "runs"
    # The formula runs once in the command and again in the kernel, and signs for each.
    formula = "y ~ I(x + 0 * open('RUNS', 'a').write('.'))".replace("RUNS", str(runs))
    arguments = [save(sales(), tmp_path), "--formula", formula, "--power", "--reps", "2000"]
    runs.touch()
    with subprocess.Popen(
        [*SCLIB, "report", *arguments, "--out", previous], stderr=subprocess.PIPE, text=True
    ) as process:
        while process.poll() is None and runs.read_text() != "..":
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        error = process.communicate()[1]
    assert (runs.read_text(), process.returncode) == ("..", 130)
    assert error.endswith("sclib: interrupted\n")
    assert contents(previous) == before
