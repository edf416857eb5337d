"""From delimited text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from statistics import median_high, mode

from sclib.applied.reading._aligned import aligned_rows
from sclib.applied.reading._cells import Page, Row, tidy
from sclib.applied.reading._values import is_value

_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}
_DECLARED = re.compile(r'"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_YEAR_AND_VALUE = re.compile(r"[12]\d{3} [\d.]+")
_SAMPLE_LINES = 300


def split_rows(text: str, sep: str | None, notes: list[str]) -> Page:
    """The rows that are not empty."""
    if declared := _DECLARED.match(text):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = _detect(text) if sep is None else _SPELLED.get(sep, sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise ValueError(f"sep={sep!r} (--sep) must be one character, such as ';', or 'tab'.")
    try:
        rows = aligned_rows(text) if sep == " " else list(_rows(text, sep, strict=True))
    except ValueError:
        rows = list(_rows(text, sep))  # spaces after a closing quote do no harm
    if sep != "," and any(len(row.cells) > 1 for row in rows):
        notes.append(f"Columns are separated by {_NAMES.get(sep, repr(sep))}.")
    return Page(rows, sep)


def split_again(page: Page, notes: list[str]) -> Page:
    """Split whole lines that a spreadsheet, expecting another separator, put into one cell each."""
    rows = page.rows
    if not rows or any(any(row.cells[1:]) for row in rows):
        return page
    for sep in ";,":
        header = re.search(rf"[^\W\d]{sep}[^\W\d]", rows[0].cells[0])
        if header and all(sep in row.cells[0] for row in rows):
            notes.append(f"Each line was a single cell, and was split at its {_NAMES[sep]}.")
            filled = (row for row in rows if row.cells[0].strip(sep))
            split = [Row(row.line, next(_rows(row.cells[0], sep)).cells) for row in filled]
            return page._replace(rows=split, sep=sep)
    return page


def _rows(text: str, sep: str, strict: bool = False) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for raw in reader:
            if not strict and any("\n" in cell and cell.count(sep) > 1 for cell in raw):
                raise csv.Error  # a stray quote has swallowed the lines after it
            if any(cells := [tidy(cell) for cell in raw]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f'Line {line} has a quote (") that is not closed; remove it.') from None


def _detect(text: str) -> str:
    """The separator that leaves the most digits in cells that are whole numbers or dates.

    Counting separators would not do: decimal commas are as regular as the semicolons between them.
    """
    start = text[:100_000]  # less than the csv module allows in one cell
    if re.search(r"(?m)^ +\d", start):  # above aligned numbers, the commas in comments mean nothing
        start = re.sub(r"(?m)^[#%] .*\n", "", start)
    if text.count('"') % 2:
        start = start.replace('"', "")  # a stray quote would hide the lines after it
    scores = {sep: _score(start, sep) for sep in "\t;|,"}
    best = max(scores, key=lambda sep: scores[sep])
    for sep in "\t;|":
        if all(scores[sep]):  # unlike commas, these do not split a header and its rows by chance
            return best if best != "," and all(scores[best]) else sep
    if scores[best][0] == 0 and not scores[best][2] and _score(start, " ")[0]:
        return " "
    return best


def _score(start: str, sep: str) -> tuple[int, bool, bool]:
    """Digits read on a typical line; whether a header fits the width; whether anything splits."""
    reader = csv.reader(io.StringIO(start, newline=None), delimiter=sep, skipinitialspace=True)
    rows = [[tidy(cell) for cell in row] for row in islice(filter(None, reader), _SAMPLE_LINES)]
    # Alone on a line, 1700 5 is a year and a value, and not May.
    read = [[] if len(r) == 1 and _YEAR_AND_VALUE.fullmatch(r[0]) else r for r in rows]
    digits = [sum(sum(map(str.isdigit, cell)) for cell in row if is_value(cell)) for row in read]
    numeric = [i for i, row in enumerate(rows) if re.search(r"\d", "".join(row))]
    # Titles and footnotes may outnumber the rows of a short table, so they have no vote.
    data = [i for i in numeric if not re.search(r"[^\W\d]{2,} [^\W\d]{2}", rows[i][0])] or numeric
    if not data:
        return 0, False, any(len(row) > 1 for row in rows)
    width = mode(len(rows[i]) for i in data)
    first = next((i for i in data if digits[i] and len(rows[i]) == width), 0)
    headed = first > 0 and len(rows[first - 1]) == width
    return median_high(digits[i] for i in data), headed, width > 1
