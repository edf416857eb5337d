"""A trend and its breaks as regressors. At position b, a jump is 1(t > b), a kink max(t − b, 0)."""

from dataclasses import dataclass, replace

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.models import Sample
from sclib.regression import independent_columns

#: The powers of t − b that each shape adds after a break.
SHAPES = {"kink": (1,), "jump": (0,), "both": (0, 1)}


@dataclass(frozen=True, eq=False)
class Terms:
    """The axis' time, and the rows' root weights."""

    t: FloatArray
    weights: FloatArray
    powers: tuple[int, ...]

    def columns(self, positions: tuple[int, ...]) -> FloatArray:
        """The break terms, a column for each break and power."""
        since = self.t[:, None] - self.t[np.array(positions, dtype=int) - 1]
        terms = (since[:, :, None] > 0) * since[:, :, None] ** np.array(self.powers)
        return np.asarray(terms.reshape(len(since), -1) * self.weights[:, None])

    def products(self, V: FloatArray, positions: IntArray) -> FloatArray:
        """Each term's product with each row of V, as (…, row, power, position)."""
        t = self.t - self.t[-1]
        plain, timed = (
            np.cumsum(v[..., ::-1], axis=-1)[..., ::-1][..., positions]
            for v in (V * self.weights, V * (self.weights * t))
        )
        return np.stack(
            [timed - t[positions - 1] * plain if p else plain for p in self.powers], axis=-2
        )

    def moments(self, positions: IntArray) -> FloatArray:
        """The sums of (t − b)⁰, (t − b)¹ and (t − b)² after each position."""
        t = self.t - self.t[-1]
        s0, s1, s2 = (np.cumsum((self.weights**2 * t**p)[::-1])[::-1][positions] for p in range(3))
        b = t[positions - 1]
        return np.array([s0, s1 - b * s0, s2 - 2 * b * s1 + b * b * s0])


def with_trend(sample: Sample, shape: str = "kink") -> tuple[Sample, Terms]:
    """The sample with an intercept and a trend, unless its regressors already span them."""
    t, n = sample.axis.time, sample.nobs
    weights = np.ones(n) if sample.root_weights is None else sample.root_weights
    X, names = np.column_stack([sample.X, weights, weights * t]), [*sample.columns]
    for name in ("Intercept", "trend"):
        names.append(name + "_" * (name in names))
    kept = [*range(sample.k), *(j for j in independent_columns(X) if j >= sample.k)]
    added = names[-1] if len(names) - 1 in kept else None
    sample = replace(sample, origin=replace(sample.origin, trend=added))
    terms = Terms(t, weights, SHAPES[shape])
    return sample.with_regressors(X[:, kept], [names[j] for j in kept]), terms
