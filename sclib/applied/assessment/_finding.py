"""The comparison itself: set episodes aside, choose a scale, weigh by the noise, test and check."""

import zlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sclib._common import BoolArray, FloatArray, IntArray
from sclib.applied.assessment._calibration import Test, is_sparse, is_staircase, searched
from sclib.applied.assessment._doubts import Doubt, doubt
from sclib.applied.assessment._episodes import (
    NEIGHBOURS,
    Span,
    episodes,
    last_stretch,
    longest_episode,
    standstill,
    yearly,
)
from sclib.applied.assessment._errors import GIVEN, NO_NOISE
from sclib.applied.assessment._estimates import Estimates
from sclib.applied.assessment._explanations import RHOS, Explanation, Rivals, best
from sclib.applied.assessment._limits import MAX_BREAKS
from sclib.applied.assessment._reshaping import Reshaping, reshaping
from sclib.applied.assessment._response import Response
from sclib.applied.assessment._scan import KINK, gls
from sclib.applied.assessment._seasons import seasonal_pattern
from sclib.applied.assessment._subject import Subject
from sclib.axis import Axis

#: About what the test will ask of a break, for the choices that are made before it.
_USUAL_PENALTY = 12.0
#: Logarithms are harder to read, so they must fit better by this much, unless growth is steady.
_LOG_PENALTY = 3.0
#: Correlations with time from which logarithms are worth a try, and from which growth is steady.
_TRENDS, _STEADY = 0.7, 0.95
#: A series that goes one way by this majority of its steps has a trend, whatever else would fit.
_ONE_WAY = 0.7
#: The fewest observations, and the least share of the usual noise, of a spell of variance.
_SPELL, _QUIETEST = 12, 0.05
#: No observation counts for more than its regressors would with this share of the usual noise.
_LEAST_SIZE = 0.25
#: Seasons and episodes are each fitted given the other, at most so many times.
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Finding:
    """All that was established. Positions count the response's rows; spans, all observations."""

    response: Response
    rivals: Rivals
    test: Test
    seed: int
    reshaping: Reshaping | None
    holidays: BoolArray
    #: The episodes that were set aside, and one at the end that was long enough to be tested.
    episodes: list[Span]
    late: Span | None
    variance_positions: tuple[int, ...]
    #: The standard deviation of each shock.
    spread: FloatArray
    doubt: Doubt | None = None

    @property
    def subject(self) -> Subject:
        return self.response.subject


class _Draft(NamedTuple):
    """A response, and its best explanation at the usual penalty."""

    response: Response
    first: Explanation
    reshaping: Reshaping | None


def find(subject: Subject, alpha: float) -> Finding:
    # One input has one answer, in any units, yet different inputs do not share their luck.
    seed = zlib.crc32(np.argsort(subject.raw, kind="stable").astype("<i8").tobytes())
    holidays = _holidays(subject)
    (response, first, reshaped), spans, late = _without_episodes(subject, ~holidays, alpha)
    y, rivals = response.y, response.rivals
    positions: tuple[int, ...] = ()
    spread: FloatArray = np.ones(len(y))
    if is_staircase(y):  # each step lasts
        rivals = replace(rivals, roots=(rivals.roots[1],) * 2)
    elif is_sparse(y):  # such events do not wander, and their variance is their mean's
        rivals = replace(rivals, roots=(rivals.roots[0],) * 2)
    else:
        rivals, first = _weighed(response, first)
        shocks = first.errors.shocks(first.resid(y)) * rivals.weights
        positions, spread = _spells(shocks, subject.axis[response.rows], alpha, seed)
        if positions:
            sds = np.maximum(spread, _QUIETEST * spread.mean())
            rivals = replace(rivals, weights=rivals.weights * sds.mean() / sds)
    test = searched(y, rivals, _fitted_waves(response)).calibrated(alpha, seed)
    found = Finding(
        response, rivals, test, seed, reshaped, holidays, spans, late, positions, spread
    )
    reason = doubt(Estimates(y, rivals, test.chosen))
    if subject.options.is_dynamic and test.chosen.positions and not reason:
        # Its errors were kept from wandering, so its breaks must yet beat errors that do.
        wider = searched(y, replace(rivals, roots=(0, 1), rhos=RHOS), test.null.waves)
        reason = None if wider.calibrated(alpha, seed).chosen.positions else Doubt("wanders")
    return replace(found, test=test.overruled(), doubt=reason) if reason else found


def _holidays(subject: Subject) -> BoolArray:
    """The days and weeks that stand apart in most years, which no smooth pattern would fit."""
    cycles, rows = dict(subject.cycles), np.arange(len(subject.raw))
    if (year := cycles.pop("time of year", None)) is None:
        return rows < 0
    y, rivals = (subject.raw - subject.raw.mean()) / subject.raw.std(), subject.rivals(rows)
    y = y - seasonal_pattern(y, rows, rivals.terms, cycles, False).effect
    found = yearly(y - gls(y, rivals.terms, 1.0, rivals.weights)[0] @ rivals.terms, year.turns)
    return found & subject.has_room(rows[~found])


