"""The progress bar of every long job: shown only where someone watches, and gone afterwards."""

import sys
from html import escape
from typing import Any

from sclib._common._warnings import is_quiet


def progress_bar(total: float, description: str, show: bool = True, unit: str = "it") -> Any:
    """A bar that appears only once the job has taken a second. TQDM_DISABLE=1 hides all bars."""
    from tqdm import tqdm

    place: dict[str, Any] = {"disable": True}
    if show and not is_quiet():
        if _in_live_notebook():
            place = {"file": _CellOutput(), "ncols": 76, "position": 0}
        elif in_terminal():
            place = {}
    # No watchdog thread: after Ctrl-C in mid-draw, it would wait at exit for a lock for ever.
    return type("Bar", (tqdm,), {"monitor_interval": 0})(
        total=total,
        desc=description,
        unit=unit,
        unit_scale=total > 1e4,
        delay=1,
        leave=False,
        **place,
    )


def in_terminal() -> bool:
    """Whether standard error is a terminal, and not a log, a pipe or a notebook."""
    return bool(getattr(sys.stderr, "isatty", bool)())


def _in_live_notebook() -> bool:
    """Whether a person runs this cell. papermill and nbconvert say that nobody could type."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request: dict[str, Any] = getattr(getattr(shell, "kernel", None), "get_parent", dict)()
    return bool(request.get("content", {}).get("allow_stdin"))


class _CellOutput:
    """A line under a cell that can be taken back, which standard error there cannot."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        line = escape(text.strip())
        content = {"text/html": line and f"<pre>{line}</pre>"}
        if self._handle is not None:
            self._handle.update(content, raw=True)
        elif line:
            self._handle = sys.modules["IPython"].display.display(
                content, raw=True, display_id=True
            )
