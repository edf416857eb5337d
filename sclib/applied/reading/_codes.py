"""Marks that stand for zero or no value, such as -99.99: given, declared or suspected."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sclib._common import listed
from sclib.applied.reading._cells import Row, is_missing
from sclib.applied.reading._numbers import is_number, parse_number
from sclib.applied.reading._values import is_value

_ABSENT = (
    r"missing|no[ _]?(?:data|value|obs)|(?:not |un)available|fill[ _]?value|undef"
    r"|fehl(?:end|wert)|manquant|faltante|ontbrek"
)
_DECLARES = re.compile(rf"{_ABSENT}|\bgaps?\b", re.IGNORECASE)
# "-1 = no data", "Missing value: -1" or "Gaps are shown as -1", but not "Output gap: -1".
_DEFINES = re.compile(
    rf"\d ?(?:[=:,]|means|denotes|indicates|marks|is|for) ?(?:an? |data )?(?:{_DECLARES.pattern})"
    rf"|(?:{_ABSENT}|\bgaps\b)\w*(?: (?:values?|data|obs\w*|code|flag|werte?))?"
    r"(?: ?[=:,(]| is| are|(?: \w+){0,3} (?:\w+ed|shown|given|set) (?:as|by|with|to)) ?(?:-\d|99)",
    re.IGNORECASE,
)
_OTHER_MEANING = re.compile(rf"-?[\d.]+ ?= ?(?![^;,)]*(?:{_DECLARES.pattern}))", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![\w.-])-?\d+(?:[.,]\d+)?(?:e\+?\d+)?(?![\w%]|\.\d| ?%)", re.IGNORECASE)
_CODE = re.compile(r"-?9{2,}(?:\.9+)?|-9\.9+|-(?:8{3,}|7{3,})(?:\.[78]+)?|-999\.25|-3276[78]")


class Codes(NamedTuple):
    """What the user calls missing or zero, and whether to look for more."""

    numbers: list[float]
    words: set[str]
    complete: bool


def given_codes(marks: Any) -> Codes:
    """Sort marks into numbers and words. An empty list, or "none" in it, rules out others."""
    several = isinstance(marks, Iterable) and not isinstance(marks, str)
    codes = [] if marks is None else [str(c).strip() for c in (marks if several else [marks])]
    numbers = [number for code in codes if (number := _value(code)) is not None]
    words = {code for code in codes if not is_number(code)}
    return Codes(numbers, words, "none" in words or (several and not codes))


def with_marks_read(rows: list[Row], missing: Codes, zero: Codes, notes: list[str]) -> list[Row]:
    """The rows with the user's marks spelled as usual, so that every later step knows them."""
    gaps = missing.words - {"none"}
    if both := [*(gaps & zero.words), *(set(missing.numbers) & set(zero.numbers))]:
        raise ValueError(f"{both[0]!r} is in both missing= (--missing) and zero= (--zero).")
    if gaps:
        rows = [Row(line, ["NA" if c in gaps else c for c in cells]) for line, cells in rows]
    if not (zero.words or zero.numbers):
        return rows

    def is_zero(cell: str) -> bool:
        return cell in zero.words or (bool(zero.numbers) and _value(cell) in zero.numbers)

    records = [row for row in rows if any(c and (is_zero(c) or is_value(c)) for c in row.cells)]
    balance: Counter[int] = Counter()  # in a column of words, a dash is a word
    for row in records:
        for j, cell in enumerate(row.cells):
            if not is_zero(cell) and not is_missing(cell):
                balance[j] += 1 if is_value(cell) else -1
    found = set()
    for row in records:
        for j, cell in enumerate(row.cells):
            if balance[j] >= 0 and is_zero(cell):
                found.add(cell)
                row.cells[j] = "0"
    if found:
        notes.append(f"Cells with {listed(map(repr, sorted(found)))} were read as zero.")
    else:
        notes.append("No cell among the numbers holds a mark of zero= (--zero).")
    return rows


def declared_codes(rows: Sequence[Row]) -> list[float]:
    """The codes that a title or a footnote names, or that stand alone under a wide table."""
    ends = [*rows[:300], *rows[300:][-50:]]
    prose = [row for row in ends if 2 * sum(map(is_value, row.cells)) <= len(row.cells)]
    text = _OTHER_MEANING.sub("", " ".join(row.text for row in prose).replace("−", "-"))
    found = []
    for word in _DECLARES.finditer(text):
        before = re.split(r"[.;] ", text[max(word.start() - 40, 0) : word.start()])[-1]
        sentence = before + text[word.start() : word.end() + 80].split(". ")[0]
        numbers = _NUMBER.findall(sentence)
        # Where the number could be data, or the gap an output gap, the sentence must be explicit.
        evident = not word[0].lower().startswith("gap") and any(
            _looks_coded(_value(n)) for n in numbers
        )
        if evident or _DEFINES.search(sentence):
            found += numbers
    if sum(len(row.cells) > 2 for row in ends) > len(ends) / 2:
        found += [
            r.cells[0] for r in ends if len(r.cells) == 1 and _looks_coded(_value(r.cells[0]))
        ]
    values = dict.fromkeys(map(_value, found))
    return [value for value in values if value is not None and (value < 0 or _looks_coded(value))]


def blank_codes(
    frame: pd.DataFrame, given: list[float], declared: list[float], notes: list[str]
) -> None:
    """Make the codes missing values, in place."""
    for code in dict.fromkeys(given + declared):
        counts = {}
        for name, column in frame.select_dtypes("number").items():
            # A declared -1 is no code in a column that has other values below zero.
            sure = code in given or _looks_coded(code) or column[column < 0].isin(declared).all()
            if sure and (coded := column == code).any():
                frame[name], counts[name] = column.mask(coded), int(coded.sum())
        if counts:
            why = "" if code in given else ", as the file says"
            notes.append(
                f"In {listed(map(repr, counts))}, {code:.12g} was read as missing{why} "
                f"({sum(counts.values()):,} in all)."
            )


def suspected_codes(column: pd.Series, labelled: Iterable[float] = ()) -> list[float]:
    """Values such as -999 far outside all others, and those outside that alone have a label."""
    values = column.dropna().to_numpy()
    named = np.isin(values, list(labelled))
    if named.any() and not named.all():
        outside = (values < values[~named].min()) | (values > values[~named].max())
        return sorted({*map(float, values[outside]), *suspected_codes(column)})
    distinct = np.unique(values)
    codes = [float(v) for v in np.union1d(distinct[:3], distinct[-3:]) if _looks_coded(v)]
    if not codes or len(rest := values[~np.isin(values, codes)]) < 3:
        return []
    low, lower, upper, high = np.percentile(rest, [0, 25, 75, 100])
    return [
        code
        for code in codes
        if (code < 0 and (low >= 0 or low - code > 3 * (upper - lower)))
        or (code > 0 and code - high > max(high - low, abs(high) / 4))
    ]


def suspicion(name: str, codes: list[float]) -> str:
    """Why a column is in doubt, and how to settle it either way."""
    shown = [f"{code:.12g}" for code in codes]
    return (
        f"Column {name!r} holds {' and '.join(shown)}, beyond its other values. If that marks a "
        f"gap, set missing=[{', '.join(shown)}] (--missing {' '.join(shown)}); "
        "if it is data, add 'none' to missing= (--missing none)."
    )


def _value(text: str) -> float | None:
    number = parse_number(text)
    return None if number is None else number.comma if number.point is None else number.point


def _looks_coded(value: float | None) -> bool:
    return value is not None and (abs(value) >= 1e20 or bool(_CODE.fullmatch(f"{value:.12g}")))
