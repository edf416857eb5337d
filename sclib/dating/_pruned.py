"""The compiled searches for the least cost plus a penalty for each break.

``best[e]`` is that total for the first e rows, and ``previous[e]`` the start of their last segment.
"""

import numpy as np

from sclib._common import BoolArray, FloatArray, IntArray, compiled
from sclib.dating._bellman import rotate_lanes, segment_cost


@compiled
def mean_search(y: FloatArray, penalty: float, min_size: int, is_cut: BoolArray) -> IntArray:
    """Functional pruning (Maidstone, Hocking, Rigaill and Fearnhead 2017), for a mean.

    As a function of the last segment's mean, each start has a cost, and the difference between
    two such never changes. Only starts that are best on some stretch of means are kept, which is
    a handful whether or not there are breaks. Costs leave out Σy², which all have in common.
    """
    n, low, high = len(y), y.min() - 1.0, y.max() + 1.0
    sums, best, previous = np.zeros(n + 1), np.full(n + 1, np.inf), np.zeros(n + 1, np.int32)
    for t in range(n):
        sums[t + 1] = sums[t] + y[t]
    owners, edges = np.zeros((2, 2 * n + 4), np.int32), np.empty((2, 2 * n + 4))  # right edges
    best[0], edges[0, 0], count, now = -penalty, high, 1, 0
    for end in range(min_size, n + 1):
        new = end - min_size
        if new >= min_size and is_cut[new]:
            kept, left = 0, low
            for piece in range(count):
                start, right = owners[now, piece], edges[now, piece]
                inverse = 1.0 / (new - start)
                mean = (sums[new] - sums[start]) * inverse
                radius = np.sqrt(max((best[new] - best[start]) * inverse + mean * mean, 0.0))
                a, b = max(left, mean - radius), min(right, mean + radius)
                if a < b:
                    if a > edges[1 - now, kept - 1] if kept else a > low:
                        owners[1 - now, kept], edges[1 - now, kept] = new, a
                        kept += 1
                    owners[1 - now, kept], edges[1 - now, kept] = start, b
                    kept += 1
                left = right
            if kept == 0 or edges[1 - now, kept - 1] < high:
                owners[1 - now, kept], edges[1 - now, kept] = new, high
                kept += 1
            count, now = kept, 1 - now
        least, argument = np.inf, 0
        for piece in range(count):
            start = owners[now, piece]
            total = best[start] - (sums[end] - sums[start]) ** 2 / (end - start)
            if total < least:
                least, argument = total, start
        best[end], previous[end] = least + penalty, argument
    return previous


@compiled
def regression_search(
    rows: FloatArray,
    floor: FloatArray,
    least_variance: float,
    penalty: float,
    min_size: int,
    is_cut: BoolArray,
    first: int,
    stop: int,
    count: int,
    lanes: FloatArray,
    starts: IntArray,
    best: FloatArray,
    previous: IntArray,
) -> int:
    """PELT (Killick, Fearnhead and Eckley 2012) on the rows from `first` to `stop`.

    Each of `count` live starts has a Givens factor in a lane. `starts` holds it and, once it is
    beaten, the end from which its rival may follow a break. Returns the new count.
    """
    width, pruned = rows.shape[1], first
    work, totals = np.empty((width + 3, lanes.shape[2])), np.empty(lanes.shape[2])
    for t in range(first, stop):
        if best[t] < np.inf and is_cut[t]:
            starts[0, count], starts[1, count] = t, len(best)
            lanes[:, :, count] = 0.0
            count += 1
        rotate_lanes(lanes, count, rows[t], 1.0, floor, t + 1 - starts[0, 0], work)
        end, least, argument = t + 1, np.inf, 0
        for v in range(count):
            length = end - starts[0, v]
            totals[v] = best[starts[0, v]] + segment_cost(
                lanes[width - 1, width - 1, v], length, least_variance
            )
            if length >= min_size and totals[v] < least:
                least, argument = totals[v], starts[0, v]
        best[end], previous[end] = least + penalty, argument
        if end >= pruned + 16 and is_cut[end]:
            pruned, kept = end, 0
            for v in range(count):
                if totals[v] > best[end]:
                    starts[1, v] = min(starts[1, v], end + min_size)
                if starts[1, v] > end + 1:
                    starts[0, kept], starts[1, kept] = starts[0, v], starts[1, v]
                    for i in range(width if kept < v else 0):
                        for j in range(i, width):
                            lanes[i, j, kept] = lanes[i, j, v]
                    kept += 1
            count = kept
            for v in range(count):  # only differences count, and one huge cost would swallow them
                best[starts[0, v]] -= best[end]
            best[end] = 0.0
    return count
