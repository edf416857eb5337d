"""``sclib report``: check the user's file, run a template on it, and publish the page."""

import argparse
import inspect
import json
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sclib._common import printable
from sclib.workbook import running
from sclib.workbook.reports._base import Report
from sclib.workbook.reports._event import EventReport
from sclib.workbook.reports._file import command
from sclib.workbook.reports._model import read_model
from sclib.workbook.reports._models import read_models
from sclib.workbook.reports._monitoring import MonitoringReport
from sclib.workbook.reports._panel import PanelReport
from sclib.workbook.reports._panel_model import read_panel
from sclib.workbook.reports._power import PowerReport
from sclib.workbook.reports._screening import ScreeningReport
from sclib.workbook.reports._stability import StabilityReport
from sclib.workbook.running import content

# Each flag is the template parameter of the same name.
_MODEL = ("y", "x", "formula", "start", "end", "trend", "diff", "log", "seasonal")
_READING: tuple[str, ...] = ("time", "dayfirst", "decimal", "encoding", "sep", "sheet")
_READING += ("where", "missing", "table", "frequency", "layout", "zero")
_SHARED = ("command", "path", "out")


@dataclass(frozen=True)
class _Page:
    """A kind of report. Its template has the name of its kind, and its class takes its settings."""

    report: Callable[..., Report]
    flag: str | None  # asks for it
    read: Callable[..., Any] = read_model
    of_reader: tuple[str, ...] = ()  # the flags that `read` takes beside those of every model
    without_file: Mapping[str, Any] | None = None  # its defaults, if it can do without one

    @property
    def settings(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.report).parameters)[1:]


#: The first whose flag is given is the one that is made.
_PAGES = {
    "power": _Page(PowerReport, "power", without_file={"n": 100}),
    "monitoring": _Page(MonitoringReport, "monitor_from"),
    "screening": _Page(ScreeningReport, "each", read_models, ("each",)),
    "panel": _Page(PanelReport, "panel", read_panel, ("panel",)),
    "event": _Page(EventReport, "event"),
    "stability": _Page(StabilityReport, None),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    either = argparse.BooleanOptionalAction
    parser.allow_abbrev = False  # or every new flag would break somebody's script
    parser.usage = (
        "%(prog)s FILE (--y COLUMN [--x COLUMN ...] | --formula F | --each [COLUMN]) [options]"
    )
    add = parser.add_argument
    add("path", nargs="?", type=Path, metavar="FILE", help="text, a workbook, Stata or parquet")
    add("--monitor-from", metavar="DATE", help="monitor from this date on, against earlier rows")
    add("--event", metavar="DATE", help="measure the effect of an event that began on this date")
    add("--panel", metavar="COLUMN", help="find breaks common to the units that this column names")
    add(
        "--each",
        nargs="?",
        const=True,
        metavar="COLUMN",
        help="rank all the series, or all the groups of this column",
    )
    add(
        "--power",
        action="store_true",
        default=None,
        help="simulate how large a break must be to be found",
    )
    add(
        "--out",
        type=Path,
        default=Path("report"),
        metavar="DIR",
        help="where to write (default: %(default)s)",
    )

    add = parser.add_argument_group("the model").add_argument
    add("--y", metavar="COLUMN", help="the response")
    add("--x", nargs="+", action="extend", metavar="COLUMN", help="regressors, numbers or words")
    add("--formula", metavar="F", help="such as 'log(y) ~ x'; this is Python code, and is run")
    add("--start", metavar="DATE", help="the first date to use")
    add("--end", metavar="DATE", help="the last date to use")
    add("--trend", action="store_true", default=None, help="force a linear trend")
    add("--diff", action="store_true", default=None, help="use the changes from row to row")
    add("--log", action=either, help="use a logarithmic scale (default: if it fits better)")
    add("--seasonal", action=either, help="allow for a seasonal pattern (default: if there is one)")
    add(
        "--alpha", type=float, metavar="LEVEL", help="the chance of a false finding (default: 0.05)"
    )
    add("--trim", type=float, metavar="SHARE", help="the shortest regime (default: a few rows)")

    add = parser.add_argument_group("the file, where it is not clear by itself").add_argument
    add("--time", metavar="COLUMN", help="the column of dates")
    add("--dayfirst", action=either, help="whether 01/02/2024 is 1 February")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--sep", metavar="CHARACTER", help="what separates the columns, or tab")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by position from 1")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--where", **several, metavar="COLUMN=VALUE", help="choose one of several stacked series")
    add("--missing", **several, metavar="CODE", help="what stands for no value, such as -999")
    add("--zero", **several, metavar="MARK", help="what stands for zero, such as -")
    add("--table", type=int, metavar="N", help="which of several tables (default: 1)")
    add("--frequency", metavar="Y|Q|M", help="the rows to keep, where frequencies are mixed")
    add("--layout", metavar="grid|across|down", help="years by months, or dates in the header")

    add = parser.add_argument_group("the power study, for which FILE is optional").add_argument
    add("--n", type=int, help="rows (default: the file's, or 100)")
    add("--k", type=int, help="coefficients, where there is no file (default: 1)")
    add("--rho", type=float, help="the errors' autocorrelation (default: the file's, or 0)")
    add("--at", type=float, metavar="SHARE", help="the rows before the break (default: 0.5)")
    add("--shifts", nargs="+", type=float, metavar="SIZE", help="in error standard deviations")
    add("--term", metavar="NAME", help="the coefficient that breaks (default: the intercept)")
    add("--reps", type=int, help="samples for each size (default: 200)")
    add("--seed", type=int, help="of the random numbers (default: 0)")


