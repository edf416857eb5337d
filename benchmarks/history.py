"""How often `stable_history` cuts a stable history, and how close it comes, for docs/size.md."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm

import sclib
from benchmarks.pages import markdown
from benchmarks.robust import ar, main, streams

N, RHOS, NEAR = 120, (0, 0.3, 0.5, 0.7), 3
#: The mean from each position on, in standard deviations of the errors.
SHIFTS = {
    "1σ after 60": {60: 1},
    "2σ after 60": {60: 2},
    "3σ after 110": {110: 3},
    "2σ after 40, 2σ more after 80": {40: 2, 80: 4},
    "2σ after 40, back after 80": {40: 2, 80: 0},
}


def mean(rng: np.random.Generator, errors: Any) -> Any:
    """A series."""
    return errors


def regression(rng: np.random.Generator, errors: Any) -> Any:
    """With a constant and an AR(0.5) regressor."""
    return errors, np.column_stack([np.ones(len(errors)), ar(rng, 0.5, len(errors))])


def counts(rng: np.random.Generator, errors: Any) -> Any:
    """A Poisson fit, whose log mean has these errors."""
    return sm.Poisson(rng.poisson(10 * np.exp(0.3 * errors)), np.ones(len(errors))).fit(disp=0)


def dropped(model: Any, n: int, rho: float, shifts: dict[int, int], reps: int) -> Any:
    """For each sample, the number of observations before the start that is found."""
    level = pd.Series({0: 0, **shifts}).reindex(range(n), method="ffill").to_numpy()
    return np.array(
        [
            sclib.stable_history(model(rng, level + np.sqrt(1 - rho**2) * ar(rng, rho, n))) - 1
            for _, rng in streams(reps, model.__name__, n, rho, shifts)
        ]
    )


def stable(measure: Callable[..., Any]) -> str:
    """The share of stable histories that are cut."""
    designs = [(mean, 50, 400), (mean, N, 400), (regression, N, 400), (counts, N, 200)]
    rows = [
        {"model": model.__name__, "n": n, "samples": reps}
        | {f"ρ = {rho}": f"{np.mean(measure(model, n, rho, {}, reps) > 0):.1%}" for rho in RHOS}
        for model, n, reps in designs
    ]
    return markdown(pd.DataFrame(rows))


def shifted(measure: Callable[..., Any]) -> str:
    """The shares of starts that are near the last shift, too early and too late."""

    def cell(rho: float, shifts: dict[int, int]) -> str:
        miss = measure(mean, N, rho, shifts, 100) - max(shifts)
        shares = abs(miss) <= NEAR, miss < -NEAR, miss > NEAR
        return " / ".join(f"{100 * share.mean():.0f}" for share in shares)

    rows = [
        {"shifts": name} | {f"ρ = {rho}": cell(rho, shifts) for rho in (0, 0.5, 0.7)}
        for name, shifts in SHIFTS.items()
    ]
    return markdown(pd.DataFrame(rows))


def sections(cached: Callable[[Any], Any]) -> dict[str, Callable[[], str]]:
    """Each table of the page."""
    return {
        "history-size": lambda: stable(cached(dropped)),
        "history-starts": lambda: shifted(cached(dropped)),
    }


if __name__ == "__main__":
    main(sections)
