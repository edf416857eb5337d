"""`Assessment.changes` as a table for a reader, and as JSON."""

from typing import Any

import numpy as np
import pandas as pd

from sclib._common import as_text, numbers, when
from sclib.applied.assessment import Assessment

_BREAKS = ("level", "trend", "coefficient", "season")
_WHAT = {
    "level": "the level",
    "trend": "the trend, from one date to the next",
    "coefficient": "the effect of {}",
    "season": "the seasonal range, by {}",
    "variance": "the standard deviation",
    "episode": "the level, in an episode",
}


def change_table(found: Assessment, index: pd.Index) -> pd.DataFrame:
    """A row for each change. A break has the 95% interval of its date."""
    intervals = {row.position: _interval(row) for row in found.confint().itertuples()}
    rows = []
    for row in found.changes.itertuples():
        at = int(row.position)
        dates = f"after {when(index[at - 1])}" if at else ""
        if row.kind == "episode":
            dates = _span(index[at], index[int(row.end) - 1])
        interval = intervals.get(at, "–") if row.kind in _BREAKS else "–"
        values = " to ".join(numbers([row.before, row.after]))
        rows.append((_WHAT[row.kind].format(row.term), dates, f"from {values}", interval))
    table = pd.DataFrame(rows, columns=["what changes", "when", "how", "95% interval of the date"])
    return table if intervals else table.iloc[:, :-1]


def change_records(changes: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {name: _plain(name, value) for name, value in row.items()}
        for row in changes.to_dict("records")
    ]


def _plain(name: Any, value: Any) -> Any:
    if pd.isna(value) or (isinstance(value, float) and np.isinf(value)):
        return None
    return as_text(value) if name == "date" else value


def _interval(row: Any) -> str:
    return _span(row.lower_date, row.upper_date)


def _span(first: Any, last: Any) -> str:
    return " to ".join(dict.fromkeys([when(first), when(last)]))
