"""Which labels are times, in whatever type or spelling they come."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from sclib.axis._dates import read_dates
from sclib.axis._words import number_in_year

#: Fewer than a file's reader knows, since here no one checks: "mm" or "q" may be measurements.
_TIME_NAMES = {"date", "day", "month", "period", "quarter", "time", "week", "year"}
_TIME_NAMES |= {"yyyymm", "yyyymmdd"}
#: These come round again, so alone they do not order anything.
_PART_NAMES = {"hour", "minute", "mon", "qtr", "season", "weekday"}
#: Dates as whole numbers, such as 19904, 199012 and 19901231, by how many digits they have.
_CODES = {5: "%Y%q", 6: "%Y%m", 8: "%Y%m%d"}


def times(index: pd.Index) -> pd.Index | None:
    """The labels as periods, timestamps or numbers that sort by time; None if they are no times.

    Other numbers may be in any order on purpose.
    """
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex | pd.TimedeltaIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        return _from_levels(index)
    if index.dtype.kind in "iuf":
        return _from_numbers(index)
    if not len(known := index.dropna()):
        return None
    cells = pd.Index(index.to_numpy(dtype=object, na_value=None), dtype=object, name=index.name)
    kind = pd.api.types.infer_dtype(known.astype(object))
    if kind in ("date", "datetime"):
        return pd.to_datetime(cells, utc=getattr(known[0], "tzinfo", None) is not None)
    if kind in ("integer", "floating", "mixed-integer-float"):
        return _from_numbers(cells.astype(float))
    converters = {"period": pd.PeriodIndex, "timedelta": pd.TimedeltaIndex, "string": _from_text}
    return converters[kind](cells) if kind in converters else None


def is_time(index: pd.Index) -> bool:
    """Whether the labels are times."""
    return times(index) is not None


def is_time_name(name: Any) -> bool:
    """Whether a column of this name is a time, or part of one."""
    return str(name).lower() in _TIME_NAMES | _PART_NAMES


def part_of_year(values: pd.Index) -> pd.Index | None:
    """Months or quarters as numbers from 1, however they are written."""
    numbers = {value: number_in_year(str(value)) for value in values.unique()[:13]}
    is_whole = set(numbers.values()) in (set(range(1, 5)), set(range(1, 13)))
    return pd.Index(values.map(numbers), dtype=int) if is_whole and len(numbers) <= 12 else None


def as_labels(found: pd.Index, labels: pd.Index) -> pd.Index | None:
    """New times in the form of old labels, where that is a number such as 199012."""
    if labels.nlevels > 1 and found.dtype.kind in "iuf":
        varying = [level for level in labels.levels if len(level) > 1]
        return None if len(varying) > 1 else found  # mere ranks of several levels
    if labels.dtype.kind in "iuf" and found.dtype.kind not in "iuf":
        found = found.strftime(_CODES[len(str(int(labels[-1])))]).astype(labels.dtype)
    return found.rename(labels.name)


def _from_numbers(index: pd.Index) -> pd.Index | None:
    if not len(index) or index.isna().all():
        return None
    least, most, is_named = index.min(), index.max(), is_time_name(index.name)
    if least >= 1500 and most <= 2200:
        return index
    # Without a name, only codes that run on through a new year are surely no plain numbers.
    is_code = not index.hasnans and least >= 15001 and most <= 22001231
    if is_code and (is_named or (index.is_monotonic_increasing and _turns_a_year(least, most))):
        text = index.astype(int).astype(str)
        if (text.str.len() == len(text[0])).all() and len(text[0]) in _CODES:
            with suppress(ValueError):
                found = _from_text(text if least > 99999 else text.str[:4] + "Q" + text.str[4])
                if found is not None:
                    return found
    return index if is_named and str(index.name).lower() not in _PART_NAMES else None


def _turns_a_year(least: float, most: float) -> bool:
    return str(int(least))[:4] != str(int(most))[:4]


def _from_levels(index: pd.MultiIndex) -> pd.Index | None:
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    levels = [level for level in levels if level.nunique() > 1] or levels[-1:]
    if len(levels) == 1:
        return times(levels[0])
    levels.sort(key=lambda level: str(level.name).lower() != "year")
    (first, *rest), whole = levels, times(levels[0])
    if whole is None or not all(level.name is None or is_time_name(level.name) for level in rest):
        return None
    if len(rest) == 1 and whole.dtype.kind in "iu" and (part := part_of_year(rest[0])) is not None:
        is_monthly = part.max() == 12
        fields = {"year": np.asarray(first, dtype=int), "month" if is_monthly else "quarter": part}
        return pd.PeriodIndex.from_fields(**fields, freq="M" if is_monthly else "Q")
    if all(level.name is not None and level.dtype.kind in "iuf" for level in rest):
        return pd.Index(pd.factorize(pd.MultiIndex.from_arrays([whole, *rest]), sort=True)[0])
    return None


def _from_text(index: pd.Index) -> pd.Index | None:
    known = np.asarray(index.notna())
    if (found := _read(tuple(index[known].str.strip()))) is None:
        return None
    return found if known.all() else found[np.cumsum(known) - 1].where(known)


@lru_cache(maxsize=4)  # several steps ask about one index
def _read(cells: tuple[str, ...]) -> pd.Index | None:
    if all(len(cell) == 4 and cell.isdecimal() for cell in cells):
        return pd.Index([*map(int, cells)])
    return read_dates(cells)