def _without_episodes(
    subject: Subject, is_ordinary: BoolArray, alpha: float
) -> tuple[_Draft, list[Span], Span | None]:
    """An episode leaks into the same season of other years, so the deepest are set aside first."""
    rows, spans, late = np.flatnonzero(is_ordinary), list[Span](), None
    draft, kept = _draft(subject, rows, alpha), rows
    for turn in range(_ROUNDS):
        found, late = _episodes(draft, is_ordinary)
        if draft.response.seasons.parts and turn < _ROUNDS - 1:
            deepest = max((one.depth for one in found if one.start in kept), default=0.0)
            found = [one for one in found if one.depth >= deepest / 2 or one.start not in kept]
        others = rows[~_covered(found, len(is_ordinary))[rows]]
        if np.array_equal(others, kept) or not subject.has_room(others):
            break
        draft, kept, spans = _draft(subject, others, alpha), others, found
    return draft, _merged(spans, draft.response.rows), late


def _episodes(draft: _Draft, is_ordinary: BoolArray) -> tuple[list[Span], Span | None]:
    """Those to set aside, and one at the end that is long enough to be a regime."""
    response, subject = draft.response, draft.response.subject
    u, size = response.values, subject.options.size
    if subject.columns:
        regimes = np.searchsorted(response.rows[[*draft.first.positions]], range(len(u)), "right")
        slopes = Estimates(response.y, response.rivals, draft.first).params[regimes, KINK + 1 :]
        u = u - (slopes * subject.X.T).sum(axis=1)
    # The drift is that between the ends' medians, which no wild value can tilt.
    count = max(len(response.rows) // NEIGHBOURS, NEIGHBOURS)
    head, tail = response.rows[:count], response.rows[-count:]
    rise, run = (float(np.median(v[tail]) - np.median(v[head])) for v in (u, subject.slots))
    u = u - subject.slots * rise / max(run, 1)
    given = subject.sample.root_weights
    scales = response.exposure * (1.0 if given is None else given / given.mean())
    # A cross-section has no stretches of time, and a staircase consists of them.
    has_none = subject.axis.is_cross_section or is_staircase(response.y)
    longest = 1 if has_none else longest_episode(len(u), size)

    def along(rows: IntArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        return u[rows], scales[rows], subject.axis[rows].is_cut

    def placed(one: Span, rows: IntArray) -> Span:
        ends = rows[[one.start, one.end - 1]]
        return Span(int(ends.min()), int(ends.max()) + 1, one.depth)

    rows = np.flatnonzero(is_ordinary & response.is_open)
    found = [placed(one, rows) for one in episodes(*along(rows), longest)]
    rows, late = rows[~_covered(found, len(u))[rows]], None
    first = last_stretch(
        u[rows][::-1], scales[rows][::-1], subject.axis[rows].is_cut[::-1], longest
    )
    if first and first.end - first.start < size:
        found += [placed(first, rows[::-1])._replace(start=0)]
    if last := last_stretch(*along(rows), longest):
        late = placed(last, rows)._replace(end=len(u))
        if last.end - last.start < size:
            return [*found, late], None
    return found, late or (None if has_none else standstill(subject.raw))


def _covered(spans: list[Span], n: int) -> BoolArray:
    found = np.zeros(n, dtype=bool)
    for start, end, _ in spans:
        found[start:end] = True
    return found


def _merged(spans: list[Span], rows: IntArray) -> list[Span]:
    """In order, and as one wherever none of `rows` lies between them."""
    found: list[Span] = []
    for one in sorted(spans):
        if found and np.searchsorted(rows, found[-1].end) >= np.searchsorted(rows, one.start):
            last = found.pop()
            one = Span(last.start, max(last.end, one.end), max(last.depth, one.depth))
        found += [one]
    return found


def _draft(subject: Subject, rows: IntArray, alpha: float) -> _Draft:
    """On the better scale."""
    logs = subject.options.logs
    plain = _drafted(Response.of(subject, rows, logs[0]), rows, alpha)
    raw, slots = subject.raw[plain.response.rows], subject.slots[plain.response.rows]
    if len(logs) == 1 or raw.min() <= 0 or not np.ptp(raw) or is_staircase(plain.response.y):
        return plain
    if raw.max() < 2 * raw.min() and abs(np.corrcoef(raw, slots)[0, 1]) <= _TRENDS:
        return plain
    logged = _drafted(plain.response.refitted(log=True), rows, alpha)
    y = logged.response.y
    is_steady = np.ptp(y) > 0 and abs(np.corrcoef(y, slots)[0, 1]) > _STEADY
    bic = [one.first.penalised(_USUAL_PENALTY) + one.response.penalty for one in (plain, logged)]
    return logged if bic[0] - bic[1] > (-_LOG_PENALTY if is_steady else _LOG_PENALTY) else plain


def _drafted(response: Response, rows: IntArray, alpha: float) -> _Draft:
    """Breaks leak into the seasons too, so these are fitted again beside them, and may break."""
    subject, first = response.subject, _first(response.y, response.rivals)
    if first.positions:
        mean = Estimates(response.y, response.rivals, first).mean
        mean = np.interp(np.arange(len(subject.raw)), response.rows, mean)
        again = response.refitted(mean) if response.log else Response.of(subject, rows, False, mean)
        if again.seasons.parts or response.seasons.parts:
            response, first = again, _first(again.y, again.rivals)
    if not response.seasons.parts:
        return _Draft(response, first, None)
    u = first.resid(response.y)
    rho = first.errors.autocorrelation(u)
    if found := reshaping(response, u / response.rivals.scales, rho, alpha):
        response = found.response
        first = _first(response.y, response.rivals)
    return _Draft(response, first, found)


def _first(y: FloatArray, rivals: Rivals) -> Explanation:
    return best(rivals.explain(y, MAX_BREAKS), _USUAL_PENALTY)


def _weighed(response: Response, first: Explanation) -> tuple[Rivals, Explanation]:
    """The candidate models, given what a first explanation shows of the noise; and a new first."""
    y, rivals = response.y, response.rivals
    if True in rivals.trends and not len(rivals.X) and abs(np.sign(np.diff(y)).mean()) >= _ONE_WAY:
        rivals = replace(rivals, trends=(True,))
    u = first.resid(y)
    if not first.wanders:
        if np.any(rivals.weights < rivals.exposure):  # only errors that wander grow in a gap
            rivals = replace(rivals, weights=response.exposure[response.rows])
        if (sizes := _sizes(u, rivals.X)) is not None:
            rivals = replace(rivals, scales=rivals.scales / sizes)
    if response.seasons.parts:  # the high season may be the noisy one, or on a log scale the low
        shocks = first.errors.shocks(u) * rivals.weights
        seasons = response.seasonal(0.0)[None, response.rows]
        if (sizes := _sizes(shocks, seasons - seasons.mean())) is not None:
            rivals = replace(rivals, weights=rivals.weights / sizes)
    return rivals, first if rivals is response.rivals else _first(y, rivals)


def _sizes(u: FloatArray, X: FloatArray) -> FloatArray | None:
    """The errors' relative size in each observation, if the rows of X clearly explain it."""
    sizes, n, Z = np.abs(u), len(u), np.vstack([np.ones(len(u)), X, np.abs(X)]).T
    fit = Z @ np.linalg.lstsq(Z, sizes)[0]
    if u.var() <= NO_NOISE or np.var(sizes - fit) >= sizes.var() * n ** (-(2 * len(X) + 1) / n):
        return None
    return np.asarray(np.maximum(fit / sizes.mean(), _LEAST_SIZE))


def _spells(
    shocks: FloatArray, axis: Axis, alpha: float, seed: int
) -> tuple[tuple[int, ...], FloatArray]:
    """Where the variance changes, and each shock's standard deviation.

    It is the same test, on the roots of the shocks' sizes. They are nearly normal whatever the
    tails, and volatility that merely clusters is one of their stable explanations.
    """
    sizes, n = np.abs(shocks[GIVEN:]), len(shocks) - GIVEN
    roots = np.sqrt(sizes)
    positions: tuple[int, ...] = ()
    if n > 2 * _SPELL and np.mean(sizes**2) > NO_NOISE and roots.std() > 1e-6 * roots.mean():
        rivals = Rivals(np.empty((0, n)), np.arange(n), np.ones(n), _SPELL, (False,), (0, 0))
        test = searched((roots - roots.mean()) / roots.std(), replace(rivals, axis=axis[GIVEN:]))
        positions = test.calibrated(alpha, seed + 1).chosen.positions
    starts = np.array([0, *positions])
    means = np.add.reduceat(sizes, starts) / np.diff([*starts, n])
    spread = np.sqrt(np.pi / 2) * means
    positions = tuple(position + GIVEN for position in positions)
    return positions, np.repeat(spread, np.diff([0, *positions, len(shocks)]))


def _fitted_waves(response: Response) -> FloatArray | None:
    """Orthonormal rows that span the seasons, less their means."""
    if not response.seasons.parts:
        return None
    W = response.seasons.waves[:, response.rows]
    W = W - W.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(W @ W.T)
    kept = values > 1e-9 * values[-1]
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T @ W)
