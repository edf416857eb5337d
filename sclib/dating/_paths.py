"""Coefficients estimated on a growing sample, or on a rolling window."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import (
    FloatArray,
    IntArray,
    Model,
    Result,
    count,
    fraction,
    listed,
    progress_bar,
    quietly,
    warn,
)
from sclib.covariance import Cov, describe_cov, require_estimator, wald_law
from sclib.dating._entry import read_objective
from sclib.dating._objective import Objective
from sclib.models import Sample, in_panel, warn_of_own_cov
from sclib.plotting import GREY, INK, draw
from sclib.regression import least_squares, window_estimates


def coefficient_paths(
    model: Model,
    data: Any = None,
    window: int | None = None,
    cov: Cov | None = None,
    level: float = 0.95,
    *,
    order_by: Any = None,
    panel: Any = None,
    effects: str = "unit",
    time_effects: bool = False,
) -> "CoefficientPaths":
    """Estimate a model up to each date: recursively, or on a rolling window.

    The bands are pointwise, and neighbouring estimates share most of their data. A path that
    leaves its earlier band is therefore no test of a break: `f_statistics` has one.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted result
        A fitted GLM or discrete model is fitted afresh to each window.
    data : DataFrame, optional
    window : int, optional
        How many observations each estimate uses, and more where that would split a tie. By
        default all so far, from the first date at which the model can be estimated.
    cov : estimator or callable, optional
        Applied to each window alone. By default the classical covariance.
    level : float
        Of the bands.
    order_by : str or array, optional
        A variable to order the observations by. Its values then label the estimates.
    panel, effects, time_effects
        As in `breakpoints`. A window is then a number of periods, and has effects of its own.

    Examples
    --------
    >>> import sclib
    >>> paths = sclib.coefficient_paths("flow ~ 1", sclib.datasets.load("nile"), window=20)
    >>> paths.params["Intercept"].loc[["1898", "1918"]].round().tolist()
    [1096.0, 845.0]

    References
    ----------
    Brown, R. L., Durbin, J. and Evans, J. M. (1975). Techniques for testing the constancy of
    regression relationships over time. Journal of the Royal Statistical Society B 37, 149–192.
    """
    level = fraction("level", level)
    require_estimator(cov, "A path of coefficients")
    model, data, order_by = in_panel(model, data, order_by, panel, effects, time_effects)
    objective = read_objective(model, data, order_by, "rss", None)
    sample = objective.sample
    warn_of_own_cov(sample.origin.fit, cov)
    terms = objective.summaries((), cov)[0].index  # what is wrong with `cov` shows here, and once
    starts, ends = _windows(sample, window, len(terms))
    found = np.full((2, len(ends), len(terms)), np.nan)
    if sample.origin.is_least_squares and cov is None and panel is None:
        updated = window_estimates(least_squares(sample), window or sample.nobs)[:, ends - 1]
        found = np.where((ends - starts <= (window or ends))[:, None], updated, np.nan)
    left = np.flatnonzero(np.isnan(found).any(axis=(0, 2)))
    with progress_bar(len(left), "Fitting windows") as bar, quietly():
        for i in left:
            found[:, i] = _refitted(objective, slice(starts[i], ends[i]), cov, terms)
            bar.update(1)

    if not (is_estimated := np.isfinite(found[1]).any(axis=1)).any():
        raise ValueError(f"window={window} is too short for this model and cov; widen it.")
    first = int(is_estimated.argmax()) if window is None else 0
    found, starts, ends = found[:, first:], starts[first:], ends[first:]
    if (lost := np.isnan(found[1])).any():
        warn(
            f"{listed(map(repr, terms[lost.any(axis=0)]))} cannot be estimated, and is NaN, in the "
            f"windows up to {sample.axis.names(ends[lost.any(axis=1)])}. A regressor is constant "
            "or collinear there, and the others absorb its effect; or the window is too short."
        )
    sizes, ranks = (ends - starts).tolist(), np.sum(~lost, axis=1)
    usual = np.subtract(sizes, ranks) if sample.origin.is_least_squares else np.inf + ranks
    axes = (
        sample.axis if cov is None else sample.axis[a:b] for a, b in zip(starts, ends, strict=True)
    )
    df = [wald_law(cov, axis, 1, one)[1] for axis, one in zip(axes, usual, strict=True)]
    half = special.stdtrit(df, (1 + level) / 2)[:, None] * found[1]
    settings = {**sample.settings, "window": window, "cov": describe_cov(cov), "level": level}
    return CoefficientPaths(np.array([*found, half]), terms, ends, sample, settings)


def _windows(sample: Sample, window: Any, k: int) -> tuple[IntArray, IntArray]:
    """The positions at which the windows start and end, neither of them inside a tie."""
    edges, k = sample.axis.edges, sample.shortest(k) - 1
    marks = sample.axis.extent[edges]
    if window is None:
        return np.zeros_like(edges[marks > k]), edges[marks > k]
    if not k < count("window", window) <= marks[-1]:
        raise ValueError(
            f"window={window} does not work for n = {sample.nobs} and k = {sample.k}; it is a "
            f"number of {_steps(sample)}, from {k + 1} to {marks[-1]}."
        )
    starts = np.searchsorted(marks, marks[marks >= window] - window, side="right") - 1
    return edges[starts], edges[marks >= window]


def _steps(sample: Sample) -> str:
    return "observations" if sample.axis.units is None else "periods"


def _refitted(objective: Objective, rows: slice, cov: Cov | None, terms: pd.Index) -> Any:
    """A window's estimates and standard errors, NaN where it cannot give them."""
    with suppress(ValueError, np.linalg.LinAlgError):
        if (part := objective.within(rows)) is not None:
            return part.summaries((), cov)[0].reindex(terms)[["estimate", "se"]].to_numpy().T
    return np.nan


