"""Numbers, dates and lists as a sentence has them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sclib._common._display import as_text


def number(value: float, digits: int = 4) -> str:
    """So many significant digits, without an exponent where a reader would expect none."""
    if math.isnan(value):
        return "not identified"
    if math.isinf(value):
        return "∞"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}".replace("-", "−")
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if decimals else text


def numbers(values: Iterable[float], trimmed: bool = False) -> list[str]:
    """Numbers that stand together, with the digits that it takes to tell them apart.

    `trimmed` writes millions and more in words, for an axis.
    """
    given = np.array(list(values), dtype=float)
    known = given[np.isfinite(given)]
    size, span = (np.abs(known).max(), np.ptp(known)) if len(known) else (0.0, 0.0)
    digits = max(3, 2 + math.ceil(math.log10(size / span))) if span > 1e-12 * size else 3
    given[np.abs(given) < 1e-12 * size] = 0  # what rounding error has left of a zero
    for word, unit in (("trillion", 1e12), ("billion", 1e9), ("million", 1e6)):
        if trimmed and unit <= span < 1000 * unit:
            return [f"{number(v / unit, digits + 1)} {word}" if v else "0" for v in given]
    return [number(value, digits + trimmed) for value in given]


def when(label: Any) -> str:
    """A date, or a row's number."""
    if isinstance(label, pd.Period) and label.freqstr == "M":
        return str(label.strftime("%B %Y"))
    return as_text(label) if isinstance(label, pd.Period | pd.Timestamp) else f"row {label}"


def joined(items: Iterable[Any], most: int | None = None) -> str:
    """As in "a, b and c", or with more than `most` of them "a, b and 5 more"."""
    words = list(map(str, items))
    if most is not None and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
