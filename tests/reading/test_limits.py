"""Small files that describe enormous tables. Each is read or refused within 500 MB."""

import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.reading.forms import edited, ods, ods_row, xlsx

TABLE = [["year", "y"], *([1900 + i, i % 7] for i in range(100))]
ROWS = "".join(map(ods_row, TABLE))
STRAY = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
EMPTY = '<table:table-cell table:number-columns-repeated="{}"/>'
ONES = (
    '<table:table-cell office:value-type="float" office:value="1" '
    'table:number-columns-repeated="{}"/>'
)
LONG = "a long text " * 2500

# The address space is capped, so that a failure is a MemoryError and spares the machine.
CHILD = """
import json, re, resource, sys
import pyarrow.parquet
from sclib import read_table

def status(key):
    return 1024 * int(re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

resource.setrlimit(resource.RLIMIT_AS, (status("VmSize") + 3 * 2**30,) * 2)
for path in sys.argv[1:]:
    try:
        outcome = f"{len(read_table(path))} rows"
    except (ValueError, MemoryError) as error:
        outcome = repr(error)
    print(json.dumps([outcome, status("VmHWM")]), flush=True)
"""


def rows(count, *cells):
    return (
        f'<table:table-row table:number-rows-repeated="{count}">{"".join(cells)}</table:table-row>'
    )


def with_xlsx_rows(folder, xml):
    return edited(xlsx(A=TABLE)(folder), ("</sheetData>", f"{xml}</sheetData>"))


def xlsx_stray(folder, *places):
    cell = '<row r="{1}"><c r="{0}{1}" t="inlineStr"><is><t>x</t></is></c></row>'
    return with_xlsx_rows(folder, "".join(cell.format(*place) for place in places))


def xlsx_text(folder):
    """Excel stores each text once, and a cell holds its number."""
    cells = '<row><c t="s"><v>0</v></c></row>' * 50_000
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    part = f'<Override PartName="/xl/texts.xml" ContentType="{kind}"/><Override '
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    changes = ("</sheetData>", f"{cells}</sheetData>"), ("<Override ", part)
    with zipfile.ZipFile(data := io.BytesIO(edited(xlsx(A=TABLE)(folder), *changes)), "a") as book:
        book.writestr("xl/texts.xml", f'<sst xmlns="{space}"><si><t>{LONG}</t></si></sst>')
    return data.getvalue()


def xls_stray(_):
    """The record that gives a sheet's size, in a file that is never opened."""
    return b"\xd0\xcf\x11\xe0" + struct.pack("<HHIIHHH", 0x200, 14, 0, 65536, 0, 140, 0)


def arrow(column, **options):
    parquet.write_table(
        pa.table({"y": column}), data := io.BytesIO(), store_schema=False, **options
    )
    return data.getvalue()


def repeated(value, count, kind=None):
    return pa.DictionaryArray.from_arrays(np.zeros(count, "int32"), pa.array([value], kind))


def in_chunks(value, count, kind=None):
    return pa.chunked_array([pa.array([value] * 100, kind)] * (count // 100))


def stata_text(_):
    frame = pd.DataFrame(
        {"y": np.arange(20_000.0), "text": pd.Series([LONG] * 20_000, dtype=object)}
    )
    frame.to_stata(data := io.BytesIO(), version=118, convert_strl=["text"], write_index=False)
    return data.getvalue()


DELTA = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
FILES = {
    "ods, a cell far down": (
        lambda _: ods(ROWS + rows(10**6, EMPTY.format(1024)) + rows(1, STRAY.format("x"))),
        "100 rows",
    ),
    "ods, a cell in the far corner": (
        lambda _: ods(ROWS + rows(10**6) + rows(1, EMPTY.format(16_383), STRAY.format("x"))),
        "stray cell",
    ),
    "ods, a cell somewhat to the right": (
        lambda _: ods(ROWS + rows(1, EMPTY.format(1000), STRAY.format("x"))),
        "100 rows",
    ),
    "ods, repeated rows": (lambda _: ods(ROWS + rows(10**6, ONES.format(2))), "limit"),
    "ods, repeated cells": (lambda _: ods(ROWS + rows(1, ONES.format(10**12))), "limit"),
    "ods, a repeated text": (lambda _: ods(ROWS + rows(10**5, STRAY.format(LONG))), "limit"),
    "ods, repeated spaces": (
        lambda _: ods(ROWS + rows(1, STRAY.format('a<text:s text:c="2000000000"/>b'))),
        "100 rows",
    ),
    "xlsx, a cell far down": (lambda to: xlsx_stray(to, ("A", 2**20)), "100 rows"),
    "xlsx, a cell past the last row": (lambda to: xlsx_stray(to, ("A", 2**31)), "limit"),
    "xlsx, a cell far to the right": (lambda to: xlsx_stray(to, ("XFD", 102)), "stray cell"),
    "xlsx, many such cells": (
        lambda to: xlsx_stray(to, *(("XFD", i) for i in range(102, 5000))),
        "stray cell",
    ),
    "xlsx, a repeated text": (xlsx_text, "limit"),
    "xlsx, markup that packs well": (lambda to: with_xlsx_rows(to, "<row/>" * 10**7), "limit"),
    "xls, a cell far down and to the right": (xls_stray, "stray cell"),
    "gzip, repeated lines": (lambda _: gzip.compress(b"y\n" + b"1\n" * 10**7), "limit"),
    "parquet, a repeated text": (lambda _: arrow(repeated(LONG * 30, 50_000)), "limit"),
    "parquet, a repeated number": (lambda _: arrow(np.ones(5 * 10**6, "int8")), "limit"),
    "parquet, texts by their differences": (
        lambda _: arrow(in_chunks(LONG, 30_000), **DELTA),
        "limit",
    ),
    "parquet, texts of one length": (
        lambda _: arrow(in_chunks(LONG.encode(), 30_000, pa.binary(len(LONG)))),
        "limit",
    ),
    "parquet, texts in lists": (lambda _: arrow(in_chunks([LONG], 30_000)), "limit"),
    "parquet, one long list": (
        lambda _: arrow(pa.ListArray.from_arrays([0, 2 * 10**7], np.ones(2 * 10**7, "int8"))),
        "limit",
    ),
    "Stata, a repeated text": (stata_text, "limit"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_each_is_read_or_refused_within_500_mb(tmp_path):
    paths = [tmp_path / str(i) for i in range(len(FILES))]
    for path, (make, _) in zip(paths, FILES.values(), strict=True):
        path.write_bytes(make(tmp_path))
        assert path.stat().st_size < 1_500_000
    output = subprocess.check_output([sys.executable, "-c", CHILD, *paths], text=True)
    for name, (outcome, peak) in zip(FILES, map(json.loads, output.splitlines()), strict=True):
        assert FILES[name][1] in outcome, name
        assert peak < 500e6, name
