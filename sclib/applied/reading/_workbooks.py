"""From a workbook to rows of cells.

openpyxl reads xlsx, because it streams a sheet, shows formulas and keeps dates before 1900.
calamine reads xls and ods.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any

from sclib._common import listed, quietly
from sclib.applied.reading._cells import Page, Row, as_rows, check_cells
from sclib.applied.reading._columns import matching
from sclib.applied.reading._numbers import is_number

#: Gives a sheet's values, row by row.
Sheet = Callable[[], Iterable[Iterable[Any]]]

_DAMAGED = "The workbook is damaged, or locked by a password; save it again as xlsx or CSV."
_EMPTY_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?</c>")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"  # the record Date1904, and the next one
_ODS_1904 = re.compile(rb'<table:null-date [^>]*"1904-')


def read_xlsx(archive: zipfile.ZipFile, sheet: str | int | None, notes: list[str]) -> Page:
    """The chosen sheet of an xlsx workbook."""
    from openpyxl import load_workbook

    data, has_empty_results = io.BytesIO(), False
    with zipfile.ZipFile(data, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            has_empty_results = has_empty_results or bool(_EMPTY_RESULT.search(part))
            # Strict Open XML differs in its namespaces, which openpyxl does not know.
            copy.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part))
    load = partial(load_workbook, data, read_only=True, keep_links=False)
    with quietly():  # openpyxl warns of styles and extensions that it drops
        try:
            book, formulas = load(data_only=True), load() if has_empty_results else None
            sheets = {s.title: partial(_xlsx_values, s, formulas) for s in book.worksheets}
            visible = [s.title for s in book.worksheets if s.sheet_state == "visible"]
            return Page(_chosen(sheets, visible, sheet, notes), from_1904=book.epoch.year == 1904)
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


def read_xls_or_ods(data: bytes, sheet: str | int | None, notes: list[str]) -> Page:
    """The chosen sheet of an old Excel workbook or an OpenDocument one."""
    import python_calamine as calamine

    def values(name: str) -> Any:
        found = book.get_sheet_by_name(name)
        last_row, last_column = found.end or (0, 0)
        check_cells(last_row * last_column)
        return found.to_python(skip_empty_area=False)

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        about = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        visible = [s.name for s in about if s.visible == calamine.SheetVisibleEnum.Visible]
        rows = _chosen({s.name: partial(values, s.name) for s in about}, visible, sheet, notes)
    except BaseException as error:
        # On some damaged files calamine panics, and a panic is no Exception.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError(_DAMAGED) from error
        raise
    if not data.startswith(b"PK"):
        return Page(rows, from_1904=_XLS_1904 in data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return Page(rows, from_1904=bool(_ODS_1904.search(archive.read("content.xml"))))


def _chosen(
    sheets: Mapping[str, Sheet], visible: list[str], wanted: str | int | None, notes: list[str]
) -> list[Row]:
    """The rows of the sheet that is asked for, or of the only one that holds a table."""
    names = list(sheets)
    if not names:
        raise ValueError("The workbook has no sheet with cells in it.")
    name = _with_table(sheets, visible or names) if wanted is None else _named(names, wanted)
    if len(names) > 1:
        notes.append(f"Read the sheet {name!r}, of {listed(map(repr, names))}.")
    rows = list(as_rows(sheets[name]()))
    width = max((len(row.cells) for row in rows), default=0)
    check_cells(width * len(rows))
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


def _with_table(sheets: Mapping[str, Sheet], names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    heads = (islice(as_rows(sheets[name]()), 200) for name in names)
    counts = [sum(any(map(is_number, row.cells)) for row in head) for head in heads]
    # A cover sheet may hold a number or two.
    tables = [name for name, n in zip(names, counts, strict=True) if n >= min(3, max(counts))]
    if len(tables) > 1 and max(counts):
        raise ValueError(
            f"The sheets {listed(map(repr, tables))} each hold a table; "
            f"choose one, as in sheet={tables[0]!r} (--sheet)."
        )
    return tables[0]
