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
from sclib.applied.reading._limits import MAX_BYTES, check_bytes, check_cells, check_unpacked
from sclib.applied.reading._workbooks import read_ods, read_xls, read_xlsx

Source = str | os.PathLike[str] | IO[bytes]

_RESAVE = "save the table as CSV or xlsx."


def read_page(
    source: Source, encoding: str | None, sep: str | None, sheet: str | int | None, notes: list[str]
) -> Page:
    """The rows that are not empty. The content decides how, since extensions often mislead."""
    packed = len(data := _read_bytes(source))
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            check_bytes(len(data))
        if data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                check_unpacked(sum(member.file_size for member in archive.infolist()), packed)
                if "xl/workbook.xml" in archive.namelist():
                    return read_xlsx(archive, packed, sheet, notes)
                if "content.xml" in archive.namelist():
                    return read_ods(archive, packed, sheet, notes)
                data = _only_table(archive, notes)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, RuntimeError, EOFError) as error:
        raise ValueError(f"The file is damaged, incomplete or locked; {_RESAVE}") from error
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls(data, sheet, notes)
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} (--sheet) is for workbooks, and this file is none.")
    if data.startswith(b"PAR1\x15"):
        return read_parquet(data)
    if is_stata(data):
        return read_stata(data, notes)
    if data.startswith(b"%PDF"):
        raise ValueError(f"The file is a PDF document; {_RESAVE}")
    if len(data) > packed:
        check_cells(data.count(b"\n"), len(data) // 10, packed)  # at about ten bytes to a cell
    text = decode(data, encoding, notes)
    if text.lstrip()[:9].lower().startswith(("<!doctype", "<html", "<?xml", "<table", '{"', "[{")):
        raise ValueError(f"The file is a web page, XML or JSON; {_RESAVE}")
    return split_rows(text, sep, notes)


def _read_bytes(source: Source) -> bytes:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        try:
            check_bytes(path.stat().st_size, MAX_BYTES, "The file")
            with path.open("rb") as file:
                return _read_bytes(file)
        except OSError as error:
            raise ValueError(f"Cannot read {str(path)!r}: {error.strerror}.") from error
    if not hasattr(source, "read") or isinstance(source, io.TextIOBase):
        raise ValueError("path must be a file's path, or a file opened in binary mode ('rb').")
    if source.seekable():
        source.seek(0)  # a notebook cell that is run again finds the upload at its end
    data = source.read(MAX_BYTES + 1)
    check_bytes(len(data), MAX_BYTES, "The file")
    return data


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
    check_bytes(archive.getinfo(names[0]).file_size)
    notes.append(f"Read {names[0]!r} from the zip archive.")
    return archive.read(names[0])
