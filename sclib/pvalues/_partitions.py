"""The compiled search behind the laws for several breaks."""

import numpy as np

from sclib._compiled import compiled
from sclib._types import FloatArray


@compiled
def best_gains(w: FloatArray, least: int, breaks: int) -> FloatArray:
    """The largest fall in the RSS from 1, …, `breaks` shifts in the mean of k series.

    `w` holds their partial sums, from 0, in rows. A segment has at least `least` steps and
    explains ‖w(end) − w(start)‖²/length.
    """
    k, n = w.shape[0], w.shape[1] - 1
    inverse = (1 / np.arange(least, n + 1)).astype(w.dtype)
    best = np.full((breaks + 1, n + 1), -np.inf, dtype=w.dtype)
    explained = np.empty(n + 1, dtype=w.dtype)
    # Sweeping the start keeps every inner loop free of reductions, so that it vectorises.
    for start in range(n - least + 1):
        if 0 < start < least:
            continue
        first = start + least
        size = n + 1 - first
        explained[:size] = 0
        for column in range(k):
            origin, ends = w[column, start], w[column, first:]
            for i in range(size):
                explained[i] += (ends[i] - origin) ** 2 * inverse[i]
        if start == 0:
            best[0, first:] = explained[:size]
        for m in range(1, min(breaks, start // least) + 1):
            before, totals = best[m - 1, start], best[m, first:]
            for i in range(size):
                total = before + explained[i]
                totals[i] = total if total > totals[i] else totals[i]
    return best[1:, n] - best[0, n]
