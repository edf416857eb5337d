"""Running a notebook through papermill, in the Python that sclib is installed in."""

import logging
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from sclib._common import in_terminal
from sclib.workbook.running._kernel import KERNEL_COMMAND

KERNELSPEC = {"display_name": "Python 3", "language": "python", "name": "python3"}


class _ThisPython(AsyncKernelManager):
    """Ignores the machine's kernels, any of which may be called python3."""

    @property
    def kernel_spec(self) -> Any:
        argv = [*KERNEL_COMMAND, "--log-level=CRITICAL"]
        return KernelSpec(argv=argv, language="python", display_name="sclib")


@dataclass(frozen=True)
class Run:
    """An executed notebook, and the error that stopped it, if one did."""

    notebook: Any
    error: str | None


def run_notebook(
    path: Path, parameters: Mapping[str, Any] | None = None, progress: str | None = None
) -> Run:
    """Execute a copy of a notebook in its own folder. `progress` labels a progress bar."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    error, is_shown = None, progress and in_terminal()
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "in.ipynb"), Path(scratch, "out.ipynb")
        nbformat.write(_without_outputs(nbformat.read(path, as_version=4)), source)
        try:
            papermill.execute_notebook(
                source,
                output,
                dict(parameters or {}),
                kernel_name="python3",
                kernel_manager_class=_ThisPython,
                cwd=str(path.parent),
                progress_bar={"desc": progress, "leave": False} if is_shown else False,
                request_save_on_cell_execute=False,
                autosave_cell_every=0,
            )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except DeadKernelError:
            error = "The kernel died, perhaps for want of memory."
        notebook = nbformat.read(output, as_version=4)
    # papermill answers Ctrl-C by stopping quietly, which must not pass for a finished run.
    if error is None and any(
        cell.metadata.papermill.status != "completed" for cell in notebook.cells
    ):
        raise KeyboardInterrupt
    return Run(_tidied(notebook), error)


def parameter_names(path: Path) -> set[str]:
    """The names in a notebook's parameters cell."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    return set(papermill.inspect_notebook(str(path)))


def _without_outputs(notebook: Any) -> Any:
    """So that no stored result can pass for a computed one."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def _tidied(notebook: Any) -> Any:
    """Without the times, paths and widget states that differ from run to run."""
    kept = {
        name: value
        for name, value in notebook.metadata.items()
        if name not in ("papermill", "widgets")
    }
    notebook.metadata = nbformat.from_dict(kept | {"kernelspec": KERNELSPEC})
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    return notebook
