"""From a column of dates to an index. What one date leaves in doubt, the column may settle."""

import calendar
import datetime as dt
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sclib._common import listed, quoted
from sclib.axis._frequency import FREQUENCIES, as_periods, is_ordered
from sclib.axis._spellings import ISO_MOMENT, Parts, parse_date, utc_offset

DAY_ORDER_OPTIONS = "dayfirst=True (--dayfirst) or dayfirst=False (--no-dayfirst)"

_MONTHS_IN = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_YEARS_AHEAD = 10  # how far a two-digit year may lie in the future, as forecasts do


class Dates(NamedTuple):
    """A column of dates: taken apart, as written, and by line."""

    parts: Sequence[Parts]
    cells: Sequence[str]
    lines: Sequence[int]

    def at(self, i: int) -> str:
        """The start of a message on one of them."""
        return f"Line {self.lines[i]} has the date {quoted(self.cells[i])}"

    def and_at(self, i: int) -> str:
        """How such a message names a second one."""
        return f"line {self.lines[i]} has {quoted(self.cells[i])}"

    def remedy(self, for_file: str, for_labels: str) -> str:
        """The advice that the user can follow."""
        return for_file


class _Labels(Dates):
    """The labels of an index, which have no lines and are read without options."""

    def at(self, i: int) -> str:
        return f"The index has the label {quoted(self.cells[i])}"

    def and_at(self, i: int) -> str:
        return f"also {quoted(self.cells[i])}"

    def remedy(self, for_file: str, for_labels: str) -> str:
        return for_labels


def of_one_frequency(
    dates: Dates, role: str | None, frequency: str | None, usual: str | None, notes: list[str]
) -> tuple[Dates, list[int]]:
    """The dates of one kind, and their positions. Some sources list years, quarters and months."""
    wanted = FREQUENCIES[frequency] if frequency else usual
    parts = _count_periods(dates, wanted if wanted in ("quarter", "month") else role, notes)
    kinds = ["day" if part.kind == "unordered" else part.kind for part in parts]
    counts = Counter(kinds)
    if len(counts) > 1 and wanted not in counts:
        kind = counts.most_common(1)[0][0]
        i = next(i for i, other in enumerate(kinds) if other != kind)
        codes = [repr(code) for code, name in FREQUENCIES.items() if name in counts]
        remedy = "keep to one frequency"
        if codes:
            choice = f"choose {' or '.join(codes)} with frequency= (--frequency)"
            remedy = dates.remedy(choice, remedy)
        raise ValueError(f"{dates.at(i)}, a {kinds[i]} among {kind}s; {remedy}.")
    chosen = [i for i, kind in enumerate(kinds) if kind == wanted or len(counts) == 1]
    if len(counts) > 1:
        others = (f"{n:,} for {kind}s" for kind, n in counts.items() if kind != wanted)
        notes.append(f"Skipped rows of another frequency: {listed(others)}.")
    columns: Any = ([column[i] for i in chosen] for column in dates._replace(parts=parts))
    return type(dates)(*columns), chosen


def build_index(
    dates: Dates, dayfirst: bool | None, frequency: str | None, notes: list[str]
) -> pd.Index:
    """Periods where the dates stand for years, quarters or months, and else the dates."""
    kind = "day" if dates.parts[0].kind == "unordered" else dates.parts[0].kind
    stamps = _moments(dates, dayfirst, notes).tz_localize(None)
    if frequency is None:
        return as_periods(stamps, kind)
    periods, wanted = stamps.to_period(frequency), FREQUENCIES[frequency]
    if periods.nunique() < stamps.nunique() or _MONTHS_IN.get(kind, 0) > _MONTHS_IN[wanted]:
        raise ValueError(
            f"{dates.at(0)}, and no row is a {wanted}; frequency= (--frequency) chooses rows and "
            "takes no averages. Leave it out, or choose another table with table= (--table)."
        )
    return periods


def _moments(dates: Dates, dayfirst: bool | None, notes: list[str]) -> pd.DatetimeIndex:
    """When each date begins, once the order of days and months and the century are settled."""
    kinds = [part.kind for part in dates.parts]
    if "unordered" in kinds:
        dates = _order_days(dates, dayfirst, notes)
    stamps = _with_offsets(_timestamps(dates), [part.offset for part in dates.parts], dates, notes)
    if {"day", "unordered"} <= set(kinds) and not is_ordered(stamps):
        # A spreadsheet turns the dates it can into its own order, and leaves the others as text.
        raise ValueError(
            f"{dates.at(kinds.index('unordered'))}, among dates of another form and out of order; "
            "days and months may be swapped, so write all dates in one way."
        )
    if any(part.year < 100 for part in dates.parts):
        _check_years_are_not_days(dates)
        notes.append(f"Two-digit years were read as {stamps.min().year} to {stamps.max().year}.")
    return stamps