def run(options: argparse.Namespace) -> int:
    with _signals(signal.default_int_handler):
        kind, parameters = _checked(options)
        options.out.mkdir(parents=True, exist_ok=True)  # fail now, not after the work
        return _publish(kind, parameters, options.path, options.out)


def _checked(options: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    """The template and its parameters, once all that needs no kernel has been tried."""
    given = {name: value for name, value in vars(options).items() if value is not None}
    kind = next(name for name, page in _PAGES.items() if page.flag is None or page.flag in given)
    page, path = _PAGES[kind], options.path
    of_model = {
        name: given[name] for name in (*_MODEL, *_READING, *page.of_reader) if name in given
    }
    settings = {name: given[name] for name in page.settings if name in given}
    if stray := [name for name in given if name not in (*of_model, *settings, *_SHARED, page.flag)]:
        raise ValueError(f"--{stray[0].replace('_', '-')} does not apply to a {kind} report.")
    if path is None and (of_model or page.without_file is None):
        raise ValueError("Name the file first, as in: sclib report sales.csv --y revenue")
    if path is not None and (path.is_fifo() or path.is_char_device()):
        raise ValueError("A report reads its file twice, so it cannot read a pipe; save it first.")
    if path is None:  # or the template would show its example
        settings = {**(page.without_file or {}), **settings}
    page.report(None if path is None else page.read(path, **of_model), **settings)
    return kind, of_model | settings


def _publish(kind: str, parameters: Mapping[str, Any], path: Path | None, out: Path) -> int:
    import nbformat

    from sclib.workbook.running import run_notebook

    source = {} if path is None else {"path": str(path.expanduser().absolute())}
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(1) as meanwhile:
        meanwhile.submit(_page, nbformat.v4.new_notebook(), "")  # loads what the real page needs
        saved = Path(scratch, "results.json")
        template = content("notebooks") / "reports" / f"{kind}.ipynb"
        given = {**source, **parameters, "results_path": str(saved)}
        done = run_notebook(template, given, progress=f"Making the {kind} report")
        if done.error:
            print(f"sclib: no report was written. {' '.join(done.error.split())}", file=sys.stderr)
            return 1
        text = saved.read_text(encoding="utf-8")
    with suppress(ValueError):  # on Windows, no relative path leads to another drive
        source = {name: os.path.relpath(value, out.resolve()) for name, value in source.items()}
    _show_parameters(done.notebook, {**source, **parameters})
    results = json.loads(text)
    files = {
        "report.html": _page(done.notebook, results["headline"]),
        "report.ipynb": nbformat.writes(done.notebook),
        "results.json": text,
    }
    with _signals(signal.SIG_IGN):  # the three files belong together
        running.publish(files, out)
    remarks = [f"- {remark}" for remark in results.get("remarks", ())]
    warnings = [f"Warning: {warning}" for warning in results["warnings"]]
    commands = [
        line
        for one in results.get("commands", ())
        for line in (f"{one['text']}:", f"  {command(str(path), one['flags'])}")
    ]
    opening = f"Open {out / 'report.html'}"
    for line in (results["headline"], *remarks, *warnings, *commands, opening):
        print(_printable(line))
    return 0


def _page(notebook: Any, title: str) -> str:
    return running.notebook_page(notebook, title, show_code=False)


def _show_parameters(notebook: Any, parameters: Mapping[str, Any]) -> None:
    """As they must be for the notebook to run again from its own folder."""
    lines = ["# Parameters", *(f"{name} = {value!r}" for name, value in parameters.items())]
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", ()):
            cell.source = "\n".join(lines)


def _printable(line: str) -> str:
    """A name from the file may hold what the terminal cannot show, or would obey."""
    return printable("".join(letter if letter.isprintable() else " " for letter in line))


@contextmanager
def _signals(handler: Any) -> Iterator[None]:
    """Handle Ctrl-C and a request to terminate alike."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
