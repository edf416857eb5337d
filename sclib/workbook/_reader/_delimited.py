"""From delimited text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from statistics import median_high, mode

from sclib.workbook._reader._cells import Row, tidy
from sclib.workbook._reader._layout import is_value

_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}
_DECLARED = re.compile(r'"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_LINES = 300


def split_rows(text: str, sep: str | None, notes: list[str]) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator that split them."""
    if declared := _DECLARED.match(text):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = _detect(text) if sep is None else _SPELLED.get(sep, sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise ValueError(f"sep={sep!r} (--sep) must be one character, such as ';', or 'tab'.")
    try:
        rows = list(_rows(text, sep, strict=True))
    except ValueError:
        rows = list(_rows(text, sep))  # spaces after a closing quote do no harm
    if sep != "," and any(len(row.cells) > 1 for row in rows):
        notes.append(f"Columns are separated by {_NAMES.get(sep, repr(sep))}.")
    return rows, sep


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
    lines = re.split(r"[\r\n]+", text, maxsplit=_SAMPLE_LINES)[:_SAMPLE_LINES]
    scores = {sep: _score(lines, sep) for sep in "\t;|,"}
    best = max(scores, key=lambda sep: scores[sep])
    if scores[best][0] == 0 and not scores[best][2] and _score(lines, " ")[0]:
        return " "
    return best


def _score(lines: list[str], sep: str) -> tuple[int, bool, bool]:
    """Digits read on a typical line; whether a header fits the width; whether anything splits."""
    rows = [
        [tidy(cell) for cell in next(csv.reader([line[:10_000]], delimiter=sep))]
        for line in lines
        if line.strip()
    ]
    digits = [sum(sum(map(str.isdigit, cell)) for cell in row if is_value(cell)) for row in rows]
    numeric = [i for i, row in enumerate(rows) if re.search(r"\d", "".join(row))]
    # Titles and footnotes may outnumber the rows of a short table, so they have no vote.
    data = [i for i in numeric if not re.search(r"[^\W\d]{2,} [^\W\d]{2}", rows[i][0])] or numeric
    if not data:
        return 0, False, any(len(row) > 1 for row in rows)
    width = mode(len(rows[i]) for i in data)
    first = next((i for i in data if digits[i] and len(rows[i]) == width), 0)
    headed = first > 0 and len(rows[first - 1]) == width
    return median_high(digits[i] for i in data), headed, width > 1
