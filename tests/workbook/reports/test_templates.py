"""The templates, without ``sclib report``."""

import subprocess
import sys

import papermill
import pytest

from sclib.workbook.reports._report import _MODEL, _PAGES, _READING
from sclib.workbook.running._content import content
from tests.workbook.reports.helpers import sales, save, stored

FOLDER = content("notebooks") / "reports"
RUNS = {
    "stability": ({}, "A break in"),
    "monitoring": ({"monitor_from": 2005}, "Alarm at "),
    "power": ({"shifts": 5, "reps": 5}, "To be found four times in five, the level of 2024"),
}


@pytest.mark.parametrize("kind", _PAGES)
def test_every_option_is_a_documented_parameter(kind):
    parameters = papermill.inspect_notebook(str(FOLDER / f"{kind}.ipynb"))
    own = (*_PAGES[kind].of_reader, *_PAGES[kind].settings)
    assert set(parameters) == {"path", "results_path", *_MODEL, *_READING, *own}
    assert all(parameter["help"] for parameter in parameters.values())


@pytest.mark.parametrize("kind", RUNS)
def test_plain_papermill(kind, tmp_path):
    # As `papermill -p` passes them: whatever looks like a number is one, and nothing is a list.
    own, headline = RUNS[kind]
    save(sales().rename(columns={"y": "2024"}), tmp_path)
    parameters = {"path": "data.csv", "y": 2024, "x": "x", "results_path": "results.json", **own}
    template = FOLDER / f"{kind}.ipynb"
    papermill.execute_notebook(template, None, parameters, cwd=tmp_path, progress_bar=False)
    assert stored(tmp_path / "results.json")["headline"].startswith(headline)


def test_the_stored_examples_are_what_the_templates_compute():
    options = ["--nbval", "--nbval-current-env", "-q", "-p", "no:cacheprovider"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, FOLDER], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
