"""Cells and rows, which every kind of file is reduced to, and how messages quote them."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from sclib._common import listed, quoted
from sclib.applied.reading._limits import check_cells, check_unpacked
from sclib.axis import plain

_MISSING = frozenset(
    {"", ".", "..", "...", "…", "-", "--", "---", "–", "—", "−", ":", "?", "$-", "$ -", "- €"}
    | {"na", "n/a", "n.a.", "n.a", "nan", "nat", "nd", "n.d.", "null", "none", "missing", "<na>"}
    | {"(na)", "\\n", "#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#n/b", "k.a."}
    | {"#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?", "#wert!", "#valeur!"}
)
# Stars that fill a field, and marks with a reason: Eurostat's ": c", or "[x]" in British tables.
_MARKED = re.compile(r"\*{2,}|-{4,}|\.{4,}|: ?@?[a-z]{1,3}|\[[cuwxz]\]|\([dsxz]\)")
_TOTAL = re.compile(
    r"(?:\d{4} |grand |sub-? ?|annual |year |overall )?"
    r"(?:totals?|totale|totaal|sum|summe|gesamt|insgesamt|average|avg|mean|mittelwert|moyenne"
    r"|median|min|max|minimum|maximum|count|std|annual)\b"
)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad]")


class Stored(str):
    """A number that a workbook holds as a number, so that its point is surely a decimal point."""


class Row(NamedTuple):
    """The cells on one line of the file, with that line's number."""

    line: int
    cells: list[str]

    @property
    def text(self) -> str:
        """Its words and numbers."""
        return ", ".join(filter(None, self.cells))

    def at(self, columns: Iterable[int]) -> list[str]:
        """The cells in these columns, which are empty past the end of the line."""
        return [self.cells[j] if j < len(self.cells) else "" for j in columns]


class Page(NamedTuple):
    """The rows of a file or a sheet, what separated their cells, and where its days count from."""

    rows: list[Row]
    sep: str | None = None
    from_1904: bool = False
    labelled: dict[str, list[float]] | None = None  # numbers with a label, among others without


class Table(NamedTuple):
    """Named columns, and rows that have a cell for each."""

    names: list[str]
    rows: list[Row]
    labels: int = 0  # where time runs across, the columns before the first date

    def column(self, name: str) -> list[str]:
        """The cells under a name."""
        j = self.names.index(name)
        return [row.cells[j] for row in self.rows]


def as_rows(lines: Iterable[tuple[int, Iterable[Any]]], packed: int) -> Iterator[Row]:
    """The typed values on each line of a file of `packed` bytes as cells, without empty rows."""
    rows = spanned = letters = 0
    for line, values in lines:
        cells = []
        for value in values:
            cells.append(cell := _cell(value))
            if len(cell) > 20:  # a file stores a text once, however often it is used
                check_unpacked(letters := letters + len(cell), packed)
        rows, spanned = rows + any(cells), spanned + max(len(cells), 1)
        check_cells(rows, spanned, packed)
        if any(cells):
            yield Row(line, cells)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if (
        isinstance(value, int | float | Decimal)
        and not isinstance(value, bool)
        and math.isfinite(value)
    ):
        return Stored(str(value).removesuffix(".0"))
    return tidy(str(value))


def is_total(label: str) -> bool:
    """Whether a row's label announces a summary of other rows."""
    return _TOTAL.match(plain(label)) is not None


def tidy(text: str) -> str:
    """Text without invisible marks, and with single plain spaces on the inside only."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or holds one of the usual marks for no value."""
    return (text := cell.lower()) in _MISSING or _MARKED.fullmatch(text) is not None


def note_skipped(notes: list[str], what: str, rows: Sequence[Row]) -> None:
    """Record rows that were left out, with their words."""
    if rows:
        shown = (f"line {r.line} ({quoted(r.text)})" for r in rows)
        notes.append(f"Skipped {what}: {listed(shown)}.")
