"""Finite-sample null laws, from responses redrawn on the user's own regressors."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from sclib._common import FloatArray, IntArray, count
from sclib.regression import LeastSquares, regimes_of, solve
from sclib.resampling._breaks import with_further_breaks
from sclib.resampling._feedback import Feedback
from sclib.resampling._panels import PanelSieve, unshrunk
from sclib.resampling._sieve import Alternative, Sieve

RESAMPLING = ("simulated", "bootstrap", "sieve")
METHODS = ("published", "limit", *RESAMPLING)
#: The most rows × replications that one test will redraw.
MAX_DRAWS = 2_000_000_000
_BATCH_CELLS = 250_000

#: Batches of redrawn data: a fit for the regressors, and residuals on them, a column each.
Draws = Iterator[tuple[LeastSquares, FloatArray]]


@dataclass(frozen=True, eq=False)
class Null:
    """The model that responses are redrawn around: by default the stable one, against breaks."""

    fit: LeastSquares
    #: From the stable model's residuals, a column each, to those with the breaks taken out.
    alternative: Alternative | None = None
    #: The residuals, and the coefficients by row, of a null model that has breaks of its own.
    resid: FloatArray | None = None
    params: FloatArray | None = None
    #: Each row's σ, where that is part of the null and not left free to change.
    sigma: Any = None

    @classmethod
    def against(
        cls,
        fit: LeastSquares,
        dated: Callable[[FloatArray], IntArray],
        fixed: tuple[int, ...] = (),
        sigma: Any = None,
    ) -> "Null":
        """The stable model, against the breaks that are `dated` in each column, and maybe more."""

        def alternative(U: FloatArray) -> FloatArray:
            positions = with_further_breaks(fit, fixed, U, dated(U))
            return regimes_of(fit, fixed).resid(U, positions)

        return cls(fit, alternative, sigma=sigma)

    def tested_resid(self, U: FloatArray) -> FloatArray:
        if self.alternative is not None:
            return self.alternative(U)
        sample = self.fit.sample
        fixed, axis = sample.always_fixed, sample.axis
        cuts = axis.trimmed(max(axis.extent[-1] * 15 // 100, sample.shortest(sample.k)))
        if len(fixed) == sample.k:
            return U
        best = partial(regimes_of(self.fit, fixed).best_break, candidates=cuts)
        return Null.against(self.fit, best, fixed).tested_resid(U)


@dataclass(frozen=True, eq=False)
class Resampling:
    """How to redraw the data under the null hypothesis."""

    method: str
    reps: int
    seed: Any
    #: The most replications in a batch. It changes no result.
    batch: int = MAX_DRAWS

    def __post_init__(self) -> None:
        count("reps", self.reps)

    @property
    def settings(self) -> dict[str, Any]:
        return {"reps": self.reps, "seed": self.seed}

    def generator(self) -> np.random.Generator:
        """A child of the seed's stream, which may well have made the user's own y or X."""
        if isinstance(self.seed, np.random.Generator):
            return self.seed
        return np.random.default_rng(self.seed).spawn(1)[0]

    def normals(self, n: int) -> Iterator[FloatArray]:
        """Batches of standard normals, n rows by a column per replication."""
        self._refuse_long(n)
        rng, batch = self.generator(), max(1, min(self.batch, _BATCH_CELLS // n))
        for done in range(0, self.reps, batch):
            yield rng.standard_normal((min(batch, self.reps - done), n)).T

    def walks(self, n: int, like: FloatArray | None = None) -> Iterator[FloatArray]:
        """Batches of random walks, a column each: normal ones, or with steps `like` these."""
        sieve = None if like is None else Sieve.of(like, lambda E: E - E.mean(axis=0))
        for z in self.normals(n):
            yield np.cumsum(z if sieve is None else sieve.errors(z), axis=0)

    def draws(self, null: Null) -> Draws:
        """Redrawn data. No statistic depends on the stable model's β, so that is left out."""
        fit = null.fit
        self._refuse_long(fit.sample.nobs)
        resid = fit.resid if null.resid is None else null.resid
        breaks = (fit.resid - resid)[:, None]
        if fit.sample.axis.units is not None and self.method != "simulated":
            yield from (
                (fit, breaks + fit.resid_of(E)) for E in self._by_period(null, resid, breaks)
            )
        elif self.method != "sieve":
            sigma = fit.sigma if null.resid is None else max(resid.std(), fit.noise * 1e3)
            spread = sigma if null.sigma is None else null.sigma
            spread = np.reshape(resid if self.method == "bootstrap" else spread, (-1, 1))
            yield from ((fit, breaks + fit.resid_of(spread * z)) for z in self.normals(len(resid)))
        elif (feedback := Feedback.of(fit.sample)) is None:
            yield from ((fit, U) for U in self.errors(null))
        else:
            slopes = feedback.slopes(fit.params if null.params is None else null.params)
            for errors in (column for E in self._sieved(null, None) for column in E.T):
                moved = solve(feedback.moved(fit.sample, errors - resid, slopes))
                yield moved, moved.resid[:, None]

    def errors(self, null: Null) -> Iterator[FloatArray]:
        """Batches of the sieve's residuals, on regressors that stay as they are."""
        fit = null.fit
        self._refuse_long(fit.sample.nobs)
        breaks = (fit.resid - (fit.resid if null.resid is None else null.resid))[:, None]
        return (breaks + fit.resid_of(E) for E in self._sieved(null, breaks))

    def _by_period(self, null: Null, resid: FloatArray, breaks: FloatArray) -> Iterator[FloatArray]:
        """Batches of a panel's errors, whose units share the normal draw of each period."""
        fit, axis = null.fit, null.fit.sample.axis
        if null.sigma is not None:
            raise ValueError(
                f"In a panel, method={self.method!r} keeps the size of each period's errors, which "
                "is what this tests. Use method='simulated'."
            )
        batches = replace(self, batch=min(self.batch, max(1, _BATCH_CELLS // len(axis))))
        normals, resid = batches.normals(int(axis.extent[-1])), unshrunk(fit, resid)
        if self.method == "bootstrap":
            return (resid[:, None] * z[axis.extent[1:] - 1] for z in normals)

        def alternative(E: FloatArray) -> FloatArray:
            return null.tested_resid(breaks + fit.resid_of(E))

        tested = null.tested_resid(fit.resid[:, None])[:, 0]
        return PanelSieve.of(axis).errors(resid, tested, alternative, normals)

    def _sieved(self, null: Null, breaks: FloatArray | None) -> Iterator[FloatArray]:
        """Batches of errors. Given the null's own `breaks`, each is matched to the observed fit."""
        fit, n = null.fit, null.fit.sample.nobs
        spread = np.reshape(1.0 if null.sigma is None else null.sigma, (-1, 1))
        resid = null.tested_resid(fit.resid[:, None])[:, 0]
        if resid @ resid <= 1e-20 * fit.rss:  # a noiseless step, which any errors will show up
            resid = fit.sigma * 1e-6 * self.generator().standard_normal(n)

        def alternative(E: FloatArray) -> FloatArray:
            assert breaks is not None
            return null.tested_resid(breaks + fit.resid_of(spread * E))

        # A break fitted to noise flattens the noisiest rows. They get it back, as far as it is
        # small.
        absorbed = (fit.resid if null.resid is None else null.resid) - resid
        share = np.sqrt(resid @ resid / max(2 * absorbed @ absorbed, resid @ resid))
        restored = share * absorbed if null.sigma is None else 0.0
        sieve = Sieve.of(resid, None if breaks is None else alternative, restored)
        if null.sigma is not None:
            sieve = replace(sieve, innovations=sieve.innovations / resid.std())
        for z in self.normals(n):
            # A normal's size is uniform in this scale, and independent of its sign.
            rows = (
                None if null.sigma is None else (special.erf(abs(z) / 2**0.5) * n).astype(int) % n
            )
            yield spread * sieve.errors(z, rows)

    def _refuse_long(self, n: int) -> None:
        if n * self.reps > MAX_DRAWS:
            raise ValueError(
                f"reps={self.reps} on {n} rows is past the limit of {MAX_DRAWS:,} draws. "
                "Use fewer, or method='limit', which is accurate in a sample this long."
            )

    def law(self, statistics: Iterable[FloatArray]) -> "ResampledLaw":
        return ResampledLaw(np.sort(np.concatenate(list(statistics))), self.method)


@dataclass(frozen=True, eq=False)
class ResampledLaw:
    """The Monte Carlo test: p = (1 + #{S* ≥ S}) / (1 + reps)."""

    draws: FloatArray
    method: str

    def sf(self, x: Any) -> Any:
        total = 1 + len(self.draws)
        return (total - np.searchsorted(self.draws, x, side="left")) / total

    def isf(self, alpha: float) -> float:
        """The value that a statistic must exceed for p ≤ alpha."""
        rank = int(alpha * (1 + len(self.draws)) + 1e-9)
        if rank < 1:
            raise ValueError(f"alpha={alpha} needs reps of at least {int(np.ceil(1 / alpha)) - 1}.")
        return float(self.draws[-rank])

    def method_at(self, x: float) -> str:
        return self.method
