"""Size, power, coverage and speed in panels, for docs/size.md and docs/panels.md.

Run ``python -m benchmarks.panels``. The sieve draws 19 times, the fewest with a level of 5%.
"""

import argparse
import time
import tracemalloc
import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import sclib
from benchmarks.pages import DOCS, fill, markdown
from benchmarks.robust import streams

SHAPES = ((20, 40), (100, 20))
FORMULA = "y ~ x1 + x2"


def panel(
    rng: np.random.Generator,
    shape: tuple[int, int],
    rho: float = 0.0,
    common: float | None = None,
    kept: float = 1.0,
    slopes: Any = 0.0,
    regressors: int = 2,
) -> pd.DataFrame:
    """AR(0.5) regressors and AR(ρ) errors. Half of each is `common`, with that persistence."""
    units, periods = shape

    def series(own: float, shared: float | None) -> Any:
        def ar(rho: float, count: int) -> Any:
            shocks = rng.standard_normal((count, periods + 50)) * np.sqrt(1 - rho**2)
            return lfilter([1], [1, -rho], shocks)[:, 50:]

        return ar(own, units) if shared is None else (ar(own, units) + ar(shared, 1)) / 2**0.5

    effects = rng.standard_normal((units, 1))
    X = [series(0.5, None if common is None else 0.5) + effects / 2 for _ in range(regressors)]
    y = effects + sum(X) + slopes * X[0] + series(rho, common)
    table = {f"x{j + 1}": x.ravel() for j, x in enumerate(X)} | {"y": y.ravel()}
    index = pd.MultiIndex.from_product([range(units), range(periods)], names=["unit", "period"])
    # Units enter late or leave early, and lack single periods too.
    ends = rng.random((2, units, 1)) * (1 - kept) / 2 * periods
    is_in = (np.arange(periods) >= ends[0] - 1) & (np.arange(periods) < periods - ends[1] + 1)
    return pd.DataFrame(table, index)[is_in.ravel() & (rng.random(len(index)) < (1 + kept) / 2)]


def rejections(test: str, reps: int, shape: Any, effects: str = "unit", **design: Any) -> str:
    """The shares that the default and the sieve reject."""
    found = []
    for seed, rng in streams(reps, "panel", shape, design):
        model, options = (
            (FORMULA, panel(rng, shape, **design)),
            {"panel": "unit", "effects": effects},
        )
        if test == "supF":
            run = sclib.f_statistics(*model, **options).test
        elif test == "supLM":
            process = sclib.score_process(*model, **options)
            run = lambda process=process, **how: process.test("sup-lm", **how)  # noqa: E731
        else:
            run = sclib.breakpoints(*model, max_breaks=3, **options).test
        how = {"reps": 19, "seed": seed}
        plain = run(method="simulated", **how) if len(found) < reps / 5 else None
        found.append(
            (plain.pvalue <= 0.05 if plain else np.nan, run(method="sieve", **how).pvalue <= 0.05)
        )
    plain, sieve = 100 * np.nanmean(found, axis=0)
    return f"{plain:.0f} → {sieve:.1f}"


def _name(rho: float, common: float | None) -> str:
    return f"ρ = {rho}" + ", common shocks" * (common is not None)


def size(reps: int) -> pd.DataFrame:
    """That of supF, with the units' effects fixed."""
    rows = [(0, None), (0.5, None), (0, 0), (0.5, 0.5)]
    table = {
        f"{shape[0]} × {shape[1]}" + ", unbalanced" * (kept < 1): [
            rejections("supF", reps, shape, rho=rho, common=common, kept=kept)
            for rho, common in rows
        ]
        for shape, kept in product(SHAPES, (1, 0.7))
    }
    return pd.DataFrame(table, pd.Index([_name(*row) for row in rows], name="supF"))


