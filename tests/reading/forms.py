"""The Nile and the seatbelt series, saved in the forms in which people save tables.

`NILE_FORMS[name](folder)` and `SEATBELT_FORMS[name](folder)` each write a file and return its path.
Every file holds the values of `NILE` in a column "flow", or those of `SEATBELT` in "drivers", up to
letter case, and needs no option to be read.
"""

import csv
import datetime as dt
import io
import zipfile
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import pandas as pd

Writer = Callable[[Path], Path]


def _series(name, column, freq):
    table = pd.read_csv(files("sclib") / "datasets" / "data" / f"{name}.csv", dtype=str)
    index = pd.PeriodIndex(table.iloc[:, 0], freq=freq)
    return pd.Series(table[column].astype(float).to_numpy(), index, name=column)


NILE = _series("nile", "flow", "Y")
SEATBELT = _series("seatbelt", "drivers", "M")


def text(rows, sep=",", encoding="utf-8", end="\n", before="", after="", **dialect) -> Writer:
    def write(folder):
        lines = io.StringIO()
        csv.writer(lines, delimiter=sep, lineterminator=end, **dialect).writerows(rows)
        path = folder / ("data.tsv" if sep == "\t" else "data.csv")
        path.write_bytes((before + lines.getvalue() + after).encode(encoding))
        return path

    return write


def edited(path, *replacements):
    """A workbook with other XML, as another program would have saved it."""
    data = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        for before, after in replacements:
            assert any(before in text for text in parts.values())
            parts = {name: text.replace(before, after) for name, text in parts.items()}
        for name, text in parts.items():
            new.writestr(name, text)
    return data.getvalue()


def ods_row(values):
    def cell(value):
        kind, key = {str: ("string", "string-"), dt.date: ("date", "date-")}.get(
            type(value), ("float", "")
        )
        return f'<table:table-cell office:value-type="{kind}" office:{key}value="{value}"/>'

    return f"<table:table-row>{''.join(map(cell, values))}</table:table-row>"


