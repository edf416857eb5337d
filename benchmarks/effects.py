"""The coverage of an event's effect and of forecast bands, and how often `effect` warns.

For docs/size.md. Coverage skips the test of the period before, which takes most of the time. In
every cell, the first samples also go through the public call.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from scipy.signal import lfilter

import sclib
from benchmarks.pages import markdown
from benchmarks.robust import CHECKED, ar, main, streams
from sclib._common import FloatArray
from sclib.effects._counterfactual import Counterfactual
from sclib.models import all_rows

SIZES, AFTER, LEVEL = (60, 200), 24, 0.95
Rng = np.random.Generator


def _filtered(*coefficients: float) -> Callable[[Rng, int], FloatArray]:
    poles = [1, *-np.array(coefficients)]
    return lambda rng, n: lfilter([1], poles, rng.standard_normal(n + 200))[200:]


ERRORS: dict[str, Callable[[Rng, int], FloatArray]] = {
    **{f"ρ = {rho}": _filtered(rho) for rho in (0, 0.5, 0.7, 0.9, -0.5)},
    "AR(2), 0.4 and 0.4": _filtered(0.4, 0.4),
    "MA(1), 0.8": lambda rng, n: ar(rng, 0, n, 0.8),
    "t₃": lambda rng, n: rng.standard_t(3, n),
    "random walk": lambda rng, n: rng.standard_normal(n).cumsum(),
    "noise around a slow level": lambda rng, n: ar(rng, 0, n) + 0.2 * ar(rng, 0.95, n),
    "σ doubles at the event": lambda rng, n: ar(rng, 0, n) * (1 + (np.arange(n) >= n - AFTER)),
}
MODELS = ("mean", "regressor", "trend and months", "lagged response")
HARD = [("mean", errors) for errors in list(ERRORS)[3:]]
HARD += [(model, "ρ = 0.9") for model in MODELS[2:]]
HARD += [("mean, a fifth missing", "ρ = 0.7"), ("mean, three on each date", "ρ = 0.7")]


def draw(rng: Rng, model: str, errors: str, n: int) -> tuple[Any, Any]:
    """The model's input with no effect in it, and the last date before the event."""
    dates, t = pd.period_range("2000-01", periods=n + AFTER, freq="M"), np.arange(n + AFTER)
    y, X = pd.Series(ERRORS[errors](rng, len(t)), dates), np.ones((len(t), 1))
    if model == "regressor":
        X = np.column_stack([X, ar(rng, 0.7, len(t))])
    elif model == "trend and months":
        X = np.column_stack([X, t, np.eye(12)[t % 12, 1:]])
    elif model == "lagged response":
        X = np.column_stack([X, y.shift()])
    elif model == "mean, a fifth missing":
        return y.mask(rng.random(len(y)) < 0.2), dates[n - 1]
    elif model == "mean, three on each date":
        return y.repeat(3) + rng.standard_normal(3 * len(y)), dates[n - 1]
    return (y, pd.DataFrame(X, dates)), dates[n - 1]


def coverage(model: str, errors: str, n: int, reps: int) -> dict[str, float]:
    """Of the average effect's interval and of the band, and their widths over the classical."""
    found = []
    for i, (_, rng) in enumerate(streams(reps, "effect", model, errors, n)):
        data, at = draw(rng, model, errors, n)
        result = sclib.Effect(Counterfactual.of(all_rows(data, None, None), at, None), LEVEL, None)
        (_, lower, upper), path = result._average, result.path
        if i < CHECKED:
            assert sclib.effect(data, at=at).table.equals(result.table)
        inside = path["observed"].between(path["lower"], path["upper"])
        before = result._found.before
        Q = np.array(result._found.forecast._gradient[0]) @ before.whitener
        classical = special.stdtrit(before.sample.nobs - before.sample.k, (1 + LEVEL) / 2)
        width = (path["upper"] - path["lower"]).iloc[0] / 2 / (classical * before.sigma)
        found.append([lower <= 0 <= upper, *inside.iloc[[0, -1]], width / np.sqrt(1 + Q @ Q)])
    names = ("average effect", "band, first step", "band, last step", "width, first step")
    return dict(zip(names, np.mean(found, axis=0), strict=True))


def detected(rho: float, shift: float, n: int, reps: int) -> float:
    """How often the interval leaves out zero, after a shift of so many σ of the errors."""
    found = []
    for _, rng in streams(reps, "power", rho, n):
        y = ar(rng, rho, n + AFTER) * np.sqrt(1 - rho**2) + shift * (np.arange(n + AFTER) >= n)
        result = sclib.Effect(Counterfactual.of(all_rows(y, None, None), n, None), LEVEL, None)
        found.append(result._average[1] > 0)
    return float(np.mean(found))


def warned(rho: float, shift: float, n: int, reps: int) -> float:
    """How often `effect` warns, with a shift of so many σ half way through the period before."""
    step = shift * (np.arange(n + AFTER) >= n // 2)
    samples = (ar(rng, rho, n + AFTER) for _, rng in streams(reps, "warning", rho, n))
    results = (sclib.effect(u * np.sqrt(1 - rho**2) + step, at=n) for u in samples)
    return float(np.mean([result.caution is not None for result in results]))


def _cell(values: Any) -> str:
    return " · ".join(f"{100 * value:.1f}" for value in values)


def coverages(measure: Any, designs: list[tuple[str, str]], reps: int) -> str:
    """Percentages at each n."""
    rows = []
    for model, errors in designs:
        found = pd.DataFrame([measure(model, errors, n, reps) for n in SIZES])
        rows.append({"model": model, "errors": errors, **found.apply(_cell)})
    return markdown(pd.DataFrame(rows))


def rates(measure: Any, shifts: tuple[float, ...], reps: int) -> str:
    """Percentages at each n, by ρ and shift."""
    rows = [
        {"errors": f"ρ = {rho}"}
        | {f"{s}σ": _cell(measure(rho, s, n, reps) for n in SIZES) for s in shifts}
        for rho in (0, 0.5, 0.7)
    ]
    return markdown(pd.DataFrame(rows))


def sections(cached: Callable[[Any], Any]) -> dict[str, Callable[[], str]]:
    """Each table of the page."""
    usual = [(model, errors) for model in MODELS for errors in list(ERRORS)[:3]]
    return {
        "effects": lambda: coverages(cached(coverage), usual, 600),
        "effects-hard": lambda: coverages(cached(coverage), HARD, 200),
        "effects-power": lambda: rates(cached(detected), (1, 2), 200),
        "effects-warning": lambda: rates(cached(warned), (0, 2), 100),
    }


if __name__ == "__main__":
    main(sections)
