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
_YEARS = 1500, 2200
#: Dates as whole numbers, such as 19904, 199004, 199012, 19901231 and 1990123123.
_CODES = ("%Y%q", "%Y0%q", "%Y%m", "%Y%m%d", "%Y%m%d%H")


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


def as_labels(found: pd.Index, labels: pd.Index, last: Any) -> pd.Index | None:
    """New times in the form of old labels, if those are numbers, of which the `last` is a time."""
    if labels.nlevels > 1 and found.dtype.kind in "iuf":
        varying = [level for level in labels.levels if len(level) > 1]
        return None if len(varying) > 1 else found  # mere ranks of several levels
    if labels.dtype.kind not in "iuf" or found.dtype.kind in "iuf":
        return found.rename(labels.name)
    if labels[-1] > _YEARS[1] + 1:
        code = next(code for code in _CODES if last.strftime(code) == str(int(labels[-1])))
        return found.strftime(code).astype(labels.dtype).rename(labels.name)
    is_monthly = last.freqstr == "M"
    new, old = (found.month, last.month) if is_monthly else (found.quarter, last.quarter)
    # The fraction names the month or quarter, as in 1999.12 and 1999.4, or is a share of the year.
    named = (unit for unit in (100, 10) if np.isclose(labels[-1] % 1 * unit, old))
    unit = 12 if is_monthly else 4
    unit = unit if np.ptp(np.diff(labels)) < 0.02 else next(named, unit)
    digits = next((d for d in range(10) if np.allclose(np.round(labels, d), labels, 0, 1e-11)), 10)
    start = round(2 * (unit * (labels[-1] - last.year) - old)) / 2 / unit  # 0, a half or one back
    return pd.Index(np.round(found.year + new / unit + start, digits), name=labels.name)


def looks_coded(labels: pd.Index) -> bool:
    """Whether numbers that begin with a year jump now and then, as weeks do in 202052, 202101."""
    if labels.dtype.kind not in "iu" or labels[0] < 10_000:
        return False
    return _YEARS[0] <= int(str(labels[0])[:4]) <= _YEARS[1] and len(set(np.diff(labels))) > 1


def _from_numbers(index: pd.Index) -> pd.Index | None:
    if not len(index) or index.isna().all():
        return None
    least, most, is_named = index.min(), index.max(), is_time_name(index.name)
    if _YEARS[0] <= least and most <= _YEARS[1]:
        is_fractional = not index.hasnans and (np.asarray(index) % 1).any()
        found = _spelled([f"{year:.8f}".rstrip("0") for year in index]) if is_fractional else None
        is_months = isinstance(found, pd.PeriodIndex) and found.nunique() == index.nunique()
        return found if is_months and found.freqstr[0] in "MQ" else index  # type: ignore[union-attr]
    is_code = not index.hasnans and least > 15_000 and most < 2_300_000_000
    if is_code and (is_named or index.is_monotonic_increasing) and not (index % 1).values.any():
        text = index.astype(int).astype(str)
        if (text.str.len() == 5).all() and (is_named or text[0][:4] != text[-1][:4]):
            text = text.str[:4] + "Q" + text.str[4]
        if text.str.len().isin([6, 8, 10]).all() and (found := _spelled(text)) is not None:
            return found
    return index if is_named and str(index.name).lower() not in _PART_NAMES else None


def _spelled(cells: Any) -> pd.Index | None:
    """Numbers read as a file's dates would be, if they can be."""
    with suppress(ValueError):
        return _read(tuple(cell + "0" * cell.endswith(".") for cell in cells))
    return None


def _from_levels(index: pd.MultiIndex) -> pd.Index | None:
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    levels = [level for level in levels if level.nunique() > 1] or levels[-1:]
    if len(levels) == 1:
        return times(levels[0])
    levels.sort(key=lambda level: str(level.name).lower() != "year")
    (first, *rest), whole = levels, times(levels[0])
    if whole is None or not all(level.name is None or is_time_name(level.name) for level in rest):
        return None
    if len(rest) == 1 and whole.dtype.kind in "iuf" and (part := part_of_year(rest[0])) is not None:
        is_monthly = part.max() == 12
        fields = {
            "year": np.asarray(first, dtype=int),
            "month" if is_monthly else "quarter": part.to_numpy(),
        }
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
