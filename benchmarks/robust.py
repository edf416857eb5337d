"""Size, power and coverage on autocorrelated and heteroskedastic data, for docs/size.md.

Run ``make size``. A resampled test rejects when it beats 19 draws, so the first draw that wins
settles a sample. In every cell, some samples of each outcome also go through the public call.
"""

import argparse
import warnings
import zlib
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Memory
from scipy.signal import lfilter

import sclib
from benchmarks.pages import DOCS, fill, markdown
from sclib._common import FloatArray
from sclib.dating._multiple_tests import OneMore, UDMax
from sclib.monitoring._calibration import redrawn
from sclib.monitoring._rule import least_critical_value
from sclib.resampling import Resampling

ALPHA, INNER, CHECKED = 0.05, 19, 2
ERRORS = (
    "ρ = 0",
    "ρ = 0.5",
    "ρ = 0.7",
    "ρ = 0.85",
    "MA(1), 0.5",
    "heteroskedastic",
    "lagged response",
)
SHAPES = ((100, 1), (250, 1), (100, 3), (250, 3))
#: Where the mean is raised, by the share of the sample that has passed.
PATTERNS: dict[str, Callable[[FloatArray], Any]] = {
    "middle third": lambda t: (t >= 1 / 3) & (t < 2 / 3),
    "zigzag": lambda t: np.floor(4 * t) % 2,
    "one shift": lambda t: t >= 1 / 2,
}
MONITORS = ("me", "re", "ols-cusum", "ols-mosum", "score")


def ar(rng: np.random.Generator, rho: float, n: int, theta: float = 0.0) -> FloatArray:
    """A stationary ARMA(1,1) with standard normal innovations."""
    return lfilter([1, theta], [1, -rho], rng.standard_normal(n + 100))[100:]


def sample(rng: np.random.Generator, errors: str, n: int, k: int) -> tuple[FloatArray, FloatArray]:
    """Stable data, on a constant and k − 1 AR(0.5) regressors. A lagged response comes on top."""
    X = np.column_stack([np.ones(n), *(ar(rng, 0.5, n) for _ in range(k - 1))])
    if errors == "lagged response":
        y = ar(rng, 0.5, n + 1)
        return y[1:], np.column_stack([X, y[:-1]])
    if errors == "heteroskedastic":
        spread = (1 + (np.arange(n) >= 0.75 * n)) * (0.5 + np.abs(X[:, -1]))
        return spread * ar(rng, 0, n), X
    return ar(rng, 0, n, 0.5) if errors.startswith("MA") else ar(rng, float(errors[4:]), n), X


def streams(reps: int, *cell: Any) -> Iterable[tuple[int, np.random.Generator]]:
    """For each sample of a cell, a seed for its draws and the numbers for its data."""
    key = zlib.crc32(repr(cell).encode())
    return ((key + i, np.random.default_rng([key, i])) for i in range(reps))


def _f(cov: Any, data: Any) -> tuple[Any, Any]:
    path = sclib.f_statistics(data, cov=cov)
    return path.test, partial(path._redrawn, functional="sup")


def _udmax(cov: Any, data: Any) -> tuple[Any, Any]:
    fits = sclib.breakpoints(data, max_breaks=5)
    return partial(fits.test, "udmax", cov), partial(fits._redrawn, test=UDMax(5), cov=cov)


