"""The effect of an event whose date is known."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib._common import Label, Model, Result, fraction, is_number, joined, number, warn
from sclib.axis import Axis
from sclib.effects._counterfactual import Counterfactual
from sclib.effects._stability import stability
from sclib.models import Sample, all_rows
from sclib.plotting import BLUE, GREY, INK, RED, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A call of a logarithm around the whole response, with up to one more pair of brackets inside.
_LOGARITHM = re.compile(r"(?:np\.|numpy\.)?log(2|10|1p)?\(((?:[^()]|\([^()]*\))*)\)")


def effect(
    model: Model,
    data: Any = None,
    at: Label = None,
    end: Label = None,
    level: float = 0.95,
    *,
    log_base: float | None = None,
    order_by: Any = None,
) -> Effect:
    """Measure what an event did, against a forecast from the period before it.

    The model is fitted by least squares up to `at`. Its forecast is the counterfactual, in which
    lags of the response run on their own forecasts, and other regressors take their observed
    values. The intervals allow for the estimated coefficients and for autoregressive errors.

    The difference is the event's doing only if the model would have held without it, nothing else
    changed at that time, and the event moved no regressor. A warning says if the period before
    has a break of its own.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS result
    data : DataFrame, optional
    at : label
        The last date before the event.
    end : label, optional
        The last date of the effect. By default that of the data.
    level : float
        Of the intervals and the band.
    log_base : float, optional
        Says that the response is a logarithm to this base, such as ``np.e`` or 10, so that the
        relative effect is that on the original variable. A formula's ``np.log(y)`` is recognised.
    order_by : str or array, optional
        The dates, if they are not the index.

    Examples
    --------
    >>> import sclib
    >>> dam = sclib.effect("flow ~ 1", sclib.datasets.load("nile"), at=1898)
    >>> dam.table.loc[["average", "relative"], "estimate"].round(2).tolist()
    [-247.78, -0.23]

    References
    ----------
    Box, G. E. P. and Tiao, G. C. (1976). Comparison of forecast and actuality. Journal of the
    Royal Statistical Society C 25, 195–200.

    Cheang, W.-K. and Reinsel, G. C. (2000). Bias reduction of autoregressive estimates in time
    series regression model through restricted maximum likelihood. Journal of the American
    Statistical Association 95, 1173–1184.
    """
    level, sample = fraction("level", level), all_rows(model, data, order_by, "least squares")
    if at is None or isinstance(at, list):
        raise ValueError("This needs at=, one date: the last before the event.")
    if sample.axis.is_cross_section:
        raise ValueError(
            f"An event has a date, and order_by={sample.axis.order_by!r} holds none. For the "
            "regimes on each side of a value, use partition(..., threshold=)."
        )
    if sample.root_weights is not None:
        raise ValueError("The effect is measured by ordinary least squares; fit without weights.")
    if log_base is not None and not (is_number(log_base) and 1 < log_base < np.inf):
        raise ValueError(f"log_base={log_base!r} must be a number above 1, such as np.e or 10.")
    sample.axis.warn_of_irregular("The effect's interval")
    result = Effect(Counterfactual.of(sample, at, end), level, log_base)
    if result.caution:
        warn(result.caution)
    return result


@dataclass(frozen=True, repr=False, eq=False)
class Effect(Result):
    """What `effect` returns."""

    _found: Counterfactual
    _level: float
    _log_base: float | None

    @property
    def path(self) -> pd.DataFrame:
        """``observed``, ``counterfactual``, and its pointwise band from ``lower`` to ``upper``."""
        found = self._found
        values = np.column_stack([found.observed, found.forecast.band(self._level)[found.steps]])
        columns = ["observed", "counterfactual", "lower", "upper"]
        return pd.DataFrame(values, found.after.labels, columns)

    @property
    def table(self) -> pd.DataFrame:
        """The ``estimate``, ``lower`` and ``upper`` of the effect.

        ``average`` and ``total`` are in the units of the model's response. ``relative`` is a
        fraction: the total over the size of the counterfactual's, unbounded if that could be
        zero. For a logarithm it is the change in the original variable's geometric mean.
        """
        average, observed = self._average, self._found.observed
        without = observed.mean() - average
        if self._logarithm is not None:
            relative = self._logarithm[0] ** average - 1
        elif without[1] * without[2] > 0:
            shares = average / np.abs(without)
            relative = np.array([shares[0], shares.min(), shares.max()])
        else:
            share = average[0] / abs(without[0]) if without[0] else np.copysign(np.inf, average[0])
            relative = np.array([share, -np.inf, np.inf])
        rows = {"average": average, "total": len(observed) * average, "relative": relative}
        return pd.DataFrame(rows, ["estimate", "lower", "upper"]).T

    @property
    def caution(self) -> str | None:
        """Why the counterfactual is in doubt, if the period before the event has a break."""
        finding, is_broken = self._stability
        if not is_broken:
            return None
        return (
            f"The period before the event is itself unstable: it has {finding}. The effect may "
            "hold some of that change. Start the data after it, or model it."
        )

    @property
    def assumptions(self) -> str:
        """What must hold for the effect to be causal. The data cannot show it."""
        names = (self._before.columns[j] for j in self._before.random_columns())
        moved = [name for name in names if name not in self._found.lags]
        conditions = [
            "the model would have held without the event",
            "nothing else changed at that time",
            "the event was neither anticipated nor dated by looking at the data",
            *([f"it did not itself move {joined(moved, 6)}"] if moved else []),
        ]
        return f"The effect is causal only if {', '.join(conditions[:-1])}, and {conditions[-1]}."

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the data, the fit before the event and the counterfactual, and return the axes."""
        before, after, path = self._before, self._found.after, self.path
        both = Axis(
            before.axis.labels.append(after.labels),
            before.axis.timeline,
            np.r_[before.axis.rows, after.rows],
        )
        scale, n = both.scale, before.nobs
        dots = {"marker": ".", "linestyle": ""} if both.has_ties else {"linewidth": 1}
        observed = pd.Series(np.r_[before.y, path["observed"]], scale)
        ax = draw.line(observed, ax, color=INK, label="observed", zorder=3, **dots)
        fitted = pd.Series(before.y - self._found.before.resid, scale[:n])
        means = pd.concat([fitted, path["counterfactual"].set_axis(scale[n:])])
        fitted, forecast = (p.groupby(level=0).mean() for p in (means.iloc[:n], means.iloc[n:]))
        draw.line(fitted, ax, color=GREY, linewidth=1, label="fit before")
        draw.line(
            forecast, ax, color=BLUE, label="counterfactual", marker="." * (len(forecast) < 4)
        )
        x, band = draw.coordinates(scale), f"{draw.percent(self._level)} band"
        if len(forecast) == 1:
            ax.vlines(x[n:], path["lower"], path["upper"], BLUE, alpha=0.3, lw=5, label=band)
        else:
            ax.fill_between(
                x[n:], path["lower"], path["upper"], color=BLUE, alpha=0.2, lw=0, label=band
            )
        ax.axvline(x[n - 1], color=RED, linestyle="--", linewidth=1, label="event")
        title = f"Average effect {self._with_interval(self._average)}"
        ax.set(title=title, ylabel=draw.literal(before.response))
        draw.legend(ax)
        return ax

    @property
    def _before(self) -> Sample:
        return self._found.before.sample

    @cached_property
    def _average(self) -> Any:
        """The estimate and its bounds."""
        found = self._found
        weights = np.zeros(len(found.forecast.values))
        weights[found.steps] = 1 / len(found.steps)
        estimate = found.observed.mean() - weights @ found.forecast.values
        return estimate + np.array([0, -1, 1]) * found.forecast.half_width(weights, self._level)

    @cached_property
    def _stability(self) -> tuple[str, bool]:
        return stability(self._found.before)

    @property
    def _logarithm(self) -> tuple[float, str] | None:
        """The base and the original variable, if the response is a logarithm."""
        response = self._before.response
        if self._log_base is not None:
            return self._log_base, f"the antilogarithm of {response}"
        if call := _LOGARITHM.fullmatch(response):
            return {"2": 2.0, "10": 10.0}.get(call[1], math.e), "1 + " * (call[1] == "1p") + call[2]
        return None

    def _with_interval(self, values: Any) -> str:
        estimate, lower, upper = (number(value, 3) for value in values)
        return f"{estimate} ({draw.percent(self._level)} interval {lower} to {upper})"

    def _units(self) -> dict[str, str]:
        if self._logarithm is None:
            if np.isinf(self.table.loc["relative", "upper"]):
                return {"relative": "has no bounds, as the counterfactual's total could be zero"}
            return {"relative": "a fraction of the counterfactual; for a logarithm, give log_base="}
        base, name = self._logarithm
        # If the event scaled every observation alike, this undoes it with no bias from the antilog.
        total = np.sum(base**self._found.observed) * (1 - base**-self._average)
        return {
            "relative": f"a fraction of {name}, while average and total are in logarithms",
            "unlogged total": self._with_interval(total),
        }

    def _title(self) -> str:
        return f"Effect of an event after {self._found.event}"

    def _facts(self) -> Mapping[str, Any]:
        found, errors = self._found, self._found.forecast.errors
        kind = f"AR({len(errors.partials)}), with a first autocorrelation of {errors.first:z.2f}"
        return {
            "model": self._before.origin.description,
            "before": self._before.axis.settings["rows"],
            "after": found.after.settings["rows"],
            "forecast lags": found.lags or None,
            "errors": kind if len(errors.weights) > 1 else "taken to be independent",
            "level": self._level,
            **self._units(),
            "stability before": None if self.caution else self._stability[0],
            "caution": self.caution,
            "assumptions": self.assumptions,
        }

    def _table(self) -> pd.DataFrame:
        return self.table
