"""The tests that a study can run, each on a whole batch of responses at once."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from sclib._common import AGGREGATES, FloatArray, as_text, count, is_number, one_of
from sclib.covariance import Cov
from sclib.fluctuation import KINDS, fluctuation_process, score_process
from sclib.ftests import f_statistics
from sclib.resampling import METHODS, RESAMPLING

# The process and the functional behind each name.
_RECIPES = {
    **{kind: (kind, "max") for kind in KINDS},
    "rec-cusum-alt": ("rec-cusum", "max"),
    "ols-cusum-alt": ("ols-cusum", "max"),
    "re-range": ("re", "range"),
    "me-range": ("me", "range"),
    **{f"{name}-f": ("f", name) for name in AGGREGATES},
    "double-max": ("score", "max"),
    "score-range": ("score", "range"),
    "score-mosum": ("score", "max"),
    "nyblom-hansen": ("score", "mean-l2"),
    "max-l2": ("score", "max-l2"),
    **{f"{name}-lm": ("score", f"{name}-lm") for name in AGGREGATES},
}
#: The names that `Test` and `study` take.
TESTS = tuple(_RECIPES)

_BLOCK_CELLS = 30_000


@dataclass(frozen=True, repr=False)
class Test:
    """One of `TESTS`, with settings other than the defaults.

    Parameters
    ----------
    name : str
    h, trim, cov, method
        As in the test's own call.
    reps : int
        For a method that redraws the response, which every replication repeats afresh.
    """

    __test__ = False  # not a test case, whatever pytest makes of the name

    name: str
    _: KW_ONLY
    h: float = 0.15
    trim: float = 0.15
    cov: Cov | None = None
    method: str = "published"
    reps: int = 99

    def __post_init__(self) -> None:
        one_of("name", self.name, TESTS)
        one_of("method", self.method, METHODS)
        count("reps", self.reps)

    def __repr__(self) -> str:
        changed = (f for f in fields(self)[1:] if getattr(self, f.name) != f.default)
        return ", ".join(
            [self.name, *(f"{f.name}={as_text(getattr(self, f.name))}" for f in changed)]
        )

    def _require_level(self, alpha: float) -> None:
        """Refuse a Monte Carlo test whose smallest p-value could never reject."""
        if self.method in RESAMPLING and 1 / (1 + self.reps) > alpha:
            least = int(np.ceil(1 / alpha)) - 1
            raise ValueError(f"At alpha={alpha}, the test '{self}' needs reps of at least {least}.")

    def _on(self, y: FloatArray, X: FloatArray) -> tuple[Any, dict[str, Any]]:
        """The process of one sample, and the arguments of its test."""
        kind, functional = _RECIPES[self.name]
        if kind == "f":
            return f_statistics((y, X), trim=self.trim, cov=self.cov), {"functional": functional}
        shape = "alternative" if self.name.endswith("-alt") else "standard"
        arguments = {"functional": functional, "shape": shape, "trim": self.trim}
        if kind == "score":
            h = self.h if self.name == "score-mosum" else None
            return score_process((y, X), cov=self.cov, h=h), arguments
        return fluctuation_process((y, X), kind=kind, h=self.h, cov=self.cov), arguments

    def _run(
        self, Y: FloatArray, stable: FloatArray, X: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        # Whatever depends on X alone is worked out once, with the first response.
        process, arguments = self._on(Y[:, 0], X)
        statistics, partners = (
            np.concatenate([process._statistics_of(block, **arguments) for block in _blocks(A)])
            for A in (Y, stable)
        )
        if self.method in RESAMPLING:
            redrawn = {**arguments, "method": self.method, "reps": self.reps, "seed": rng}
            # The simulated law needs only X. The others need each sample's own residuals.
            if self.method == "simulated":
                laws = [process._law(**redrawn)[0] for _ in statistics]
            else:
                laws = [self._on(y, X)[0]._law(**redrawn)[0] for y in Y.T]
            pvalues = np.array([law.sf(s) for law, s in zip(laws, statistics, strict=True)])
        else:
            pvalues = process._law(**arguments, method=self.method, reps=self.reps, seed=0)[0].sf(
                statistics
            )
        return np.array([pvalues, partners >= statistics])


def _blocks(Y: FloatArray) -> Iterator[FloatArray]:
    """The columns, as many at a time as keep the intermediate arrays in the processor's cache."""
    width = max(16, _BLOCK_CELLS // len(Y))
    return (np.ascontiguousarray(Y[:, j : j + width]) for j in range(0, Y.shape[1], width))


def run_test(
    test: Test | Callable[..., Any],
    Y: FloatArray,
    stable: FloatArray,
    X: FloatArray,
    rng: np.random.Generator,
) -> FloatArray:
    """For each column of Y: its p-value, and whether its stable partner looked as extreme."""
    if isinstance(test, Test):
        return test._run(Y, stable, X, rng)
    ours, partners = (np.array([_pvalue(test(y, X)) for y in block.T]) for block in (Y, stable))
    return np.array([ours, (partners < ours) + (partners == ours) / 2])


def _pvalue(result: Any) -> float:
    """The p-value of a user's test."""
    pvalue = getattr(result, "pvalue", result)
    if not is_number(pvalue) or not 0 <= pvalue <= 1:
        raise ValueError(f"A test must return a TestResult or a p-value; it gave {result!r}.")
    return float(pvalue)
