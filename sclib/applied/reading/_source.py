"""From a path or an upload to rows of cells, whatever kind of file it is."""

import gzip
import io
import os
import zipfile
import zlib
from pathlib import Path
from typing import IO

from sclib._common import listed
from sclib.applied.reading._cells import Page
from sclib.applied.reading._delimited import split_rows
from sclib.applied.reading._encoding import decode
from sclib.applied.reading._frames import is_stata, read_parquet, read_stata
from sclib.applied.reading._workbooks import read_xls_or_ods, read_xlsx

Source = str | os.PathLike[str] | IO[bytes]

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000

_RESAVE = "save the table as CSV or xlsx."


def read_page(
    source: Source, encoding: str | None, sep: str | None, sheet: str | int | None, notes: list[str]
) -> Page:
    """The rows that are not empty. The content decides how, since extensions often mislead."""
    data = _read_bytes(source)
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            _check_size(len(data), MAX_BYTES, "The file, once unpacked,")
        if data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
                _check_size(unpacked, MAX_UNPACKED_BYTES, "The file, once unpacked,")
                if "xl/workbook.xml" in archive.namelist():
                    return read_xlsx(archive, sheet, notes)
                if "content.xml" in archive.namelist():
                    return read_xls_or_ods(data, sheet, notes)
                data = _only_table(archive, notes)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, RuntimeError, EOFError) as error:
        raise ValueError(f"The file is damaged, incomplete or locked; {_RESAVE}") from error
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls_or_ods(data, sheet, notes)
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} (--sheet) is for workbooks, and this file is none.")
    if data.startswith(b"PAR1\x15"):
        return read_parquet(data)
    if is_stata(data):
        return read_stata(data)
    if data.startswith(b"%PDF"):
        raise ValueError(f"The file is a PDF document; {_RESAVE}")
    text = decode(data, encoding, notes)
    if text.lstrip()[:9].lower().startswith(("<!doctype", "<html", "<?xml", "<table", '{"', "[{")):
        raise ValueError(f"The file is a web page, XML or JSON; {_RESAVE}")
    return split_rows(text, sep, notes)


def _read_bytes(source: Source) -> bytes:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        try:
            _check_size(path.stat().st_size, MAX_BYTES, "The file")
            with path.open("rb") as file:
                return _read_bytes(file)
        except OSError as error:
            raise ValueError(f"Cannot read {str(path)!r}: {error.strerror}.") from error
    if not hasattr(source, "read") or isinstance(source, io.TextIOBase):
        raise ValueError("path must be a file's path, or a file opened in binary mode ('rb').")
    if source.seekable():
        source.seek(0)  # a notebook cell that is run again finds the upload at its end
    data = source.read(MAX_BYTES + 1)
    _check_size(len(data), MAX_BYTES, "The file")
    return data


def _check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise ValueError(
            f"{what} is larger than the limit of {limit / 1e6:g} MB; "
            "save only the rows and columns that you need."
        )


def _only_table(archive: zipfile.ZipFile, notes: list[str]) -> bytes:
    """The one CSV file in a zip archive, as sources send them, beside any that describe it."""
    names = [
        name
        for name in archive.namelist()
        if name.lower().endswith((".csv", ".tsv")) and not name.startswith("__MACOSX")
    ]
    names = [name for name in names if "metadata" not in name.lower()] or names
    if not names:
        raise ValueError(
            f"The file is neither an xlsx or ods workbook nor a zipped CSV file; {_RESAVE}"
        )
    if len(names) > 1:
        raise ValueError(f"The archive holds {listed(map(repr, names))}; unpack it and choose one.")
    _check_size(archive.getinfo(names[0]).file_size, MAX_BYTES, "The file, once unpacked,")
    notes.append(f"Read {names[0]!r} from the zip archive.")
    return archive.read(names[0])
