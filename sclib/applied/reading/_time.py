"""Find the columns that tell the time, and index the rows by them."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from sclib._common import listed, quoted
from sclib.applied.reading._cells import Row, Table, is_missing, is_total, note_skipped
from sclib.applied.reading._columns import find_column
from sclib.applied.reading._frequency import refuse_fiscal_years
from sclib.applied.reading._numbers import is_number
from sclib.applied.reading._values import is_text, sample
from sclib.axis import (
    MONTHS,
    Dates,
    build_index,
    is_ordered,
    number_in_year,
    of_one_frequency,
    parse_date,
    plain,
    time_role,
)

_DAY_ZERO = {1900: dt.datetime(1899, 12, 30), 1904: dt.datetime(1904, 1, 1)}
_SERIAL = re.compile(r"[1-6]\d{4}(?:\.\d+)?")  # 1927 to 2091
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?:\.\d+)?(?: ?[AaPp][Mm])?(?:Z|[-+][\d:]+)?")
_WHOLE_YEAR = re.compile(r"m13|q0?5|a01|annual|year")  # as the BLS labels a year's mean


class Time(NamedTuple):
    """The time of each row as text, the columns that it comes from, and what it counts."""

    cells: list[str]
    names: list[str]
    role: str | None


def index_rows(
    table: Table,
    wanted: str | None,
    dayfirst: bool | None,
    frequency: str | None,
    epoch: int,
    notes: list[str],
) -> tuple[Table, pd.Index]:
    """The rows of data without their time columns, and their index."""
    name = _detect(table) if wanted is None else find_column(table.names, wanted)
    if name is None and frequency:
        raise ValueError("frequency= (--frequency) needs dates; name them with time= (--time).")
    if name is None:
        notes.append(
            "No time column was found; the rows are numbered from 1 in the file's order. "
            "If there is one, name it with time= (--time)."
        )
        if totals := [row.line for row in table.rows if is_total(row.cells[0])]:
            notes.append(f"Lines that may hold totals were kept as data: {listed(totals)}.")
        return table, pd.RangeIndex(1, len(table.rows) + 1)
    time = _joined(table, name) or _single(table, name, epoch, notes)
    notes.append(f"Time comes from {' and '.join(map(repr, time.names))}.")
    parsed = {cell: parse_date(cell) for cell in set(time.cells)}
    counts = _mostly([cell.lstrip("-").isdecimal() for cell in time.cells if cell])
    if counts and _is_count(time.cells, time.role):
        keep = _keep(table, time, [c.lstrip("-").isdecimal() for c in time.cells], notes)
        index = pd.Index([int(time.cells[i]) for i in keep])
    else:
        keep = _keep(table, time, [parsed[cell] is not None for cell in time.cells], notes)
        cells = [time.cells[i] for i in keep]
        parts = [part for cell in cells if (part := parsed[cell])]
        lines = [table.rows[i].line for i in keep]
        # Beside a column of months or quarters, a whole year is their mean or sum.
        usual = time.role if len(time.names) == 2 and time.role in ("month", "quarter") else None
        dates, chosen = of_one_frequency(
            Dates(parts, cells, lines), time.role, frequency, usual, notes
        )
        keep = [keep[i] for i in chosen]
        index = build_index(dates, dayfirst, frequency, notes)
        refuse_fiscal_years(index)
    others = [j for j, other in enumerate(table.names) if other not in time.names]
    rows = [Row(table.rows[i].line, [table.rows[i].cells[j] for j in others]) for i in keep]
    label = time.names[0] if len(time.names) == 1 else "time"
    return Table([table.names[j] for j in others], rows), index.rename(label)


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _is_count(cells: list[str], role: str | None) -> bool:
    """Whether whole numbers count the rows, though some of them may look like years."""
    numbers = [cell for cell in cells if cell.lstrip("-").isdecimal()]
    dated = [parse_date(cell) is not None for cell in numbers]
    counter = role not in ("year", "date") and any(len(cell) < 4 for cell in numbers)
    return bool(numbers) and (counter or not _mostly(dated))


def _filled(table: Table, name: str) -> list[str]:
    """A sample of a column's cells, without the missing ones."""
    return [
        c for c in Table(table.names, list(sample(table.rows))).column(name) if not is_missing(c)
    ]


