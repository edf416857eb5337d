"""Coverage of the likelihood-ratio intervals and the error rates of `segment`, for docs/size.md.

Run ``python -m benchmarks.dating``.
"""

import argparse
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sclib
from benchmarks.pages import DOCS, fill, markdown
from benchmarks.robust import ar, streams
from sclib._common import FloatArray

SIZES = (100, 250)


def shifted(rng: np.random.Generator, what: str, n: int, rho: float, shift: float) -> Any:
    """A model, its true position and its options. Shifts are in the errors' standard deviations."""
    at, noise = int(0.4 * n), ar(rng, rho, n) * np.sqrt(1 - rho**2)
    after, x = np.arange(n) >= at, ar(rng, 0.5, n) * np.sqrt(0.75)
    X = np.column_stack([np.ones(n), x])
    if what == "slope":
        return (x + shift * x * after + noise, X), at, {}
    if what == "threshold":
        noise *= 0.4 + 1.2 * np.arange(n) / n
        return (x + shift * after + noise, X), at, {"order_by": np.arange(n) ** 2.0}
    if what == "mean, t₃ errors":
        noise = rng.standard_t(3, n) / np.sqrt(3)
    if what == "mean, MA(1) errors":
        noise = ar(rng, 0, n, 0.7) / np.sqrt(1.49)
    if what == "mean, noisier after":
        noise *= np.where(after, 1.4, 0.5)
    return shift * after + noise, at, {}


def coverage(what: str, rho: float, shift: float, n: int, reps: int) -> str:
    """The share of 95% intervals that hold the break, and their median width in observations."""
    found = []
    for _, rng in streams(reps, "ratio", what, rho, shift, n):
        model, at, options = shifted(rng, what, n, rho, shift)
        fit = sclib.breakpoints(model, max_breaks=1, **options).select(1)
        lower, upper = fit._objective.ratio_bounds(fit.positions, 0.95, fit._settings["min_size"])
        found.append((lower[0] <= at <= upper[0], upper[0] - lower[0]))
    assert fit.confint(method="lr")["upper"].iloc[0] == upper[0]
    covered, widths = np.transpose(found)
    return f"{100 * covered.mean():.1f} ({np.median(widths):.0f})"


def intervals(reps: int) -> pd.DataFrame:
    """Coverage by design, shift and length."""
    rows = [*product(("mean", "slope"), (0, 0.5, 0.7)), ("mean", 0.9), ("threshold", 0)]
    rows += [(f"mean, {how}", 0) for how in ("MA(1) errors", "t₃ errors", "noisier after")]
    table = {
        f"{shift:g} sd, n = {n}": [coverage(what, rho, shift, n, reps) for what, rho in rows]
        for n, shift in product(SIZES, (0.5, 1, 2))
    }
    names = [what + f", ρ = {rho}" * (what in ("mean", "slope")) for what, rho in rows]
    return pd.DataFrame(table, pd.Index(names, name="coverage (median width)"))


def _with_wild(y: FloatArray, size: float) -> FloatArray:
    return y + size * (np.arange(len(y)) == len(y) // 5)


STABLE = {
    "normal": lambda r, n: r.standard_normal(n),
    "t₃": lambda r, n: r.standard_t(3, n),
    "counts, mean 0.3": lambda r, n: r.poisson(0.3, n),
    "counts, mean 3": lambda r, n: r.poisson(3, n),
    "overdispersed counts": lambda r, n: r.negative_binomial(1, 0.2, n),
    "intermittent, 10% with demand": lambda r, n: (r.random(n) < 0.1) * (1 + r.poisson(5, n)),
    "intermittent, 30%, skewed sizes": lambda r, n: (r.random(n) < 0.3) * r.lognormal(2, 0.8, n),
    "noise rounded to 1 sd": lambda r, n: r.standard_normal(n).round(),
    "noise rounded to 2 sd": lambda r, n: (r.standard_normal(n) / 2).round(),
    "AR(0.5)": lambda r, n: ar(r, 0.5, n),
}
#: Each has a break in the middle.
BROKEN = {
    "a shift of 1 sd": lambda r, half: r.standard_normal(len(half)) + half,
    "a shift of 2 sd, t₃ errors": lambda r, half: r.standard_t(3, len(half)) + 2 * 3**0.5 * half,
    "counts from 2 to 4": lambda r, half: r.poisson(2 + 2 * half),
    "demand from 10% to 50%": lambda r, h: (
        (r.random(len(h)) < 0.1 + 0.4 * h) * (1 + r.poisson(5, len(h)))
    ),
    "5 sd, beside a value of 8 sd": lambda r, h: _with_wild(r.standard_normal(len(h)) + 5 * h, 8),
    "5 sd, beside a value of 10⁹": lambda r, h: _with_wild(r.standard_normal(len(h)) + 5 * h, 1e9),
}


def cut(name: str, objective: str, n: int, reps: int) -> str:
    """The share of stable series with a break, or of others with one within n/10 of the truth."""
    hits = []
    for _, rng in streams(reps, "segment", name, n):
        y = STABLE[name](rng, n) if name in STABLE else BROKEN[name](rng, np.arange(n) >= n // 2)
        found = np.array(sclib.segment(1.0 * y, objective=objective).positions if np.ptp(y) else ())
        hits.append(len(found) > 0 if name in STABLE else (abs(found - n // 2) <= n / 10).any())
    return f"{100 * np.mean(hits):.1f}"


def segments(names: Any, title: str, reps: int) -> pd.DataFrame:
    """Those shares by design, objective and length."""
    table = {
        f"{objective}, n = {n}": [cut(name, objective, n, reps) for name in names]
        for objective, n in product(("rss", "gaussian"), SIZES)
    }
    return pd.DataFrame(table, pd.Index(names, name=title))


def main() -> None:
    """Rewrite the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=500)
    parser.add_argument("--page", type=Path, default=DOCS / "size.md")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    tables = {
        "ratio": intervals(options.reps),
        "segment-stable": segments(STABLE, "stable series that are cut", options.reps),
        "segment-broken": segments(BROKEN, "breaks that are found", options.reps),
    }
    fill(options.page, {name: markdown(table.reset_index()) for name, table in tables.items()})


if __name__ == "__main__":
    main()
