"""The values in an OpenDocument workbook.

The format says how often a row or a cell repeats. Other readers write every repeat out, empty or
not, so that one stray cell far from the table takes gigabytes. Here repeats stay counts.
"""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, repeat, starmap
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from sclib.applied.reading._limits import check_cells

#: A row's values from left to right, each with the number of cells that it fills.
Runs = list[tuple[Any, int]]

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_ERROR = re.compile(r"#[A-Z]|Err:")  # stored as 0
_CLOCK = re.compile(r"PT(\d+)H(\d+)M(\d+)(\.\d+)?S")


class Spreadsheet:
    """The sheets in a workbook's content.xml, from a file of `packed` bytes."""

    def __init__(self, content: IO[bytes], packed: int) -> None:
        self.sheets: dict[str, list[tuple[range, Runs]]] = {}
        self.visible: list[str] = []
        self.from_1904, self._packed = False, packed
        hidden, rows, line = set(), [], 1
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                lines = range(line, line := line + _repeats(element, "rows"))
                if runs := _runs(element):
                    rows.append((lines, runs))
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                self.sheets[name], rows, line = rows, [], 1
                if element.get(f"{_TABLE}style-name", "") not in hidden:
                    self.visible.append(name)
            elif element.tag == f"{_STYLE}style":
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hidden.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}null-date":
                self.from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")

    def lines(self, name: str) -> Iterator[tuple[int, Iterator[Any]]]:
        """The number and the values of each line of a sheet that has any."""
        for lines, runs in self.sheets[name]:
            count = lines.stop - lines.start
            check_cells(count, count * sum(cells for _, cells in runs), self._packed)
            for line in lines:
                yield line, chain.from_iterable(starmap(repeat, runs))


def _repeats(element: Element, what: str) -> int:
    count = element.get(f"{_TABLE}number-{what}-repeated", "1")
    if not count.isdecimal():
        raise SyntaxError(count)
    return int(count)


def _runs(row: Element) -> Runs:
    runs = [(_value(cell), _repeats(cell, "columns")) for cell in row if cell.tag in _CELLS]
    while runs and runs[-1][0] == "":
        runs.pop()
    return runs


def _value(cell: Element) -> Any:
    """What a cell stores, or else what it shows."""
    shown = " ".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    kind = cell.get(f"{_OFFICE}value-type")
    stored = cell.get(f"{_OFFICE}{kind}-value") or cell.get(f"{_OFFICE}value", "")
    with suppress(ValueError):
        if kind in ("float", "percentage", "currency") and not _ERROR.match(shown):
            return float(stored)
        if kind == "date":
            return dt.datetime.fromisoformat(stored)
    if kind == "time" and (clock := _CLOCK.fullmatch(stored)):
        return f"{clock[1]:0>2}:{clock[2]:0>2}:{clock[3]:0>2}{clock[4] or ''}"
    return stored.title() if kind == "boolean" else shown or stored


def _text(element: Element) -> str:
    inner = (_text(child) + (child.tail or "") for child in element)
    return " " if element.tag in _SPACES else (element.text or "") + "".join(inner)
