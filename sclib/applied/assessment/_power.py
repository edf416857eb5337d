"""What `assess` finds in many simulated samples, for a fraction of its work on each.

Most of that work is the draws that set the penalty. Here each sample adds a few of them to a pool,
which it shares with the samples whose best stable explanation is like its own.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sclib._common import FloatArray
from sclib.applied.assessment._assessment import Assessment
from sclib.applied.assessment._calibration import floored, searched
from sclib.applied.assessment._explanations import Rivals, best
from sclib.applied.assessment._limits import shortest_segment

#: The draws that each sample adds to its pool.
_EACH = 4
#: However few samples share a pool, it has so many draws beyond the penalty.
_TAIL = 5


class Noise(NamedTuple):
    """Errors around the chosen fit, in logarithms if it is. With rho = 1, `sd` is a step's."""

    rho: float
    sd: float


def noise(found: Assessment) -> Noise:
    estimates, unit = found._picture.estimates, found._finding.response.unit
    u = estimates.y - estimates.mean
    if found.form.diff:
        return Noise(1.0, float(unit * np.diff(u).std()))
    if u.std() < 1e-8:
        return Noise(0.0, 0.0)
    return Noise(float(u[1:] @ u[:-1] / (u @ u)), float(unit * u.std()))


def breaks_in(
    Y: FloatArray, X: FloatArray, trend: bool, alpha: float, trim: float | None, seed: int
) -> list[tuple[int, ...]]:
    """The breaks in each row of Y. X has a column for each regressor but a constant and time."""
    (n, k), rng = X.shape, np.random.default_rng(seed)
    size, trends = shortest_segment(n, k + 1, trim), (True,) if trend else (False, True)
    rivals = Rivals(((X - X.mean(0)) / X.std(0)).T, np.arange(n), np.ones(n), size, trends, (0, 1))
    samples = [searched((y - y.mean()) / y.std(), rivals) for y in Y]
    pools = defaultdict(list)
    for i, test in enumerate(samples):
        null = best([one for one in test.explanations if not one.positions])
        errors = null.errors
        pools[null.trend, null.wanders, errors.unit_root, errors.theta < 0].append(i)
    found: list[tuple[int, ...]] = [()] * len(Y)
    for members in pools.values():
        each = max(_EACH, int(np.ceil(_TAIL / alpha / len(members))))
        draws = [samples[i].null.statistics(each, rng) for i in members]
        penalty = floored(float(np.quantile(draws, 1 - alpha, method="weibull")), alpha)
        for i in members:
            found[i] = best(samples[i].explanations, penalty).positions
    return found
