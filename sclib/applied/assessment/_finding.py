"""The comparison itself: choose a scale, weigh the rows by their noise, and test for breaks."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sclib._common import FloatArray
from sclib.applied.assessment._calibration import Test, is_sparse, tested
from sclib.applied.assessment._errors import GIVEN, NO_NOISE
from sclib.applied.assessment._explanations import Rivals, best, charge
from sclib.applied.assessment._limits import MAX_BREAKS
from sclib.applied.assessment._response import Response
from sclib.axis import Axis

#: About what the test will ask of a break, for the choices that are made before it.
_USUAL_PRICE = 12.0
#: Logarithms are harder to read, so they must fit better by this much, unless growth is steady.
_LOG_PRICE = 3.0
#: The fewest rows, and the least share of the usual noise, that a spell of variance may have.
_SPELL, _QUIETEST = 12, 0.05


@dataclass(frozen=True, eq=False)
class Finding:
    """`spread` is each row's noise."""

    response: Response
    rivals: Rivals
    test: Test
    variance_positions: tuple[int, ...]
    spread: FloatArray


def find(
    raw: FloatArray,
    index: pd.Index,
    rivals: Rivals,
    logs: tuple[bool, ...],
    seasons: int | None,
    alpha: float,
) -> Finding:
    # One input has one answer, in any units, yet different inputs do not share their luck.
    rng = np.random.default_rng(zlib.crc32(np.argsort(raw, kind="stable").astype("<i8").tobytes()))
    scales = [Response.of(raw, log).without_seasons(rivals, index, seasons) for log in logs]
    response = _better_scale(scales, rivals).cleaned(rivals)
    if len(response.outliers) or response.jump is not None:
        response = response.without_seasons(rivals, index, seasons)
    if is_sparse(response.y):  # such events do not wander, and their variance is their mean's
        rivals = replace(rivals, roots=(rivals.roots[0],) * 2)
        test = tested(response.y, rivals, alpha, rng)
        return Finding(response, rivals, test, (), np.ones(len(raw)))
    if True in rivals.trends and _drifts(response.y) and not len(rivals.X):
        rivals = replace(rivals, trends=(True,))
    first = best(rivals.explain(response.y, MAX_BREAKS), _USUAL_PRICE)
    if not first.wanders and (sizes := _sizes(first.resid(response.y), rivals.X)) is not None:
        rivals = replace(rivals, scales=rivals.scales / sizes)
        first = best(rivals.explain(response.y, MAX_BREAKS), _USUAL_PRICE)
    shocks = first.errors.shocks(first.resid(response.y)) * rivals.weights
    positions, spread = _spells(shocks, rivals.axis, alpha, rng)
    if positions:
        rivals = replace(rivals, weights=rivals.weights * spread.mean() / spread)
    return Finding(response, rivals, tested(response.y, rivals, alpha, rng), positions, spread)


def _better_scale(scales: list[Response], rivals: Rivals) -> Response:
    if len(scales) == 1:
        return scales[0]
    criteria = rivals.criteria(np.array([scale.y for scale in scales]), MAX_BREAKS)
    least = (criteria + charge(np.arange(MAX_BREAKS + 1), _USUAL_PRICE)).min(axis=1)
    price = -_LOG_PRICE if abs(np.corrcoef(scales[1].y, rivals.slots)[0, 1]) > 0.95 else _LOG_PRICE
    least += [scale.price + price * scale.log for scale in scales]
    return scales[int(least.argmin())]


def _drifts(y: FloatArray) -> bool:
    """Whether nearly every step goes one way. A wandering slope may fit that, but it is a trend."""
    return bool(abs(np.sign(np.diff(y)).mean()) >= 0.7)


def _sizes(u: FloatArray, X: FloatArray) -> FloatArray | None:
    """The errors' relative size in each row, if the regressors clearly explain it."""
    sizes, n, Z = np.abs(u), len(u), np.vstack([np.ones(len(u)), X, np.abs(X)]).T
    fit = Z @ np.linalg.lstsq(Z, sizes)[0]
    if u.var() <= NO_NOISE or np.var(sizes - fit) >= sizes.var() * n ** (-(2 * len(X) + 1) / n):
        return None
    return np.asarray(np.maximum(fit / sizes.mean(), 0.25))


def _spells(
    shocks: FloatArray, axis: Axis | None, alpha: float, rng: np.random.Generator
) -> tuple[tuple[int, ...], FloatArray]:
    """Where the variance changes, and each row's standard deviation.

    It is the same test, on the roots of the shocks' sizes. They are nearly normal whatever the
    tails, and volatility that merely clusters is one of their stable explanations.
    """
    sizes, n = np.abs(shocks[GIVEN:]), len(shocks) - GIVEN
    roots = np.sqrt(sizes)
    positions: tuple[int, ...] = ()
    if n > 2 * _SPELL and np.mean(sizes**2) > NO_NOISE and roots.std() > 1e-6 * roots.mean():
        rivals = Rivals(np.empty((0, n)), np.arange(n), np.ones(n), _SPELL, (False,), (0, 0))
        rivals = replace(rivals, axis=axis and axis[GIVEN:])
        positions = tested(
            (roots - roots.mean()) / roots.std(), rivals, alpha, rng
        ).chosen.positions
    starts = np.array([0, *positions])
    means = np.add.reduceat(sizes, starts) / np.diff([*starts, n])
    spread = np.sqrt(np.pi / 2) * np.maximum(means, _QUIETEST * sizes.mean())
    positions = tuple(position + GIVEN for position in positions)
    return positions, np.repeat(spread, np.diff([0, *positions, len(shocks)]))
