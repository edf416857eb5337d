"""How often `assess` is right, for docs/verdict.md: ``python -m benchmarks.verdicts``."""

import argparse
import time
import warnings
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy.signal import lfilter

import sclib
from benchmarks.pages import DOCS, fill, markdown
from sclib._common import FloatArray

Draw = Callable[[Generator], Any]
N = 200
T = np.arange(N)


def ar(rng: Generator, rho: float = 0.0, n: int = N) -> FloatArray:
    """Stationary normal AR(1) errors of variance 1."""
    shocks = rng.standard_normal(n)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return np.asarray(lfilter([1], [1, -rho], shocks))


def walk(rng: Generator) -> FloatArray:
    """A random walk whose steps have variance 1."""
    return ar(rng).cumsum()


def clustered(rng: Generator) -> FloatArray:
    """Noise whose log volatility is an AR(0.95)."""
    return ar(rng) * np.exp(0.5 * ar(rng, 0.95))


def quarterly(rng: Generator, growth: FloatArray) -> pd.Series:
    """Growth with seasons that multiply."""
    logs = growth.cumsum() + np.array([0.1, -0.05, 0.05, -0.1])[T % 4] + 0.03 * ar(rng, 0.5)
    return pd.Series(np.exp(logs), pd.period_range("1970Q1", periods=N, freq="Q"))


def epidemics(rng: Generator) -> pd.Series:
    """Weekly counts whose winter peak differs in height and in timing from year to year."""
    winter = (T + 26) // 52
    peaks = np.exp(4 * (np.cos(2 * np.pi * (T - rng.integers(8, size=5)[winter]) / 52.18) - 1))
    counts = rng.poisson(5 + 150 * rng.uniform(0.5, 1.6, 5)[winter] * peaks)
    return pd.Series(counts, pd.date_range("2015-01-04", periods=N, freq="W"))


def regression(rng: Generator, slope: Any = 1, power: int = 0) -> tuple[FloatArray, FloatArray]:
    """Two persistent regressors, and errors whose sd is the first one's size to this power."""
    x, z = ar(rng, 0.6), ar(rng, 0.6)
    return slope * x + z + np.abs(x) ** power * ar(rng, 0.4), np.column_stack([np.ones(N), x, z])


def lagged(rng: Generator) -> tuple[FloatArray, FloatArray]:
    """An AR(0.8), regressed on its own lag."""
    y = ar(rng, 0.8, N + 1)
    return y[1:], np.column_stack([np.ones(N), y[:-1]])


