"""Seasons: a pattern for each cycle of the axis, as smooth or as sharp as the criterion likes."""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray
from sclib.applied.assessment._errors import best_errors
from sclib.applied.assessment._scan import gls
from sclib.axis import Axis, Cycle, cycle, years
from sclib.regression import independent_columns

#: A period that no calendar suggests must recur more often, or regimes that alternate would pass.
_UNDATED_CYCLES, _LONGEST_PERIOD = 8, 400
#: From one wave to a dummy for every quarter of an hour.
_HARMONICS = (1, 2, 3, 6, 12, 26, 48)
#: Observations × waves. A larger regression is not tried.
_MOST_WAVES = 10_000_000
#: Taking real seasons out smooths a series, or by chance roughens it by less than this factor.
_ROUGHER = 1.15
#: Seasons that evolve fit no better than an autoregression. They count if they explain this share
#: of the changes or, over so many cycles that no slow swing could pass for them, of the levels.
_OBVIOUS, _MANY_CYCLES = 0.45, 5


class Seasons(NamedTuple):
    """A cycle, the waves that its pattern is made of, as rows, and what they add up to."""

    cycle: Cycle
    waves: FloatArray
    effect: FloatArray


class Pattern(NamedTuple):
    """The seasons of each cycle, and what their coefficients add to the criterion."""

    parts: dict[str, Seasons]
    penalty: float = 0.0

    @property
    def effect(self) -> FloatArray | float:
        return sum((part.effect for part in self.parts.values()), 0.0)

    @property
    def waves(self) -> FloatArray:
        return np.vstack([part.waves for part in self.parts.values()])


NO_PATTERN = Pattern({})


