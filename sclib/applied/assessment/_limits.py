"""How short a regime may be, and how many there may be."""

from sclib._common import floor_share, is_number

#: More than a reader can take in.
MAX_BREAKS = 10
#: Beyond these a verdict takes minutes.
_MOST_CELLS, _MOST_COEFFICIENTS, _LEAST_ALPHA = 500_000, 40, 0.0001


def fewest_rows(k: int) -> int:
    """The shortest sample that has room for a break."""
    return 2 * shortest_segment(0, k, None) + 2


def shortest_segment(n: int, k: int, trim: float | None) -> int:
    """The share `trim` of the rows, but enough to leave a segment some residuals."""
    return max(floor_share(n, trim or 0), k + max(4, min(k, 10)))


def checked_trim(trim: float, n: int, k: int) -> float:
    if not (is_number(trim) and 0 < trim < 0.5):
        least = shortest_segment(0, k, None)
        raise ValueError(
            f"trim={trim!r} must be a share of the rows, below 0.5. With n = {n} and k = {k} a "
            f"segment has at least {least} rows, so the useful range starts at {least / n:.2g}."
        )
    return float(trim)


def refuse_size(n: int, k: int, alpha: float) -> None:
    if n < fewest_rows(k):
        raise ValueError(
            f"n = {n} complete rows leave no room for a break; k = {k} needs {fewest_rows(k)}."
        )
    if n * k > _MOST_CELLS or k > _MOST_COEFFICIENTS:
        raise ValueError(
            f"assess takes up to {_MOST_COEFFICIENTS} coefficients and {_MOST_CELLS:,} rows × "
            f"coefficients, not n = {n:,} with k = {k}. Average the rows over longer periods, or "
            "date the breaks with sclib.segment."
        )
    if alpha < _LEAST_ALPHA:
        raise ValueError(f"alpha={alpha:g} would take too many draws; the least is {_LEAST_ALPHA}.")
