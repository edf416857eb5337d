"""Tell apart the tables of a file that holds several, one below or beside the other."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from sclib._common import listed, quoted
from sclib.applied.reading._cells import Row
from sclib.applied.reading._numbers import is_number
from sclib.applied.reading._values import dates_across, is_text, is_timeline, is_value
from sclib.axis import parse_date, time_role


@dataclass
class _Stretch:
    """Rows with values that follow each other unbroken, and the rows of words before them."""

    lead: list[Row] = field(default_factory=list)
    records: list[Row] = field(default_factory=list)

    def header(self) -> Row | None:
        """The last row of the lead that names the column of the last value."""
        cells = self.records[0].cells
        j = max(j for j, cell in enumerate(cells) if is_value(cell))
        return next((r for r in self.lead[::-1] if any(r.cells[max(j - 1, 1) :])), None)

    def labels(self) -> Iterator[str | None]:
        """For each column, the cell that nearly all rows share. A total or a slip may differ."""
        for column in zip(*(row.cells for row in self.records), strict=False):
            cell, count = Counter(column).most_common(1)[0]
            yield cell if count >= 0.8 * len(column) else None

    def is_dated(self) -> bool:
        cells = self.records[-1].cells
        timed = parse_date(cells[0]) or (
            sum(map(is_value, cells)) > 1 and any(map(parse_date, cells))
        )
        return len(self.records) > 1 and bool(timed)


class _Block:
    """A table that grows by stretches, and remembers the times that it has seen."""

    def __init__(self, rows: list[Row], first: _Stretch, header: Row | None) -> None:
        self.rows, self.header, self.last = rows, header, first
        names, record = header.cells if header else [], first.records[0].cells
        named = [j for j, name in enumerate(names) if time_role(name)]
        dated = [
            j
            for j, cell in enumerate(record)
            if parse_date(cell) and (j == 0 or not is_number(cell) or names[j : j + 1] == [""])
        ]
        self.timed, self.columns = bool(named or dated), named or dated[:1] or [0]
        self.seen: set[tuple[str, ...]] = set()
        self.add(first)

    def add(self, stretch: _Stretch) -> None:
        self.rows += stretch.lead + stretch.records
        self.seen.update(self._keys(stretch))
        self.last = stretch

    def ends_before(self, new: _Stretch) -> bool:
        """Whether a new header, another frequency or times seen before begin another table."""
        header, before = new.header(), self.last.records[-1]
        if header and not (self.header and header.cells == self.header.cells):
            if header.line > before.line + 1 or any(map(time_role, header.cells)):
                return True
        elif not header and (len(new.records) < 2 or not self.timed):
            return False
        old_keys, keys = self._keys(self.last), self._keys(new)
        if new.lead and _frequency(old_keys[-1][0]) != _frequency(keys[0][0]):
            return True
        repeats = sum(key in self.seen for key in keys)
        again = 2 * repeats > len(keys) or (bool(new.lead) and repeats > 1)
        return again and len(set(old_keys)) == len(old_keys) and not self._is_next_group(new)

    def _keys(self, stretch: _Stretch) -> list[tuple[str, ...]]:
        return [tuple(row.at(self.columns)) for row in stretch.records]

    def _is_next_group(self, new: _Stretch) -> bool:
        """Whether a column names each stretch, which makes them series for `where` to choose."""
        pairs = zip(self.last.labels(), new.labels(), strict=False)
        names = (now for old, now in pairs if old is not None and now is not None and old != now)
        return any(name.isdecimal() or is_text(name) for name in names)


def split_tables(rows: list[Row]) -> list[list[Row]]:
    """The rows of each table, with its titles and footnotes."""
    *stretches, footer = _stretches(rows)
    # Facts above the first table may hold numbers too.
    dated = (i for i, stretch in enumerate(stretches) if stretch.is_dated())
    first = next(dated, next((i for i, s in enumerate(stretches) if len(s.records) > 1), None))
    if first is None:
        return [rows]
    above = [row for stretch in stretches[:first] for row in stretch.lead + stretch.records]
    header = next(filter(None, map(_Stretch.header, stretches[first::-1])), None)
    blocks = [_Block(above, stretches[first], header)]
    for stretch in stretches[first + 1 :]:
        if not blocks[-1].ends_before(stretch):
            blocks[-1].add(stretch)
            continue
        if not stretch.header() and (header := blocks[-1].header):
            stretch.lead.append(header)
        blocks.append(_Block([], stretch, stretch.header()))
    blocks[-1].rows += footer.lead
    return [table for block in blocks for table in _side_by_side(block)]


def choose_table(tables: list[list[Row]], number: int | str | None, notes: list[str]) -> list[Row]:
    """The table of this number, or the first."""
    starts = listed(
        (f"{i} (line {t[0].line}, {quoted(t[0].text)})" for i, t in enumerate(tables, 1) if t), 12
    )
    if number is not None and not (str(number).isdecimal() and 1 <= int(number) <= len(tables)):
        raise ValueError(
            f"table={number!r} (--table) is not in the file, whose tables are {starts}."
        )
    if len(tables) > 1:
        notes.append(
            f"Read table {number or 1} of these, which table= (--table) chooses: {starts}."
        )
    return tables[int(number or 1) - 1]


def _stretches(rows: list[Row]) -> Iterator[_Stretch]:
    """The last one has no records, and holds what follows the data."""
    stretch = _Stretch()
    for i, row in enumerate(rows):
        records = stretch.records
        valued = any(map(is_number, row.cells[::-1])) or any(map(parse_date, row.cells))
        if records:
            restarts = records[0].cells[0] == row.cells[0] != records[-1].cells[0]
            # One value may recur by chance, as a year of birth does.
            pairs = zip(records[:3], rows[i : i + 3], strict=False)
            restarts = restarts and all(a.cells[0] == b.cells[0] for a, b in pairs)
            # A series that began earlier than the first one runs on through that one's first date.
            around = (one.cells for one in (records[0], *records[-2:], *rows[i : i + 2]))
            restarts = restarts and not any(
                len(set(others)) == 1 and first != others[0]
                for first, *others in zip(*around, strict=False)
            )
            if restarts or not valued or row.line > records[-1].line + 1:
                yield stretch
                stretch = _Stretch()
        if valued and not stretch.records:
            heads = row.cells[0] == "" or is_text(row.cells[0])
            valued = not (heads and is_timeline(list(dates_across(row).values())))
        (stretch.records if valued else stretch.lead).append(row)
    if stretch.records:
        yield stretch
    yield _Stretch() if stretch.records else stretch


def _frequency(cell: str) -> str:
    part = parse_date(cell)
    return part.kind if part and part.kind in ("year", "quarter") and cell[:2] > "16" else ""


def _side_by_side(block: _Block) -> list[list[Row]]:
    """Cut where the header names the time again, and the rows' times there are not the same."""
    if block.header is None:
        return [block.rows]
    names, name = block.header.cells, block.header.at(block.columns)[0]
    starts = [j for j, other in enumerate(names[:-1]) if other == name and time_role(name)]
    if len(starts) < 2 or all(len(set(row.at(starts))) == 1 for row in block.last.records):
        return [block.rows]
    cuts = pairwise([0, *starts[1:], None])
    tables = ([Row(line, cells[a:b]) for line, cells in block.rows] for a, b in cuts)
    return [[row for row in table if any(row.cells)] for table in tables]
