"""Size and power of the methods for long-run relations and of Perron's test, for docs/size.md."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.signal import lfilter

import sclib
from benchmarks.robust import ALPHA, INNER, ar, main, streams
from benchmarks.trends import table
from sclib._common import FloatArray
from sclib.models import as_sample
from sclib.resampling import Resampling, with_integration_caution
from sclib.trends._cointegration import gregory_hansen
from sclib.trends._dickey_fuller import DickeyFuller, null_draws

Data = tuple[FloatArray, FloatArray]


def with_constant(y: FloatArray, x: FloatArray) -> Data:
    """The model of y on a constant and x."""
    return y, np.column_stack([np.ones(len(y)), x])


def relation(
    rng: np.random.Generator, n: int, rho: float, change: str = "", size: float = 0
) -> Data:
    """The sum of x and AR(1) errors, whose innovations correlate by 0.7 with its steps."""
    steps, own = rng.standard_normal((2, n + 100))
    errors = lfilter([1], [1, -rho], 0.7 * steps + np.sqrt(0.51) * own)[100:]
    x, t = steps[100:].cumsum(), np.arange(n) / n
    changes = {
        "": 0,
        "level": t >= 0.5,
        "slope": (t >= 0.5) * (x - x[n // 2]) / np.sqrt(n / 2),
        "late": t >= 0.92,
        "reversed": (t >= 1 / 3) & (t < 2 / 3),
    }
    return with_constant(x + errors + size * changes[change], x)


def related_walks(rng: np.random.Generator, n: int, design: str) -> Data:
    """The sum of 3x and another walk, which moves with x and is not cointegrated with it."""
    count = 3 if design == "three regressors" else 1
    theta = {"MA(0.5) steps": 0.5, "MA(−0.5) steps": -0.5}.get(design, 0)
    x = (rng.standard_normal((n, count)) + 0.5 * (design == "drift")).cumsum(axis=0)
    return with_constant(3 * x.sum(axis=1) + ar(rng, 0, n, theta).cumsum(), x)


#: From a model and the settings of its draws to a test.
TESTS: dict[str, Callable[..., sclib.TestResult]] = {
    "supF": lambda model, **how: sclib.f_statistics(model).test(**how),
    "Chow": lambda model, **how: sclib.chow_test(model, at=50, **how),
    "supLM": lambda model, **how: sclib.score_process(model).test("sup-lm", **how),
    "UDmax": lambda model, **how: sclib.breakpoints(model, max_breaks=2).test(**how),
}


def break_test(name: str, rho: float, change: str, size: float, n: int, reps: int) -> float:
    """The share that a test rejects by default, on `dols` unless it is named as static."""
    rejected = []
    for seed, rng in streams(reps, "relation", rho, n):
        data = relation(rng, n, rho, change, size)
        test, model = name.removeprefix("static "), data if "static" in name else sclib.dols(data)
        rejected.append(TESTS[test](model, method="sieve", reps=INNER, seed=seed).pvalue <= ALPHA)
    return float(np.mean(rejected))


def slope_test(cov: Any, rho: float, n: int, reps: int) -> float:
    """The share in which `coef_test` on `dols` rejects the true slope."""
    samples = (relation(rng, n, rho) for _, rng in streams(reps, "relation", rho, n))
    tables = (sclib.coef_test(sclib.dols((y - X[:, 1], X)), cov=cov) for y, X in samples)
    return float(np.mean([one["pvalue"].iloc[1] <= ALPHA for one in tables]))


def interval(method: str, change: str, size: float, n: int, reps: int) -> float:
    """How often a 95% interval on `dols` holds the date, with ρ = 0.5."""
    covered, cov = [], None if method == "lr" else sclib.HAC()
    for _, rng in streams(reps, "interval", n):
        fits = sclib.breakpoints(sclib.dols(relation(rng, n, 0.5, change, size)), max_breaks=1)
        found = fits.select(1).confint(cov=cov, method=method).iloc[0]
        covered.append(found["lower_date"] <= n // 2 <= found["upper_date"])
    return float(np.mean(covered))


def cointegration(draw: Callable[..., Data], shape: str, method: str, n: int, reps: int) -> float:
    """The share that `cointegration_test` rejects, against fewer draws than it would accept."""
    rejected = []
    for seed, rng in streams(reps, "cointegration", n):
        data, resampling = draw(rng, n), Resampling(method, INNER, seed)
        test = gregory_hansen(as_sample(data), shape, None, 0.15, resampling)
        rejected.append(test.statistic < test.critical_value(ALPHA))
        if len(rejected) == 1:
            public = sclib.cointegration_test(data, None, shape, method=method, reps=99, seed=seed)
            assert public.statistic == test.statistic
            assert np.isclose(test._draws[:, None], public._draws).any(axis=1).all()
    return float(np.mean(rejected))


def perron(rho: float, phi: float, crash: float, off: int, n: int, reps: int) -> float:
    """A crash in the middle of AR(ρ) errors with AR(φ) innovations, tested `off` its date."""
    t, at = np.arange(1.0, n + 1), n // 2 + off
    errors = [lfilter([1], [1, -rho], ar(rng, phi, n)) for _, rng in streams(reps, "crash", n)]
    Y = np.array(errors) - crash * (t > n // 2)
    public = sclib.unit_root_test(Y[0], at=at)  # the null distribution depends on n and at alone
    test = DickeyFuller(np.arange(n), np.column_stack([t**0, t, t > at, t == at + 1]), t**0)
    statistics = null_draws(test, [Y], None)
    assert np.isclose(statistics, public.statistic).any()
    return float(np.mean(statistics < public.critical_value(ALPHA)))


REGRESSORS: dict[str, Callable[[np.random.Generator, int], FloatArray]] = {
    "a random walk": lambda rng, n: ar(rng, 0, n).cumsum(),
    "a walk with drift": lambda rng, n: (0.5 + ar(rng, 0, n)).cumsum(),
    "a walk plus noise": lambda rng, n: ar(rng, 0, n).cumsum() + ar(rng, 0, n),
    **{f"AR({rho})": partial(lambda r, rng, n: ar(rng, r, n), rho) for rho in (0.5, 0.7, 0.8, 0.9)},
    "a trend plus AR(0.5)": lambda rng, n: np.arange(n) + ar(rng, 0.5, n),
    "a step, kink, power or wave": lambda rng, n: curve(rng, np.arange(1.0, n + 1)),
    "a sorted cross-section": lambda rng, n: np.sort(rng.lognormal(size=n)),
}


def curve(rng: np.random.Generator, t: FloatArray) -> FloatArray:
    """One of four functions of time."""
    u, since = rng.uniform(0.1, 0.9), t - rng.integers(5, len(t) - 5)
    return [1.0 * (since > 0), since.clip(0), t ** (3 * u), np.sin(t * u)][rng.integers(4)]


def cautioned(regressor: str, n: int, reps: int) -> float:
    """The share in which the caution about integrated regressors is printed."""
    samples = (
        with_constant(ar(rng, 0, n), REGRESSORS[regressor](rng, n))
        for _, rng in streams(reps, regressor, n)
    )
    return float(np.mean([bool(with_integration_caution(None, as_sample(s))) for s in samples]))


def sections(cached: Callable[[Any], Any]) -> dict[str, Callable[[], str]]:
    """Each table of the page."""
    tested, cointegrated = cached(break_test), cached(cointegration)
    rhos = {f"ρ = {rho}": (rho,) for rho in (0, 0.5, 0.7, 0.9)}
    stable = {name: (rho, "", 0) for name, (rho,) in rhos.items()}
    others = {name: (name, 0.5, "", 0) for name in ("static supF", "Chow", "supLM", "UDmax")}
    changes = {
        "level, 2": ("level", 2),
        "level, 6": ("level", 6),
        "slope, 6": ("slope", 6),
        "middle third, 6": ("reversed", 6),
        "last 8%, 6": ("late", 6),
    }
    dated = {name: changes[name] for name in ("level, 2", "slope, 6")}
    methods = {'`method="lr"`': ("lr",), "Bai's, with `HAC()`": ("published",)}
    covs = {"`HAC()`": (sclib.HAC(),), "classical": (sclib.HC("const"),)}

    def walks(design: str, shape: str = "level", method: str = "simulated") -> tuple[Any, ...]:
        return partial(related_walks, design=design), shape, method

    designs = ("one regressor", "three regressors", "drift", "MA(0.5) steps", "MA(−0.5) steps")
    by_design = {design: walks(design) for design in designs}
    variants = {
        "trend": walks(designs[0], "trend"),
        "regime": walks(designs[0], "regime"),
        "sieve": walks(designs[0], method="sieve"),
        "sieve, MA(−0.5) steps": walks(designs[-1], method="sieve"),
    }
    alternatives = {
        "ρ = 0.5": (partial(relation, rho=0.5),),
        "ρ = 0.9": (partial(relation, rho=0.9),),
        "ρ = 0.5; level, 10": (partial(relation, rho=0.5, change="level", size=10),),
        "ρ = 0.5; slope, 20": (partial(relation, rho=0.5, change="slope", size=20),),
        "ρ = 0.5; middle third, 10": (partial(relation, rho=0.5, change="reversed", size=10),),
    }
    shapes = {shape: (shape, "simulated") for shape in ("level", "regime")}
    crashes = {
        "a walk": (1, 0, 0),
        "a walk, crash of 10": (1, 0, 10),
        "a walk with AR(0.5) steps, crash of 10": (1, 0.5, 10),
        "a walk with AR(−0.5) steps, crash of 10": (1, -0.5, 10),
        "AR(0.7), crash of 10": (0.7, 0, 10),
        "AR(0.9), crash of 10": (0.9, 0, 10),
    }
    dates = {"at its date": (0,), "3 early": (-3,)}
    regressors = {name: (name,) for name in REGRESSORS}
    return {
        "dols-size": lambda: table(tested, 500, {"supF": ("supF",)}, stable),
        "dols-others": lambda: table(tested, 200, {"ρ = 0.5": ()}, others),
        "dols-power": lambda: table(tested, 100, {"supF": ("supF", 0.5)}, changes),
        "dols-intervals": lambda: table(cached(interval), 100, methods, dated),
        "dols-slope": lambda: table(cached(slope_test), 300, covs, rhos),
        "cointegration-size": lambda: table(cointegrated, 600, {"size": ()}, by_design),
        "cointegration-variants": lambda: table(cointegrated, 400, {"size": ()}, variants),
        "cointegration-power": lambda: table(cointegrated, 100, alternatives, shapes),
        "perron": lambda: table(cached(perron), 1000, crashes, dates),
        "integrated": lambda: table(
            cached(cautioned), 500, regressors, {"cautioned": ()}, (30, 100, 250)
        ),
    }


if __name__ == "__main__":
    main(sections)
