"""Episodes: short stretches that stand apart from the observations on both sides of them.

An outlier, a dip and a closure are one shape at different lengths. Each length is judged against
the series' own contrasts of that length, so noise that wanders needs no model here.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sclib._common import BoolArray, FloatArray

#: In robust standard deviations. Normal noise goes this far once in 150,000 observations.
FAR = 4.5
#: In the series' own standard deviations: smaller differences are rounding error.
TIED = 1e-9
#: The usual level is the median of so many neighbours, which two wild values cannot move.
NEIGHBOURS = 5
#: A noisy spell is judged by so many observations around it.
_SPELL_WINDOW = 41
#: Changes that are rarer than this share, or than this count, are not the nature of the series.
_RARE, _FEW = 0.05, 6
#: An episode lasts at most this share of the sample and this long, unless a regime must be longer.
_SHORT, _LONGEST = 0.1, 50
#: Holidays and shutdowns move by up to so many days, to keep their weekday.
_MOVEABLE = 4


class Span(NamedTuple):
    """The observations from `start` up to `end`, and how far they lie from the usual level."""

    start: int
    end: int
    depth: float


def episodes(u: FloatArray, scales: FloatArray, is_cut: BoolArray, longest: int) -> list[Span]:
    """Those with observations on both sides. Once the plainest are out, the search is repeated."""
    found, rows, noises = [], np.arange(len(u)), _noises(u, scales)
    while len(rows) > 2 * NEIGHBOURS:
        cuts = np.append(is_cut[rows], True)
        if not (new := _plainest(u[rows], noises[:, rows], cuts, longest)):
            break
        found += [Span(rows[start], rows[end - 1] + 1, depth) for start, end, depth in new]
        rows = np.delete(rows, np.concatenate([np.arange(one.start, one.end) for one in new]))
    return found


def last_stretch(u: FloatArray, scales: FloatArray, is_cut: BoolArray, longest: int) -> Span | None:
    """An episode that has not ended. It is judged against the moves just before it."""
    n, noise, usual, found = len(u), _noises(u, scales).max(axis=0), _usual(u), []
    for length in range(1, min(longest, n // 3) + 1):
        start, moves = n - length, _means(u, length)[1:] - usual[1 : n - length + 1]
        earlier = moves[: max(len(moves) - length, 1)]
        recent = _sd(earlier[-_SPELL_WINDOW:], 0.75)
        sd = max(_sd(earlier, 0.5), recent, noise[start] * _contrast(length))
        nearest = np.min(np.sign(moves[-1]) * (u[start:] - usual[start]))
        if abs(moves[-1]) > FAR * sd and nearest > noise[start] and (is_cut[start] or length == 1):
            found += [Span(start, n, abs(moves[-1]))]
    return max(found, key=lambda one: (n - one.start) * one.depth**2, default=None)


def standstill(raw: FloatArray) -> Span | None:
    """A last run of one value, many times as long as any before it, as when a gauge sticks."""
    *earlier, last = np.diff(np.flatnonzero(np.r_[True, np.diff(raw) != 0, True]))
    is_odd = NEIGHBOURS * max([2, *earlier]) // 2 < last < len(raw) / 3
    return Span(len(raw) - int(last), len(raw), 0.0) if is_odd else None


def longest_episode(n: int, size: int) -> int:
    """Whatever is too short for a regime of `size` observations can be an episode."""
    return min(max(size - 1, int(_SHORT * n)), _LONGEST)


def yearly(u: FloatArray, turns: FloatArray) -> BoolArray:
    """The observations that stand apart at the same time of most years, as holidays do."""
    from scipy.ndimage import median_filter

    a_year = len(u) / float(np.ptp(turns))
    away = u - median_filter(u, max(int(a_year / 3) | 1, NEIGHBOURS), mode="mirror")
    far = max(FAR * _sd(away, 0.75), TIED)
    reach, others = max(_MOVEABLE / 365, 1 / a_year), np.arange(1, np.ptp(turns) + 1)
    then = turns[:, None] + np.r_[-others, others]
    could = ((turns[0] <= then) & (then <= turns[-1])).sum(axis=1).clip(1)
    found, steps = np.zeros(len(u), dtype=bool), np.abs(np.diff(u, prepend=u[0], append=u[-1]))
    for is_wild in (away > far, away < -far):
        runs = np.flatnonzero(np.diff(is_wild, prepend=False, append=False)).reshape(-1, 2)
        first, last = (np.searchsorted(turns[is_wild], then + side) for side in (-reach, reach))
        recurs = (last > first).sum(axis=1) / could
        # Where wild values are common, many recur by chance. A smooth peak has no sharp edge.
        if len(runs) and recurs[runs[:, 0]].mean() > (1 + recurs.mean()) / 2:
            for start, end in runs:
                around = steps[max(start - NEIGHBOURS, 0) : end + NEIGHBOURS]
                is_sharp = steps[[start, end]].max() > FAR * np.median(around)
                found[start:end] = is_sharp & (recurs[start:end] >= 0.5)
    return found


def _plainest(u: FloatArray, noises: FloatArray, is_cut: BoolArray, longest: int) -> list[Span]:
    """The episodes that explain most, among those that are no neighbours of each other."""
    from scipy.ndimage import median_filter

    n, noise, candidates = len(u), noises.max(axis=0), []
    local = np.maximum(noises[1], np.median(noises[1]))
    before, after = _usual(u), _usual(u[::-1])[::-1]
    # The stretch between two dips stands apart from its neighbours too, but not from this.
    broad = median_filter(u, min(4 * max(longest, NEIGHBOURS), n) | 1, mode="mirror")
    for length in range(1, min(longest, n // 3) + 1):
        starts = np.arange(1, n - length)
        inside, sides = (
            _means(u, length)[starts],
            np.array([before[starts], after[starts + length]]),
        )
        drift = np.median(inside - sides[0])
        moves = inside - sides - [[drift], [-drift]]
        sign, depth = np.sign(moves[0]), np.abs(moves).min(axis=0)
        usual = _sd((moves[0] / local[starts].clip(TIED))[local[starts] > TIED], 0.5)
        own = np.sqrt(_means(noise**2, length))[starts]
        sd = np.maximum(usual * local[starts], _contrast(length) * own)
        is_whole = (is_cut[starts] & is_cut[starts + length]) | (length == 1)
        for i in np.flatnonzero((depth > FAR * sd) & (moves.prod(axis=0) > 0) & is_whole):
            start = int(starts[i])
            nearest = (sign[i] * (u[start : start + length, None] - sides[:, i])).min()
            if nearest > noise[start]:
                size = np.clip(sign[i] * (inside[i] - broad[start]), 0, depth[i])
                candidates += [(length * size**2, Span(start, start + length, depth[i]))]
    found, is_free = [], np.ones(n, dtype=bool)
    for _, one in sorted(candidates, reverse=True):
        if is_free[one.start : one.end].all():
            found += [one]
            is_free[max(one.start - NEIGHBOURS, 0) : one.end + NEIGHBOURS] = False
    return found


def _noises(u: FloatArray, scales: FloatArray) -> FloatArray:
    """Each observation's sd, in two rows: by the tail of all changes, and by the bulk near it."""
    from scipy.ndimage import percentile_filter

    changes = np.diff(u, prepend=u[1])
    changes = (changes - np.median(changes)) * np.minimum(scales, np.roll(scales, 1))
    sd = max(_sd(changes, 1 - np.clip(_FEW / len(u), _RARE, 0.25)), TIED)
    spells = percentile_filter(np.abs(changes), 75, _SPELL_WINDOW) / _normal(0.75)
    return np.asarray(np.broadcast_arrays(sd, spells) / np.sqrt(2) / scales)


def _usual(u: FloatArray) -> FloatArray:
    """For each position from 0 to n, the median of the observations just before it."""
    padded = np.concatenate([u[:1].repeat(NEIGHBOURS), u])
    return np.asarray(np.median(sliding_window_view(padded, NEIGHBOURS), axis=1))


def _means(u: FloatArray, length: int) -> FloatArray:
    return np.asarray(np.convolve(u, np.ones(length) / length, "valid"))


def _contrast(length: int) -> float:
    """The sd of such a mean less the usual level, in independent noise of sd 1."""
    return float(np.sqrt(1 / length + np.pi / 2 / NEIGHBOURS))


def _sd(values: FloatArray, share: float) -> float:
    """A standard deviation around 0 that ignores all but this share of the smallest values."""
    if not len(values):
        return 0.0
    rank = min(int(share * len(values)), len(values) - 1)
    return float(np.partition(np.abs(values), rank)[rank] / _normal(share))


def _normal(share: float) -> float:
    from scipy.special import ndtri

    return float(ndtri((1 + share) / 2))
