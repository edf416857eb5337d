"""What kind of thing a cell or a row holds."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from sclib.applied.reading._cells import Row, is_missing
from sclib.applied.reading._numbers import is_number
from sclib.axis import number_in_year, parse_date, read_dates

_SAMPLE_ROWS = 100
_FEWEST_ACROSS = 5  # fewer years than this are more likely the variables of a cross-section
_YEAR_AS_NAME = re.compile(r"(?:[XYF_]|YR|yr?)([12]\d{3}(?:\.\d\d)?)")


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return is_number(cell) or parse_date(cell) is not None


def is_text(cell: str) -> bool:
    """Whether a cell is neither a value nor missing."""
    return not is_missing(cell) and not is_value(cell)


def sample(rows: Sequence[Row]) -> Sequence[Row]:
    """A hundred rows or so from all parts of the file."""
    return rows[:: len(rows) // _SAMPLE_ROWS | 1]  # an odd stride meets every quarter


def dates_across(row: Row, below: Row | None = None) -> dict[int, str]:
    """The dates in a header, by column. Its years may stand over quarters or months `below`."""
    cells = [match[1] if (match := _YEAR_AS_NAME.fullmatch(c)) else c for c in row.cells]
    dates = {j: cell for j, cell in enumerate(cells) if parse_date(cell)}
    under = {j: c for j, c in enumerate(below.cells if below else ()) if c[:1].isalpha()}
    under = {j: cell for j, cell in under.items() if number_in_year(cell)}
    if dates and len(under) >= len(dates) and min(under) == min(dates):
        return {j: f"{dates[max(i for i in dates if i <= j)]} {c}" for j, c in under.items()}
    return dates


def find_timeline(rows: list[Row], forced: bool = False) -> tuple[int, dict[int, str]] | None:
    """The position of a header that holds dates, and these by column."""
    for top, (row, below) in enumerate(pairwise(rows[:_SAMPLE_ROWS])):
        dates = dates_across(row, below)
        if forced and len(dates) > 1:
            return top, dates
        if is_timeline(list(dates.values())):
            is_data = any(all(map(is_text, above.at(dates))) for above in rows[:top])
            return None if is_data else (top, dates)
    return None


def is_timeline(dates: Sequence[str]) -> bool:
    """Whether cells of one row are successive dates, and not numbers that look like years."""
    if len(dates) < _FEWEST_ACROSS or len(set(dates)) < len(dates):
        return False
    if not all(map(is_number, dates)):
        return True
    try:
        times = read_dates(dates)
    except ValueError:
        return False
    if not isinstance(times, pd.PeriodIndex):
        return all(map(str.isdecimal, dates))  # days as 20010131, and not any 2001.372
    steps = np.diff(times.asi8)
    return bool(np.mean(np.isin(steps * np.sign(steps[0]), (1, 2, 5, 10))) >= 0.75)
