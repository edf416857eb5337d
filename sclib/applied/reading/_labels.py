"""One date as a user types it, such as the start of monitoring."""

from contextlib import suppress
from typing import Any

import pandas as pd

from sclib.applied.reading._cells import tidy
from sclib.axis import DAY_ORDER_OPTIONS, Parts, in_order, is_iso_month, parse_date, start_of


def parse_label(text: str | int, index: pd.Index, *, dayfirst: bool | None = None) -> Any:
    """A label that compares with `index`, though it need not be in it.

    A date stands for the period that holds it, and a longer period for its own beginning.
    """
    text = tidy(str(text))
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        for number in (int, float):
            with suppress(ValueError):
                if pd.notna(label := number(text)):
                    return label
        raise ValueError(f"{text!r} is not a number, and the rows are numbered, not dated.")
    labels = set()
    if part := parse_date(text):
        if part.kind == "numbered" and part.within <= 12 and is_iso_month(text):
            part = part._replace(kind="month")
        for reading in _readings(part, index, dayfirst):
            with suppress(ValueError):
                start = start_of(reading._replace(year=_nearest_year(reading.year, index)))
                periodic = isinstance(index, pd.PeriodIndex)
                labels.add(pd.Period(start, index.freq) if periodic else pd.Timestamp(start))
    if not labels:
        raise ValueError(f"{text!r} is not a date; write it like {index[-1:].astype(str)[0]}.")
    if len(labels) > 1:
        raise ValueError(
            f"{text!r} may have the day or the month first; "
            f"write it like {index[-1:].astype(str)[0]}, or set {DAY_ORDER_OPTIONS}."
        )
    return labels.pop()


def _readings(part: Parts, index: pd.Index, dayfirst: bool | None) -> list[Parts]:
    if part.kind == "unordered":
        orders = ["day", "month"] if dayfirst is None else ["day" if dayfirst else "month"]
        return [in_order(part, order) for order in orders]
    frequency = index.freqstr[0] if isinstance(index, pd.PeriodIndex) else "D"
    if part.kind == "dotted":
        twelfths = 12 * float(f"0.{part.text}")
        if part.text == "5" and frequency == "Q":
            return [Parts("quarter", part.year, 3)]
        if abs(twelfths - round(twelfths)) < 0.07 and int(part.text) not in range(1, 13):
            return [Parts("month", part.year, round(twelfths) + 1)]
        part = Parts("numbered", part.year, int(part.text))
    if part.kind != "numbered":
        return [part]
    if frequency == "Y":
        return [Parts("year", part.year)]
    counts_quarters = frequency == "Q" and part.within <= 4
    return [part._replace(kind="quarter" if counts_quarters else "month")]


def _nearest_year(year: int, index: pd.Index) -> int:
    """The year with these last two digits that lies nearest to the middle of the data."""
    middle = int(index.min().year + index.max().year + 1) // 2
    return year if year >= 100 else middle + (year - middle + 50) % 100 - 50
