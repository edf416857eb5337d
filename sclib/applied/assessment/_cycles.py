"""Seasons: a fixed pattern for each cycle of the calendar, as smooth as the criterion likes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray
from sclib.applied.assessment._errors import best_errors
from sclib.applied.assessment._scan import filtered
from sclib.axis import Cycle, cycle, years
from sclib.regression import independent_columns

#: A period that no calendar suggests must recur more often, or regimes that alternate would pass.
_UNDATED_CYCLES, _LONGEST_PERIOD = 8, 400
_HARMONICS = (1, 2, 3, 6, 12)
#: Taking real seasons out smooths a series, or by chance roughens it by less than this factor.
_ROUGHER = 1.15


def _waves(one: Cycle, harmonics: int) -> FloatArray:
    """A row for each sine and cosine that these rows can tell apart."""
    angles = 2 * np.pi * np.outer(np.arange(1, harmonics + 1), one.phase)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(one.phase))
    waves = np.vstack([np.ones(len(one.phase)), waves[np.ptp(waves, axis=1) > 1e-6]])
    return np.asarray(waves[independent_columns(waves.T)[1:]])


def _choices(one: Cycle) -> list[int]:
    return sorted({min(harmonics, one.seasons // 2) for harmonics in _HARMONICS})


class Pattern(NamedTuple):
    """The seasons' effect in each row, their names, and what they add to the criterion."""

    effect: FloatArray
    names: tuple[str, ...]
    price: float


def likeliest_cycle(y: FloatArray, index: pd.Index, slots: IntArray) -> list[str]:
    """The period at which the changes repeat most clearly, for rows without such a calendar."""
    if (span := years(index)) is not None and span > 0.9 * slots[-1]:
        return []  # yearly data has no seasons
    changes = np.diff(y) - np.diff(y).mean()

    def clarity(period: int) -> float:
        season = slots[1:] % period
        between = np.bincount(season, changes) ** 2 / np.maximum(np.bincount(season), 1)
        return float((between.sum() - (period - 1) * changes.var()) / np.sqrt(period - 1))

    periods = range(2, min(len(y) // _UNDATED_CYCLES, _LONGEST_PERIOD) + 1)
    return [f"cycle of {max(periods, key=clarity)} rows"] if periods else []


def seasonal_pattern(
    y: FloatArray, X: FloatArray, weights: FloatArray, cycles: dict[str, Cycle], forced: bool
) -> Pattern:
    """The pattern that lowers the criterion most, beside the regressors in the rows of X."""
    n = len(y)

    def fit(waves: FloatArray, names: tuple[str, ...], rho: float) -> tuple[float, Pattern]:
        Z = np.vstack([X, waves])
        F = filtered(np.vstack([Z, y]), rho, weights)[:, 1:]
        params = np.linalg.lstsq(F[:-1].T, F[-1])[0]
        u = y - params @ Z
        price = (len(waves) + 2 * sum("cycle" in name for name in names)) * np.log(n)
        criterion = best_errors(u - u.mean(), weights, (0, 1))[0] + price
        return criterion, Pattern(params[len(X) :] @ waves, names, price)

    kept = np.empty((0, n))
    least, pattern = min((fit(kept, (), rho) for rho in (0, 1)), key=lambda pair: pair[0])
    least = np.inf if forced else least
    for name, one in cycles.items():
        names = (*pattern.names, name)
        # Seasons that evolve fit no better than an autoregression, but they are seasons.
        if "cycle" not in name and _is_obvious(y - pattern.effect, _waves(one, _choices(one)[-1])):
            least = np.inf
        for waves in [np.vstack([kept, _waves(one, h)]) for h in _choices(one)]:
            for criterion, trial in (fit(waves, names, rho) for rho in (0, 1)):
                if criterion < least:
                    least, pattern, kept = criterion, trial, waves
    # A few steps that happen to share a season are no pattern: it would add steps to other years.
    if not forced and _roughness(y - pattern.effect) > _ROUGHER * _roughness(y):
        return Pattern(np.zeros(n), (), 0.0)
    return pattern


def _roughness(y: FloatArray) -> float:
    changes = np.diff(y)
    return float(np.abs(changes - np.median(changes)).sum())


def _is_obvious(y: FloatArray, waves: FloatArray) -> bool:
    """Whether the waves explain about half of the changes, by adjusted R²."""
    changes, Z, n = np.diff(y), np.diff(waves).T, len(y) - 2
    left = changes - Z @ np.linalg.lstsq(Z, changes - changes.mean())[0]
    return bool(left.var() * n < 0.55 * changes.var() * (n - len(waves)))


def seasonal_terms(index: pd.Index, names: Iterable[str]) -> pd.DataFrame:
    """Regressors for the seasons that an assessment names, on its labels or on more of them."""
    columns: dict[str, FloatArray] = {}
    for name in names:
        one = cycle(index, name)
        waves = _waves(one, 3 if name == "time of year" else _choices(one)[-1])
        columns |= {f"{name} {j}": wave for j, wave in enumerate(waves, 1)}
    return pd.DataFrame(columns, index)
