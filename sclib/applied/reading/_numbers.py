"""From columns of text to floats: decimal marks, thousands separators, signs and units."""

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sclib._common import listed, quoted
from sclib.applied.reading._cells import Stored, is_missing

_UNIT = (
    r"(?:[A-Z]{0,2}\$|[%‰¢£¤¥\u20a0-\u20bf]|[Kk]r\.?|zł|Kč|Ft|Fr\."
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|ZAR)"
)
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?) ?(?P<prefix>{_UNIT})? ?(?P<inner>[-+(]?) ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][-+]?\d+)?)"
    rf" ?(?P<after>[-)]?) ?(?P<suffix>{_UNIT})?(?P<outer>\)?)"
)
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_TYPOGRAPHY = str.maketrans("−–‒‐‑－’ʼ％．，０１２３４５６７８９", "------''%.,0123456789")
_PLAIN = re.compile(r"[-+]?\d+(?:[.,](?!\d{3}(?!\d))\d*)?(?:[eE][-+]?\d\d?)?")
# A provisional or estimated figure, or a break: 5.2 p, 5.2(P), 5.2 [r], 5.2*.
_FLAG = re.compile(r"(?<=\d)(?: [bdeprsu]{1,3}| ?\([A-Za-z]\)| ?\[[a-z]\]|[*#†]+)$")
# Groups of three after the first, or the Indian 12,34,567.
_SPELLINGS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])(?:\d{{3}}\1)*\d{{3}}|{indian})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group, indian in ((".", ",", r"[1-9]\d?(?:,\d\d)+,\d{3}"), (",", ".", "(?!)"))
}


