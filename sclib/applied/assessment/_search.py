"""Add breaks one at a time, and let each new one's neighbours move. Breaks are (date, shape).

`sclib.dating.local_optima` is the thorough form of this search. A verdict repeats its search six
times for each of hundreds of draws, so this one is compiled whole, and follows a single start.
"""

import math
from typing import NamedTuple

import numpy as np

from sclib._common import BoolArray, FloatArray, IntArray, compiled_sum
from sclib.applied.assessment._errors import NO_NOISE, best_errors
from sclib.applied.assessment._scan import Domain, gains, project, square

#: A break that gains less deviance than this, even before errors are refitted, ends the search.
_HOPELESS = 4.0


class Rules(NamedTuple):
    """What may be fitted, and at what penalty in deviance."""

    weights: FloatArray
    roots: tuple[int, int]
    size: int
    shape_penalties: FloatArray
    length_penalties: FloatArray  # of a regime with so many rows
    is_cut: BoolArray


@compiled_sum
def search(at: Domain, rules: Rules, Y: FloatArray, most: int) -> tuple[FloatArray, IntArray]:
    """For each row of Y and each number of breaks, the fields of `Errors`, and the breaks."""
    count, n = Y.shape
    errors = np.full((count, most + 1, 6), np.inf)
    found = np.zeros((count, most + 1, most, 2), dtype=np.int64)
    for i in range(count):
        breaks, rss = np.zeros((most, 2), dtype=np.int64), np.inf
        for m in range(most + 1):
            if m and not _add(at, rules, Y[i], breaks[:m]):
                break
            r = project(at, Y[i], breaks[:m], m)[1]
            fields = best_errors(unfiltered(at, r), rules.weights, rules.roots)
            fields[0] += _penalty(rules, breaks[:m], n)
            for j in range(6):
                errors[i, m, j] = fields[j]
            for j in range(m):
                found[i, m, j, 0], found[i, m, j, 1] = breaks[j, 0], breaks[j, 1]
            before, rss = rss, square(r)
            if rss <= n * NO_NOISE or (m > 1 and n * math.log(before / rss) < _HOPELESS):
                break
    return errors, found


@compiled_sum
def unfiltered(at: Domain, r: FloatArray) -> FloatArray:
    """The scaled residuals, centred, as a unit root leaves their level open."""
    u, last, total, weight = np.empty(len(r)), 0.0, 0.0, 0.0
    for t in range(len(r)):
        u[t] = last = r[t] / at.weights[t] + at.rho * last
        level = at.weights[t] * at.scales[t]
        total, weight = total + level * at.weights[t] * last, weight + level**2
    for t in range(len(r)):
        u[t] -= at.scales[t] * total / weight
    return u


@compiled_sum
def _add(at: Domain, rules: Rules, y: FloatArray, breaks: IntArray) -> bool:
    """Fill in the last break, if there is room for it."""
    new = len(breaks) - 1
    breaks[new, 0] = 0
    _place(at, rules, y, breaks, new)
    for _ in range(4):
        start, end = _regime(breaks, breaks[new, 0], len(y))
        moved = False
        for i in range(new):
            if breaks[i, 0] == start or breaks[i, 0] == end:
                moved |= _place(at, rules, y, breaks, i)
        if not ((moved or at.shapes[breaks[new, 1], 2] >= 0) and _place(at, rules, y, breaks, new)):
            break
    return bool(breaks[new, 0])


@compiled_sum
def _place(at: Domain, rules: Rules, y: FloatArray, breaks: IntArray, i: int) -> bool:
    """Give break i its best date and shape while the others stay, and say whether it moved."""
    n, old, shape = len(y), breaks[i, 0], breaks[i, 1]
    Q, r = project(at, y, breaks, i)
    falls = gains(at, Q, r, old)
    most, breaks[i, 0] = 0.0, 0
    for s in range(len(falls)):
        for b in range(rules.size, n - rules.size + 1):
            most = max(most, falls[s, b])
    rss, lengths = square(r), rules.length_penalties
    precision, best, date, start = n / max(rss - most, 1e-12 * rss, 1e-300), -np.inf, 0, 0
    while start < n:
        end = _regime(breaks, start, n)[1]
        for s in range(len(falls)):
            penalty = rules.shape_penalties[s] - lengths[end - start]
            for b in range(start + rules.size, end - rules.size + 1):
                net = falls[s, b] * precision - penalty - lengths[b - start] - lengths[end - b]
                if net > best and rules.is_cut[b]:
                    best, date, shape = net, b, s
        start = end
    breaks[i, 0], breaks[i, 1] = date, shape
    return bool(date != old)


@compiled_sum
def _regime(breaks: IntArray, date: int, n: int) -> tuple[int, int]:
    """The nearest dates on either side of one."""
    start, end = 0, n
    for other in breaks[:, 0]:
        start = other if start < other < date else start
        end = other if date < other < end else end
    return start, end


@compiled_sum
def _penalty(rules: Rules, breaks: IntArray, n: int) -> float:
    penalty = rules.length_penalties[_regime(breaks, 0, n)[1]]
    for i in range(len(breaks)):
        penalty += rules.shape_penalties[breaks[i, 1]]
        penalty += rules.length_penalties[_regime(breaks, breaks[i, 0], n)[1] - breaks[i, 0]]
    return float(penalty)
