"""One order for tied observations, whatever order they came in.

No break falls inside a tie, but recursive residuals, moving windows, autocovariances and seeded
draws still take the observations one by one. Sorting them by value would make their errors look
persistent, so they are sorted and then shuffled, by a seed that their own values give.
"""

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray
from sclib.axis._axis import Axis


def untied(axis: Axis, values: FloatArray) -> IntArray:
    """That order, from the observations' `values`. Each tie's order depends on that tie alone."""
    starts, sizes = axis.edges[:-1], np.diff(axis.edges)
    ties = np.repeat(np.arange(len(sizes)), sizes)
    names = pd.util.hash_pandas_object(axis.labels).to_numpy()
    order = np.lexsort((names, *values.T[::-1], ties))
    # Where the mean lies between the extremes is free of units, and survives rounding error.
    first = values[order, 0]
    low, high = first[starts], first[starts + sizes - 1]
    means = np.add.reduceat(first - low[ties], starts) / sizes
    shapes = np.rint(997 * means / np.where(high > low, high - low, 1))
    seeds = pd.util.hash_array(shapes) + pd.util.hash_pandas_object(axis.values[starts]).to_numpy()
    ranks = (np.arange(len(ties)) - starts[ties]).astype(np.uint64)
    return order[np.lexsort((pd.util.hash_array(seeds[ties] + ranks), ties))]
