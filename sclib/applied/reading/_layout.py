"""Find the table among the rows: its header, and what stands above and below it."""

from collections import Counter

from sclib._common import listed, quoted
from sclib.applied.reading._cells import Row, Table, is_missing, is_total, note_skipped
from sclib.applied.reading._header import find_header
from sclib.applied.reading._numbers import is_number
from sclib.applied.reading._values import is_text, is_value, sample


def find_table(rows: list[Row], notes: list[str]) -> Table:
    """The table, without titles, units, footnotes, totals and empty columns."""
    if not rows:
        raise ValueError("The file is empty.")
    valued = _value_columns(rows)
    if not valued:
        raise ValueError(
            f"The file has no rows of numbers; its last line, {rows[-1].line}, is "
            f"{quoted(' | '.join(rows[-1].cells))}. If that is split wrongly, set sep= (--sep)."
        )
    top, header = find_header(rows, valued)
    note_skipped(notes, "above the table", rows[:top])
    body = _body(rows[top + bool(header) :], header and rows[top], valued, notes)
    if not body:
        raise ValueError(f"The file has no rows of numbers below line {rows[top].line}.")
    if header:
        header = _fit_header(header, body, valued, notes)
    else:
        notes.append("The table has no header; its columns are named by their position.")
    return _name_columns(header, body, notes)


def _value_columns(rows: list[Row]) -> list[int]:
    """The columns that hold mostly numbers or dates."""
    balance: Counter[int] = Counter()
    for row in sample(rows):
        votes = {j: is_value(cell) for j, cell in enumerate(row.cells) if not is_missing(cell)}
        if any(votes.values()):
            balance.update({j: 1 if vote else -1 for j, vote in votes.items()})
    return sorted(j for j in balance if balance[j] >= 0)


def _body(rows: list[Row], header: Row | None, valued: list[int], notes: list[str]) -> list[Row]:
    """The rows under the header, less the remarks at either end and among them."""

    def is_remark(row: Row) -> bool:
        return any(map(is_text, row.cells)) and not any(map(is_value, row.at(valued)))

    def is_units(row: Row) -> bool:
        return is_remark(row) and any(map(is_text, row.at(valued)))

    def is_rule(row: Row) -> bool:
        """A line of dashes. In a table of numbers alone, single dashes are missing values."""
        text = "".join(row.cells)
        return not text.strip("-=_+") and ("---" in text or "===" in text or "" in row.cells)

    def is_gap(row: Row) -> bool:
        """A named row of a cross-section, with no values."""
        marked = all(map(is_missing, row.at(valued))) and any(row.at(valued))
        return marked and not row.cells[0].endswith(":")

    def is_footer(i: int) -> bool:
        row, cells = rows[i], rows[i].at(valued)
        label = next(filter(None, row.cells))
        dated = any(is_value(cell) and not is_number(cell) for cell in cells)
        if is_total(label) and not dated and sum(label in other.cells for other in rows) == 1:
            return True
        apart = i > 0 and (row.line > rows[i - 1].line + 1 or is_remark(rows[i - 1]))
        # "2020, figures are provisional" begins like a row of data.
        prose = any(map(is_text, cells)) and not any(map(is_value, cells[1:]))
        prose = prose or (len(row.cells) == 1 and len(valued) > 1)
        return (is_remark(row) and not is_gap(row)) or (apart and prose) or is_rule(row)

    start, end = 0, len(rows)
    while end > 0 and is_footer(end - 1):
        end -= 1
    while start < end and (is_units(rows[start]) or is_rule(rows[start])):
        start += 1
    body: list[Row] = []
    asides: list[Row] = []
    for row in rows[start:end]:
        repeated = header is not None and row.cells == header.cells
        comment = row.cells[0].startswith("#") and is_remark(row)
        (asides if repeated or comment else body).append(row)
    note_skipped(notes, "under the header", rows[:start])
    note_skipped(notes, "comments and repeated headers", asides)
    note_skipped(notes, "below the table", rows[end:])
    if body and (empty := body[-1].line - body[0].line + 1 - len(body) - len(asides)) > 0:
        notes.append(f"Skipped lines inside the table that begin no row of data: {empty}.")
    return body


def _fit_header(header: Row, body: list[Row], valued: list[int], notes: list[str]) -> Row:
    """Refuse rows that are longer than the header, since their cells may have shifted."""
    width = len(header.cells)
    if all(len(r.cells) == width + 1 and r.cells[0] == str(i) for i, r in enumerate(body, 1)):
        return Row(header.line, ["", *header.cells])  # R gives its row numbers no name
    for row in body:
        extra = [cell for cell in row.cells[width:] if cell]
        if extra and (width - 1 not in valued or not is_text(extra[0])):
            raise ValueError(
                f"Line {row.line} has {len(row.cells)} cells, but the header on line {header.line} "
                f"has {width}; quote the values that hold the separator, or set sep= (--sep)."
            )
    named = max(j for j, name in enumerate(header.cells) if name)
    if short := [row.line for row in body if len(row.cells) <= named]:
        notes.append(f"Lines that end early were filled with missing values: {listed(short)}.")
    return header


def _with_calendar(names: list[str], body: list[Row]) -> list[str]:
    """Name the first columns, if they have no names and count years, months and perhaps days."""
    if any(names[:2]) or len(names) < 3:
        return names
    year, month, day = (
        [int(cell) if cell.isdecimal() else 0 for cell in column]
        for column in zip(*(row.at(range(3)) for row in body), strict=True)
    )
    if not (min(year) > 1000 and max(year) < 2200 and set(month) == set(range(1, 13))):
        return names
    daily = not names[2] and min(day) >= 1 and max(day) <= 31
    for parts in ([year, month], [year, month, day])[: 1 + daily]:
        times = list(zip(*parts, strict=True))
        if times == sorted(set(times)):
            return ["year", "month", "day"][: len(parts)] + names[len(parts) :]
    return names


def _name_columns(header: Row | None, body: list[Row], notes: list[str]) -> Table:
    """Give each column that is in use a name of its own."""
    width = max(len(row.cells) for row in [*body, header or body[0]])
    given = header.at(range(width)) if header else [""] * width
    given = _with_calendar(given, body)
    used = [j for j in range(width) if given[j] or any(any(r.cells[j : j + 1]) for r in body)]
    names: list[str] = []
    for j in used:
        name = str(given[j]) or f"column {j + 1}"
        while name in names:
            name = f"{name} (column {j + 1})"
        if header and name != given[j]:
            notes.append(f"Column {j + 1} has no name of its own and is called {name!r}.")
        names.append(name)
    if len(used) < width:
        notes.append(f"Skipped empty columns: {width - len(used)}.")
    return Table(names, [Row(row.line, row.at(used)) for row in body])
