"""How often the tests for clusters, panels and levels reject a true hypothesis, and a false one.

`python -m benchmarks.clusters [REPS]` prints the rates, in percent, of 5% tests.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import sclib
from benchmarks.timing import SEED
from sclib._common import FloatArray
from sclib.covariance import Cov

Draw = Callable[[np.random.Generator], dict[str, float]]


def clustered(sizes: list[int], rng: np.random.Generator) -> dict[str, float]:
    """Half the variance of the regressor, and of the error, is the cluster's."""
    g = np.repeat(np.arange(len(sizes)), sizes)
    x, y = rng.standard_normal((2, len(sizes)))[:, g] + rng.standard_normal((2, len(g)))
    return _slope(y, x, {kind: sclib.Clustered(g, kind) for kind in ("HC1", "HC3")})


def shocked(periods: int, rho: float, rng: np.random.Generator) -> dict[str, float]:
    """Twenty units share AR(1) shocks to the regressor and to the error."""
    unit, t = np.divmod(np.arange(20 * periods), periods)
    shocks = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal((2, periods + 20)))
    x, y = shocks[:, 20 + t] + rng.standard_normal((2, len(t)))
    return _slope(y, x, {"DK": sclib.DriscollKraay(t), "PC": sclib.PanelCorrected(unit, t)})


def _slope(y: FloatArray, x: FloatArray, covs: dict[str, Cov]) -> dict[str, float]:
    model = y, np.column_stack([np.ones(len(x)), x])
    return {name: sclib.coef_test(model, cov=cov)["pvalue"].iloc[1] for name, cov in covs.items()}


def breaking(is_nested: bool, rng: np.random.Generator) -> dict[str, float]:
    """Fifty clusters of ten, along a variable that is the cluster's or the observation's."""
    g = np.repeat(np.arange(50), 10)
    z, cov = g if is_nested else rng.permutation(g), sclib.Clustered(g)
    y = rng.standard_normal(50)[g] + rng.standard_normal(500)
    return {
        "Chow": sclib.chow_test(y, cov=cov, order_by=z, threshold=24).pvalue,
        "score": sclib.score_process(y, cov=cov, order_by=z // 10).test("categorical").pvalue,
    }


def levelled(
    size: int, means: list[float], spreads: list[float], rng: np.random.Generator
) -> dict[str, float]:
    """A regression on five levels of this size, each with its own error mean and spread."""
    level = np.repeat(np.arange(5), size)
    x, u = rng.standard_normal((2, len(level)))
    y = np.array(means)[level] + np.array(spreads)[level] * u
    process = sclib.score_process((y, np.column_stack([np.ones(len(x)), x])), order_by=level)
    found = {name: process.test(name).pvalue for name in ("ordinal", "categorical")}
    bootstrap = process.test("categorical", method="bootstrap", reps=99, seed=rng.integers(2**31))
    return found | {"bootstrap": bootstrap.pvalue}


def designs() -> Iterator[tuple[str, Draw]]:
    """Each design's name, and the p-values of one sample from it."""
    for count in (5, 10, 30, 100):
        yield f"{count} clusters of 10", partial(clustered, [10] * count)
    yield "30 clusters, one with half the sample", partial(clustered, [290] + [10] * 29)
    for periods, rho in ((10, 0), (50, 0), (50, 0.7)):
        yield f"{periods} periods, ρ = {rho}", partial(shocked, periods, rho)
    yield "a break between clusters", partial(breaking, True)
    yield "a break within clusters", partial(breaking, False)
    flat, even = [0.0] * 5, [1.0] * 5
    for size in (4, 10, 50):
        yield f"levels of {size}", partial(levelled, size, flat, even)
    yield "levels of 50, the last 3 times as noisy", partial(levelled, 50, flat, [1, 1, 1, 1, 3])
    yield "power: a step of 0.4", partial(levelled, 50, [0, 0, 0, 0.4, 0.4], even)
    yield "power: a zigzag of 0.4", partial(levelled, 50, [0, 0.4, 0, 0.4, 0], even)


def main(reps: int = 1000) -> None:
    """Print a line for each design."""
    warnings.simplefilter("ignore")
    for name, draw in designs():
        rng = np.random.default_rng(SEED)
        rates = 100 * (pd.DataFrame([draw(rng) for _ in range(reps)]) <= 0.05).mean()
        print(f"{name}: " + ", ".join(f"{test} {rate:.1f}" for test, rate in rates.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
