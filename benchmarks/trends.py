"""Error rates of the methods for trends, unit roots, variances and forecasts, for docs/size.md."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import sclib
from benchmarks.pages import markdown
from benchmarks.robust import ALPHA, CHECKED, INNER, ar, main, streams
from sclib._common import FloatArray
from sclib.dating import SupF
from sclib.resampling import Resampling

SIZES = (100, 250)


def noise(rng: np.random.Generator, rho: float, n: int) -> FloatArray:
    """AR(1) errors up to a random walk, with standard normal innovations."""
    return rng.standard_normal(n).cumsum() if rho == 1 else ar(rng, rho, n)


def broken(shape: str, n: int, size: float) -> FloatArray:
    """A break at 0.6·n: a jump of `size`, a kink that gains 4·size by the end, or both."""
    since = np.maximum(np.arange(1, n + 1) - n * 6 // 10, 0)
    return size * ((shape != "kink") * (since > 0) + (shape != "jump") * 10 * since / n)


def trend_test(shape: str, rho: float, size: float, n: int, reps: int) -> float:
    """The share that the test of one break rejects."""
    rejected = []
    for seed, rng in streams(reps, "trend", rho, n):
        fits = sclib.trend_breaks(
            noise(rng, rho, n) + broken(shape, n, size), None, shape, max_breaks=1
        )
        found = fits._objective.statistic(fits._optima, 1, None)
        draws = fits._redrawn(Resampling("sieve", INNER, seed, batch=1), SupF(1), None)
        rejected.append(all(draw[0] < found for draw in draws))
        if rejected.count(rejected[-1]) <= CHECKED:
            assert rejected[-1] == (fits.test(1, reps=INNER, seed=seed).pvalue <= ALPHA)
    return float(np.mean(rejected))


def interval(shape: str, rho: float, size: float, n: int, reps: int) -> float:
    """How often a 95% interval holds the date; with `HAC()` if the errors are autocorrelated."""
    covered = []
    for _, rng in streams(reps, "interval", rho, n):
        fits = sclib.trend_breaks(
            noise(rng, rho, n) + broken(shape, n, size), None, shape, max_breaks=1
        )
        lower, _, upper = fits.select(1).confint(cov=sclib.HAC() if rho else None).iloc[0, :3]
        covered.append(lower <= n * 6 // 10 <= upper)
    return float(np.mean(covered))


def band(model: str, step: int, n: int, reps: int) -> float:
    """How often a 95% band holds the value so many steps ahead."""
    covered = []
    for _, rng in streams(reps, "band", model, n):
        after, t = np.arange(n + step) >= n * 6 // 10, np.arange(1, n + step + 1)
        if model == "kink":
            y = ar(rng, 0, n + step) + 20 / n * np.maximum(t - n * 6 // 10, 0)
            fits = sclib.trend_breaks(y[:n], max_breaks=1)
        else:
            y = ar(rng, 0 if model == "mean" else 0.6, n + step) + 4 * after
            formula = "y ~ lag(y)" if model == "autoregression" else "y ~ 1"
            fits = sclib.breakpoints(formula, {"y": y[:n]}, max_breaks=1)
        _, lower, upper = fits.select(1).predict(step).iloc[-1]
        covered.append(lower <= y[-1] <= upper)
    return float(np.mean(covered))


def variance_test(errors: str, n: int, reps: int) -> float:
    """The share of stable samples in which UDmax finds a change in variance."""
    draw = {
        "normal": lambda r: ar(r, 0, n),
        "t₅": lambda r: r.standard_t(5, n),
        "t₃": lambda r: r.standard_t(3, n),
        "AR(0.7)": lambda r: ar(r, 0.7, n),
    }[errors]
    tests = (
        sclib.variance_breaks(draw(rng), max_breaks=5).test() for _, rng in streams(reps, errors, n)
    )
    return float(np.mean([test.pvalue <= ALPHA for test in tests]))


def unit_root(theta: float, method: str, n: int, reps: int) -> float:
    """The share of walks with MA(1) steps that the test takes for stationary."""
    walks = ((seed, ar(rng, 0, n, theta).cumsum()) for seed, rng in streams(reps, "walk", theta, n))
    tests = (sclib.unit_root_test(y, method=method, reps=99, seed=seed) for seed, y in walks)
    return float(np.mean([test.statistic < test.critical_value(ALPHA) for test in tests]))


def table(
    measure: Any, reps: int, rows: dict[str, Any], columns: dict[str, Any], sizes: Any = SIZES
) -> str:
    """Percentages at each n."""
    cells = [
        [
            name,
            *(
                " · ".join(f"{100 * measure(*row, *column, n, reps):.1f}" for n in sizes)
                for column in columns.values()
            ),
        ]
        for name, row in rows.items()
    ]
    return markdown(pd.DataFrame(cells, columns=["", *columns]))


def sections(cached: Callable[[Any], Any]) -> dict[str, Callable[[], str]]:
    """Each table of the page."""
    shapes = {shape: (shape,) for shape in ("kink", "jump", "both")}
    stable = {f"ρ = {rho}": (rho, 0) for rho in (0, 0.5, 0.9, 1)}
    dated = {
        f"ρ = {rho}, size {size}": (rho, size) for rho, size in ((0, 1), (0, 3), (0.5, 3), (0.8, 3))
    }
    models = {name: (name,) for name in ("mean", "autoregression", "kink", "mean, AR(0.6) errors")}
    errors = {name: (name,) for name in ("normal", "t₅", "t₃", "AR(0.7)")}
    thetas = {f"θ = {theta}": (theta,) for theta in (0, 0.5, -0.5)}
    return {
        "trend-size": lambda: table(cached(trend_test), 400, shapes, stable),
        "trend-intervals": lambda: table(cached(interval), 500, shapes, dated),
        "bands": lambda: table(cached(band), 500, models, {"1 step": (1,), "12 steps": (12,)}),
        "variance": lambda: table(cached(variance_test), 1500, {"UDmax": ()}, errors),
        "unit-root": lambda: table(
            cached(unit_root), 400, thetas, {m: (m,) for m in ("simulated", "sieve")}, [100]
        ),
    }


if __name__ == "__main__":
    main(sections)