@dataclass(frozen=True, repr=False, eq=False)
class CoefficientPaths(Result):
    """What `coefficient_paths` returns. Each table has a row for each window's last date."""

    _values: FloatArray  # the estimates, their standard errors and the bands' half widths
    _names: pd.Index
    _ends: IntArray
    _sample: Sample
    _settings: Mapping[str, Any]

    @property
    def params(self) -> pd.DataFrame:
        """The estimates."""
        return self._labelled(self._values[0])

    @property
    def se(self) -> pd.DataFrame:
        """Their standard errors."""
        return self._labelled(self._values[1])

    @property
    def lower(self) -> pd.DataFrame:
        """The lower edges of the pointwise bands."""
        return self._labelled(self._values[0] - self._values[2])

    @property
    def upper(self) -> pd.DataFrame:
        """The upper edges."""
        return self._labelled(self._values[0] + self._values[2])

    def plot(self, ax: Any = None, terms: Any = None) -> Any:
        """Draw each coefficient, or each of `terms`, in a panel with its band; return the axes."""
        stack = self._draw(self._terms(terms), ax)
        stack[0].set_title(self._title())
        return draw.legend_below(stack)

    def _terms(self, terms: Any) -> list[str]:
        names = list(self._names if terms is None else [terms] if isinstance(terms, str) else terms)
        if not names or not set(names) <= set(self._names):
            raise ValueError(f"terms={terms!r} must name some of {listed(self._names, 12)}.")
        return names

    def _draw(self, names: list[str], ax: Any, in_view: pd.DataFrame | None = None) -> Any:
        window, scale = self._settings["window"], self._sample.axis.scale[self._ends - 1]
        params, lower, upper = (t.set_axis(scale) for t in (self.params, self.lower, self.upper))
        label = (
            "all observations so far" if window is None else f"last {window} {_steps(self._sample)}"
        )
        band = f"{draw.percent(self._settings['level'])} pointwise band"
        # The first recursive estimates are so wild that they would flatten all the others.
        settled = slice(len(scale) // 8 if window is None else 0, None)
        stack = draw.panels(len(names), ax)
        for panel, name in zip(stack, names, strict=True):
            draw.line(params[name], panel, color=INK, linewidth=1.1, label=label)
            x = draw.coordinates(scale)
            panel.fill_between(x, lower[name], upper[name], color=GREY, alpha=0.3, lw=0, label=band)
            panel.set_ylabel(draw.literal(name), rotation=0, ha="right", va="center")
            others = () if in_view is None else in_view[name]
            shown = np.r_[lower[name].iloc[settled], upper[name].iloc[settled], others]
            if len(shown := shown[np.isfinite(shown)]):
                panel.set_ylim(shown.min() - np.ptp(shown) / 20, shown.max() + np.ptp(shown) / 20)
            if panel is not stack[-1]:
                panel.set_xlabel("")
        return stack

    def _labelled(self, values: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(values, self._sample.axis.values_at(self._ends), self._names, copy=True)

    def _title(self) -> str:
        return f"{'Recursive' if self._settings['window'] is None else 'Rolling'} estimates"

    def _facts(self) -> Mapping[str, Any]:
        first, last = map(self._sample.axis.name, self._ends[[0, -1]])
        return {"estimates": f"{len(self._ends)}, ending from {first} to {last}", **self._settings}

    def _table(self) -> pd.DataFrame:
        return self.params.iloc[np.unique(np.linspace(0, len(self._ends) - 1, 5).astype(int))]
