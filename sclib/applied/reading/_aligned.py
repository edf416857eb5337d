"""From text in columns that spaces separate, as climate records come, to rows of cells."""

import re
from collections import Counter
from collections.abc import Sequence

from sclib.applied.reading._cells import Row, is_missing, tidy
from sclib.applied.reading._numbers import is_number
from sclib.applied.reading._values import is_value
from sclib.axis import time_role

Words = Sequence[re.Match[str]]

_WORD = re.compile(r'"[^"]*"(?!\S)|[^ ]+')
_PHRASE = re.compile(r"[^ ]+(?: [^ ]+)*")
_COMMENT = re.compile(r" *[#%]+")
_SPAN_OF_YEARS = re.compile(r" *[12]\d{3} +[12]\d{3} *")
_HEADER_LINES = 4


def aligned_rows(text: str) -> list[Row]:
    """Data split at its spaces, a header split to fit the data under it, and prose left whole."""
    lines = [line.expandtabs() for line in re.split(r"\r\n?|\n", text)]
    split = [[] if _COMMENT.match(line) else list(_WORD.finditer(line)) for line in lines]
    numeric = [words for words in split if any(is_value(word[0]) for word in words)]
    width = Counter(map(len, numeric)).most_common(1)[0][0] if numeric else 0
    full = next((words for words in numeric[len(numeric) // 2 :] if len(words) == width), [])
    rows: list[Row] = []
    below: Words = []
    height = 0  # of a line above the data
    for number, line, words in reversed(list(zip(range(len(lines)), lines, split, strict=True))):
        if _is_data(words, full) and not (width > 2 and _SPAN_OF_YEARS.fullmatch(line)):
            in_columns = {word.end() for word in words} < {word.end() for word in full}
            cells = _placed(words, full) if in_columns else _cells(words)
            below, height = full if in_columns else words, 0
        elif line.strip(" #%"):
            height += 1
            near = height <= _HEADER_LINES and not _SPAN_OF_YEARS.fullmatch(line)
            cells = _heading(line, below if near else [], last=height == 1)
        else:
            continue
        if any(cells):
            rows.append(Row(number + 1, cells))
    return rows[::-1]


def _cells(words: Words) -> list[str]:
    return [tidy(word[0].strip('"')) for word in words]


def _is_data(words: Words, full: Words) -> bool:
    if len(words) == len(full):
        numbers = [is_number(a[0]) for a, b in zip(words, full, strict=True) if is_number(b[0])]
        if 2 * sum(numbers) >= len(numbers) > 0:
            return True
    values = [is_value(cell) for cell in _cells(words) if not is_missing(cell)]
    return 2 * sum(values) > len(values)


def _heading(line: str, below: Words, last: bool) -> list[str]:
    """A name for each column, if the line can be read so."""
    comment = _COMMENT.match(line)
    bare = " " * comment.end() + line[comment.end() :] if comment else line
    words, phrases = list(_WORD.finditer(bare)), list(_PHRASE.finditer(bare))
    if len(phrases) == 1 and not last and not any(map(time_role, _cells(words))):
        return [tidy(line)]  # a title may have as many words as there are columns
    for names in (words, phrases):
        if len(names) == len(below):
            return _cells(names)
    for names in (phrases, words):
        # The column of dates often has no name.
        if below and len(names) == len(below) - 1 and names[0].start() >= below[0].end():
            return ["", *_cells(names)]
    if below and len(phrases) > 2:
        return _placed(phrases, below)
    return _cells(words) if below and last and not comment else [tidy(line)]


def _placed(words: Words, columns: Words) -> list[str]:
    """Each word in the column whose middle is nearest to its own."""
    cells = [""] * len(columns)
    for word, cell in zip(words, _cells(words), strict=True):
        distances = [abs(sum(column.span()) - sum(word.span())) for column in columns]
        j = distances.index(min(distances))
        cells[j] = f"{cells[j]} {cell}".strip()
    return cells