class Number(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; None where it has none."""

    point: float | None
    comma: float | None
    unit: str = ""


class Converted(NamedTuple):
    """The numeric columns, and for each column that is nearly numeric, what is wrong with it."""

    numbers: dict[str, list[float]]
    faults: dict[str, str]


def parse_number(cell: str) -> Number | None:
    """Both readings of a cell, or None if it is not a finite number."""
    if isinstance(cell, Stored) or cell.isdecimal():
        return Number(value := float(cell), value)
    if _PLAIN.fullmatch(cell):  # the usual case, quickly: one mark, and not before three digits
        value = float(cell.replace(",", "."))
        return Number(None if "," in cell else value, None if "." in cell else value)
    # Spreadsheets write ="12" and '12 to keep a cell as text.
    match = _DRESSED.fullmatch(_FLAG.sub("", cell).translate(_TYPOGRAPHY).lstrip("'=").strip('"'))
    if not match:
        return None
    sign = _SIGNS.get("".join(match.group("before", "inner", "after", "outer")))
    if sign is None:
        return None
    point, comma = (_value(match["digits"], mark, sign) for mark in ".,")
    if point is None and comma is None:
        return None
    return Number(point, comma, match["prefix"] or match["suffix"] or "")


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return parse_number(cell) is not None


def _value(digits: str, mark: str, sign: int) -> float | None:
    if not _SPELLINGS[mark].fullmatch(digits):
        return None
    bare = digits.replace("," if mark == "." else ".", "").replace("'", "").replace(" ", "")
    value = sign * float(bare.replace(",", "."))
    return value if math.isfinite(value) else None


def convert(
    columns: Mapping[str, Sequence[str]],
    lines: Sequence[int],
    decimal: str | None,
    sep: str | None,
    notes: list[str],
) -> Converted:
    """Turn each column of numbers into floats, and leave every other column alone."""
    parsed = {name: _parse_column(cells) for name, cells in columns.items()}
    numeric = {name: found for name, found in parsed.items() if _mostly_numbers(found)}
    shown = {name: _mark_shown(found) for name, found in numeric.items()}
    in_file = set(filter(None, shown.values()))
    result = Converted({}, {})
    treated: dict[str, list[str]] = {}
    for name, found in numeric.items():
        cells = columns[name]
        where = _Place(name, cells, lines)
        mark = decimal or shown[name] or _settle(found, in_file, sep, where, notes)
        values = {c: n and (n.point if mark == "." else n.comma) for c, n in found.items()}
        if fault := _fault(found, values, where):
            result.faults[name] = fault
            notes.append(f"{fault} The column was kept as text.")
            continue
        known = {cell: value for cell, value in values.items() if isinstance(value, float)}
        result.numbers[name] = [known.get(cell, math.nan) for cell in cells]
        for treatment in _treatments(cells, found, mark):
            treated.setdefault(treatment, []).append(name)
    notes.extend(f"In {listed(map(repr, names))}, {what}." for what, names in treated.items())
    return result


class _Place(NamedTuple):
    name: str
    cells: Sequence[str]
    lines: Sequence[int]

    def of(self, cell: str) -> str:
        line = self.lines[self.cells.index(cell)]
        return f"Column {self.name!r} has {quoted(cell)} on line {line}"


def _parse_column(cells: Sequence[str]) -> dict[str, Number | None]:
    """Each distinct cell that is not missing, parsed."""
    return {cell: parse_number(cell) for cell in dict.fromkeys(cells) if not is_missing(cell)}


def _mostly_numbers(found: dict[str, Number | None]) -> bool:
    return 2 * sum(number is not None for number in found.values()) >= len(found)


def _mark_shown(found: dict[str, Number | None]) -> str | None:
    """The decimal mark of most of the cells that can be read in only one way."""
    numbers = [number for number in found.values() if number]
    points, commas = sum(n.comma is None for n in numbers), sum(n.point is None for n in numbers)
    return None if points == commas == 0 else "." if points >= commas else ","


def _settle(
    found: dict[str, Number | None],
    in_file: set[str],
    sep: str | None,
    where: _Place,
    notes: list[str],
) -> str:
    """The decimal mark of a column that does not show it, such as one of 1,234 and 5,678."""
    doubtful = [cell for cell, n in found.items() if n and n.point != n.comma]
    if not doubtful:
        return "."
    cell = doubtful[0]
    written, other = (".", ",") if "." in cell else (",", ".")
    # Decimals are either padded or trimmed, so 963 beside 1,120 shows a thousands separator.
    grouped = any(re.search(r"[.,]\d\d0", c) for c in doubtful) and any(
        n and n.point == n.comma and 100 <= abs(n.point or 0) < 1000 for n in found.values()
    )
    if len(in_file) == 1 and not (grouped and written in in_file):
        return next(iter(in_file))
    if grouped and not in_file and (written, sep) != (".", ","):
        return other
    if not in_file and written == "," and re.match(r"[-+(]?(?:US)?[$£]", cell):
        return "."  # those who put these signs first write a decimal point
    if written == "." and not grouped and (sep == "," or (sep not in (";", None) and not in_file)):
        if sep != ",":
            notes.append(
                f"{where.of(cell)}, read with a decimal point; "
                "if the point separates thousands, set decimal=',' (--decimal ,)."
            )
        return "."
    number = found[cell]
    assert number is not None
    raise ValueError(
        f"{where.of(cell)}, which is {number.point:g} with decimal='.' (--decimal .) "
        f"and {number.comma:g} with decimal=',' (--decimal ,); choose one."
    )


def _fault(
    found: dict[str, Number | None], values: dict[str, float | None], where: _Place
) -> str | None:
    """Why the column cannot be numeric, if it cannot."""
    if strays := [cell for cell, value in values.items() if value is None]:
        if found[strays[0]]:
            return f"{where.of(strays[0])}, with another decimal mark; see decimal= (--decimal)."
        if strays[0].startswith("="):
            return f"{where.of(strays[0])}, a formula with no result; recalculate and save again."
        return f"{where.of(strays[0])}, which is not a finite number; correct or empty that cell."
    units = {n.unit: cell for cell, n in reversed(found.items()) if n and n.unit}
    if len(units) > 1:
        return f"{where.of(next(iter(units.values())))} and mixes {listed(units)}; use one unit."
    if "%" in units and any(isinstance(cell, Stored) for cell in found):
        # A workbook stores 5% as 0.05, so the typed cell would be 100 times too large.
        return f"{where.of(units['%'])}, as text among numbers; enter it as a number."
    return None


def _treatments(cells: Sequence[str], found: dict[str, Number | None], mark: str) -> list[str]:
    """What was done to a column's cells beyond reading plain numbers."""
    typed = "\n".join(cell for cell in found if not isinstance(cell, Stored))
    units = {number.unit for number in found.values() if number and number.unit}
    marks = sorted(set(cells) - set(found) - {""})
    done = [f"the sign {unit} was dropped and the numbers were not rescaled" for unit in units]
    if mark == "," and "," in typed:
        done.append("the comma was read as the decimal mark")
    if group := re.search(rf"\d([{',' if mark == '.' else '.'}'’ ])\d", typed):
        done.append(f"{group[1]!r} was read as a thousands separator")
    if flags := sorted({flag[0].strip() for cell in found if (flag := _FLAG.search(cell))}):
        done.append(f"the flags {listed(map(repr, flags))} after numbers were dropped")
    if re.search(r"\((?![A-Za-z]\))", typed):
        done.append("numbers in brackets were read as negative")
    if marks:
        done.append(f"cells with {listed(map(repr, marks))} were read as missing")
    if dash := next((mark for mark in marks if mark.strip("$€ ") in ("-", "–", "—", "−")), None):
        done[-1] += f"; if {dash!r} means zero, set zero=[{dash!r}] (--zero {shlex.quote(dash)})"
    return done
