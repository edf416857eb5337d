import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import sclib
from tests.support import in_pty, python, rest_of

CALLER = """
from sclib._common import compiled
from callee import value

@compiled
def twice():
    return 2 * value()
"""
CALLEE = """
from sclib._common import compiled

@compiled
def value():
    return {}
"""


def test_compiled_code_follows_a_change_in_another_file(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    for value in (1, 21):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        assert python("import caller; print(caller.twice())", cwd=tmp_path) == str(2 * value)


def test_results_print_on_a_western_windows_console():
    code = "import sclib; print(sclib.chow_test([1, 3, 2, 8, 9, 7], at=3, asymptotic=True))"
    shown = python(code, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252")
    assert "chi²(1)" in shown


def test_reading_workbooks_from_threads_leaves_no_filter(tmp_path):
    pd.DataFrame({"year": range(1900, 2000), "y": range(100)}).to_excel(
        path := tmp_path / "book.xlsx", index=False
    )
    sclib.read_table(path)
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(sclib.read_table, [path] * 32))
    assert warnings.filters == before


LONG_JOB = """
import time
from sclib._common import progress_bar

with progress_bar(3, "Waiting") as bar:
    for _ in range(3):
        time.sleep(0.45)
        bar.update()
"""


@pytest.fixture
def bars(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")


def test_a_log_gets_no_progress_bar(bars):
    done = subprocess.run([sys.executable, "-c", LONG_JOB], capture_output=True, check=True)
    assert done.stdout + done.stderr == b""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_is_left_blank(bars):
    with in_pty(LONG_JOB) as (_, screen):
        sent = rest_of(screen).decode()
    line = ""
    for text in sent.split("\r"):
        line = text + line[len(text) :]
    assert "Waiting" in sent
    assert line.strip(" ") == ""


def test_a_notebook_gets_a_progress_bar_only_while_a_person_runs_it(bars):
    from jupyter_client.manager import start_new_kernel

    def outputs(allow_stdin):
        sent = []
        client.execute_interactive(
            LONG_JOB, allow_stdin=allow_stdin, output_hook=sent.append, timeout=120
        )
        return [m for m in sent if m["msg_type"] not in ("status", "execute_input")]

    kernel, client = start_new_kernel()
    try:
        executed, live = outputs(allow_stdin=False), outputs(allow_stdin=True)
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
    assert executed == []  # as papermill and nbconvert run it
    assert [m["msg_type"] for m in live] == ["display_data"] + ["update_display_data"] * (
        len(live) - 1
    )
    assert "Waiting" in live[0]["content"]["data"]["text/html"]
    assert live[-1]["content"]["data"] == {"text/html": ""}