def _one_more(data: Any) -> tuple[Any, Any]:
    y, X = data
    fits = sclib.breakpoints(
        (y + 4 * y.std() * (np.arange(len(y)) >= len(y) // 2), X), max_breaks=1
    )
    return partial(fits.test_next, 1), partial(fits._redrawn, test=OneMore(1), cov=None)


def _process(make: Any, functional: str, data: Any) -> tuple[Any, Any]:
    process = make(data)
    statistic = process._statistic(functional, "standard", 0.15)
    return partial(process.test, functional), lambda r: map(statistic, process._paths.redrawn(r))


#: From data to the public test, and to the draws behind its sieve.
TESTS: dict[str, Callable[[Any], tuple[Any, Any]]] = {
    "supF": partial(_f, None),
    "supF, `HAC()`": partial(_f, sclib.HAC()),
    "UDmax": partial(_udmax, None),
    "UDmax, `NeweyWest()`": partial(_udmax, sclib.NeweyWest()),
    "OLS-CUSUM": partial(_process, sclib.fluctuation_process, "max"),
    "OLS-MOSUM": partial(_process, partial(sclib.fluctuation_process, kind="ols-mosum"), "max"),
    "supLM, `HAC()`": partial(_process, partial(sclib.score_process, cov=sclib.HAC()), "sup-lm"),
    r"supF(2\|1)": _one_more,
}


def rejections(name: str, cases: Iterable[tuple[int, Any]]) -> tuple[float, float]:
    """The shares that the default and the sieve reject."""
    default, sieve = [], []
    for seed, data in cases:
        public, draws = TESTS[name](data)
        found, resampling = public(), Resampling("sieve", INNER, seed, batch=5)
        default.append(found.pvalue <= ALPHA)
        sieve.append(all((batch < found.statistic).all() for batch in draws(resampling)))
        if sieve.count(sieve[-1]) <= CHECKED:
            assert sieve[-1] == (public(method="sieve", reps=INNER, seed=seed).pvalue <= ALPHA)
    return float(np.mean(default)), float(np.mean(sieve))


def size(name: str, errors: str, n: int, k: int, reps: int) -> tuple[float, float]:
    """All tests see the same samples."""
    return rejections(
        name, ((i, sample(rng, errors, n, k)) for i, rng in streams(reps, errors, n, k))
    )


def shifted(pattern: str, shift: float, rho: float, n: int, reps: int) -> Iterable[tuple[int, Any]]:
    """AR(1) noise whose mean moves by so many of its standard deviations."""
    mean = shift / np.sqrt(1 - rho**2) * PATTERNS[pattern](np.arange(n) / n)
    return ((i, ar(rng, rho, n) + mean) for i, rng in streams(reps, "power"))


def power(name: str, *design: Any) -> tuple[float, float]:
    """All tests see the same noise."""
    return rejections(name, shifted(*design))


def full_power(name: str, *design: Any) -> float:
    """The same with the default number of draws."""
    tests = (TESTS[name](y)[0](method="sieve", seed=seed) for seed, y in shifted(*design))
    return float(np.mean([test.pvalue <= ALPHA for test in tests]))


def selection(pattern: str, shift: float, rho: float, n: int, reps: int) -> tuple[float, float]:
    """How often sequential selection with the sieve finds a break, and the right number."""
    true = np.count_nonzero(np.diff(shift * PATTERNS[pattern](np.arange(n) / n)))
    found = np.array(
        [
            len(
                sclib.breakpoints(y)
                .select("sequential", method="sieve", reps=INNER, seed=i)
                .positions
            )
            for i, y in shifted(pattern, shift, rho, n, reps)
        ]
    )
    return float(np.mean(found > 0)), float(np.mean(found == true))


def false_alarms(kind: str, method: str, errors: str, n: int, reps: int) -> tuple[float, float]:
    """The shares of stable series with an alarm up to 10 n, by default and calibrated."""
    default, calibrated = [], []
    for seed, rng in streams(reps, "monitor", errors, n):
        y, X = sample(rng, errors, 10 * n, 1 if errors == "lagged response" else 2)
        watch, how = sclib.monitor((y[:n], X[:n]), kind=kind), {"method": method, "reps": INNER}
        path = watch._detector.advance(y[n:], X[n:])[0]
        reach = least_critical_value(kind, "max", path, np.arange(n + 1, 10 * n + 1) / n)
        draws = redrawn(watch._fit, watch._settings | how, Resampling(method, INNER, seed))
        default.append(reach > watch.critical_value)
        calibrated.append(all(draw < reach for draw in draws))
        if calibrated.count(calibrated[-1]) <= CHECKED:
            public = sclib.monitor((y[:n], X[:n]), kind=kind, seed=seed, **how)
            assert calibrated[-1] == (public.update((y[n:], X[n:])).alarm is not None)
    return float(np.mean(default)), float(np.mean(calibrated))


def coverage(errors: str, shift: float, n: int, reps: int) -> tuple[float, float]:
    """How often Bai's 95% interval holds the date of a shift, plainly and with `HAC()`."""
    covered = []
    for _, rng in streams(reps, "coverage", errors, n):
        y = sample(rng, errors, n, 1)[0]
        fit = sclib.breakpoints(
            y + shift * y.std() * (np.arange(n) >= n // 2), max_breaks=1
        ).select(1)
        intervals = (fit.confint(cov=cov).iloc[0] for cov in (None, sclib.HAC()))
        covered.append([one["lower"] <= n // 2 <= one["upper"] for one in intervals])
    return tuple(np.mean(covered, axis=0))


def table(rows: dict[str, list[Any]], first: str, columns: Iterable[Any]) -> str:
    """Pairs of shares, as percentages."""
    cells = [
        [name, *("{:.1f} → {:.1f}".format(*np.multiply(c, 100)) for c in row)]
        for name, row in rows.items()
    ]
    return markdown(pd.DataFrame(cells, columns=[first, *columns]))


def by_length(
    measure: Callable[..., float], rows: dict[str, Any], first: str, columns: dict[str, Any]
) -> str:
    """Whole percentages at n = 100 and 250."""

    def cell(*design: Any) -> str:
        return " · ".join(f"{100 * measure(*design, n):.0f}" for n in (100, 250))

    cells = [[name, *(cell(*row, *c) for c in columns.values())] for name, row in rows.items()]
    return markdown(pd.DataFrame(cells, columns=[first, *columns]))


def sections(cached: Callable[[Any], Any]) -> dict[str, Callable[[], str]]:
    """Each table of the page."""
    shifts = (0.5, 1, 2, 4, 15)
    sized, powered, alarmed, covered = map(cached, (size, power, false_alarms, coverage))

    def whole(name: str, reps: int, shapes: Any = SHAPES) -> str:
        rows = {e: [sized(name, e, *shape, reps) for shape in shapes] for e in ERRORS}
        return table(rows, name, (f"n = {n}, k = {k}" for n, k in shapes))

    moves = {f"{s} sd, ρ = {rho}": (s, rho) for rho in (0, 0.5) for s in (2, 4, 8)}

    def reversing(pattern: str) -> str:
        rows = {name: (name, pattern) for name in ("supF", "OLS-CUSUM", "OLS-MOSUM", "UDmax")}
        return by_length(lambda *design: powered(*design, 300)[1], rows, pattern, moves)

    chosen = cache(cached(selection))  # each cell serves two rows

    def selected(share: int, *design: Any) -> float:
        return float(chosen(*design, 100)[share])

    counts = {
        f"{pattern}: {what}": (share, pattern)
        for pattern in PATTERNS
        for share, what in enumerate(("any break", "the right number"))
    }
    others = [ERRORS[0], ERRORS[2], ERRORS[3], *ERRORS[-2:]]
    watched = [
        ("simulated", ERRORS[0], 40),
        ("sieve", ERRORS[0], 40),
        ("sieve", ERRORS[1], 40),
        ("sieve", ERRORS[6], 40),
        ("sieve", ERRORS[2], 100),
    ]
    dated = list(product((1, 2), (100, 250)))
    return {
        "sup-f": partial(whole, "supF", 2000),
        "calibrated": lambda: table(
            {kind: [alarmed(kind, *one, 2000) for one in watched] for kind in MONITORS},
            "kind",
            (f"{m}, {e}, n = {n}" for m, e, n in watched),
        ),
        "sup-f-hac": partial(whole, "supF, `HAC()`", 400, SHAPES[::2]),
        "udmax": partial(whole, "UDmax", 600),
        "others": lambda: table(
            {name: [sized(name, e, 100, 3, 400) for e in others] for name in list(TESTS)[3:]},
            "n = 100, k = 3",
            others,
        ),
        "power": lambda: table(
            {
                name: [powered(name, "one shift", s, 0.5, 100, 150) for s in shifts]
                for name in list(TESTS)[:-1]
            },
            "shift",
            shifts,
        ),
        "middle-third": partial(reversing, "middle third"),
        "zigzag": partial(reversing, "zigzag"),
        "all-draws": lambda: (
            "With the default 999 draws, supF finds the middle third raised by 2 sd in "
            f"{cached(full_power)('supF', 'middle third', 2, 0, 100, 600):.0%} of 600 samples "
            "(n = 100, ρ = 0)."
        ),
        "sequential": lambda: by_length(selected, counts, "sequential", dict([*moves.items()][3:])),
        "coverage": lambda: table(
            {e: [covered(e, *one, 500) for one in dated] for e in (*ERRORS[:3], ERRORS[5])},
            "errors",
            (f"shift {s}, n = {n}" for s, n in dated),
        ),
    }


def main(make: Callable[[Any], dict[str, Callable[[], str]]] = sections) -> None:
    """Measure, and write the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, metavar="DIR", help="keep and reuse finished cells")
    parser.add_argument("--only", action="append", help="a table's name; by default all")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name, measure in make(Memory(options.cache, verbose=0).cache).items():
        if name in (options.only or [name]):
            print(text := measure(), end="\n\n", flush=True)
            fill(DOCS / "size.md", {name: text})


if __name__ == "__main__":
    main()
