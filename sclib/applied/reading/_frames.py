"""From a Stata or parquet file to rows of cells, so that time and gaps are read as in any other."""

import io
import struct
from itertools import chain
from typing import Any

import pandas as pd

from sclib._common import quietly
from sclib.applied.reading._cells import Page, as_rows, check_cells


def is_stata(data: bytes) -> bool:
    """Whether a file begins as Stata's do: with a tag, or before Stata 13 a version and order."""
    old = data[:1] >= b"f" and data[:1] <= b"s" and data[1:3] in (b"\x01\x01", b"\x02\x01")
    return old or data.startswith(b"<stata_dta>")


def read_stata(data: bytes) -> Page:
    """A Stata data set, with its dates as dates and its labelled values as words."""
    try:
        with quietly():
            try:
                frame = pd.read_stata(io.BytesIO(data))
            except ValueError:  # labels that repeat cannot be categories
                frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    except (ValueError, KeyError, IndexError, OverflowError, struct.error) as error:
        raise ValueError("The Stata file is damaged; save it again, or as CSV.") from error
    return _page(frame)


def read_parquet(data: bytes) -> Page:
    """A parquet file, with the index that pandas may have stored in it."""
    from pyarrow import ArrowException, parquet  # type: ignore[import-untyped, unused-ignore]

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_cells(file.metadata.num_rows * file.metadata.num_columns)
        frame = file.read(use_pandas_metadata=True).to_pandas()
    except (ArrowException, OSError) as error:
        raise ValueError("The parquet file is damaged; save it again, or as CSV.") from error
    numbered = frame.index.name is None and frame.index.dtype.kind == "i"
    return _page(frame.reset_index(drop=numbered, allow_duplicates=True))


def _page(frame: pd.DataFrame) -> Page:
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame]
    columns = [_values(column) for _, column in frame.items()]
    return Page(list(as_rows(chain([names], zip(*columns, strict=True)))))


def _values(column: pd.Series) -> Any:
    if column.dtype == "float32":  # widened as it is, 0.1 would become 0.10000000149
        column = column.astype(str).astype(float)
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_localize(None)
    return column.astype(object).where(column.notna(), None)