def _with_offsets(
    clocks: pd.DatetimeIndex, offsets: Sequence[int | None], dates: Dates, notes: list[str]
) -> pd.DatetimeIndex:
    """Instants in their one offset, or in UTC if the offset changes within a day.

    Where it changes only between days, the clocks are in order, and UTC would shift their dates.
    """
    known = {offset for offset in offsets if offset is not None}
    if len(known) < 2:
        zone = dt.timezone(dt.timedelta(seconds=known.pop())) if known else None
        return clocks if None in offsets else clocks.tz_localize(zone)
    ahead = np.array([offset or 0 for offset in offsets], dtype="timedelta64[s]")
    order = np.argsort(instants := clocks.to_numpy() - ahead, kind="stable")
    steps = np.diff(clocks.to_numpy()[order])[np.diff(ahead[order]).astype(bool)]
    if steps.min() >= np.timedelta64(1, "D"):
        return clocks
    if None in offsets:
        raise ValueError(
            f"{dates.at(offsets.index(None))}, without the offset from UTC that others have; "
            "write all dates in one way."
        )
    notes.append("The offset from UTC changes, so all times were converted to UTC.")
    return pd.DatetimeIndex(instants, tz="UTC")


def start_of(part: Parts) -> dt.datetime:
    """The moment at which a date begins; a ValueError if the calendar has no such date."""
    return _first_day(part) + dt.timedelta(seconds=part.seconds)


def _first_day(part: Parts) -> dt.datetime:
    if part.kind == "week":
        return dt.datetime.fromisocalendar(part.year, part.within, 1)
    return dt.datetime(part.year, _MONTHS_IN.get(part.kind, 1) * (part.within - 1) + 1, part.day)


def in_order(part: Parts, order: str) -> Parts:
    """A date such as 01/02/03, read with the day, the month or the year first."""
    if part.kind != "unordered":
        return part
    a, b, c = part.within, part.day, part.year
    year, month, day = {"day": (c, b, a), "month": (c, a, b), "year": (a, b, c)}[order]
    return part._replace(kind="day", year=year, within=month, day=day)


def _timestamps(dates: Dates) -> pd.DatetimeIndex:
    days = []
    years = _full_years([part.year for part in dates.parts])
    for i, (part, year) in enumerate(zip(dates.parts, years, strict=True)):
        try:
            days.append(_first_day(part if part.year == year else part._replace(year=year)))
        except ValueError:
            raise ValueError(f"{dates.at(i)}, which is not in the calendar; correct it.") from None
    nanoseconds = np.round([1e9 * part.seconds for part in dates.parts]).astype("timedelta64[ns]")
    clocks = nanoseconds.astype("timedelta64[us]")
    # Microseconds reach back before 1677, where nanoseconds stop.
    stamps = pd.DatetimeIndex(days, dtype="datetime64[us]")
    return stamps + (clocks if (clocks == nanoseconds).all() else nanoseconds)


def _full_years(years: list[int]) -> list[int]:
    """Give two-digit years the centuries that keep the series whole and end it by about now."""
    if min(years) >= 100:
        return years
    last = dt.date.today().year + _YEARS_AHEAD
    unbroken = np.unwrap(np.array(years) % 100, period=100)
    if not is_ordered(unbroken):
        return [year if year >= 100 else last - (last - year) % 100 for year in years]
    known = [year - int(u) for year, u in zip(years, unbroken, strict=True) if year >= 100]
    century = known[0] if known else (last - int(unbroken.max())) // 100 * 100
    return [y if y >= 100 else int(u) + century for y, u in zip(years, unbroken, strict=True)]


def _check_years_are_not_days(dates: Dates) -> None:
    """Jan-05 is a month of 2005, unless Jan-06 and Jan-07 follow it."""
    parts = dates.parts
    if parts[0].kind == "month" and all(1 <= part.year <= 31 for part in parts):
        same = sum(a.within == b.within and a.year != b.year for a, b in pairwise(parts))
        if 2 * same > len(parts):
            raise ValueError(f"{dates.at(0)}, which may lack its year; write years in full.")


