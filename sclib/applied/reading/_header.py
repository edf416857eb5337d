"""Find the row that names the columns, among titles, units and facts about the series."""

import re
from itertools import accumulate

from sclib.applied.reading._cells import Row
from sclib.applied.reading._numbers import is_number
from sclib.applied.reading._values import find_timeline, is_text, is_value
from sclib.axis import parse_date, time_role

_HEAD_ROWS = 300
_CAPTION = re.compile(r".*:|(?:pre)?units?|source|notes|frequency|cdid|ticker", re.IGNORECASE)
_UNITS = re.compile(r"[(\[].*[)\]]|in .*|[%$€£]")


def find_header(rows: list[Row], valued: list[int]) -> tuple[int, Row | None]:
    """The position at which the table begins, and the columns' names if it has any."""

    def is_data(row: Row) -> bool:
        cells = row.at(valued)
        named = is_text(cells[0]) or (not cells[0] and row is rows[0])
        return not named and sum(map(is_value, cells)) >= min(2, len(valued))

    def is_wide(row: Row) -> bool:
        cells = row.at([j for j in valued if j] or valued)
        return 2 * sum(map(bool, cells)) >= len(cells)

    def is_wordy(row: Row) -> bool:
        return is_wide(row) and not any(map(is_value, row.at(valued)))

    def heads_facts(i: int) -> bool:
        """Whether rows such as "unit, EUR" lie between this one and a column of dates."""
        facts = sum(is_text(row.cells[0]) for row in head[i + 1 : start])
        return (
            any(map(parse_date, first[:1]))
            and facts > 1
            and rows[i].cells[0].lower() in ("", "title")
        )

    def merit(i: int) -> tuple[bool, bool, bool, bool, int, int]:
        cells = [cell for cell in rows[i].cells if cell]
        aside = bool(_CAPTION.fullmatch(cells[0])) or all(map(_UNITS.fullmatch, cells[1:] or cells))
        # Over a column of measurements, "Month" is a fact about it and not its name.
        timed = any(map(time_role, rows[i].at(dated) or cells)) and not cells[0].endswith(":")
        wordy, first = is_wordy(rows[i]), heads_facts(i)
        return (
            timed and wordy,
            first,
            not aside,
            timed or wordy,
            len(set(cells)),
            -i if first else i,
        )

    if (found := find_timeline(rows)) and not is_value(rows[found[0]].cells[0]):
        return found[0], rows[found[0]]
    head = rows[:_HEAD_ROWS]
    data = [i for i, row in enumerate(head) if is_data(row)] or [len(head)]
    # A title may look like data, as in "Base year, 2015"; but not for three rows running.
    words = next((i for i in range(data[:3][-1]) if is_wordy(head[i])), -1)
    start = next(i for i in data if i > words)
    first = head[start].cells if start < len(head) else []
    dated = [j for j, cell in enumerate(first) if parse_date(cell)]
    dated = [j for j in dated if not is_number(first[j])] or dated
    leads = [row.at(valued)[0] for row in head[:start]]
    candidates = [i for i in range(start) if is_wide(head[i]) and not is_value(leads[i])]
    if candidates:
        top = max(candidates, key=merit)
        return top, _completed(head[:start], top, valued)
    return next((i for i in range(start) if is_value(leads[i])), min(start, len(rows) - 1)), None


def _or_left(left: str, cell: str) -> str:
    """A merged cell has its text in the first of its columns."""
    return cell or left


def _completed(head: list[Row], top: int, valued: list[int]) -> Row:
    """The header, with what the rows beside it add where its names repeat or are absent."""
    line, names = head[top]
    columns = [j for j in valued if 0 < j < len(names)]

    def told_apart(cells: list[str]) -> int:
        return len({cells[j] for j in columns} - {""})

    for i in (top - 1, top + 1):
        if 0 <= i < len(head) and abs(head[i].line - line) == 1 and any(head[i].cells[1:]):
            other = head[i].at(range(len(names)))
            upper, lower = (other, names) if i < top else (names, other)
            spread = list(accumulate(upper[1:], _or_left))
            joined = [
                f"{spread[j - 1]} {lower[j]}".strip() if j in columns else name
                for j, name in enumerate(names)
            ]
            if told_apart(joined) > told_apart(names):
                names = joined
    # pandas writes the name of the index on a row of its own.
    alone = (r.cells[0] for r in head[top + 1 :] if time_role(r.cells[0]) and not any(r.cells[1:]))
    return Row(line, [next(alone, names[0]), *names[1:]])
