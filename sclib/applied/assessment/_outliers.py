"""Rows that stand apart: a wild value that comes straight back, and a move near the end."""

import numpy as np

from sclib._common import FloatArray, IntArray

#: In standard deviations of a change from one row to the next.
_FAR = 4.0
_NEIGHBOURHOOD = 41
#: If more rows than this are wild, that is the nature of the series.
_RARE = 0.03
_RECENT = 12


def without_outliers(u: FloatArray) -> tuple[FloatArray, IntArray]:
    """Put the local median in place of runs of one or two wild rows, and say which they were."""
    from scipy.ndimage import median_filter

    usual = median_filter(u, 5, mode="mirror")
    wild = np.flatnonzero(np.abs(u - usual)[:-2] > _FAR * _usual_change(u)[:-2])
    wild = wild if len(wild) <= max(_RARE * len(u), 2) else wild[:0]
    cleaned = u.copy()
    cleaned[wild] = usual[wild]
    return cleaned, wild


def recent_jump(u: FloatArray, size: int) -> int | None:
    """The rows before a late jump, if the last row has not come back from it."""
    n, far = len(u), _FAR * _usual_change(u)
    for t in range(n - max(size - 1, min(_RECENT, n // 10)), n):
        step = u[t] - u[t - 1]
        if abs(step) > far[t] and np.sign(step) * (u[-1] - u[t - 1]) > 0.75 * far[t]:
            return t
    return None


def recent_run(y: FloatArray) -> int | None:
    """The rows before a late move, in many steps, that is large and has no precedent."""
    rows = max(min(_RECENT, len(y) // 25), 2)
    moves = np.abs(y[rows:] - y[:-rows])
    return len(y) - rows if moves[-1] > max(moves[:-rows].max(), 2 * y.std()) else None


def _usual_change(u: FloatArray) -> FloatArray:
    """A robust standard deviation of the changes: the whole series', or more in a noisy spell."""
    from scipy.ndimage import percentile_filter

    sizes = np.abs(np.diff(u, prepend=u[1]))
    ties = np.abs(np.diff(u, prepend=u[1]) - np.median(np.diff(u))) < 1e-9
    overall = np.quantile(sizes[~ties], 0.75) if not ties.all() else np.inf
    return np.asarray(np.maximum(percentile_filter(sizes, 75, _NEIGHBOURHOOD), overall) / 1.15)
