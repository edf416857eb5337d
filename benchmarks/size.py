"""Measure the size of every test and monitor, and write the tables in docs/size.md.

Run ``make size``. The statistics are computed in batches on the library's private
loops, so every row is checked against the public call on some of its samples.
"""

import argparse
import time
import zlib
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Memory
from tqdm import tqdm

import sclib
from benchmarks.pages import DOCS, fill, markdown
from sclib import simulation
from sclib._common._types import BoolArray, FloatArray, IntArray
from sclib.dating._cuts import spans
from sclib.dating._search import Search
from sclib.regression._least_squares import LeastSquares
from sclib.regression._updating import estimate_maps, window_roots, window_sums
from sclib.resampling import METHODS

SEED, REPS, ALPHA, SIZES, K, HORIZON = 2000, 10_000, 0.05, (50, 200, 1000), 2, 10
#: The fewest redraws with which a Monte Carlo test can have a level of exactly ALPHA.
INNER = 19
#: How many rejected samples, and how many others, go through the public call as well.
CHECKED = 10
SHIFT = 2.0  # of the one break under which supF(2|1) is tested

TESTS = (*simulation.TESTS, "chow", "supF(2)", "UDmax", "supF(2|1)")
MONITORS = ("re", "me", "me-range", "ols-cusum", "ols-mosum", "score")


@dataclass(frozen=True)
class Case:
    """One test on fixed regressors. Responses are the columns of an array."""

    public: Callable[..., sclib.TestResult]  # of one response, with method, reps and seed
    statistics: Callable[[FloatArray], FloatArray]
    resid: Callable[[FloatArray], FloatArray]  # from the fit under the null hypothesis


def regressors(n: int) -> FloatArray:
    """A constant and one standard normal variable, the same in every replication."""
    return np.column_stack([np.ones(n), np.random.default_rng(SEED).standard_normal(n)])


def stream(name: str, n: int) -> np.random.Generator:
    """Random numbers that belong to one row of the results."""
    return np.random.default_rng([SEED, zlib.crc32(name.encode()), n])


def case(name: str, y: FloatArray, X: FloatArray) -> Case:
    """The test of this name. The response y serves only to set up what depends on X."""
    middle = len(y) // 2
    chow = sclib.f_statistics((y, X), start=middle, end=middle)
    fit = chow._fit
    if name == "chow":
        return Case(
            lambda y, **how: sclib.chow_test((y, X), at=middle, **how),
            lambda Y: chow._statistics_of(Y, "sup") / K,
            fit.resid_of,
        )
    if name in simulation.TESTS:
        on = partial(simulation.Test(name)._on, X=X)
        process, arguments = on(y)
        return Case(
            lambda y, **how: on(y)[0].test(**arguments, **how),
            partial(process._statistics_of, **arguments),
            fit.resid_of,
        )
    search = sclib.breakpoints((y, X))._search
    by_column = partial(partial, np.apply_along_axis)
    if name == "supF(2|1)":
        once = Search(search.min_size, 1)
        return Case(
            lambda y, **how: sclib.breakpoints((y, X)).test_next(1, **how),
            by_column(partial(one_more, once, fit), 0),
            by_column(partial(resid_of_one_break, once, fit), 0),
        )
    if name == "UDmax":
        return Case(
            lambda y, **how: sclib.breakpoints((y, X)).test("udmax", **how),
            by_column(lambda y: sup_f(search, fit, y).max(), 0),
            fit.resid_of,
        )
    return Case(
        lambda y, **how: sclib.breakpoints((y, X)).test(2, **how),
        by_column(lambda y: sup_f(Search(search.min_size, 2), fit, y)[1], 0),
        fit.resid_of,
    )


def sup_f(search: Search, fit: LeastSquares, y: FloatArray, rows: slice = slice(None)) -> Any:
    """supF(1), supF(2), … on some rows."""
    rss = search.least_squares(fit.sample.axis[rows], fit.Z[rows], y[rows], fit.basis.floor).costs
    m = np.arange(1, len(rss))
    return (rss[0] - rss[1:]) / rss[1:] * (len(y[rows]) - (m + 1) * K) / m


def regimes(once: Search, fit: LeastSquares, y: FloatArray) -> list[slice]:
    """The rows on each side of the best single break."""
    return spans(
        once.least_squares(fit.sample.axis, fit.Z, y, fit.basis.floor).positions[1], len(y)
    )


