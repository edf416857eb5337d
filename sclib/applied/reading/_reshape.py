"""Bring tables of other shapes to a row for each time and a column for each series."""

import re
from collections.abc import Sequence

from sclib._common import listed
from sclib.applied.reading._cells import Row, Table, is_missing, note_skipped
from sclib.applied.reading._columns import find_column, matching
from sclib.applied.reading._numbers import is_number
from sclib.applied.reading._values import find_timeline, is_text, is_timeline
from sclib.axis import MONTHS, number_in_year, parse_date, plain

_STACKED = ("KEY", "TIME_PERIOD", "OBS_VALUE")
_YEAR = re.compile(r"[12]\d{3}")
_SPLIT_YEAR = re.compile(r"([12]\d{3}) ?[-–/] ?(\d\d|\d{4})")


def find_across(rows: list[Row], forced: bool, time: str | None, notes: list[str]) -> Table | None:
    """The table whose header holds the dates, if that is how the file is laid out."""
    if not (found := find_timeline(rows, forced)):
        if forced:
            raise ValueError("layout='across' (--layout) needs a line of dates above the numbers.")
        return None
    top, dates = found
    header, columns = rows[top], list(dates)
    body = [row for row in rows[top + 1 :] if any(map(is_number, row.at(columns)))]
    firsts = [row.cells[0] for row in body[:10]]
    runs_down = columns[0] and all(map(parse_date, firsts)) and is_timeline(firsts)
    if not body or (not forced and (runs_down or (time and matching(header.cells, time)))):
        return None
    kept = {row.line for row in body}
    note_skipped(notes, "above the table", rows[:top])
    note_skipped(notes, "rows without a number", [r for r in rows[top + 1 :] if r.line not in kept])
    undated = (j for j in range(columns[0], len(header.cells)) if j not in dates)
    if spare := [j for j in undated if any(is_number(row.at([j])[0]) for row in body)]:
        notes.append(f"Skipped columns without a date: {listed(map(repr, header.at(spare)))}.")
    labels = range(columns[0])
    names = [cell or f"column {j + 1}" for j, cell in enumerate(header.at(labels))]
    # Eurostat packs its labels into one cell, under a name such as unit,geo\TIME_PERIOD.
    packed = len(names) == 1 and all(r.cells[0].count(",") == names[0].count(",") > 0 for r in body)
    if packed:
        names = names[0].split("\\")[0].split(",")
    series = [
        Row(r.line, (r.cells[0].split(",") if packed else r.at(labels)) + r.at(columns))
        for r in body
    ]
    notes.append(
        f"The dates run along line {header.line}, so each row became a column; "
        "to keep the table as it stands, set layout='down' (--layout)."
    )
    return Table([*names, *dates.values()], series, len(names))


def transposed(table: Table, whole: Table) -> Table:
    """A row for each date. Series are named by the labels that tell them apart."""
    labels = _telling_labels(table if len(table.rows) > 1 else whole)
    names = ["time"]
    for row in table.rows:
        name = ", ".join(filter(None, row.at(labels))) or "value"
        names.append(f"{name} (line {row.line})" if name in names else name)
    cells = zip(table.names, *(row.cells for row in table.rows), strict=True)
    rows = [Row(table.rows[0].line, list(column)) for column in cells]
    return Table(names, _trimmed(rows[table.labels :], slice(1, None)))


def _telling_labels(table: Table) -> list[int]:
    def distinct(columns: list[int]) -> int:
        return len({tuple(row.at(columns)) for row in table.rows if any(row.at(columns))})

    worded = [j for j in range(table.labels) if not all(is_number(r.cells[j]) for r in table.rows)]
    candidates = worded or list(range(table.labels))
    if alone := [j for j in candidates if distinct([j]) == len(table.rows)]:
        return alone[:1]
    chosen: list[int] = []
    for j in candidates:
        if distinct([*chosen, j]) > max(1, distinct(chosen)):
            chosen.append(j)
    return chosen or candidates[:1]


