"""From a Stata or parquet file to rows of cells, so that time and gaps are read as in any other."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate, chain
from typing import Any

import pandas as pd

from sclib._common import listed, quietly, quoted
from sclib.applied.reading._cells import Page, as_rows
from sclib.applied.reading._limits import MAX_BYTES, check_cells, check_unpacked
from sclib.axis import parse_date

_CALENDAR = ("Y-DEC", "Q-DEC", "M")


def is_stata(data: bytes) -> bool:
    """Whether a file begins as Stata's do: with a tag, or before Stata 13 a version and order."""
    old = data[:1] >= b"f" and data[:1] <= b"s" and data[1:3] in (b"\x01\x01", b"\x02\x01")
    return old or data.startswith(b"<stata_dta>")


def read_stata(data: bytes, notes: list[str]) -> Page:
    """A Stata data set, with its dates as dates, and as words where every value has a label."""
    for size in accumulate(_long_texts(data)):
        check_unpacked(size, len(data))
    with _stata_reader(data, convert_categoricals=False) as reader:
        frame = worded = reader.read()
    with suppress(ValueError), _stata_reader(data) as reader:  # labels that repeat are refused
        worded = reader.read()
    labelled = {}
    for name, column in worded.select_dtypes("category").items():
        pairs = dict(zip(frame[name][column.notna()], column.dropna(), strict=True))
        labels = {float(value): label for value, label in pairs.items() if isinstance(label, str)}
        if len(labels) == len(pairs):
            frame[name] = column
        elif labels:
            labelled[name] = list(labels)
            shown = listed(f"{value:.12g} is {quoted(labels[value])}" for value in sorted(labels))
            notes.append(f"In {name!r} only some values have labels, so all stay numbers: {shown}.")
    return _page(frame, len(data))._replace(labelled=labelled)


@contextmanager
def _stata_reader(data: bytes, **options: Any) -> Iterator[Any]:
    try:
        with quietly(), pd.read_stata(io.BytesIO(data), iterator=True, **options) as reader:
            yield reader
    except (ValueError, KeyError, IndexError, OverflowError, struct.error) as error:
        raise ValueError("The Stata file is damaged; save it again, or as CSV.") from error


def _long_texts(data: bytes) -> Iterator[int]:
    """The bytes in a few rows at a time, if the file has long texts, which it stores only once."""
    texts = data.partition(b"<strls>")[2].partition(b"</strls>")[0]
    if (longest := max(map(len, texts.split(b"\0")))) > 100:
        rows = 1 + MAX_BYTES // 10 // longest
        with _stata_reader(data, chunksize=rows, convert_categoricals=False) as reader:
            yield from (int(chunk.memory_usage(deep=True).sum()) for chunk in reader)


def read_parquet(data: bytes) -> Page:
    """A parquet file, with the index that pandas may have stored in it."""
    import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]

    pa.array(pd.PeriodIndex([], freq="M").array)  # only now does pandas teach arrow its periods
    try:
        frame = _arrow_table(data).to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise ValueError("The parquet file is damaged; save it again, or as CSV.") from error
    # Whole numbers without a name count the rows, unless all of them are dates.
    numbered = frame.index.name is None and frame.index.dtype.kind == "i"
    numbered = numbered and not all(n > 1500 and parse_date(str(n)) for n in frame.index)
    return _page(frame.reset_index(drop=numbered, allow_duplicates=True), len(data))


def _arrow_table(data: bytes) -> Any:
    """The file's columns, unless their repeats would unpack to more than the limits."""
    from pyarrow import parquet  # type: ignore[import-untyped, unused-ignore]

    about = parquet.read_metadata(io.BytesIO(data))
    columns = [about.schema.column(j) for j in range(about.num_columns)]
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = [(c, group.column(j)) for group in groups for j, c in enumerate(columns)]
    check_cells(about.num_rows, sum(chunk.num_values for _, chunk in chunks), len(data))
    sizes = (max(k.total_uncompressed_size, k.num_values * (c.length or 0)) for c, k in chunks)
    check_unpacked(sum(sizes), len(data))
    # Texts stay codes into a dictionary. Where that cannot be, they are first measured a few rows
    # at a time, since each may be as long as its whole chunk.
    texts = [(c, k) for c, k in chunks if c.physical_type == "BYTE_ARRAY"]
    spelled = {c.path for c, k in texts if c.path != c.name or "DELTA" in str(k.encodings)}
    coded = {c.path for c, _ in texts} - spelled
    file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=list(coded))
    if stored := sum(k.total_uncompressed_size for c, k in texts if c.path in spelled):
        batches = file.iter_batches(1 + MAX_BYTES // stored, columns=list(spelled))
        for size in accumulate(batch.nbytes for batch in batches):
            check_unpacked(size, len(data))
    return file.read(use_pandas_metadata=True)


def _page(frame: pd.DataFrame, packed: int) -> Page:
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame]
    columns = [_values(column) for _, column in frame.items()]
    return Page(list(as_rows(enumerate(chain([names], zip(*columns, strict=True)), 1), packed)))


def _values(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):  # so that equal texts share their memory
        levels = [*_values(pd.Series(column.cat.categories)), None]
        return [levels[code] for code in column.cat.codes]
    if column.dtype == "float32":  # widened as it is, 0.1 would become 0.10000000149
        column = column.astype(str).astype(float)
    if isinstance(column.dtype, pd.PeriodDtype) and column.array.freqstr not in _CALENDAR:
        column = column.dt.start_time  # a fiscal 2011Q1 is not the quarter that its name suggests
    return column.astype(object).where(column.notna(), None)