def ods(rows, before=""):
    """A workbook whose last sheet has these rows, given as lists of values or as XML."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    body = rows if isinstance(rows, str) else "".join(map(ods_row, rows))
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{before}"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return data.getvalue()


def xlsx(**sheets) -> Writer:
    def write(folder):
        from openpyxl import Workbook

        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(folder / "data.xlsx")
        return folder / "data.xlsx"

    return write


def zipped(writer: Writer) -> Writer:
    def write(folder):
        with zipfile.ZipFile(folder / "data.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(writer(folder), "data.csv")
            archive.writestr("README.txt", "About the series")
        return folder / "data.zip"

    return write


def nile(year=int, flow=int, header=("year", "flow")):
    return [list(header), *([year(t.year), flow(int(v))] for t, v in NILE.items())]


def _newest_first(rows):
    return [rows[0], *rows[:0:-1]]


def _german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


_ROWS = nile()
_TITLES = [["Flow of the Nile at Aswan, 1871-1970"], ["Base year", 1900], []]
_FOOT = [[], ["Total", int(NILE.sum())], ["Source: Cobb (1978), table 1"], [1970, "is provisional"]]

NILE_FORMS: dict[str, Writer] = {
    "clean": text(_ROWS),
    "utf-8 with a mark": text(_ROWS, encoding="utf-8-sig", end="\r\n"),
    "utf-16 with tabs": text(_ROWS, "\t", "utf-16", "\r\n"),
    "utf-16 without a mark": text(_ROWS, encoding="utf-16-be"),
    "cp1252": text(nile(header=("année", "flow")), ";", "cp1252", before="Débit à Assouan\n"),
    "cp1251": text(_ROWS, ";", "cp1251", before="Годовой сток реки Нил у города Асуан\n"),
    "old Mac line ends": text(_ROWS, end="\r"),
    "semicolons": text(_ROWS, ";"),
    "tabs": text(_ROWS, "\t"),
    "bars": text(_ROWS, "|"),
    "spaces": text(_ROWS, " "),
    "sep line": text(_ROWS, ";", before="sep=;\r\n"),
    "all quoted": text(_ROWS, quoting=csv.QUOTE_ALL),
    "whole lines quoted": text([[f"{year},{flow}"] for year, flow in _ROWS]),
    "decimal commas": text(nile(flow="{},0".format), ";"),
    "quoted decimal commas": text(nile(flow="{},00".format)),
    "thousands commas": text(nile(flow="{:,}".format)),
    "thousands commas and decimals": text(nile(flow="{:,.1f}".format), "\t"),
    "thousands points": text(nile(flow=lambda v: _german(v)[:-3]), ";"),
    "thousands points and decimals": text(nile(flow=_german), ";"),
    "thousands spaces": text(nile(flow=lambda v: f"{v:,}".replace(",", "\u202f")), ";"),
    "thousands apostrophes": text(nile(flow=lambda v: f"{v:,}".replace(",", "’")), ";"),
    "percent": text(nile(flow="{}%".format)),
    "dollars": text(nile(flow="${:,.2f}".format)),
    "euros": text(nile(flow=lambda v: f"{_german(v)}\xa0€"), ";", "cp1252"),
    "exponents": text(nile(flow="{:.4E}".format)),
    "titles and footnotes": text(_TITLES + _ROWS + _FOOT),
    "unquoted titles": text(_ROWS, ";", before="Nile, Aswan, 1871\n\n", after="* a, b, c\n"),
    "units row": text([_ROWS[0], ["", "10^8 m3"], *_ROWS[1:]]),
    "empty rows and columns": text(
        [["", a, "", b, ""] for a, b in [*_ROWS[:40], ("", ""), *_ROWS[40:]]]
    ),
    "repeated header": text(_ROWS[:50] + _ROWS[:1] + _ROWS[50:]),
    "missing values beside": text(
        [["year", "flow", "rain"]]
        + [[*row, ["NA", ".", "-", "#N/A", 3][i % 5]] for i, row in enumerate(_ROWS[1:])]
    ),
    "spaces and case": text(nile(" {} ".format, " {} ".format, (" YEAR ", "Flow\xa0"))),
    "newest first": text(_newest_first(_ROWS)),
    "time last": text([row[::-1] for row in _ROWS]),
    "time unnamed": text(nile(header=("", "flow"))),
    "row numbers from R": text([_ROWS[0], *([i, *row] for i, row in enumerate(_ROWS[1:], 1))]),
    "years as floats": text(nile(float)),
    "two-digit years": text(nile(lambda y: f"{y % 100:02}")),
    "split years": text(nile(lambda y: f"{y}/{(y + 1) % 100:02}")),
    "first days": text(nile("{}-01-01".format)),
    "last days": text(nile("31/12/{}".format)),
    "month-first last days": text(nile("12/31/{}".format)),
    "old FRED": text(nile("{}-01-01".format, header=("DATE", "flow"))),
    "new FRED, zipped": zipped(text(nile("{}-01-01".format, header=("observation_date", "flow")))),
    "ECB portal": text(
        [["DATE", "TIME PERIOD", "flow"], *([f"{y}-12-31", y, v] for y, v in _ROWS[1:])],
        quoting=csv.QUOTE_ALL,
    ),
    "eurofxref": text(
        [[*row, ""] for row in _newest_first(nile("{}-12-31".format, header=("Date", "flow")))]
    ),
    "xlsx": xlsx(Nile=_ROWS),
    "xlsx with text cells": xlsx(Nile=nile(str, _german)),
    "xlsx with a cover and titles": xlsx(
        README=[["The Nile"], ["Edition", 2]],
        Annual=[[None, *row] for row in _TITLES + _ROWS + _FOOT],
    ),
}


def seatbelt(spell, header=("month",)):
    """Rows whose time is `spell(first day)`, which is one cell or a list of them."""
    rows = [[*header, "drivers"]]
    for month, value in SEATBELT.items():
        cells = spell(month.start_time)
        rows.append([*(cells if isinstance(cells, list) else [cells]), int(value)])
    return rows


def _last(day):
    return day + pd.offsets.MonthEnd()


_GERMAN = ["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sept", "Okt", "Nov", "Dez"]
_FORMATS = [
    *("%Y-%m", "%Y/%m", "%m/%Y", "%m.%Y", "%m/%y", "%Y%m", "%Y.%m", "%Y:%m", "%YM%m", "%Y M%m"),
    *("%b %Y", "%B %Y", "%b-%y", "%Y %b", "%Y%b", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT00:00:00Z"),
]
_DAY_FORMATS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y"),
    *("%d/%m/%y", "%m/%d/%y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y"),
]
SEATBELT_FORMS: dict[str, Writer] = {
    **{f: text(seatbelt(lambda d, f=f: d.strftime(f))) for f in _FORMATS + _DAY_FORMATS},
    **{f"{f} last": text(seatbelt(lambda d, f=f: _last(d).strftime(f))) for f in _DAY_FORMATS},
    "1973M1": text(seatbelt(lambda d: f"{d.year}M{d.month}")),
    "1973(1)": text(seatbelt(lambda d: f"{d.year}({d.month})")),
    "1/1/1973 12:00 AM": text(seatbelt(lambda d: f"{d.month}/1/{d.year} 12:00 AM")),
    "mid-month": text(seatbelt(lambda d: f"{d:%Y-%m}-15")),
    "last working day": text(seatbelt(lambda d: f"{d + pd.offsets.BMonthEnd():%Y-%m-%d}")),
    "decimal years": text(seatbelt(lambda d: round(d.year + (d.month - 1) / 12, 3), ["time"])),
    "October as 1973.1": text(seatbelt(lambda d: float(f"{d:%Y.%m}"), ["date"])),
    "German names": text(seatbelt(lambda d: f"{_GERMAN[d.month - 1]} {d.year}"), ";", "cp1252"),
    "Excel day numbers": text(seatbelt(lambda d: (d - pd.Timestamp("1899-12-30")).days)),
    "newest first, day first": text(_newest_first(seatbelt("{:%d/%m/%y}".format))),
    "year and month": text(seatbelt(lambda d: [d.year, d.month], ["Year", "Month"])),
    "short year and month": text(seatbelt(lambda d: [d.month, d.year % 100], ["month", "yr"])),
    "year, month and day": text(seatbelt(lambda d: [d.year, d.month, 1], ["year", "month", "day"])),
    "year once and month names": text(
        seatbelt(lambda d: [d.year if d.month == 1 else "", f"{d:%B}"], ["Year", ""])
    ),
    "xlsx dates": xlsx(Monthly=seatbelt(lambda d: d.to_pydatetime())),
    "xlsx last days": xlsx(Monthly=seatbelt(lambda d: _last(d).date())),
}


def read(content, **options):
    """What `read_table` makes of an upload with this text or these bytes."""
    from sclib.applied.reading import read_table

    data = content.encode() if isinstance(content, str) else content
    return read_table(io.BytesIO(data), **options)


def notes(frame):
    return " ".join(frame.attrs["notes"])
