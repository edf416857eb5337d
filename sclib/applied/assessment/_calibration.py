"""The penalty of a break: what one gains by chance in draws from the best stable explanation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sclib._common import FloatArray
from sclib.applied.assessment._episodes import FAR, TIED
from sclib.applied.assessment._errors import GIVEN, NO_NOISE, Errors
from sclib.applied.assessment._explanations import Explanation, Rivals, best, highest_penalty
from sclib.applied.assessment._limits import MAX_BREAKS
from sclib.resampling import Resampling

#: Enough for a test at 5%, and how many are drawn between looks at the count.
_DRAWS, _BATCH = 199, 20
#: Draws × rows × terms. A very long series has fewer draws.
_WORK = 5_000_000
#: Once so many draws beat the data, more would not change the verdict (Besag and Clifford 1991).
_ENOUGH = 15
#: By chance, more breaks than this hardly ever pay a higher penalty than the first do.
_BREAKS = 2
#: The stable model is only an estimate, and may be too tame. So a break must also beat the
#: distribution of a search over dates: this much deviance, and a χ² with 2 degrees of freedom.
_BY_CHANCE = 4.0
#: A series that is flat between more steps than this counts events: its steps are its noise.
_STEPS = 6


@dataclass(frozen=True, eq=False)
class Stable:
    """A stable model to draw from. `shocks` are the data's own, times the weights."""

    mean: FloatArray
    errors: Errors
    shocks: FloatArray
    rivals: Rivals
    is_discrete: bool
    #: Orthonormal rows for the seasons that were fitted to the data, and so must be to each draw.
    waves: FloatArray | None = None

    @classmethod
    def of(cls, y: FloatArray, fit: Explanation, rivals: Rivals) -> "Stable":
        if is_staircase(y):  # its own steps, but a crash among them must not recur in every draw
            steps = np.diff(y, prepend=y[0])
            far = FAR * np.median(np.abs(steps[np.abs(steps) > TIED]))
            walk = Errors(0.0, 1.0, 0.0, 0.0, 0.0, np.inf)
            return cls(0 * y, walk, steps.clip(-far, far) * rivals.weights, rivals, True)
        u = fit.resid(y)
        shocks = fit.errors.shocks(u) * rivals.weights
        return cls(y - u / rivals.scales, fit.errors, shocks, rivals, is_sparse(y))

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """A response in each row."""
        e = (self._shuffled if self.is_discrete else self._ranked)((count, len(self.mean)), rng)
        u = self.errors.series(e / self.rivals.weights)
        u -= self.errors.wanders * u.mean(axis=1, keepdims=True)
        return np.asarray(self.mean + u / self.rivals.scales)

    def statistics(self, count: int, rng: np.random.Generator) -> FloatArray:
        """The statistic of so many draws."""
        Y = self.draw(count, rng)
        if self.waves is not None:
            Y -= (Y - self.mean) @ self.waves.T @ self.waves
        criteria = self.rivals.criteria(Y, _BREAKS)
        penalties = highest_penalty(criteria[:, :1] - criteria[:, 1:], np.arange(1, _BREAKS + 1))
        return np.asarray(penalties.max(axis=1) + 1e-6)  # a shuffle may tie with the data

    def _shuffled(self, shape: tuple[int, int], rng: np.random.Generator) -> FloatArray:
        """The old shocks, in a new order: no continuous distribution has their ties."""
        own = rng.permuted(np.tile(self.shocks[GIVEN:], (shape[0], 1)), axis=1)
        return np.pad(own, ((0, 0), (shape[1] - own.shape[1], 0)), mode="wrap")

    def _ranked(self, shape: tuple[int, int], rng: np.random.Generator) -> FloatArray:
        """New shocks in the order of the old ones' sizes, so that noisy spells stay where they are.

        The old sizes themselves would not do: a crash would recur in every draw.
        """
        sizes, df = np.abs(self.shocks[GIVEN:]), self.errors.df
        e = rng.standard_t(df, shape) if np.isfinite(df) else rng.standard_normal(shape)
        kept = e[:, -len(sizes) :]
        ranked = np.sort(np.abs(kept))[:, np.argsort(np.argsort(sizes, kind="stable"))]
        kept[:] = np.copysign(ranked, kept)
        return np.asarray(e * sizes.mean() / ranked.mean(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Test:
    """Every explanation, and the penalty of a break that gives the test its level."""

    explanations: list[Explanation]
    null: Stable
    statistic: float
    pvalue: float = 1.0
    penalty: float = np.inf
    draws: int = 0

    @cached_property
    def chosen(self) -> Explanation:
        return best([self.judged(one) for one in self.explanations], self.penalty)

    def judged(self, explanation: Explanation) -> Explanation:
        """Once breaks have lost, a trend need only beat the other stable explanations."""
        return explanation if self.statistic > self.penalty else explanation.excused()

    def overruled(self) -> "Test":
        """With a penalty that no break pays."""
        return replace(self, penalty=max(self.penalty, self.statistic + 1))

    def calibrated(self, alpha: float, seed: int, total: int | None = None) -> "Test":
        """From up to `total` draws. The statistic exceeds the penalty exactly if p ≤ alpha."""
        if np.mean(self.null.shocks**2) <= NO_NOISE:
            return replace(self, penalty=max(self.statistic, 0.0) + 1)
        if total is None:
            affordable = _BATCH * max(_WORK // self.null.rivals.terms.size // _BATCH, 3) - 1
            total = max(min(_DRAWS, affordable), int(np.ceil(2 / alpha)) - 1)
        enough = max(_ENOUGH, alpha * (total + 1))
        draws, rng = np.empty(0), np.random.default_rng(seed)
        while len(draws) < total and (draws >= self.statistic).sum() < enough:
            draws = np.append(draws, self.null.statistics(min(_BATCH, total - len(draws)), rng))
        law = Resampling("simulated", len(draws), seed).law([draws])
        least = np.exp(min(_BY_CHANCE - self.statistic, 0) / 2)
        pvalue = float(max(law.sf(self.statistic), least))
        penalty = floored(law.isf(max(alpha, 1 / (1 + len(draws)))), alpha)
        return replace(self, pvalue=pvalue, penalty=penalty, draws=len(draws))


def is_sparse(y: FloatArray) -> bool:
    """Whether most observations have one value and the others are scattered, as rare events are."""
    tied = np.abs(y - np.median(y)) < TIED
    return bool(tied.mean() > 0.5 and np.diff(tied).sum() > (~tied).sum() / 2)


def is_staircase(y: FloatArray) -> bool:
    """Whether y is mostly flat, between many steps that last, as a running total of events is."""
    steps, lasting = (np.sum(np.abs(y[lag:] - y[:-lag]) > TIED) for lag in (1, 4))
    return bool(_STEPS < steps < len(y) / 2 and lasting > 1.5 * steps)


def floored(penalty: float, alpha: float) -> float:
    return float(max(penalty, _BY_CHANCE - 2 * np.log(alpha)))


def searched(y: FloatArray, rivals: Rivals, waves: FloatArray | None = None) -> Test:
    """The test before any draw. Its statistic is the highest penalty at which some breaks pay."""
    found = rivals.explain(y, _BREAKS if is_staircase(y) else MAX_BREAKS)
    stable = best([one for one in found if not one.positions])
    gains = [(stable.criterion - one.criterion, len(one.breaks)) for one in found]
    statistic = max((highest_penalty(gain, m) for gain, m in gains if m), default=0.0)
    return Test(found, replace(Stable.of(y, stable, rivals), waves=waves), statistic)