def _detect(table: Table) -> str | None:
    """The column of dates that tells the most rows apart; a name breaks ties."""
    merits = {}
    for name in table.names:
        cells, role = _filled(table, name), time_role(name)
        dated = [parse_date(cell) is not None for cell in cells]
        if _mostly([d and not is_number(c) for d, c in zip(dated, cells, strict=True)]):
            found = True
        elif role:
            # A column called "time" or "period" may as well hold durations.
            numeric = _mostly(dated) and (role != "period" or _steps_evenly(table.column(name)))
            numeric = numeric and not _is_count(cells, role)
            found = numeric or _are_serials(cells, role) or _are_short_years(cells, role)
        else:
            placed = name == table.names[0] or re.fullmatch(r"column \d+", name) is not None
            # Words among the numbers may be facts about the series, or totals.
            numbers = [cell for cell in cells if is_number(cell)]
            found = _mostly(dated) and all(map(parse_date, numbers))
            # Measurements are seldom all valid as days, so 20230330 needs no other evidence.
            days = len(set(numbers)) > 4 and all(c.isdecimal() and len(c) > 7 for c in numbers)
            found = found and (days or (placed and _steps_evenly(table.column(name))))
        if found:
            merits[name] = (len(set(table.column(name))), role is not None)
    if merits:
        return max(merits, key=lambda name: merits[name])
    for name in table.names:
        # Numbering these rows instead would hide a file that runs newest first.
        unknown = [is_text(c) and bool(re.search(r"\d\D+\d", c)) for c in _filled(table, name)]
        if time_role(name) in ("date", "year", "quarter", "month") and _mostly(unknown):
            return name
    return None


def _steps_evenly(cells: list[str]) -> bool:
    """Whether numbers that could be dates advance as dates do, and not as measurements."""
    values = [float(cell) for cell in cells if re.fullmatch(r"\d+(?:\.\d+)?", cell)]
    # A table that is sorted by size has each of its times once, in any order.
    once = len(set(values)) == len(values) > 9 and np.median(np.diff(sorted(values))) == 1
    moves = np.diff(sorted(values) if once else values)
    steps = moves[moves != 0].round(1)
    # Stacked series start again, or repeat each date, but still run mostly one way.
    one_way = 0.75 if len(set(values)) <= 0.6 * len(values) else 1
    if len(steps) < 2 or max(np.mean(moves >= 0), np.mean(moves <= 0)) < one_way:
        return False
    even = np.unique(steps, return_counts=True)[1].max() >= 0.6 * len(steps)
    stride = 10 if max(values) < 2200 else 100
    return bool(even and max(values) > 1500 and np.median(np.abs(steps)) <= stride)


def _are_serials(cells: list[str], role: str | None) -> bool:
    if not _mostly([bool(_SERIAL.fullmatch(cell)) for cell in cells if cell]):
        return False
    if role == "period":  # "time" may hold durations, but those are not whole minutes of a day
        long = [float(c) for c in cells if _SERIAL.fullmatch(c) and len(c.partition(".")[2]) > 4]
        return len(long) > 2 and all(abs(day * 1440 - round(day * 1440)) < 0.01 for day in long)
    return role in ("date", "month", "quarter", "day")


def _are_short_years(cells: list[str], role: str | None) -> bool:
    """Whether these are years such as 73, and not a count of years from 1."""
    years = [cell.lstrip("'") for cell in cells if cell.lstrip("'").isdecimal()]
    if role != "year" or not years or max(map(len, years)) > 2:
        return False
    if not is_ordered(np.unwrap(np.array(years, dtype=int), period=100)):
        return False
    return min(map(len, years)) == 2 or ("99" in years and years[0] not in ("0", "1"))


def _single(table: Table, name: str, epoch: int, notes: list[str]) -> Time:
    cells, role = table.column(name), time_role(name)
    if _are_serials(cells, role):
        notes.append(
            f"The numbers in {name!r} were read as Excel's day numbers, counted from {epoch}."
        )
        cells = [_from_serial(cell, epoch) if _SERIAL.fullmatch(cell) else cell for cell in cells]
    elif _are_short_years(cells, role):
        # As a month of each year, they go through the same choice of century as other dates.
        cells = [
            f"1 Jan {c.lstrip(chr(39)):0>2}" if c.lstrip("'").isdecimal() else c for c in cells
        ]
    for other in table.names:
        clocks = [bool(_CLOCK.fullmatch(cell)) for cell in _filled(table, other)]
        if other != name and time_role(other) == "period" and _mostly(clocks):
            pairs = zip(cells, table.column(other), strict=True)
            return Time([f"{day} {clock}".strip() for day, clock in pairs], [name, other], role)
    return Time(cells, [name], role)


