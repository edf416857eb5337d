"""What all reports share: their settings, and their results as JSON."""

import json
import platform
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import sclib
from sclib.workbook.reports._section import Section

#: Of results.json. Keys may be added without raising it.
FORMAT = 1


class Report:
    """Each method gives one part of the page, which shows as HTML in a notebook."""

    _kind: str

    def settings(self) -> Section:
        """Every setting that shaped the report, and the versions that computed it."""
        shown = {name: str(value) for name, value in self._settings().items() if value is not None}
        versions = ", ".join(f"{name} {number}" for name, number in _versions().items())
        return Section([{**shown, "versions": versions}])

    def results(self) -> dict[str, Any]:
        """The content of ``results.json``."""
        shared = {"format": FORMAT, "report": self._kind, "tests": [], "breaks": [], "alarm": None}
        settings = {name: _plain(value) for name, value in self._settings().items()}
        return {**shared, **self._results(), "settings": settings, "versions": _versions()}

    def save(self, path: str | PathLike[str] | None) -> None:
        """Write `results` as strict JSON, unless `path` is None."""
        if path is not None:
            text = json.dumps(self.results(), indent=2, allow_nan=False)
            Path(path).write_text(f"{text}\n", encoding="utf-8")

    def _settings(self) -> dict[str, Any]:
        raise NotImplementedError

    def _results(self) -> dict[str, Any]:
        raise NotImplementedError


def _plain(value: Any) -> Any:
    return value if isinstance(value, bool | int | float | list | None) else str(value)


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas")}
    return {"sclib": sclib.__version__, "Python": platform.python_version(), **libraries}