def others(reps: int) -> pd.DataFrame:
    """Other tests and harder errors, and then power."""
    shocks = {"rho": 0.5, "common": 0.5}

    def step(shape: Any, size: float, until: float = 1.0) -> Any:
        share = np.arange(shape[1]) / shape[1]
        return size * ((share >= until / 2) & (share < until))

    rows: dict[str, Any] = {
        "UDmax": lambda s: rejections("UDmax", reps, s, **shocks),
        "supLM": lambda s: rejections("supLM", reps, s, **shocks),
        'supF, `effects="regime"`': lambda s: rejections("supF", reps, s, "regime", **shocks),
        "supF, ρ = 0.8": lambda s: rejections("supF", reps, s, rho=0.8, common=0.8),
        "supF, only the common shocks persist, ρ = 0.8": lambda s: rejections(
            "supF", reps, s, common=0.8
        ),
        "power of supF: a slope moves by 0.2, no common shocks": lambda s: rejections(
            "supF", reps, s, rho=0.5, slopes=step(s, 0.2)
        ),
        "power of supF: by 1": lambda s: rejections("supF", reps, s, slopes=step(s, 1), **shocks),
        "power of supF: by 1, for the middle third": lambda s: rejections(
            "supF", reps, s, slopes=step(s, 1, 2 / 3), **shocks
        ),
        "power of UDmax: the same": lambda s: rejections(
            "UDmax", reps, s, slopes=step(s, 1, 2 / 3), **shocks
        ),
    }
    table = {f"{s[0]} × {s[1]}": [cell(s) for cell in rows.values()] for s in SHAPES}
    return pd.DataFrame(table, pd.Index(rows, name="ρ = 0.5 and common shocks, unless stated"))


def coverage(reps: int) -> pd.DataFrame:
    """How often the 95% interval holds the date, and its median width in periods."""

    def cell(shape: Any, shift: float, rho: float, common: Any, effects: str) -> str:
        found, last = [], shape[1] // 2 - 1
        for _, rng in streams(reps, "panel dates", shape, shift, rho, common):
            data = panel(rng, shape, rho, common, slopes=shift * (np.arange(shape[1]) > last))
            fits = sclib.breakpoints(FORMULA, data, max_breaks=1, panel="unit", effects=effects)
            lower, upper = fits.select(1).confint()[["lower_date", "upper_date"]].iloc[0]
            found.append((lower <= last <= upper, upper - lower))
        covered, widths = np.transpose(found)
        return f"{100 * covered.mean():.1f} ({np.median(widths):.0f})"

    rows = [(0, None, "unit"), (0.5, None, "unit"), (0.5, 0.5, "unit"), (0.5, 0.5, "regime")]
    table = {
        f"{shape[0]} × {shape[1]}, slope by {shift}": [cell(shape, shift, *row) for row in rows]
        for shape, shift in product(SHAPES, (0.3, 1))
    }
    names = [_name(*row[:2]) + ', `effects="regime"`' * (row[2] == "regime") for row in rows]
    return pd.DataFrame(table, pd.Index(names, name="coverage (median width)"))


def speed() -> pd.DataFrame:
    """CPU seconds and peak megabytes, from the table to the result, with compiled code at hand."""
    formula, options = "y ~ x1 + x2 + x3", {"panel": "unit"}
    jobs: dict[str, Any] = {
        f'five breaks, `effects="{effects}"`': lambda data, effects=effects: sclib.breakpoints(
            formula, data, max_breaks=5, effects=effects, **options
        )
        for effects in ("regime", "unit")
    }
    jobs["supF with 999 sieve draws"] = lambda data: sclib.f_statistics(
        formula, data, **options
    ).test(method="sieve")

    def cell(job: Any, units: int) -> str:
        data = panel(np.random.default_rng(0), (units, 200), 0.5, 0.5, regressors=3)
        job(data[: 5 * 200])
        tracemalloc.start()
        start = time.process_time()
        job(data)
        seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return f"{seconds:.2g} s, {peak / 1e6:,.0f} MB"

    table = {f"{n:,} units": [cell(job, n) for job in jobs.values()] for n in (1000, 10_000)}
    return pd.DataFrame(table, pd.Index(jobs, name="200 periods, three regressors"))


def main() -> None:
    """Rewrite the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["size", "others", "coverage", "speed"])
    parser.add_argument("--reps", type=int, default=600)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    reps = options.reps
    tables = {"size": lambda: size(reps), "others": lambda: others(reps // 3)}
    tables |= {"coverage": lambda: coverage(reps // 3), "speed": speed}
    for name in options.tables:
        page = DOCS / ("panels.md" if name == "speed" else "size.md")
        fill(page, {f"panel-{name}": markdown(tables[name]().reset_index())})


if __name__ == "__main__":
    main()
