"""The compiled search behind the laws for several breaks."""

import numpy as np

from sclib._common import FloatArray, IntArray, compiled


@compiled
def best_gains(w: FloatArray, edges: IntArray, least: int, breaks: int) -> FloatArray:
    """The largest fall in the RSS from 1, …, `breaks` shifts in the mean of k series.

    `w` holds their partial sums at the `edges`, as (edge × k × path): with the paths innermost,
    every loop vectorises. A segment has at least `least` steps, and explains ‖Δw‖²/length.
    """
    n, k, paths = len(w) - 1, w.shape[1], w.shape[2]
    inverse = (1 / np.arange(1, edges[n] + 1)).astype(w.dtype)
    best = np.full((n + 1, breaks + 1, paths), -np.inf, dtype=w.dtype)
    square = np.empty(paths, dtype=w.dtype)
    for end in range(1, n + 1):
        if end < n and edges[n] - edges[end] < least:
            continue
        for start in range(end):
            if 0 < edges[start] < least or edges[end] - edges[start] < least:
                continue
            square[:] = 0
            for column in range(k):
                for i in range(paths):
                    square[i] += (w[end, column, i] - w[start, column, i]) ** 2
            weight = inverse[edges[end] - edges[start] - 1]
            if start == 0:
                best[end, 0] = square * weight
            for m in range(min(breaks - (end < n), edges[start] // least)):
                for i in range(paths):
                    total = best[start, m, i] + square[i] * weight
                    best[end, m + 1, i] = max(best[end, m + 1, i], total)
    return np.asarray(best[n, 1:] - best[n, 0]).T
