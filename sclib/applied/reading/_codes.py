"""Numbers that stand for no value, such as -99.99: given, declared by the file, or suspected."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sclib._common import listed
from sclib.applied.reading._cells import Row
from sclib.applied.reading._numbers import is_number, parse_number

_DECLARES = re.compile(
    r"missing|\bgaps?\b|no[ _]?(?:data|value|obs)|(?:not |un)available|fill[ _]?value|undef"
    r"|fehl(?:end|wert)|manquant|faltante|ontbrek",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(?<![\w.-])-?\d+(?:[.,]\d+)?(?:e\+?\d+)?(?![\w%]|\.\d| ?%)", re.IGNORECASE)
_CODE = re.compile(r"-?9{2,}(?:\.9+)?|-9\.9+|-(?:8{3,}|7{3,})(?:\.[78]+)?|-999\.25|-3276[78]")


class Codes(NamedTuple):
    """What the user calls missing, and whether to look for more."""

    numbers: list[float]
    words: set[str]
    complete: bool


def given_codes(missing: Any) -> Codes:
    """Sort `missing` into numbers and words. An empty list, or "none" in it, rules out others."""
    several = isinstance(missing, Iterable) and not isinstance(missing, str)
    codes = [] if missing is None else [str(c).strip() for c in (missing if several else [missing])]
    numbers = [number for code in codes if (number := _value(code)) is not None]
    words = {code for code in codes if not is_number(code)}
    return Codes(numbers, words, "none" in words or (several and not codes))


def declared_codes(rows: Sequence[Row]) -> list[float]:
    """The codes that a title or a footnote names, or that stand alone under a wide table."""
    ends = [*rows[:300], *rows[300:][-50:]]
    prose = [row for row in ends if 2 * sum(map(is_number, row.cells)) <= len(row.cells)]
    text = " ".join(row.text for row in prose).replace("−", "-")
    found = []
    for word in _DECLARES.finditer(text):
        before = re.split(r"[.;] ", text[max(word.start() - 40, 0) : word.start()])[-1]
        after = text[word.start() : word.end() + 80].split(". ")[0]
        found += _NUMBER.findall(before + after)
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


def suspected_codes(column: pd.Series) -> list[float]:
    """Values such as -999 or 9999 that lie far outside all others."""
    values = column.dropna().to_numpy()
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
        f"Column {name!r} holds {' and '.join(shown)}, far from its other values. If that marks a "
        f"gap, set missing=[{', '.join(shown)}] (--missing {' '.join(shown)}); "
        "if it is data, add 'none' to missing= (--missing none)."
    )


def _value(text: str) -> float | None:
    number = parse_number(text)
    return None if number is None else number.comma if number.point is None else number.point


def _looks_coded(value: float | None) -> bool:
    return value is not None and (abs(value) >= 1e20 or bool(_CODE.fullmatch(f"{value:.12g}")))
