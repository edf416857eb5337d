"""Limit laws of Bai and Perron's supF(m), UDmax and WDmax, by exact dynamic programming."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special

from sclib._common import FloatArray, floor_share, warn
from sclib.pvalues._law import Tail
from sclib.pvalues._partitions import best_gains
from sclib.pvalues._quantiles import PLAIN, stored, tabulated
from sclib.pvalues._series import chi_square
from sclib.pvalues._sup import log_time, sup

KS = range(1, 11)
TRIMS = (0.05, 0.1, 0.15, 0.2, 0.25)

_REFINE = 4  # each path is searched on a coarse grid, and on one this many times finer
_WORK = 1.5e10  # multiply-adds for one simulation on demand: a few seconds


def sup_multiple(k: int, trim: float, breaks: int) -> Tail:
    """The law of the largest F over all partitions with `breaks` breaks, divided by `breaks`."""
    if (breaks + 1) * trim > 1 - 1e-9:  # only the partition into equal parts is left
        return partial(chi_square, breaks * k, 1 / breaks)
    if breaks == 1:
        return partial(sup, k, log_time(trim))
    return tabulated(_quantiles(k, trim, breaks)[0][breaks - 1], PLAIN, 1 / breaks, 0.5)


def udmax(k: int, trim: float, breaks: int) -> Tail:
    """The law of the largest of supF(1), …, supF(`breaks`).

    It lies just above the law of supF(1), which is known exactly and takes over in the tail. So
    only the gap between the two is taken from the simulation, where both come from the same paths.
    """
    trim = min(trim, 1 / (breaks + 1))
    single = sup_multiple(k, trim, 1)
    if breaks == 1:
        return single
    largest = _quantiles(k, trim, breaks)[1] ** 2
    return partial(_shifted, single, largest[breaks - 1], largest[0])


def wdmax(k: int, trim: float, breaks: int, alpha: float) -> Tail:
    """The law of the largest supF(m)·c(1)/c(m), c being the critical values at `alpha`.

    As for UDmax, only its gap to supF(1) is simulated. Each supF(m) is weighted by its own
    simulated critical value, so that the grid's loss cancels.
    """
    trim, rng = min(trim, 1 / (breaks + 1)), np.random.default_rng(0)
    n, least = _grid(trim, breaks, int(np.clip(6 / trim, 160, 400)))
    batches = int(np.clip(_WORK / 4 / (n**2 / 2 * (k + breaks)) / 64, 16, 300))
    gains = np.vstack([_gains(_walks(rng, n, k, 64), least, breaks) for _ in range(batches)])
    gains = gains * (critical := np.quantile(gains, 1 - alpha, axis=0))[0] / critical
    levels = special.ndtr(PLAIN[:-2])
    knots, images = (np.quantile(x, levels) for x in (gains.max(axis=1), gains[:, 0]))
    return partial(_shifted, sup_multiple(k, trim, 1), knots, images)


def _gains(w: FloatArray, least: int, breaks: int) -> FloatArray:
    return best_gains(w, np.arange(len(w)), least, breaks)


def _walks(rng: np.random.Generator, n: int, k: int, paths: int) -> FloatArray:
    """Single precision is ample here, and twice as fast."""
    steps = rng.standard_normal((n + 1, k, paths), dtype=np.float32)
    steps[0] = 0
    return np.cumsum(steps, axis=0)


def usual_breaks(trim: float) -> int:
    """The numbers of breaks that one simulation covers, unless more are asked for."""
    return min(floor_share(1, 1 / trim) - 1, 9)


def simulate(
    k: int, trim: float, breaks: int, reps: int, seed: int, knots: int = 100
) -> tuple[FloatArray, FloatArray]:
    """Quantiles of √(m·supF(m)) and of √UDmax(m), with a row for each m up to `breaks`."""
    rng = np.random.default_rng(seed)
    n, least = _grid(trim, breaks, knots)
    fine, coarse = np.empty((2, reps, breaks))
    for batch in np.array_split(np.arange(reps), -(-reps // 64)):
        w = _walks(rng, _REFINE * n, k, batch.size)
        fine[batch] = _gains(w, _REFINE * least, breaks)
        coarse[batch] = _gains(w[::_REFINE].copy(), least, breaks) / _REFINE

    m = np.arange(1, breaks + 1)
    largest = [np.maximum.accumulate(gains / m, axis=1) for gains in (fine, coarse)]
    return _extrapolated(fine, coarse), _extrapolated(*largest)


def _extrapolated(fine: FloatArray, coarse: FloatArray) -> FloatArray:
    """A grid loses in proportion to the root of its step: at a quarter of the step, half as much.

    The loss varies slowly with the level, so a weighted line takes out most of its noise.
    """
    upper, lower = (np.quantile(np.sqrt(x), special.ndtr(PLAIN), axis=0) for x in (fine, coarse))
    slope, level = np.polyfit(PLAIN, upper - lower, 1, w=np.exp(-(PLAIN**2) / 4))
    return np.sort(upper + level + slope * PLAIN[:, None], axis=0).T


def _grid(trim: float, breaks: int, knots: int) -> tuple[int, int]:
    """About `knots` coarse steps, and the fewest in a segment, with a ratio close to `trim`."""
    first = math.ceil(0.8 * knots * trim)
    grids = [(round(least / trim), least) for least in range(first, int(1.25 * first) + 1)]
    n, least = min(grids, key=lambda g: (round(abs(g[1] / g[0] - trim), 9), abs(g[0] - knots)))
    return max(n, (breaks + 1) * least), least


def _quantiles(k: int, trim: float, breaks: int) -> tuple[FloatArray, FloatArray]:
    trim = round(trim, 12)
    if k in KS and trim in TRIMS and breaks <= usual_breaks(trim):
        table = stored("multiple")
        rows = table[(table[:, 0] == k) & (table[:, 1] == trim)]
        return rows[rows[:, 3] == 0, 4:], rows[(rows[:, 3] == 1) | (rows[:, 2] == 1), 4:]
    # Nine more at a time, so that a loop over the number of breaks seldom simulates again.
    return _on_demand(k, trim, max(breaks, min(9 * -(-breaks // 9), int(1 / trim + 1e-9) - 1)))


@lru_cache(maxsize=64)
def _on_demand(k: int, trim: float, breaks: int) -> tuple[FloatArray, FloatArray]:
    knots = int(np.clip(3 / trim, 100, 240))  # short segments need a finer grid
    n = _REFINE * _grid(trim, breaks, knots)[0]
    reps = min(20_000, int(_WORK / (n**2 / 2 * (k + breaks))))
    if reps < 50:
        raise ValueError(
            f"The law for several breaks with k={k} and trim={trim:g} would take too long to "
            'simulate; use a larger trim or fewer breaks, or test with method="simulated".'
        )
    if reps < 2000:
        warn(
            f"The law for several breaks with k={k} and trim={trim:g} rests on {reps} simulated "
            "paths, so its small p-values are rough; a larger trim or fewer breaks allows more."
        )
    return simulate(k, trim, breaks, reps, seed=0, knots=knots)


def _shifted(single: Tail, knots: FloatArray, images: FloatArray, x: FloatArray) -> FloatArray:
    gaps = np.maximum(knots - images, 0)
    return single(x - np.interp(x, np.r_[0, knots], np.r_[0, gaps]))
