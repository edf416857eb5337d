"""What the observations are ordered along."""

from sclib.axis._dates import (
    DAY_ORDER_OPTIONS,
    Dates,
    build_index,
    in_order,
    is_iso_month,
    of_one_frequency,
    start_of,
)
from sclib.axis._frequency import FREQUENCIES, as_periods, is_ordered
from sclib.axis._spellings import Parts, parse_date
from sclib.axis._words import MONTHS, number_in_year, plain, time_role

__all__ = [
    "DAY_ORDER_OPTIONS",
    "FREQUENCIES",
    "MONTHS",
    "Dates",
    "Parts",
    "as_periods",
    "build_index",
    "in_order",
    "is_iso_month",
    "is_ordered",
    "number_in_year",
    "of_one_frequency",
    "parse_date",
    "plain",
    "start_of",
    "time_role",
]