def _count_periods(dates: Dates, role: str | None, notes: list[str]) -> list[Parts]:
    """Decide what the number after the year counts in 1973(4), 1973-04 or 1973.4."""
    parts = list(dates.parts)
    if any(part.kind == "dotted" for part in parts):
        parts = _undot(dates, notes)
    numbered = [part for part in parts if part.kind == "numbered"]
    years = {part.year for part in numbered}
    if len(years) > 1 and all(part.within == (part.year + 1) % 100 for part in numbered):
        parts = [Parts("year", p.year, text="split") if p.kind == "numbered" else p for p in parts]
    elif numbered:
        cell = next(c for c, p in zip(dates.cells, parts, strict=True) if p.kind == "numbered")
        kind = _counted({part.within for part in numbered}, len(years), cell, role)
        if kind != "month" or not is_iso_month(cell):
            notes.append(f"Dates such as {quoted(cell)} were read as a year and its {kind}.")
        parts = [Parts(kind, *p[1:]) if p.kind == "numbered" else p for p in parts]
    if any(part.kind == "year" and part.text for part in parts):
        notes.append(f"Split years such as {quoted(dates.cells[0])} are named by their first year.")
    return parts


def _counted(numbers: set[int], years: int, cell: str, role: str | None) -> str:
    if role == "month" or max(numbers) > 4:
        return "month"
    if role == "quarter" or (years > 1 and len(numbers) == 4):
        return "quarter"
    if is_iso_month(cell):
        return "month"
    return "half" if years > 1 and numbers == {1, 2} else "quarter"


def is_iso_month(cell: str) -> bool:
    """Whether a year and a number are written as only months are: 1973-04, not 1973(4)."""
    return sum(map(str.isdigit, cell)) == 6 and not {":", "("} & set(cell)


def _undot(dates: Dates, notes: list[str]) -> list[Parts]:
    """Read 1973.75 as a fraction of the year, and 1973.10 as its tenth period."""
    parts = dates.parts
    twelfths = [12 * float(f"0.{part.text}") for part in parts]
    if all(abs(t - round(t)) < 0.07 for t in twelfths):
        notes.append("The dates were read as years with a decimal fraction.")
        return [Parts("month", p.year, round(t) + 1) for p, t in zip(parts, twelfths, strict=True)]
    if any(len(part.text) > 2 or int(part.text or 0) > 12 for part in parts):
        notes.append("The dates were read as years with a decimal fraction.")
        return _within_years(dates)
    # Beside 1973.09, 1973.1 is an October that has lost its zero; so it is between .9 and .11.
    padded = any(part.text.startswith("0") for part in parts)
    numbers = [int(p.text.ljust(2, "0") if padded else p.text or "0") for p in parts]
    for i, number in enumerate(numbers):
        if number == 1 and {9, 11} & set(numbers[max(i - 1, 0) : i + 2]):
            numbers[i] = 10
    return [
        Parts("numbered", p.year, n) if p.text else p for p, n in zip(parts, numbers, strict=True)
    ]


def _within_years(dates: Dates) -> list[Parts]:
    """Fractions of a year that mark the middle of months or quarters, or else days."""
    points = [(part.year, float(f"0.{part.text}")) for part in dates.parts]
    months = [Parts("month", year, min(int(12 * share + 0.07), 11) + 1) for year, share in points]
    if len(set(months)) == len(set(points)):
        return months
    if max(len(part.text) for part in dates.parts) < 3:
        i = next(i for i, part in enumerate(dates.parts) if int(part.text or 0) > 12)
        raise ValueError(f"{dates.at(i)}, which is no month or quarter; write it as 1973-10.")
    days = [share * (365 + calendar.isleap(year)) for year, share in points]
    # Some sources give a day's beginning and others its noon; rounding may fall short of either.
    slack = 0.5 if np.mean(np.abs(days - np.round(days))) < 0.2 else 0
    return [
        Parts("day", year, seconds=86400 * int(day + slack))
        for (year, _), day in zip(points, days, strict=True)
    ]


