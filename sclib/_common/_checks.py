"""Argument checks, so that every entry point words them alike."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any


def one_of(name: str, value: Any, options: Collection[str]) -> None:
    """Refuse a value that is not among the named options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name}={value!r} is unknown; choose from {', '.join(options)}.")


def fraction(name: str, value: Any, upper: float = 1.0) -> float:
    """Return a number that lies strictly between 0 and `upper`."""
    if not is_number(value) or not 0 < value < upper:
        raise ValueError(f"{name}={value!r} must be a fraction between 0 and {upper:g}.")
    return float(value)


def correlation(name: str, value: Any) -> float:
    """Return a number that lies strictly between −1 and 1."""
    if not is_number(value) or not -1 < value < 1:
        raise ValueError(f"{name}={value!r} must lie between -1 and 1.")
    return float(value)


def count(name: str, value: Any, least: int = 1) -> int:
    """Return a whole number that is at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name}={value!r} must be a whole number, at least {least}.")
    return int(value)


def is_number(value: Any) -> bool:
    """Whether `value` is a real number, and neither a truth value nor NaN."""
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)


def floor_share(n: int, share: float) -> int:
    """⌊n·share⌋, such that rounding error cannot lose a row (0.29 × 100 is 28.999…)."""
    return math.floor(n * share * (1 + 1e-12))


def listed(items: Iterable[Any], most: int = 6) -> str:
    """The first few items as text, for a message."""
    items = list(items)
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def quoted(text: str) -> str:
    """Text in quotes, short enough for a one-line message."""
    return repr(text if len(text) <= 60 else text[:59] + "…")