def grid_columns(names: Sequence[str]) -> dict[int, str]:
    """The columns that are the twelve months, or else the four quarters, as M1… or Q1…."""
    for unit, count in (("M", 12), ("Q", 4)):
        found: dict[int, int] = {}
        for j, name in enumerate(map(plain, names)):
            monthly = name.rstrip(".") in MONTHS or name.startswith("m")
            number = number_in_year(name)
            if number and number <= count and (name.isdecimal() or monthly == (unit == "M")):
                found.setdefault(number, j)
        if len(found) == count and not (unit == "Q" and "5" in names):
            return {j: f"{unit}{number}" for number, j in found.items()}
    return {}


def unfolded(table: Table, time: str | None, notes: list[str]) -> Table:
    """One series from a grid with a row for each year and a column for each month or quarter."""
    names, rows = table.names, table.rows
    within = grid_columns(names)
    if not within and names[0] == "column 1" and len(names) in (13, 14):
        within = {j: f"M{j}" for j in range(1, 13)}  # without a header, and perhaps with a mean
    others = [j for j in range(len(names)) if j not in within]
    years = [j for j in others if 2 * sum(bool(_YEAR.match(r.cells[j])) for r in rows) > len(rows)]
    if not within or not years:
        raise ValueError(
            "layout='grid' (--layout) needs a column of years, and one for each month or quarter; "
            f"the columns are {listed(map(repr, names), 15)}."
        )
    year = years[0] if time is None else names.index(find_column(names, time))
    labels = [j for j in others if j != year and all(is_text(row.cells[j]) for row in rows)]
    cells = [
        Row(row.line, [date, *row.at([*labels, j])])
        for row in rows
        for j, date in zip(within, _dates_in(row.cells[year], [*within.values()]), strict=True)
    ]
    notes.append("The grid of years and their parts became one column, 'value'.")
    if spare := [repr(names[j]) for j in others if j not in (year, *labels)]:
        notes.append(f"Skipped the columns {listed(spare)}.")
    return Table(["time", *(names[j] for j in labels), "value"], _trimmed(cells, slice(-1, None)))


def _dates_in(year: str, periods: list[str]) -> list[str]:
    """A row's dates. In a split year such as 2011/12, the second year begins with January."""
    numbers = [int(period[1:]) for period in periods]
    turn, split = numbers.index(1), _SPLIT_YEAR.fullmatch(year)
    is_fiscal = turn and numbers[turn:] + numbers[:turn] == sorted(numbers)
    if is_fiscal and split and (int(split[1]) + 1 - int(split[2])) % 100 == 0:
        return [f"{int(split[1]) + (i >= turn)} {period}" for i, period in enumerate(periods)]
    return [f"{year.removesuffix('.0')} {period}" for period in periods]


def _trimmed(rows: list[Row], values: slice) -> list[Row]:
    """Without the times at either end that only fill the table out."""
    used = [i for i, row in enumerate(rows) if not all(map(is_missing, row.cells[values]))]
    return rows[used[0] : used[-1] + 1] if used else rows


def simplify_ecb(table: Table, time: str | None, notes: list[str]) -> Table:
    """Drop the portal's second spelling of each date, and set stacked series side by side."""
    if table.names[:2] == ["DATE", "TIME PERIOD"]:
        spare = 0 if time and matching(table.names[1:2], time) else 1
        notes.append(f"Skipped the column {table.names[spare]!r}, which repeats the dates.")
        rows = [Row(line, cells[:spare] + cells[spare + 1 :]) for line, cells in table.rows]
        return Table(table.names[:spare] + table.names[spare + 1 :], rows)
    if set(_STACKED) <= set(table.names):
        return _side_by_side(table, notes)
    return table


def _side_by_side(table: Table, notes: list[str]) -> Table:
    keys, periods, values = map(table.column, _STACKED)
    series = list(dict.fromkeys(keys))
    observed = dict(zip(zip(keys, periods, strict=True), values, strict=True))
    if len(series) == 1 or len(observed) < len(values):
        return table
    lines = {period: row.line for period, row in zip(periods, table.rows, strict=True)}
    notes.append("Each KEY became a column of its OBS_VALUE; the other columns were skipped.")
    rows = [
        Row(line, [period, *(observed.get((key, period), "") for key in series)])
        for period, line in lines.items()
    ]
    return Table(["TIME_PERIOD", *series], rows)
