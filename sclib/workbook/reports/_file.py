"""What a report is asked for, and the file that it reads once for all its models."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pandas as pd

from sclib import datasets
from sclib.applied.reading import matching, read_table
from sclib.workbook.reports._notices import noting

NO_RESPONSE = "Name the response with --y and any regressors with --x, or use --formula."
_SWITCHES = ("trend", "diff", "log", "seasonal")
#: The options that shape the model, with their defaults. All others are the reader's.
_OF_MODEL = {"formula": None, "start": None, "end": None, "trend": False, "diff": False}
_OF_MODEL |= {"log": None, "seasonal": None}


@dataclass(frozen=True, eq=False)
class Request:
    """The columns of a model, and all other arguments of `read_model` by name."""

    y: str | None
    x: tuple[str, ...]
    options: dict[str, Any]

    @classmethod
    def of(cls, y: Any, x: Any, formula: str | None, **given: Any) -> Self:
        options = _OF_MODEL | {"formula": formula, "time": None, "dayfirst": None} | given
        for name in _SWITCHES:
            if options[name] not in (None, True, False):
                raise ValueError(f"{name}={options[name]!r} must be True or False.")
        # papermill -p hands over one name without a list, and a name such as 2024 as a number.
        names = () if x is None else tuple(map(str, x if isinstance(x, list | tuple) else [x]))
        if formula is not None:
            if y is not None or names:
                raise ValueError(NO_RESPONSE)
            options |= {name: bool(options[name]) for name in ("log", "seasonal")}
        options["time"] = None if options["time"] is None else str(options["time"])
        return cls(None if y is None else str(y), names, options)

    def changed(self, **options: Any) -> Self:
        return replace(self, options=self.options | options)

    def among(self, column: str, values: list[str]) -> Self:
        """With only those of its rows that have one of these values."""
        others = flag("where", self.options.get("where"))
        pairs = [pair.removeprefix("--where=") for pair in others if pair != "--where"]
        kept = [pair for pair in pairs if not matching([column], pair.partition("=")[0])]
        return self.changed(where=kept + [f"{column}={value}" for value in values])

    def flags(self) -> list[str]:
        """As they are typed after ``sclib report FILE``."""
        unsaid = ("trend", "diff") if self.options["formula"] is None else _SWITCHES
        given = {"y": self.y, "x": self.x} | self.options
        if given.get("missing") in ([], ()):
            given["missing"] = "none"
        said = {name: v for name, v in given.items() if name not in unsaid or v}
        return [word for name, value in said.items() for word in flag(name, value)]


@dataclass(frozen=True, eq=False)
class File:
    """A table as read, and what the reader said of it. The example has no `path`."""

    table: pd.DataFrame
    name: str
    path: Path | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def read(
        cls, path: str | PathLike[str] | None, request: Request, example: str = "nile"
    ) -> Self:
        if path is None:
            return cls(datasets.load(example), datasets.describe(example).title, None, (), ())
        reading = {name: v for name, v in request.options.items() if name not in _OF_MODEL}
        caught: list[str] = []
        with noting(caught):
            table = read_table(path, **reading)
        if table.attrs["tables"] > 1 and reading.get("table") is None:
            caught.append(
                f"The file holds {table.attrs['tables']} tables, and this is about the first. "
                "Choose another with --table."
            )
        notes = tuple(table.attrs.pop("notes"))  # or pandas would copy them at every step
        return cls(table, Path(path).name, Path(path), notes, tuple(caught))

    def command(self, flags: list[str]) -> str:
        """To be run in the file's folder, since a page gives away no path."""
        return command("FILE" if self.path is None else self.name, flags)


def flag(name: str, value: Any) -> Iterator[str]:
    """One option on the command line."""
    name = name.replace("_", "-")
    if isinstance(value, bool):
        yield f"--{'' if value else 'no-'}{name}"
    elif isinstance(value, dict):
        for column, held in value.items():
            several = held if isinstance(held, list | tuple | set) else [held]
            yield from flag(name, [f"{column}={one}" for one in several])
    elif value is not None:
        for one in map(str, value if isinstance(value, list | tuple) else [value]):
            yield from [f"--{name}={one}"] if one.startswith("-") else [f"--{name}", one]


def command(file: str, flags: list[str]) -> str:
    """A run of ``sclib report``, quoted for this system's shell."""
    words = ["sclib", "report", f"./{file}" if file.startswith("-") else file, *flags]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