STABLE: dict[str, Draw] = {
    "white noise": ar,
    "AR(0.5), 30 rows": lambda r: ar(r, 0.5, 30),
    "AR(0.7)": lambda r: ar(r, 0.7),
    "skewed noise (exponential)": lambda r: r.exponential(size=N),
    "0 or 1, a twentieth ones": lambda r: r.binomial(1, 0.05, N),
    "volatility that clusters": clustered,
    "sd doubles half way": lambda r: ar(r, 0.3) * (1 + (T >= 100)),
    "growth with seasons": lambda r: quarterly(r, np.full(N, 0.01)),
    "regression, sd ∝ abs(x)": lambda r: regression(r, power=1),
    "regression on its own lag": lagged,
    "running total of rare events": lambda r: r.poisson(0.1, N).cumsum(),
    "AR(0.95)": lambda r: ar(r, 0.95),
    "random walk with drift": lambda r: walk(r) + 0.2 * T,
    "random walk, t₃ steps": lambda r: r.standard_t(3, N).cumsum(),
    "trend of 3 sd in all": lambda r: 3 * T / N + ar(r, 0.3),
    "trend of 0.8 sd in all": lambda r: 0.8 * T / N + ar(r),
    "slow walk under noise (steps of 0.15 sd)": lambda r: 0.15 * walk(r) + ar(r),
    "smooth curve (a parabola of 4 sd)": lambda r: 4 * (T / N) ** 2 + ar(r),
    "four winters' epidemics, each unlike the last": epidemics,
}
#: Each design, and the positions of its breaks.
BROKEN: dict[str, tuple[Draw, tuple[int, ...]]] = {
    "shift of 0.6": (lambda r: ar(r) + 0.6 * (T >= 100), (100,)),
    "shift of 1.2": (lambda r: ar(r) + 1.2 * (T >= 100), (100,)),
    "shift of 1.2 at a quarter": (lambda r: ar(r) + 1.2 * (T >= 50), (50,)),
    "shift of 2, 40 rows": (lambda r: ar(r, 0, 40) + 2 * (T[:40] >= 20), (20,)),
    "shift of 2 in AR(0.7)": (lambda r: ar(r, 0.7) + 2 * (T >= 70), (70,)),
    "four shifts of 2.5 in AR(0.3)": (
        lambda r: ar(r, 0.3) + 2.5 * (T // 40 % 2),
        (40, 80, 120, 160),
    ),
    "growth halves, with seasons": (lambda r: quarterly(r, 0.01 - 0.005 * (T >= 120)), (120,)),
    "a wave of 3 sd halves": (
        lambda r: ar(r, 0.3) + 3 * np.sin(np.pi * T / 5) / (1 + (T >= 120)),
        (120,),
    ),
    "jump of 10 steps in a walk": (lambda r: walk(r) + 10 * (T >= 130), (130,)),
    "one of two slopes moves by 0.8": (lambda r: regression(r, 1 + 0.8 * (T >= 100)), (100,)),
}


def outcome(name: str, draw: Draw, truth: tuple[int, ...], rep: int) -> dict[str, float]:
    """What `assess` makes of one sample."""
    warnings.simplefilter("ignore")
    found = sclib.assess(draw(np.random.default_rng([zlib.crc32(name.encode()), rep])))
    row: dict[str, Any] = {"break": found.verdict == "break", "unclear": found.verdict == "unclear"}
    if not truth:
        row["break, with no word of drift"] = row["break"] and "drift" not in found.headline
        kinds = set(found.changes["kind"])
        return row | {"variance changes": "variance" in kinds, "episodes": "episode" in kinds}
    counted = len(found.positions) == len(truth)
    row["dated right"] = counted and np.allclose(found.positions, truth, 0, len(found.fitted) / 10)
    bounds = found.confint()
    covered = np.mean((bounds.lower <= truth) & (truth <= bounds.upper)) if counted else np.nan
    return row | {"interval covers": covered}


def rates(designs: dict[str, tuple[Draw, tuple[int, ...]]], reps: int, jobs: int) -> str:
    """A row for each design, in percent."""
    rows = []
    for name, (draw, truth) in designs.items():
        found = Parallel(jobs)(delayed(outcome)(name, draw, truth, rep) for rep in range(reps))
        rows.append({"design": name, **pd.DataFrame(found).mean().map("{:.0%}".format)})
        print(rows[-1], flush=True)
    return markdown(pd.DataFrame(rows))


def times() -> str:
    """Processor time, once compiled. A break takes the most draws."""
    rng, rows = np.random.default_rng(0), []
    str(sclib.assess(ar(rng) + 3 * (T >= 100)))
    for n in (200, 2000, 20_000):
        u, x, after = ar(rng, 0.5, n), ar(rng, 0.5, n), np.arange(n) >= n / 2
        X = np.column_stack([np.ones(n), x])
        cases = {"stable": u, "a break": u + 3 * after, "a regression's": (u + 2 * x * after, X)}
        rows.append({"rows": f"{n:,}", **{k: f"{_seconds(v):.2f} s" for k, v in cases.items()}})
    return markdown(pd.DataFrame(rows))


def _seconds(model: Any) -> float:
    start = time.process_time()
    str(sclib.assess(model))
    return time.process_time() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=300, help="samples for each design")
    parser.add_argument("--jobs", type=int, default=-1, help="processes")
    parser.add_argument("--only", choices=("stable", "broken", "times"), action="append")
    asked = parser.parse_args()
    parts: dict[str, Callable[[], str]] = {
        "stable": lambda: rates({k: (v, ()) for k, v in STABLE.items()}, asked.reps, asked.jobs),
        "broken": lambda: rates(BROKEN, asked.reps, asked.jobs),
        "times": times,
    }
    for part in asked.only or parts:
        fill(DOCS / "verdict.md", {part: parts[part]()})