def one_more(once: Search, fit: LeastSquares, y: FloatArray) -> float:
    """supF(2|1)."""
    roomy = [rows for rows in regimes(once, fit, y) if len(y[rows]) >= 2 * once.min_size]
    return float(max(sup_f(once, fit, y, rows)[0] for rows in roomy))


def resid_of_one_break(once: Search, fit: LeastSquares, y: FloatArray) -> FloatArray:
    """The residuals of the best model with one break."""
    parts = ((fit.Z[rows], y[rows]) for rows in regimes(once, fit, y))
    return np.concatenate([v - Z @ np.linalg.lstsq(Z, v)[0] for Z, v in parts])


def blocks(reps: int, rows: int) -> Iterator[IntArray]:
    """The numbers of the replications, in blocks that fit the processor's cache."""
    return iter(np.array_split(np.arange(reps), -(-reps * rows // 200_000)))


def monte_carlo(test: Case, Y: FloatArray, method: str, seeds: IntArray) -> BoolArray:
    """Which responses beat all their redraws. The first redraw that wins settles the matter."""
    observed, resid = test.statistics(Y), test.resid(Y)
    spread = resid if method == "bootstrap" else resid.std(axis=0, keepdims=True)
    fitted, rngs = Y - resid, [np.random.default_rng(seed) for seed in seeds]
    ahead = np.arange(len(seeds))
    for _ in range(INNER):
        if len(ahead):
            z = np.array([rngs[i].standard_normal(len(Y)) for i in ahead]).T
            redrawn = test.statistics(fitted[:, ahead] + spread[:, ahead] * z)
            ahead = ahead[redrawn < observed[ahead]]
    return np.isin(np.arange(len(seeds)), ahead)


def spot_check(rejected: BoolArray) -> IntArray:
    """Some replications of either outcome."""
    return np.r_[np.flatnonzero(rejected)[:CHECKED], np.flatnonzero(~rejected)[:CHECKED]]


def size_of_test(name: str, n: int, reps: int) -> dict[str, float]:
    """The rejection rate under each method, all on the same samples."""
    rng, X, start = stream(name, n), regressors(n), time.process_time()
    Y, seeds = rng.standard_normal((reps, n)).T, rng.integers(2**63, size=reps)
    if name == "supF(2|1)":
        Y[n // 2 :] += SHIFT
    test, rates = case(name, Y[:, 0], X), {}
    statistics = np.concatenate([test.statistics(Y[:, block]) for block in blocks(reps, n)])

    def rejects(method: str, i: int) -> bool:
        result = test.public(
            Y[:, i], method=method, reps=INNER, seed=np.random.default_rng(seeds[i])
        )
        np.testing.assert_allclose(statistics[i], result.statistic, rtol=1e-8)
        return result.pvalue <= ALPHA

    # A fixed law rejects from some statistic upwards, and the public call can say which.
    rising = np.argsort(statistics).tolist()
    for method in ("published", "limit"):
        rates[method] = (reps - bisect_left(rising, True, key=partial(rejects, method))) / reps
    for method in ("simulated", "bootstrap"):
        rejected = np.concatenate(
            [monte_carlo(test, Y[:, block], method, seeds[block]) for block in blocks(reps, n)]
        )
        checked = spot_check(rejected)
        np.testing.assert_array_equal(rejected[checked], [rejects(method, i) for i in checked])
        rates[method] = rejected.mean()
    return {**rates, "seconds": time.process_time() - start}


def monitored_paths(kind: str, fit: LeastSquares, X: FloatArray) -> Callable[[FloatArray], Any]:
    """From responses to their paths after the history: rows × replications × components."""
    n, Z, moving = fit.sample.nobs, fit.basis(X), kind in ("me", "ols-mosum")
    estimator = np.linalg.pinv(X[:n])
    if kind in ("re", "me"):
        sizes = np.full(len(X), float(n)) if moving else np.arange(1.0, len(X) + 1)
        roots = window_roots(Z, n if moving else len(X), fit.basis.floor)
        maps = estimate_maps(fit, roots[n:], sizes[n:], rescale=moving)

    def sums(values: FloatArray) -> FloatArray:
        return window_sums(values, n)[1:] if moving else np.cumsum(values, axis=0)[n:]

    def paths(Y: FloatArray) -> Any:
        U = (Y - X @ (estimator @ Y[:n]))[:, :, None]
        sigma = np.sqrt((U[:n] ** 2).sum(axis=0) / (n - K))
        if kind in ("re", "me"):
            return sums(U * Z[:, None]) @ maps.mT / sigma
        if kind != "score":
            return sums(U) / (sigma * np.sqrt(n))
        scores = U * X[:, None]
        values, vectors = np.linalg.eigh(np.einsum("irk,irl->rkl", scores[:n], scores[:n]))
        inverse_roots = vectors / np.sqrt(values[:, None]) @ vectors.mT
        return (sums(scores).swapaxes(0, 1) @ inverse_roots).swapaxes(0, 1)

    return paths


def size_of_monitor(name: str, n: int, reps: int) -> dict[str, float]:
    """The share of stable samples with an alarm before the horizon, under each method."""
    X, start = regressors(HORIZON * n), time.process_time()
    seeds = stream(f"monitor {name}", n).integers(2**63, size=reps)
    kind, functional = ("me", "range") if name == "me-range" else (name, "max")

    def response(i: int) -> FloatArray:
        return np.random.default_rng(seeds[i]).standard_normal(len(X))

    def public(method: str, i: int) -> sclib.Monitor:
        y, how = response(i), {"functional": functional, "horizon": HORIZON, "method": method}
        return sclib.monitor((y[:n], X[:n]), kind=kind, alpha=ALPHA, **how).update((y[n:], X[n:]))

    first = {method: public(method, 0) for method in ("published", "limit")}
    paths = monitored_paths(kind, first["limit"]._fit.least_squares, X)
    ratios = np.empty(reps)  # how far each path gets, as a share of the published boundary
    boundary = first["published"].boundary.to_numpy()[:, None, None]
    for block in blocks(reps, len(X)):
        path = paths(np.array([response(i) for i in block]).T) / boundary
        reach = np.ptp(path, axis=0) if functional == "range" else np.abs(path).max(axis=0)
        ratios[block] = reach.max(axis=1)
    rates = {}
    for method, monitor in first.items():
        alarms = ratios > monitor.critical_value / first["published"].critical_value
        # The samples nearest to the boundary are those that a slip would put on its wrong side.
        order, quiet = np.argsort(ratios), int((~alarms).sum())
        checked = order[max(quiet - CHECKED, 0) : quiet + CHECKED]
        np.testing.assert_array_equal(
            alarms[checked], [public(method, i).alarm is not None for i in checked]
        )
        rates[method] = alarms.mean()
    return {**rates, "seconds": time.process_time() - start}


def measure(reps: int, cache: Path | None) -> pd.DataFrame:
    """A row for each procedure and n."""
    memory = Memory(cache, verbose=0)
    measures = {"monitor": memory.cache(size_of_monitor), "test": memory.cache(size_of_test)}
    rows = [*product(["monitor"], MONITORS, SIZES), *product(["test"], TESTS, SIZES)]
    shown = tqdm(rows, "Measuring", leave=False, disable=None)  # only in a terminal
    found = [measures[kind](name, n, reps) for kind, name, n in shown]
    return pd.DataFrame(found, pd.MultiIndex.from_tuples(rows, names=["procedure", "name", "n"]))


def as_table(rates: pd.DataFrame) -> str:
    """Percentages, a row for each procedure and a column for each method."""
    methods = [name for name in METHODS if name in rates and rates[name].notna().all()]
    cells = (100 * rates[methods]).groupby("name", sort=False)
    table = cells.agg(lambda column: " · ".join(map("{:.1f}".format, column)))
    return markdown(table.rename(lambda name: name.replace("|", r"\|")).reset_index())


def verdict(simulated: pd.Series, reps: int) -> str:
    """Whether the simulated method's rates scatter as exact ones would."""
    z = (simulated - ALPHA) / np.sqrt(ALPHA * (1 - ALPHA) / reps)
    return (
        f"Of the {len(z)} `simulated` rates, {(z.abs() > 2).sum()} are more than two standard "
        f"errors from 5%, where chance gives {0.0455 * len(z):.0f}. The furthest is "
        f"{z.abs().max():.1f} away, and their mean is {simulated.mean():.2%}."
    )


def main() -> None:
    """Measure, and write the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, metavar="DIR", help="keep and reuse finished rows")
    results = measure(REPS, parser.parse_args().cache)
    tests, monitors = results.loc["test"], results.loc["monitor"]
    sections = {"tests": as_table(tests), "monitors": as_table(monitors)}
    fill(DOCS / "size.md", sections | {"verdict": verdict(tests["simulated"], REPS)})
    print(f"{results['seconds'].sum() / 60:.0f} CPU minutes")


if __name__ == "__main__":
    main()