def _order_days(dates: Dates, dayfirst: bool | None, notes: list[str]) -> Dates:
    """Decide whether the day or the month comes first in 01/02/2024."""
    unordered = [i for i, part in enumerate(dates.parts) if part.kind == "unordered"]
    orders = ["day", "month"] if dayfirst is None else ["day" if dayfirst else "month"]
    if dayfirst is None and all(dates.parts[i].year <= 31 for i in unordered):
        orders.append("year")
    readings, stamps, errors = {}, {}, {}
    for order in orders:
        readings[order] = dates._replace(parts=[in_order(part, order) for part in dates.parts])
        try:
            stamps[order] = _timestamps(readings[order])
        except ValueError as error:
            errors[order] = error
    # Two-digit years seldom come first, so that reading counts only if it alone makes sense.
    if "year" in stamps:
        ordered = {order for order in stamps if is_ordered(stamps[order])}
        year_first = stamps.pop("year")
        if ordered == {"year"} or not stamps:
            stamps = {"year": year_first}
    if not stamps:
        raise _no_order(dates, unordered, dayfirst, errors)
    order = next(iter(stamps))
    if len(stamps) == 2 and not as_periods(stamps["day"]).equals(as_periods(stamps["month"])):
        regular = [order for order in stamps if _runs_through_years(stamps[order])]
        if len(regular) != 1:
            i = int(np.argmax(stamps["day"] != stamps["month"]))
            remedy = dates.remedy(
                f"set {DAY_ORDER_OPTIONS}",
                "convert the labels with pd.to_datetime(..., dayfirst=True) or dayfirst=False",
            )
            raise ValueError(f"{dates.at(i)}, which may have the day or the month first; {remedy}.")
        order = regular[0]
        notes.append(
            f"Dates were read with the {order} first, which spaces them evenly; "
            f"to decide this yourself, set {DAY_ORDER_OPTIONS}."
        )
    else:
        notes.append(f"Dates were read with the {order} first.")
    return readings[order]


def _runs_through_years(stamps: pd.DatetimeIndex) -> bool:
    """Whether these are successive months or quarters, and not just a few days of one January."""
    periods = as_periods(stamps)
    if not isinstance(periods, pd.PeriodIndex) or stamps.year.nunique() < 2:
        return False
    return bool(np.mean(np.diff(np.unique(periods.asi8)) == 1) >= 0.8)


def _no_order(
    dates: Dates, unordered: list[int], dayfirst: bool | None, errors: dict[str, ValueError]
) -> ValueError:
    """Why the dates can be read in no order."""
    day = next((i for i in unordered if 12 < dates.parts[i].within <= 31), None)
    month = next((i for i in unordered if 12 < dates.parts[i].day <= 31), None)
    if dayfirst is None and day is not None and month is not None:
        return ValueError(
            f"{dates.at(day)}, with the day first, but {dates.and_at(month)}; "
            "write all dates in one way."
        )
    if dayfirst is not None and (wrong := month if dayfirst else day) is not None:
        flag = "--no-dayfirst" if dayfirst else "--dayfirst"
        return ValueError(f"{dates.at(wrong)}, which needs dayfirst={not dayfirst} ({flag}).")
    return errors["day" if dayfirst or (dayfirst is None and month is None) else "month"]


def read_dates(cells: Sequence[str]) -> pd.Index | None:
    """Labels in text, read as a file's column of dates would be; None if any is no date.

    Days stay days, even where they stand for months. Times with an offset from UTC are instants.
    """
    labels = _Labels([], cells, range(len(cells)))
    with suppress(ValueError):  # the long way names the label that is not in the calendar
        if iso := _iso_clocks(cells):
            return _with_offsets(*iso, labels, [])
    parts = [part for part in takewhile(bool, map(cache(parse_date), cells)) if part]
    if not parts or len(parts) < len(cells):
        return None
    dates = of_one_frequency(labels._replace(parts=parts), None, None, None, [])[0]
    if dates.parts[0].kind in ("day", "unordered"):
        return _moments(dates, None, [])
    return build_index(dates, None, None, [])


def _iso_clocks(cells: Sequence[str]) -> tuple[pd.DatetimeIndex, list[int | None]] | None:
    """The clocks and offsets of labels that are all in ISO form, which numpy reads at once."""
    found = [match.groups() for match in takewhile(bool, map(ISO_MOMENT.fullmatch, cells)) if match]
    if not found or len(found) < len(cells):
        return None
    clocks = np.array([clock for clock, _ in found], dtype="datetime64[us]")
    beyond = np.array([int(clock[26:].ljust(3, "0")) for clock, _ in found], "timedelta64[ns]")
    stamps = pd.DatetimeIndex(clocks)
    return stamps + beyond if beyond.any() else stamps, [utc_offset(zone) for _, zone in found]
