"""A break in the seasons: a supF test on their waves, beside a first fit of the mean."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sclib import pvalues
from sclib._common import FloatArray, IntArray
from sclib.applied.assessment._errors import NO_NOISE
from sclib.applied.assessment._response import Response
from sclib.applied.assessment._scan import filtered, gls
from sclib.applied.assessment._seasons import Pattern, Seasons
from sclib.applied.assessment._subject import recast
from sclib.axis import FEWEST_CYCLES
from sclib.dating import likelihood_ratio_bounds
from sclib.models import Sample
from sclib.regression import Regimes, independent_columns, solve

#: The share of alpha that is spent on the seasons. The test of the mean has some to spare.
_SHARE_OF_ALPHA = 0.1
#: The pattern itself and its smoothest waves are tested, so many in all, and never near the ends.
_TESTED, _TRIM = 12, 0.05
#: Real seasons always drift. A break changes their pattern by at least this share of its size.
_RESHAPED = 1 / 3


@dataclass(frozen=True, eq=False)
class Reshaping:
    """A break in the seasons of `stable`. u is its y less the mean, with autocorrelation rho."""

    stable: Response
    u: FloatArray
    rho: float
    name: str
    position: int  # among the response's rows
    pvalue: float
    statistic: float
    sample: Sample

    @cached_property
    def sides(self) -> tuple[Response, Response]:
        """The response with the old seasons throughout, and with the new ones."""
        return _sides(self.stable, self.u, self.rho, self.position)

    @property
    def at(self) -> int:
        """Its position among all the observations."""
        return self.stable.position(self.position)

    @property
    def turns(self) -> FloatArray:
        return self.stable.seasons.parts[self.name].cycle.turns

    @property
    def response(self) -> Response:
        """With each pattern on its own side."""
        old, new = (side.pattern for side in self.sides)
        is_new = np.arange(len(self.turns)) >= self.at
        parts = {
            name: part._replace(effect=np.where(is_new, new.parts[name].effect, part.effect))
            for name, part in old.parts.items()
        }
        return replace(self.stable, pattern=Pattern(parts, new.penalty))

    def profile(self, side: int, level: float) -> Any:
        """One side's seasons around this level, in the user's units, by turn of the cycle."""
        return pd.Series(self.sides[side].seasonal(level)).groupby(self.turns // 1)

    def bounds(self, level: float) -> IntArray:
        return likelihood_ratio_bounds(self.sample, (self.position,), [range(self.sample.k)], level)


def reshaping(response: Response, u: FloatArray, rho: float, alpha: float) -> Reshaping | None:
    """The clearest break in any cycle's pattern. u is y less its mean, with autocorrelation rho."""
    if u.var() <= NO_NOISE:
        return None
    tested = filter(None, (_tested(response, name, u, rho) for name in response.seasons.parts))
    for found in sorted(tested, key=lambda one: (one.pvalue, -one.statistic)):
        if found.pvalue <= alpha:
            profiles = (found.profile(side, 0.0) for side in (0, 1))
            old, new = (one.transform(lambda v: v - v.mean()) for one in profiles)
            if (new - old).std() >= _RESHAPED * max(old.std(), new.std()):
                return found
    return None


def _tested(response: Response, name: str, u: FloatArray, rho: float) -> Reshaping | None:
    """The likeliest break in one cycle's pattern, if there is room for one."""
    part, rows, n = response.seasons.parts[name], response.rows, len(u)
    sample, scales = response.subject.sample[rows], response.exposure[rows]
    W = np.vstack([np.ones(n), part.effect[rows], part.waves[:_TESTED, rows]])
    W = W[independent_columns(W.T)[1 : _TESTED + 1]]
    W -= np.average(W, axis=1, weights=scales**2, keepdims=True)
    cuts = _cuts(part, rows, sample.axis.cuts(max(int(_TRIM * n), 2 * len(W)), n - 2 * len(W)))
    if not (len(W) and len(cuts := cuts[cuts <= (1 - _TRIM) * n])):
        return None
    F = filtered(np.vstack([W, u]), rho, scales * np.r_[1 - rho, np.ones(n - 1)])
    fit = solve(recast(sample, F[-1], F[:-1], 1.0))
    regimes, resid = Regimes.of(fit), fit.resid[:, None]
    position = int(cuts[regimes.split_rss(resid)[cuts - 1].argmin()])
    left = regimes.resid(resid, [position])[:, 0]
    evolving = np.vstack([F[:-1], F[:-1] * np.linspace(-1, 1, n)])
    if np.sum((F[-1] - gls(F[-1], evolving, 0.0, np.ones(n))[0] @ evolving) ** 2) <= left @ left:
        return None  # a steady change does as well
    # By the noisier side, so that a change in variance cannot pass for one in the seasons.
    noise = max(float(side @ side) / (len(side) - len(W)) for side in np.split(left, [position]))
    # And seasons that differ from cycle to cycle, as epidemics do, must differ by more than that.
    moved, turns = fit.resid - left, np.unique(part.cycle.turns[rows] // 1, return_inverse=True)[1]
    by_cycle = np.sum(np.bincount(turns, moved * left) ** 2) / max(float(moved @ moved), NO_NOISE)
    noise = max(noise, float(by_cycle * (turns[-1] + 1) / (turns[-1] - 1)), NO_NOISE)
    # A few years of months leave few degrees of freedom, so F is first put on the scale of a χ².
    k, gain = len(W), float(fit.rss - left @ left) / noise
    tail = special.fdtrc(k, n - 2 * k - 1, max(gain, 0) / k)
    statistic = float(special.chdtri(k, max(tail, 1e-300)))
    law = pvalues.law("sup", k, round(min(cuts[0], n - cuts[-1]) / n, 2))
    pvalue = float(law.sf(statistic)) * len(response.seasons.parts) / _SHARE_OF_ALPHA
    sample = recast(sample, u, W, scales)
    return Reshaping(response, u, rho, name, position, pvalue, statistic, sample)


def _cuts(part: Seasons, rows: IntArray, cuts: IntArray) -> IntArray:
    """Those that leave enough cycles on each side for a pattern to have recurred."""
    turns = part.cycle.turns[rows]
    least = FEWEST_CYCLES * (1 if part.cycle.groups is None else 7) - 1 / part.cycle.seasons - 1e-9
    return np.asarray(
        cuts[np.minimum(turns[cuts - 1] - turns[0], turns[-1] - turns[cuts]) >= least]
    )


def _sides(
    response: Response, u: FloatArray, rho: float, position: int
) -> tuple[Response, Response]:
    """The seasons fitted to each side, as far as their cycles recur on both."""
    rows, own, found = response.rows, response.pattern.parts, []
    parts = {
        name: own.get(name) or part._replace(effect=0 * part.effect)
        for name, part in response.seasons.parts.items()
    }
    free = [name for name, part in parts.items() if len(_cuts(part, rows, np.array([position])))]
    W = np.vstack([np.ones(len(response.factor)), *(parts[name].waves for name in free)])
    penalty = response.pattern.penalty + len(W) * np.log(len(u))
    for side in (slice(position), slice(position, None)):
        params = gls(u[side], W[:, rows[side]], rho, response.exposure[rows[side]])[0]
        moved, first = {}, 1
        for name in free:
            part, last = parts[name], first + len(parts[name].waves)
            effect, first = part.effect + params[first:last] @ part.waves, last
            effect -= np.average(effect[rows], weights=response.factor[rows])
            moved[name] = part._replace(effect=effect)
        found += [replace(response, pattern=Pattern(parts | moved, penalty))]
    return found[0], found[1]
