"""Which regressors are functions of time, and which are random. Only their values can tell."""

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.axis import Axis, lagged, measured

#: The most values of a dummy, a contrast or a count of working days.
_FEW_VALUES = 5
#: Enough lags to continue a trend in each of twelve seasons.
_LAGS = 26
_JUDGED = 5000  # observations, so that the lags of a long column fit in memory


def is_deterministic(x: FloatArray, axis: Axis) -> bool:
    """Whether a column is a dummy, a smooth curve with a few breaks, or an exact cycle.

    Time may count observations, steps of the calendar or days.
    """
    count, rounding = np.arange(len(x)), 1e-14 * np.abs(x).max()
    clocks: list[FloatArray] = [1.0 * count]
    steps: list[IntArray] = [count]
    if np.count_nonzero(np.diff(np.sort(x)) > rounding) < min(_FEW_VALUES, len(x) // 2):
        return True
    if not axis.has_ties:
        clocks, steps = [*clocks, axis.time], [count, axis.slots]
        if axis.times is not None and axis.times.dtype.kind == "M":
            clocks.append(measured(axis.times - axis.times[0]))
    return any(_is_piecewise_smooth(x, time, rounding) for time in clocks) or any(
        _follows_from_its_past(x[:_JUDGED], slots[:_JUDGED]) for slots in steps
    )


def _is_piecewise_smooth(x: FloatArray, time: FloatArray, rounding: float) -> bool:
    """Whether the fourth divided differences vanish, except around five breaks at most."""
    slack = np.full(len(x), 1e-4 * np.median(np.abs(np.diff(x))) + rounding)
    for order in range(1, 5):
        span = time[order:] - time[:-order]
        x, slack = np.diff(x) / span, (slack[1:] + slack[:-1]) / span
    return bool(np.count_nonzero(np.abs(x) > slack) < min(21, len(x) / 2))


def _follows_from_its_past(x: FloatArray, slots: IntArray) -> bool:
    """Whether an autoregression fits exactly, as it does any sum of waves and powers of time."""
    x = x - x.mean()
    past = np.column_stack([lagged(x, slots, j) for j in range(_LAGS + 1)])
    complete = np.logical_and.accumulate(np.isfinite(past), axis=1)
    # As many lags as leave two observations for each coefficient, and some to spare.
    columns = np.count_nonzero(complete.sum(axis=0) >= 2 * np.arange(_LAGS + 1) + 6)
    if columns < 2:
        return False
    now, *before = past[complete[:, columns - 1], :columns].T
    A = np.column_stack([np.ones(len(now)), *before])
    surprises = now - A @ np.linalg.lstsq(A, now)[0]
    return bool(surprises.std() < 1e-3 * np.median(np.abs(now - before[0])) + 1e-10 * now.std())
