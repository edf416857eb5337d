"""Limit distributions where ties leave only some cuts: the limit process at just those times.

`edges` holds 0, the number of observations before each cut, and n. The distributions are
simulated from a fixed seed, and their tails are fitted as those of the stored ones are.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from sclib._common import AGGREGATES, FloatArray, IntArray
from sclib.pvalues._law import Law
from sclib.pvalues._partitions import best_gains
from sclib.pvalues._quantiles import PLAIN, tabulated

#: The published tables were simulated at about this many times, so they serve from here on.
_FINE = 1000
_CUTS_OF_A_SEARCH = 400
_NORMALS, _ADDITIONS = 2e7, 3e9  # for one distribution: about half a second


def is_coarse(edges: IntArray) -> bool:
    """Whether ties leave too few cuts, or too long a stretch without, for the continuous limit."""
    n, count = edges[-1], len(edges) - 1
    return bool(count < n and (count <= _FINE or np.diff(edges).max() > n / 100))


def thinned(count: int, most: int = _FINE) -> IntArray:
    """Which of so many cuts stand for them all."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def brownian_statistics(
    statistic: Callable[[FloatArray], FloatArray], t: FloatArray, k: int
) -> FloatArray:
    """A statistic of Brownian motions at the times t, which it gets as paths × times × k."""
    rng, size = np.random.default_rng(0), max(1, 200_000 // (len(t) * k))
    reps = int(np.clip(_NORMALS / (len(t) * k), 10_000, 200_000))
    scales = np.sqrt(np.diff(t, prepend=0))[:, None]
    steps = (rng.standard_normal((size, len(t), k)) for _ in range(0, reps, size))
    return np.concatenate([statistic(np.cumsum(z * scales, axis=1)) for z in steps])


def law_at_cuts(draws: FloatArray, k: int, cuts: int, is_squared: bool = True) -> Law:
    """The distribution of these draws, of a statistic that grows like ‖B‖² or like ‖B‖."""
    power = 0.5 if is_squared else 1.0
    quantiles = np.quantile(draws**power, special.ndtr(PLAIN))
    scale = 2 * (quantiles[-1] - quantiles[-7]) / 3  # so that it rises by 1 for each normal score
    tail = tabulated(quantiles / scale, PLAIN, scale ** (1 / power), power)
    method = f"limit at the {cuts} cut{'s' * (cuts > 1)} between distinct values"
    return Law("at cuts", k, None, None, None, "limit", tail, method)


@lru_cache(maxsize=32)
def f_law_at_cuts(name: str, k: int, cuts: tuple[int, ...], n: int) -> Law:
    """That of supF, aveF or expF, by `name`."""
    t = np.append(np.array(cuts)[thinned(len(cuts))], n) / n

    def statistic(W: FloatArray) -> FloatArray:
        bridge = W[:, :-1] - t[:-1, None] * W[:, -1:]
        return AGGREGATES[name]((bridge**2).sum(axis=2) / (t * (1 - t))[:-1])

    return law_at_cuts(brownian_statistics(statistic, t, k), k, len(cuts))


@lru_cache(maxsize=32)
def gains_at_cuts(
    edges: tuple[int, ...], least: int, k: int, breaks: int, seed: int = 0
) -> FloatArray:
    """Draws of m·supF(m), a column for each m up to `breaks`, in segments of at least `least`."""
    kept = np.array(edges)[thinned(len(edges), _CUTS_OF_A_SEARCH)]
    if len(kept) < len(edges):  # thinning must not take away the room for a break
        least -= int(np.diff(np.searchsorted(edges, kept)).max() * np.median(np.diff(edges)))
    rng, scales = np.random.default_rng(seed), np.sqrt(np.diff(kept, prepend=0))[:, None, None]
    reps = np.clip(_ADDITIONS / (len(kept) ** 2 / 2 * (k + breaks)), 5_000, 100_000)
    steps = (rng.standard_normal((len(kept), k, 128)) for _ in range(0, int(reps), 128))
    walks = (np.cumsum(z * scales, axis=0).astype(np.float32) for z in steps)
    gains = np.vstack([best_gains(w, kept, max(least, 1), breaks) for w in walks])
    return np.maximum(gains, 0).astype(float)
