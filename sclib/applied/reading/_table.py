"""The public reader, which takes a file through each step in turn."""

from collections.abc import Iterable, Sequence

import pandas as pd

from sclib._common import one_of
from sclib.applied.reading._cells import Row, Table
from sclib.applied.reading._codes import (
    blank_codes,
    declared_codes,
    given_codes,
    suspected_codes,
    suspicion,
    with_marks_read,
)
from sclib.applied.reading._delimited import split_again
from sclib.applied.reading._frequency import describe, oldest_first
from sclib.applied.reading._layout import find_table
from sclib.applied.reading._numbers import convert
from sclib.applied.reading._reshape import (
    find_across,
    grid_columns,
    simplify_ecb,
    transposed,
    unfolded,
)
from sclib.applied.reading._series import (
    Where,
    conditions,
    grouping_columns,
    labelled_throughout,
    select,
    stacked_message,
)
from sclib.applied.reading._source import Source, read_page
from sclib.applied.reading._tables import choose_table, split_tables
from sclib.applied.reading._time import index_rows
from sclib.axis import FREQUENCIES, is_ordered

_FEWEST_SORTED = 8  # fewer values may be in order by chance


def read_table(
    path: Source,
    time: str | None = None,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    sheet: str | int | None = None,
    where: Where | None = None,
    missing: Sequence[float | str] | float | str | None = None,
    table: int | str | None = None,
    frequency: str | None = None,
    layout: str | None = None,
    zero: Sequence[float | str] | float | str | None = None,
) -> pd.DataFrame:
    """Read a file, as people save it and sources publish it, into a table indexed by time.

    It may be text, xlsx, xls, ods, Stata or parquet. What is left at None is found from the file.

    Parameters
    ----------
    path : str, path or binary file
        The file, of at most 50 MB.
    time : str, optional
        The name of the time column, in any letter case.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February (True) or 2 January (False).
    decimal : {".", ","}, optional
        The decimal mark. The other one may separate thousands.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sep : str, optional
        The character between the columns of a text file, or "tab".
    sheet : str or int, optional
        The sheet of a workbook, by its name or by its position from 1.
    where : mapping, optional
        Keep the rows with these values, such as ``{"geo": "DE"}`` or ``"geo=DE"``.
    missing : list, optional
        Numbers or words that stand for no value, beside those that the file declares.
        An empty list, or "none" in it, says that no other number does.
    table : int, optional
        Which of a file's tables, counting from 1. By default the first.
    frequency : {"Y", "Q", "M"}, optional
        The rows to keep, where years, quarters and months share a column.
    layout : {"grid", "across", "down"}, optional
        A row for each year and a column for each month or quarter, which become the one column
        "value"; dates in the header; or a row for each time.
    zero : list, optional
        Marks that stand for zero, such as "-", which would otherwise be a missing value.

    Returns
    -------
    DataFrame
        Oldest row first, with numbers as floats and other columns as text. The index holds periods
        for years, quarters and months, dates for other times, and 1, 2, … if there is no time.
        ``attrs["notes"]`` lists, in sentences, what was skipped or interpreted.

    Raises
    ------
    ValueError
        If the file cannot be read, or can be read in two ways. The message says what settles it.
    """
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    if dayfirst not in (None, True, False):
        raise ValueError(f"dayfirst={dayfirst!r} must be True or False.")
    if time is not None and not isinstance(time, str):
        raise ValueError(f"time={time!r} must be the name of a column.")
    if frequency is not None:
        one_of("frequency", frequency := str(frequency).upper(), tuple(FREQUENCIES))
    if layout is not None:
        one_of("layout", layout, ("grid", "across", "down"))
    codes, wanted = given_codes(missing), conditions(where)

    notes: list[str] = []
    page = read_page(path, encoding, sep, sheet, notes)
    if sep is None:
        page = split_again(page, notes)
    tables = split_tables(page.rows)
    declared = [] if codes.complete else declared_codes(page.rows)
    rows = with_marks_read(choose_table(tables, table, notes), codes, given_codes(zero), notes)
    found, time = _upright(rows, layout, wanted, time, notes)
    epoch = 1904 if page.from_1904 else 1900
    found, index = index_rows(found, time, dayfirst, frequency, epoch, notes)

    columns = {name: found.column(name) for name in found.names}
    numbers, faults = convert(columns, [row.line for row in found.rows], decimal, page.sep, notes)
    data = {name: numbers.get(name) or _as_text(cells) for name, cells in columns.items()}
    frame = oldest_first(pd.DataFrame(data, index=index), notes).copy()
    blank_codes(frame, codes.numbers, declared, notes)
    describe(frame.index, notes)

    doubted = () if codes.complete else numbers
    labelled = page.labelled or {}
    suspects = {n: c for n in doubted if (c := suspected_codes(frame[n], labelled.get(n, ())))}
    notes += [suspicion(*each) for each in suspects.items()]
    if groups := grouping_columns(frame):
        notes.append(stacked_message(frame, groups))
    frame.attrs.update(
        notes=notes, faults=faults, codes=suspects, groups=groups, tables=len(tables)
    )
    return frame


def refuse_doubts(frame: pd.DataFrame, used: Iterable[str]) -> None:
    """Stop before the `used` columns of a `read_table` frame give a confident wrong answer.

    They may stack several series, unless what tells these apart is used too, or hold a code.
    """
    used = list(used)
    if set(groups := frame.attrs.get("groups", ())) - set(used):
        raise ValueError(stacked_message(frame, groups))
    for name, codes in frame.attrs.get("codes", {}).items():
        if name in used and frame[name].isin(codes).any():
            raise ValueError(suspicion(name, codes))


def doubt_order(frame: pd.DataFrame, response: pd.Series) -> str | None:
    """A warning if a `read_table` frame has no time; an error if its response is sorted too."""
    if frame.index.name is not None:
        return None
    values = response.dropna()
    if len(values) >= _FEWEST_SORTED and values.nunique() > 1 and is_ordered(values):
        raise ValueError(
            f"No time column was found, and the rows are sorted by {response.name!r}, so any break "
            "could be the work of sorting. Name the time column with time= (--time); if the rows "
            "are in the order of time, add a column that counts them, and name that."
        )
    return (
        "No time column was found, so the rows are taken to be in the order of time, oldest first. "
        "If they are not, the finding means nothing; name the time column with --time."
    )


def _upright(
    rows: list[Row],
    layout: str | None,
    where: dict[str, list[str]],
    time: str | None,
    notes: list[str],
) -> tuple[Table, str | None]:
    """The chosen series with a row for each time, and the name of the time column if known."""
    across = None if layout == "down" else find_across(rows, layout == "across", time, notes)
    if across:
        table, time = transposed(select(across, where, notes), across), "time"
    else:
        table = labelled_throughout(find_table(rows, notes), notes)
        table = simplify_ecb(select(table, where, notes), time, notes)
    if layout == "grid":
        return unfolded(table, time, notes), "time"
    if grid_columns(table.names):
        notes.append("To read the columns as one series, set layout='grid' (--layout grid).")
    return table, time


def _as_text(cells: list[str]) -> list[str | None]:
    """Among words, "NA" may be Namibia and "None" an answer, so only an empty cell is missing."""
    return [str(cell) or None for cell in cells]
