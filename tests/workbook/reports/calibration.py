"""The error rates in docs/reports.md: ``python -m tests.workbook.reports.calibration [SCALE]``."""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import sclib
from sclib.workbook.reports._headline import headline
from sclib.workbook.reports._monitoring import watch


def ar(rng, n, rho):
    """A stationary AR(1) of variance 1."""
    shocks = rng.standard_normal(n)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], shocks)


def sample(rng, n=200, rho=0.6, k=1, shifts=(), spread=None, walk=False, trend=False):
    """`shifts` holds (share of the rows, size), and `spread` maps time and X to the errors' sd."""
    t = np.arange(n) / n
    X = np.column_stack([np.ones(n), *(ar(rng, n, 0.6) for _ in range(k - 1)), *[t] * trend])
    u = ar(rng, n, rho) * (spread(t, X) if spread else 1)
    return (u.cumsum() if walk else u) + sum(size * (t >= at) for at, size in shifts), X


def _with_x(t, X):
    return np.abs(X[:, 1])


STABILITY = {
    "stable, ρ = 0.6": {},
    "stable, ρ = 0": {"rho": 0},
    "stable, ρ = 0.9": {"rho": 0.9},
    "stable, n = 30, ρ = 0": {"n": 30, "rho": 0},
    "stable, n = 50": {"n": 50},
    "stable, two regressors": {"k": 3},
    "stable, sd ∝ |x|, ρ = 0": {"k": 3, "rho": 0, "spread": _with_x},
    "stable, sd triples at 75%, ρ = 0.3": {"rho": 0.3, "spread": lambda t, X: 1 + 2 * (t > 0.75)},
    "random walk": {"rho": 0, "walk": True},
    "shift of 0.5, ρ = 0": {"rho": 0, "shifts": [(0.5, 0.5)]},
    "shift of 1": {"shifts": [(0.5, 1)]},
    "shift of 2": {"shifts": [(0.5, 2)]},
    "shift of 10, n = 100": {"n": 100, "shifts": [(0.5, 10)]},
    "up and down by 2": {"shifts": [(1 / 3, 2), (2 / 3, -2)]},
    "up and down by 10": {"shifts": [(1 / 3, 10), (2 / 3, -10)]},
    "shift of 5 at 95%": {"shifts": [(0.95, 5)]},
}
MONITORING = {
    "stable, history 100": (100, {}),
    "stable, history 100, two regressors": (100, {"k": 3}),
    "stable, history 100, sd ∝ |x|, ρ = 0": (100, {"k": 3, "rho": 0, "spread": _with_x}),
    "stable, history 30": (30, {}),
    "stable, history 100, a trend": (100, {"trend": True}),
    "shift of 1.5 after 10 new rows, history 100": (100, {"shifts": [(0.22, 1.5)]}),
}


def _stability(y, X):
    test, hac = headline(y, X), sclib.HAC()
    plain = sclib.f_statistics((y, X))
    wald = sclib.chow_test((y, X), at=plain.position, cov=hac, asymptotic=True).statistic
    return {
        "headline": test.pvalue <= 0.05,
        "supF": plain.test().pvalue <= 0.05,
        "HAC Wald": sclib.pvalues.law("sup", k=X.shape[1], trim=0.15).sf(wald) <= 0.05,
        "HAC supLM": sclib.score_process((y, X), cov=hac).test("sup-lm").pvalue <= 0.05,
        "breaks": test.breaks(0.05),
    }


def main(scale):
    warnings.simplefilter("ignore")
    for i, (name, design) in enumerate(STABILITY.items()):
        reps = round(scale * (500 if i else 5000))
        draws = (sample(np.random.default_rng([1, i, j]), **design) for j in range(reps))
        found = pd.DataFrame(_stability(*draw) for draw in draws)
        right = (found.pop("breaks") == len(design.get("shifts", ()))).mean()
        rates = (f"{test} {rate:.1%}" for test, rate in found.mean().items())
        print(f"{name}: {', '.join(rates)}, right number {right:.1%}", flush=True)
    for i, (name, (history, design)) in enumerate(MONITORING.items()):
        positions = []
        for j in range(round(scale * 500)):
            y, X = sample(np.random.default_rng([2, i, j]), 5 * history, **design)
            alarm = watch(pd.Series(y), pd.DataFrame(X), history, 0.05).alarm
            positions.append(alarm.position if alarm else np.nan)
        found = pd.Series(positions)
        print(f"{name}: alarm {found.notna().mean():.1%}, median row {found.median()}", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0)