def _from_serial(cell: str, epoch: int) -> str:
    return str(_DAY_ZERO[epoch] + dt.timedelta(seconds=round(float(cell) * 86400)))


def _joined(table: Table, name: str) -> Time | None:
    """Dates made of a year column and one for the quarter or the month, and perhaps the day."""
    found: dict[str, str] = {}
    for other in sorted(table.names, key=lambda other: other != name):
        if role := _part_held(table, other, chosen=other == name):
            found.setdefault(role, other)
    unit = "quarter" if found.get("quarter") == name or "month" not in found else "month"
    if name not in found.values() or "year" not in found or unit not in found:
        return None
    # Printed tables give the year only where it changes.
    written = table.column(found["year"])
    years = pd.Series([cell or None for cell in written]).ffill().fillna("").tolist()
    if len(set(years)) == len(years):
        return None
    names = [found["year"], found[unit]]
    if daily := unit == "month" and "day" in found:
        names.append(found["day"])
    cells = []
    for i, (year, within, *day) in enumerate(
        zip(years, *map(table.column, names[1:]), strict=True)
    ):
        year, number = year.removesuffix(".0").zfill(2), number_in_year(within)
        if not daily and _WHOLE_YEAR.fullmatch(plain(within)):
            cells.append(year)
        elif re.fullmatch(r"S0[123]", within):
            cells.append(f"{year} H{within[-1]}".removesuffix(" H3"))
        elif not number or (unit == "month" and number > 12):
            cells.append(f"{written[i]} {within}".strip() if within or is_text(year) else "")
        elif unit == "quarter":
            cells.append(f"{year} Q{number}")
        else:
            month = dt.date(2000, number, 1).ctime()[4:7]
            cells.append(
                f"{day[0].removesuffix('.0')} {month} {year}" if daily else f"{month} {year}"
            )
    return Time(cells, names, unit)


def _part_held(table: Table, name: str, chosen: bool) -> str | None:
    """Which part of a date a column holds, if it holds just one."""
    cells, role = [plain(cell) for cell in _filled(table, name)], time_role(name)
    if role == "year" or chosen:
        years = [bool(re.fullmatch(r"[12]\d{3}(?:\.0)?", cell)) for cell in cells]
        if _mostly(years) or _are_short_years(cells, role):
            return "year"
    if _mostly([c.rstrip(".") in MONTHS or bool(re.fullmatch(r"m\d\d", c)) for c in cells]):
        return "month"
    if _mostly([bool(re.fullmatch(r"q0?[1-4]", cell)) for cell in cells]):
        return "quarter"
    numbers = [number_in_year(cell) for cell in cells]
    if not _mostly([number is not None for number in numbers]):
        return None
    if role == "period":
        return {4: "quarter", 12: "month", 13: "month"}.get(max(filter(None, numbers), default=0))
    return role if role in ("quarter", "month", "day") else None


def _keep(table: Table, time: Time, dated: list[bool], notes: list[str]) -> list[int]:
    """The rows with a time. Others are skipped only if they cannot be observations."""
    keep = [i for i, ok in enumerate(dated) if ok]
    others = [j for j, name in enumerate(table.names) if name not in time.names]
    skipped = []
    for i in (i for i, ok in enumerate(dated) if not ok):
        row, cell = table.rows[i], time.cells[i]
        numbers = any(is_number(row.cells[j]) for j in others)
        # Past either end, a row is a remark or a sum unless its label is nearly a date.
        nearly = sum(map(str.isdigit, cell)) >= 2 and len(cell) <= 20
        if keep and i < keep[0] and not re.search(r"[^\W\d]{3}", time.cells[keep[0]]):
            nearly = nearly and not cell[:4].isalpha()  # a fact such as "Weight (2020)"
        outside = keep and (i > keep[-1] or (i < keep[0] and bool(cell))) and not nearly
        if not keep or (numbers and not outside and not any(map(is_total, row.cells))):
            what = f"{quoted(cell)}, which is not a date," if cell else "no date"
            raise ValueError(
                f"Line {row.line} has {what} in column {time.names[-1]!r}; write dates as in "
                "1973, 1973Q4, 1973-10 or 1973-10-31, or name another column with time= (--time)."
            )
        skipped.append(row)
    note_skipped(notes, "rows without a date", skipped)
    return keep
