"""From a workbook to rows of cells.

openpyxl reads xlsx, because it streams a sheet, shows formulas and keeps dates before 1900.
calamine reads xls.
"""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any

from sclib._common import listed, quietly
from sclib.applied.reading._cells import Page, Row, as_rows
from sclib.applied.reading._columns import matching
from sclib.applied.reading._limits import check_cells
from sclib.applied.reading._numbers import is_number
from sclib.applied.reading._ods import Spreadsheet

#: Gives a sheet's values, line by line and with each line's number.
Sheet = Callable[[], Iterable[tuple[int, Iterable[Any]]]]

_DAMAGED = "The workbook is damaged, or locked by a password; save it again as xlsx or CSV."
_EMPTY_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?</c>")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"  # the record Date1904, and the next one
# The record Dimensions: a sheet's first and last row, and its first and last column.
_XLS_SPAN = re.compile(
    rb"\x00\x02\x0e\x00(..\x00\x00..[\x00\x01]\x00.\x00.[\x00\x01])\x00\x00", re.S
)


def read_xlsx(
    archive: zipfile.ZipFile, packed: int, sheet: str | int | None, notes: list[str]
) -> Page:
    """The chosen sheet of an xlsx workbook."""
    from openpyxl import load_workbook

    data, has_empty_results = io.BytesIO(), False
    with zipfile.ZipFile(data, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            has_empty_results = has_empty_results or bool(_EMPTY_RESULT.search(part))
            # Strict Open XML differs in its namespaces, which openpyxl does not know.
            copy.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part))

    def numbered(sheet: Any) -> Iterable[tuple[int, Iterable[Any]]]:
        return enumerate(_xlsx_values(sheet, formulas), 1)

    load = partial(load_workbook, data, read_only=True, keep_links=False)
    with quietly():  # openpyxl warns of styles and extensions that it drops
        try:
            book, formulas = load(data_only=True), load() if has_empty_results else None
            sheets = {s.title: partial(numbered, s) for s in book.worksheets}
            visible = [s.title for s in book.worksheets if s.sheet_state == "visible"]
            rows = _chosen(sheets, visible, sheet, packed, notes)
            return Page(rows, from_1904=book.epoch.year == 1904)
        except (KeyError, OSError, SyntaxError, TypeError) as error:
            raise ValueError(_DAMAGED) from error


def _xlsx_values(sheet: Any, formulas: Any) -> Iterator[Iterable[Any]]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    (source := formulas[sheet.title]).reset_dimensions()
    # A formula without a result shows as text, lest it pass for a missing value. "" is a result.
    for cells, typed in zip(sheet.iter_rows(), source.iter_rows(values_only=True), strict=True):
        yield [
            formula if cell.value is None and cell.data_type != "str" else cell.value
            for cell, formula in zip(cells, typed, strict=True)
        ]


def read_ods(
    archive: zipfile.ZipFile, packed: int, sheet: str | int | None, notes: list[str]
) -> Page:
    """The chosen sheet of an OpenDocument workbook."""
    try:
        with archive.open("content.xml") as content:
            book = Spreadsheet(content, packed)
    except SyntaxError as error:
        raise ValueError(_DAMAGED) from error
    sheets = {name: partial(book.lines, name) for name in book.sheets}
    return Page(_chosen(sheets, book.visible, sheet, packed, notes), from_1904=book.from_1904)


def read_xls(data: bytes, sheet: str | int | None, notes: list[str]) -> Page:
    """The chosen sheet of an old Excel workbook."""
    import python_calamine as calamine

    def values(name: str) -> Any:
        found = book.get_sheet_by_name(name)
        last_row, last_column = found.end or (0, 0)
        check_cells(0, last_row * last_column, len(data))
        return enumerate(found.to_python(skip_empty_area=False), 1)

    # On opening a workbook, calamine fills in all that its sheets span.
    spans = (struct.unpack("<IIHH", record) for record in _XLS_SPAN.findall(data))
    check_cells(0, sum((b - a) * (d - c) for a, b, c, d in spans), len(data))
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        about = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        visible = [s.name for s in about if s.visible == calamine.SheetVisibleEnum.Visible]
        sheets = {s.name: partial(values, s.name) for s in about}
        rows = _chosen(sheets, visible, sheet, len(data), notes)
    except BaseException as error:
        # On some damaged files calamine panics, and a panic is no Exception.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError(_DAMAGED) from error
        raise
    return Page(rows, from_1904=_XLS_1904 in data)


def _chosen(
    sheets: Mapping[str, Sheet],
    visible: list[str],
    wanted: str | int | None,
    packed: int,
    notes: list[str],
) -> list[Row]:
    """The rows of the sheet that is asked for, or of the only one that holds a table."""
    names = list(sheets)
    if not names:
        raise ValueError("The workbook has no sheet with cells in it.")
    name = (
        _with_table(sheets, visible or names, packed) if wanted is None else _named(names, wanted)
    )
    if len(names) > 1:
        notes.append(f"Read the sheet {name!r}, of {listed(map(repr, names))}.")
    rows = list(as_rows(sheets[name](), packed))
    width = max((len(row.cells) for row in rows), default=0)
    check_cells(len(rows), width * len(rows), packed)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _named(names: list[str], sheet: str | int) -> str:
    if found := matching(names, str(sheet)):
        return found[0]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise ValueError(
        f"sheet={sheet!r} (--sheet) is not in the workbook; "
        f"choose from {listed(map(repr, names), 20)}, or count from 1."
    )


def _with_table(sheets: Mapping[str, Sheet], names: list[str], packed: int) -> str:
    if len(names) == 1:
        return names[0]
    heads = (islice(as_rows(sheets[name](), packed), 200) for name in names)
    counts = [sum(any(map(is_number, row.cells)) for row in head) for head in heads]
    # A cover sheet may hold a number or two.
    tables = [name for name, n in zip(names, counts, strict=True) if n >= min(3, max(counts))]
    if len(tables) > 1 and max(counts):
        raise ValueError(
            f"The sheets {listed(map(repr, tables))} each hold a table; "
            f"choose one, as in sheet={tables[0]!r} (--sheet)."
        )
    return tables[0]