def likeliest_cycle(y: FloatArray, rows: IntArray, axis: Axis) -> dict[str, Cycle]:
    """The period at which the changes repeat most clearly, for an axis that suggests none."""
    if (span := years(axis.scale)) is not None and span > 0.9 * axis.slots[-1]:
        return {}  # yearly data has no seasons
    changes, slots = np.diff(y[rows]) - np.diff(y[rows]).mean(), axis.slots[rows[1:]]
    variance = changes.var()

    def clarity(period: int) -> float:
        season = slots % period
        between = np.bincount(season, changes) ** 2 / np.maximum(np.bincount(season), 1)
        return float((between.sum() - (period - 1) * variance) / np.sqrt(period - 1))

    if not (periods := range(2, min(len(y) // _UNDATED_CYCLES, _LONGEST_PERIOD) + 1)):
        return {}
    period = max(periods, key=clarity)
    return {f"cycle of {period} rows": Cycle(axis.slots / period, period)}


def seasonal_pattern(
    y: FloatArray, rows: IntArray, X: FloatArray, cycles: dict[str, Cycle], forced: bool
) -> Pattern:
    """The pattern that lowers the criterion most on these `rows`, beside the regressors X there.

    It is centred on them, and so on the seasons that occur.
    """
    y, n, weights = y[rows], len(rows), np.ones(len(rows))

    def fit(waves: dict[str, FloatArray], rho: float) -> tuple[float, Pattern]:
        Z = np.vstack([X, *(part[:, rows] for part in waves.values())])
        params, rank = gls(y, Z, rho, weights)
        # The choice of harmonics, or of a period, counts as two more coefficients.
        count = rank - unseasonal[rho] + 2 * len(waves)
        parts, first = {}, len(X)
        for name, part in waves.items():
            effect, first = params[first : first + len(part)] @ part, first + len(part)
            parts[name] = Seasons(cycles[name], part, effect - effect[rows].mean())
        u, penalty = y - params @ Z, count * np.log(n)
        return best_errors(u - u.mean(), weights, (0, 1))[0] + penalty, Pattern(parts, penalty)

    unseasonal = {rho: gls(y, X, rho, weights)[1] for rho in (0.0, 1.0)}
    least, pattern = np.inf if forced else min(fit({}, rho)[0] for rho in unseasonal), NO_PATTERN
    for name, one in cycles.items():
        kept = {name: part.waves for name, part in pattern.parts.items()}
        choices = [_waves(one, harmonics) for harmonics in _choices(one, n)]
        left = y - (np.zeros(len(one.turns)) + pattern.effect)[rows]
        # Peaks that come a little earlier or later each year show in the levels, not the changes.
        orders = (1, 0) if np.ptp(one.turns) >= _MANY_CYCLES else (1,)
        if "cycle" not in name and any(
            _is_obvious(np.diff(left, d), np.diff(waves[:, rows], d))
            for waves, d in product(choices, orders)
        ):
            least = np.inf
        for waves in choices:
            for criterion, trial in (fit(kept | {name: waves}, rho) for rho in unseasonal):
                if criterion < least:
                    least, pattern = criterion, trial
    # A few steps that happen to share a season are no pattern: it would add steps to other years.
    if pattern.parts and not forced:
        adjusted = y - np.asarray(pattern.effect)[rows]
        return NO_PATTERN if _roughness(adjusted) > _ROUGHER * _roughness(y) else pattern
    return pattern


def proportions(y: FloatArray, rows: IntArray, X: FloatArray, waves: FloatArray) -> FloatArray:
    """Seasons that multiply a series with zeros: their factors in a Poisson regression, mean 1."""
    y, Z = y[rows] / y[rows].mean(), np.vstack([X, waves[:, rows]])
    logs = np.log((y + 1) / 2)
    for _ in range(8):  # Fisher scoring, in which a season of zeros falls by a factor e each time
        mean = np.exp(logs)
        params = gls(logs + y / mean - 1, Z, 0.0, np.sqrt(mean))[0]
        logs = (params @ Z).clip(-20, 20)
    factors = np.exp((params[len(X) :] @ waves).clip(-20, 20))
    return np.asarray(factors / factors[rows].mean())


def seasonal_terms(index: pd.Index, names: Iterable[str]) -> pd.DataFrame:
    """Regressors for the seasons that an assessment names, on its labels or on more of them."""
    columns: dict[str, FloatArray] = {"": np.ones(len(index))}
    for name in names:
        one = cycle(index, name)
        waves = _waves(one, 3 if name == "time of year" else min(one.seasons // 2, _HARMONICS[-1]))
        columns |= {f"{name} {j}": wave for j, wave in enumerate(waves, 1)}
    table = pd.DataFrame(columns, index)
    return table.iloc[:, independent_columns(table.to_numpy())[1:]]


def _waves(one: Cycle, harmonics: int) -> FloatArray:
    """A row for each sine and cosine that varies, and in a nested cycle for each group's own."""
    angles = 2 * np.pi * np.outer(np.arange(1, harmonics + 1), one.turns % 1)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(one.turns))
    waves = waves[np.ptp(waves, axis=1) > 1e-6]
    if one.groups is None:
        return np.asarray(waves)
    waves = np.vstack([np.ones(len(one.turns)), waves])
    return np.vstack([waves[:0], *(waves * (one.groups == g) for g in np.unique(one.groups)[1:])])


def _choices(one: Cycle, n: int) -> list[int]:
    """The numbers of harmonics to try: none that would leave less than half of the observations."""
    groups = 1 if one.groups is None else len(np.unique(one.groups)) - 1
    most = min(one.seasons, n // 2 // max(groups, 1), _MOST_WAVES // n // max(groups, 1)) // 2
    return sorted({min(harmonics, most) for harmonics in _HARMONICS}) if most and groups else []


def _roughness(y: FloatArray) -> float:
    changes = np.diff(y)
    return float(np.abs(changes - np.median(changes)).sum())


def _is_obvious(y: FloatArray, waves: FloatArray) -> bool:
    """By adjusted R², which takes four observations for each wave to be trusted."""
    y, n = y - y.mean(), len(y) - 1
    if n < 4 * len(waves) or not len(waves):
        return False
    left = y - gls(y, waves, 0.0, np.ones(n + 1))[0] @ waves
    return bool(left.var() * n < (1 - _OBVIOUS) * y.var() * (n - len(waves)))
