"""The price of a break: what one gains by chance in draws from the best stable explanation."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sclib._common import FloatArray
from sclib.applied.assessment._errors import GIVEN, NO_NOISE, Errors
from sclib.applied.assessment._explanations import Explanation, Rivals, best, highest_price
from sclib.applied.assessment._limits import MAX_BREAKS

_DRAWS, _BATCH = 199, 20
#: Draws × rows × terms. A very long series has fewer draws.
_WORK = 5_000_000
#: Once so many draws beat the data, more would not change the verdict (Besag and Clifford 1991).
_ENOUGH = 15
#: By chance, more breaks than this hardly ever pay a higher price than the first do.
_BREAKS = 2
#: The stable model is only an estimate, and may be too tame. So a break must also beat a fixed
#: law, that of a search over dates: this much deviance, and a χ² with 2 degrees of freedom.
_BY_CHANCE = 4.0


@dataclass(frozen=True, eq=False)
class Stable:
    """A stable model to draw from. `shocks` are the data's own, times the weights."""

    mean: FloatArray
    errors: Errors
    shocks: FloatArray
    rivals: Rivals
    is_sparse: bool

    @classmethod
    def of(cls, y: FloatArray, fit: Explanation, rivals: Rivals) -> "Stable":
        u = fit.resid(y)
        shocks = fit.errors.shocks(u) * rivals.weights
        return cls(y - u / rivals.scales, fit.errors, shocks, rivals, is_sparse(y))

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """A response in each row. The rows that are drawn before it let the start be forgotten."""
        n = len(self.mean)
        e = (self._shuffled if self.is_sparse else self._ranked)((count, 2 * n - GIVEN), rng)
        u = self.errors.series(e / np.pad(self.rivals.weights, (n - GIVEN, 0), mode="edge"))[:, -n:]
        u -= self.errors.unit_root * u.mean(axis=1, keepdims=True)
        return np.asarray(self.mean + u / self.rivals.scales)

    def _shuffled(self, shape: tuple[int, int], rng: np.random.Generator) -> FloatArray:
        """The old shocks, in a new order: no continuous law has their ties."""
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
    """Every explanation, and the price of a break that gives the test its level."""

    explanations: list[Explanation]
    null: Stable
    statistic: float
    pvalue: float
    price: float

    @cached_property
    def chosen(self) -> Explanation:
        return best([self.judged(one) for one in self.explanations], self.price)

    def judged(self, explanation: Explanation) -> Explanation:
        """Once breaks have lost, a trend need only beat the other stable explanations."""
        return explanation if self.statistic > self.price else explanation.excused()


def is_sparse(y: FloatArray) -> bool:
    """Whether most rows have one value and the others are scattered, as rare events are."""
    tied = np.abs(y - np.median(y)) < 1e-9
    return bool(tied.mean() > 0.5 and np.diff(tied).sum() > (~tied).sum() / 2)


def tested(y: FloatArray, rivals: Rivals, alpha: float, rng: np.random.Generator) -> Test:
    """The statistic exceeds the price exactly if p ≤ alpha."""
    found, statistic, null = searched(y, rivals)
    if np.mean(null.shocks**2) <= NO_NOISE:
        return Test(found, null, statistic, 1.0, max(statistic, 0.0) + 1)
    affordable = max(20 * (_WORK // rivals.terms.size // 20), 60) - 1
    total = max(min(_DRAWS, affordable), int(np.ceil(2 / alpha)) - 1)
    draws = np.empty(0)
    while len(draws) < total and (draws >= statistic).sum() < max(_ENOUGH, alpha * (total + 1)):
        draws = np.append(draws, drawn(null, rivals, min(_BATCH, total - len(draws)), rng))
    allowed = max(int(alpha * (len(draws) + 1) + 1e-9), 1)
    pvalue = (1 + (draws >= statistic).sum()) / (1 + len(draws))
    least = np.exp(min(_BY_CHANCE - statistic, 0) / 2)
    price = floored(np.sort(draws)[-allowed], alpha)
    return Test(found, null, statistic, float(max(pvalue, least)), price)


def finer(test: Test, rivals: Rivals, total: int, y: FloatArray) -> float:
    rng = np.random.default_rng(zlib.crc32(np.argsort(y, kind="stable").astype("<i8").tobytes()))
    if np.mean(test.null.shocks**2) <= NO_NOISE:
        return 1.0
    draws = np.empty(0)
    while len(draws) < total and (draws >= test.statistic).sum() < _ENOUGH:
        draws = np.append(draws, drawn(test.null, rivals, min(_BATCH, total - len(draws)), rng))
    pvalue = (1 + (draws >= test.statistic).sum()) / (1 + len(draws))
    return float(max(pvalue, np.exp(min(_BY_CHANCE - test.statistic, 0) / 2)))


def floored(price: float, alpha: float) -> float:
    return float(max(price, _BY_CHANCE - 2 * np.log(alpha)))


def searched(y: FloatArray, rivals: Rivals) -> tuple[list[Explanation], float, Stable]:
    """The explanations; the highest price at which some breaks pay; and the best stable one."""
    found = rivals.explain(y, MAX_BREAKS)
    stable = best([one for one in found if not one.positions])
    gains = [(stable.criterion - one.criterion, len(one.breaks)) for one in found]
    statistic = max((highest_price(gain, m) for gain, m in gains if m), default=0.0)
    return found, statistic, Stable.of(y, stable, rivals)


def drawn(null: Stable, rivals: Rivals, count: int, rng: np.random.Generator) -> FloatArray:
    """The statistic of so many draws."""
    criteria = rivals.criteria(null.draw(count, rng), _BREAKS)
    prices = highest_price(criteria[:, :1] - criteria[:, 1:], np.arange(1, _BREAKS + 1))
    return np.asarray(prices.max(axis=1) + 1e-6)  # a shuffle may tie with the data
