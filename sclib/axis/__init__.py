"""What the observations are ordered along. No other package looks at an index.

An `Axis` says where a break may fall, how far apart observations are, what a place is called and
what comes next. Labels become times by one parser, and times get their `Calendar` from one guess.
"""

from sclib.axis._axis import Axis, Units, measured, named
from sclib.axis._calendar import Calendar, lagged, warn_of_irregular
from sclib.axis._cycles import (
    FEWEST_CYCLES,
    Cycle,
    calendar_cycles,
    cycle,
    unfinished_cycles,
    years,
)
from sclib.axis._dates import (
    DAY_ORDER_OPTIONS,
    Dates,
    build_index,
    in_order,
    is_iso_month,
    of_one_frequency,
    read_dates,
    start_of,
)
from sclib.axis._frequency import FREQUENCIES, as_periods, is_ordered
from sclib.axis._naming import known_positions, position_at
from sclib.axis._next import Places, later_labels, places
from sclib.axis._order import (
    admitting_words,
    dates_in,
    in_time,
    refuse_words,
    time_order,
    usable_rows,
    warn_of_gaps,
)
from sclib.axis._spellings import Parts, parse_date
from sclib.axis._ties import untied
from sclib.axis._timeline import Source, Timeline, numbered
from sclib.axis._times import is_time, is_time_name, part_of_year, times
from sclib.axis._words import MONTHS, number_in_year, plain, time_role

__all__ = [
    "DAY_ORDER_OPTIONS",
    "FEWEST_CYCLES",
    "FREQUENCIES",
    "MONTHS",
    "Axis",
    "Calendar",
    "Cycle",
    "Dates",
    "Parts",
    "Places",
    "Source",
    "Timeline",
    "Units",
    "admitting_words",
    "as_periods",
    "build_index",
    "calendar_cycles",
    "cycle",
    "dates_in",
    "in_order",
    "in_time",
    "is_iso_month",
    "is_ordered",
    "is_time",
    "is_time_name",
    "known_positions",
    "lagged",
    "later_labels",
    "measured",
    "named",
    "number_in_year",
    "numbered",
    "of_one_frequency",
    "parse_date",
    "part_of_year",
    "places",
    "plain",
    "position_at",
    "read_dates",
    "refuse_words",
    "start_of",
    "time_order",
    "time_role",
    "times",
    "unfinished_cycles",
    "untied",
    "usable_rows",
    "warn_of_gaps",
    "warn_of_irregular",
    "years",
]
