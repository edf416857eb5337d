"""Words for captions and paragraphs that follow the data."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from sclib._common import as_text, joined


def say(text: str) -> None:
    """Show computed Markdown as a paragraph."""
    from IPython.display import Markdown, display

    display(Markdown(text))


def when(label: Any) -> str:
    """A label as a sentence has it: "June 1996", "14 March 2006", "1973Q4"."""
    if isinstance(label, pd.Period) and label.freqstr in ("M", "D"):
        month = f"{label.start_time.month_name()} {label.year}"
        return month if label.freqstr == "M" else f"{label.day} {month}"
    return as_text(label)


def listed(items: Iterable[Any]) -> str:
    """Labels or words as "a, b and c"."""
    return joined([when(item) for item in items] or ["none"])


def runs(holds: pd.Series) -> list[tuple[Any, Any]]:
    """The first and last label of each stretch in which a condition holds."""
    firsts = holds & ~holds.shift(1, fill_value=False)
    lasts = holds & ~holds.shift(-1, fill_value=False)
    return list(zip(holds.index[firsts], holds.index[lasts], strict=True))


def spells(holds: pd.Series) -> str:
    """When a condition holds: "in 1990Q4 and from 1992Q3 on". Many stretches are summed up."""
    found = runs(holds)
    if not found:
        return "at no time"
    if len(found) > 3:
        return f"on and off from {when(found[0][0])} to {when(found[-1][1])}"

    def spell(first: Any, last: Any) -> str:
        if first == last:
            return f"in {when(first)}"
        return f"from {when(first)} " + ("on" if last == holds.index[-1] else f"to {when(last)}")

    return listed(spell(*run) for run in found)
