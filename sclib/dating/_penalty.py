"""The default penalty of `segment`: Schwarz's, or more where the errors are far from normal.

A few large values, or a run of equal ones, can lower the cost by more than normal errors ever do.
So the noise is shuffled, which leaves it no break, and the penalty must beat what that gains.
"""

from typing import Any, NamedTuple

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.dating._likelihood import Deviance, Gaussian
from sclib.dating._linear import SumOfSquares
from sclib.dating._objective import Objective
from sclib.regression import Regimes

#: The noise is what a running median of this many observations leaves, which steps do not disturb.
_MEDIAN = 11
#: The largest gain of so many shuffles is beaten by one stable series in forty.
_SHUFFLES = 39
#: Beyond this length a stretch's mean is normal enough for Schwarz's penalty.
_LONGEST = 256
#: A few values this many times the size of all the others are wild, and no part of the noise.
_WILD = 4.0


class Noise(NamedTuple):
    """The errors without their wild values, and which observations those were."""

    values: FloatArray
    wild: IntArray

    @classmethod
    def of(cls, resid: FloatArray) -> "Noise":
        from scipy.ndimage import median_filter

        u = resid - median_filter(resid, _MEDIAN, mode="mirror")
        if (is_usual := resid == np.median(resid)).mean() > 0.5:
            u[is_usual] = 0.0  # a busy spell would untie the zeros, whose runs gain the most
        sizes, few = np.abs(u), min(3 + len(u) // 200, len(u) - 1)
        top = np.argpartition(-sizes, few)[: few + 1]
        top = top[np.argsort(-sizes[top])]
        is_gap = sizes[top[:-1]] > _WILD * sizes[top[1:]]
        # Among zeros, a few values are the series itself.
        is_gap &= np.count_nonzero(sizes > 1e-15 * sizes.max()) > 3 * np.arange(2, few + 2)
        wild = np.sort(top[: 1 + np.flatnonzero(is_gap).max(initial=-1)])
        return cls(np.delete(u, wild), wild)


def schwarz_penalty(cost: Objective, noise: Noise | None = None) -> float:
    """(p + 2)·ln n for p parameters in a segment, in the unit of the cost."""
    unit = _unit(cost)
    if noise is not None and not isinstance(cost, Gaussian) and 0 < noise.values.var() < unit / 2:
        unit = float(noise.values.var())  # breaks are so many that most blocks hold one
    return float((cost.breaking + 2) * np.log(cost.sample.nobs) * unit)


def shuffled_penalty(cost: SumOfSquares, noise: Noise, size: int) -> float:
    """The least penalty at which no stretch of the shuffled noise is worth cutting out."""
    u, rng = noise.values - noise.values.mean(), np.random.default_rng(0)
    n, k, variance = len(u), cost.sample.k, float(u.var())
    if variance <= cost.fit.noise**2 or n < 2 * size:
        return 0.0

    def deviance(variances: Any) -> Any:
        """Per observation."""
        assert isinstance(cost, Gaussian)
        floored = np.maximum(variances, cost.least_variance)
        return np.log(floored) + variances / floored

    shuffles = int(np.clip(500_000 // n, 1, _SHUFFLES))
    U = np.pad(rng.permuted(np.tile(np.sort(u), (shuffles, 1)), axis=1), ((0, 0), (1, 0)))
    sums, squares, most = np.cumsum(U, axis=1), np.cumsum(U**2, axis=1), 0.0
    lengths = np.geomspace(size, max(min(n // 2, _LONGEST), size), 8 + 2 * shuffles)
    for m in np.unique(lengths.astype(int)):
        mean, square = ((a[:, m:] - a[:, :-m]) / m for a in (sums, squares))
        gains = np.minimum(k * mean**2, square)  # k coefficients fit about k times as much
        if isinstance(cost, Gaussian):
            inside, outside = (square - mean**2) / k, (n * variance - m * square) / (n - m)
            gains = n / m * deviance(variance) - deviance(inside) - (n / m - 1) * deviance(outside)
        # A stretch at either end costs one break, and any other two.
        most = max(most, m * gains.max() / 2, m * gains[:, [0, -1]].max())
    return float(most * np.log(_SHUFFLES * n) / np.log(shuffles * n))


def _unit(cost: Objective) -> float:
    """What one unit of −2 log-likelihood is in the cost."""
    if isinstance(cost, Deviance):
        return (
            1.0
            if isinstance(cost, Gaussian)
            else cost.dispersion(_blocks(cost, 10 * cost.breaking + 10))
        )
    if not isinstance(cost, SumOfSquares):
        raise ValueError("A cost of your own has no known unit, so it needs a penalty.")
    # The variance within short blocks, without the few that hold a large break.
    fit, k = cost.fit, cost.sample.k
    edges = _blocks(cost, 2 * k + 8)
    squares = Regimes.of(fit).resid(fit.resid[:, None], edges)[:, 0] ** 2
    variances = np.add.reduceat(squares, [0, *edges]) / (np.diff([0, *edges, len(squares)]) - k)
    if np.median(variances) > fit.noise**2:
        variances = variances[variances <= 8 * np.median(variances)]
    unit = float(variances.mean())
    return unit if unit > fit.noise**2 else 1e-9 * fit.sigma**2


def _blocks(cost: Objective, size: int) -> tuple[int, ...]:
    return tuple(range(size, cost.sample.nobs - size + 1, size))
