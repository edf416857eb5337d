"""One partition: its dates, segments, estimates, intervals and plot."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Label, Result, fraction, listed, one_of, warn
from sclib.axis import Axis
from sclib.covariance import Cov, require_estimator
from sclib.dating._argmax import quantile
from sclib.dating._cuts import spans
from sclib.dating._fitted import ModelLikelihood, UsersCost
from sclib.dating._forecast import linear_forecast
from sclib.dating._objective import Objective, warn_of_unidentified
from sclib.models import future_rows, warn_of_own_cov
from sclib.plotting import BLUE, GREY, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Partition(Result):
    """What `Segmentations.select` returns.

    Attributes
    ----------
    positions : tuple of int
        The number of rows before each new regime, so that ``y[:position]`` is the old one.
    """

    positions: tuple[int, ...]
    _objective: Objective
    _settings: Mapping[str, Any]

    @property
    def dates(self) -> tuple[Label, ...]:
        """The label of each old regime's last row."""
        return tuple(self._axis.labels_at(self.positions))

    @property
    def thresholds(self) -> tuple[Any, ...]:
        """Each old regime's largest value of ``order_by``. Without that, the dates."""
        return tuple(self._axis.values_at(self.positions).tolist())

    @property
    def segments(self) -> pd.Series:
        """Each row's segment, from 1, as a categorical."""
        codes = np.searchsorted(self.positions, np.arange(len(self._axis)), side="right")
        values = pd.Categorical.from_codes(codes, self._numbers.rename(None), ordered=True)
        return self._axis.series(values, "segment")

    @property
    def params(self) -> pd.DataFrame:
        """The estimates, a row for each segment."""
        params = self._estimates[0].set_axis(self._numbers).copy()
        warn_of_unidentified(params)
        return params

    @property
    def fitted(self) -> pd.Series:
        """The fitted values."""
        values = self._objective.sample.unweighted(self._estimates[1])
        return self._axis.series(values, "fitted")

    @property
    def resid(self) -> pd.Series:
        """The response less the fitted values."""
        sample = self._objective.sample
        return self._axis.series(sample.unweighted(sample.y - self._estimates[1]), "resid")

    def summary(self, cov: Cov | None = None) -> pd.DataFrame:
        """Each segment's coefficient tests, as in `coef_test`, taking the dates as known."""
        if self.positions:
            require_estimator(cov, "A summary by segment")
        warn_of_unidentified(self._estimates[0])
        warn_of_own_cov(self._objective.sample.origin.fit, cov)
        tables = self._objective.summaries(self.positions, cov)
        return pd.concat(tables, keys=self._numbers, names=["segment", "term"])

    def confint(
        self,
        level: float = 0.95,
        cov: Cov | None = None,
        het_regressors: bool = True,
        het_errors: bool = True,
        method: str = "published",
    ) -> pd.DataFrame:
        """Intervals for the breaks' dates or thresholds.

        Parameters
        ----------
        level : float
        cov : estimator or callable, optional
            Allows for heteroskedastic or autocorrelated errors within the segments.
        het_regressors, het_errors : bool
            Whether the regressors' moments, and the errors', may differ between segments.
        method : {"published", "lr"}
            By default Bai's (1997) interval, or in a trend a likelihood ratio's with independent
            errors. Both are too short for a small break in persistent errors. ``"lr"`` spans the
            places that a likelihood ratio with autoregressive errors does not reject. It allows
            for autocorrelation and unequal variances by itself, and takes no `cov`.

        Returns
        -------
        DataFrame
            ``lower``, ``position``, ``upper`` and their labels, a row for each break. Under
            ``order_by``, also ``lower_threshold``, ``threshold`` and ``upper_threshold``.

        Examples
        --------
        >>> import sclib
        >>> fit = sclib.breakpoints("flow ~ 1", sclib.datasets.load("nile")).select(1)
        >>> fit.confint(method="lr")[["lower", "position", "upper"]].to_numpy().tolist()
        [[26, 28, 30]]

        References
        ----------
        Bai, J. (1997). Estimation of a change point in multiple regression models. Review of
        Economics and Statistics 79, 551–563.

        Eo, Y. and Morley, J. (2015). Likelihood-ratio-based confidence sets for the timing of
        structural breaks. Quantitative Economics 6, 463–497.
        """
        level, n = fraction("level", level), len(self._axis)
        one_of("method", method, ("published", "lr"))
        require_estimator(cov, "An interval for a break")
        position = np.array(self.positions, dtype=int)
        if method == "published":
            lower, upper = self._published_bounds(level, cov, het_regressors, het_errors)
        elif cov is not None or not (het_regressors and het_errors):
            raise ValueError(
                "method='lr' allows for autocorrelation and unequal variances by itself; leave "
                "out cov, het_regressors and het_errors."
            )
        else:
            size = self._settings["min_size"]
            lower, upper = self._objective.ratio_bounds(self.positions, level, size)
        warn_of_unidentified(self._estimates[0])
        if method == "published":
            warn_of_own_cov(self._objective.sample.origin.fit, cov)
        if self._at_the_edge:
            warn(self._at_the_edge)
        if (cut := (lower < 1) | (upper > n)).any():
            places = self._axis.names(position[cut])
            warn(f"The interval for the break at {places} leaves the sample, and was cut to it.")
        return self._axis.intervals(lower, position, upper)

    def changes(self, cov: Cov | None = None) -> pd.DataFrame:
        """How far each coefficient moves at each break, taking the dates as known.

        Returns
        -------
        DataFrame
            ``date``, ``estimate`` and ``se``, by break and term, and under ``order_by`` also
            ``threshold``. The breaks were placed to make the changes large, so their ratio is
            no test.
        """
        require_estimator(cov, "A change at a break")
        warn_of_unidentified(self._estimates[0])
        warn_of_own_cov(self._objective.sample.origin.fit, cov)
        tables = self._objective.changes(self.positions, cov) or [
            pd.DataFrame(columns=["estimate", "se"], dtype=float)
        ]
        table = pd.concat(tables, keys=range(1, len(tables) + 1), names=["break", "term"])
        table.insert(0, "date", [self.dates[i - 1] for i, _ in table.index])
        if self._axis.order_by is not None:
            table["threshold"] = [self.thresholds[i - 1] for i, _ in table.index]
        return table

    def predict(self, data: Any, level: float = 0.95) -> pd.DataFrame:
        """Forecast from the last regime or, under an ordering variable, from each row's own.

        Parameters
        ----------
        data : DataFrame, array or int
            The rows that follow the sample, or how many steps ahead. Trends and seasons run on,
            and lags of the response take the forecasts: its own new values are never used.
            Under an ordering variable, any rows that hold it.
        level : float
            Of the band, which presumes independent errors and known dates.

        Returns
        -------
        DataFrame
            ``forecast``, ``lower`` and ``upper`` of the model's response.
        """
        cost, level = self._objective, fraction("level", level)
        if self._axis.units is not None:
            raise ValueError(
                "A panel has no one series to forecast; use the last regime's .params."
            )
        where, new = future_rows(cost.sample, data)
        own = np.searchsorted(self._axis.time[np.array(self.positions, dtype=int) - 1], where.time)
        found = np.empty((len(new), 3))
        for i in np.unique(own).tolist():
            if isinstance(cost, ModelLikelihood):
                each = cost.forecast(self.positions, i, where, new, level)
            else:
                each = linear_forecast(
                    cost.sample, cost.regime(self.positions, i), where, new, level
                )
            found[own == i] = each[own == i]
        return pd.DataFrame(found, where.labels, ["forecast", "lower", "upper"])

    def plot(
        self,
        ax: Axes | None = None,
        *,
        confint: bool = False,
        level: float = 0.95,
        cov: Cov | None = None,
        method: str = "published",
    ) -> Axes:
        """Draw the data, the fit and the breaks, and return the axes.

        ``confint=True``, any `cov` or ``method="lr"`` shades each break's interval at `level`.
        """
        sample = self._objective.sample
        axis = sample.axis.scale
        is_scatter = sample.axis.is_cross_section or sample.axis.has_ties
        dots = {"marker": ".", "linestyle": ""} if is_scatter else {}
        data = pd.Series(sample.unweighted(sample.y), axis)
        ax = draw.line(data, ax, color=GREY, linewidth=1, label="data", **dots)
        ax.set_ylabel(draw.literal(sample.response))
        if not isinstance(self._objective, UsersCost):
            fitted = pd.Series(sample.unweighted(self._estimates[1]), axis)
            for i, rows in enumerate(spans(self.positions, sample.nobs)):
                # A line through the fits of one value would show only their order.
                means = fitted.iloc[rows].groupby(level=0, observed=True, sort=False).mean()
                mark = {"marker": "_", "markersize": 14} if len(means) == 1 else {}
                draw.line(means, ax, color=BLUE, label=None if i else "fit", **mark)
        if (spread := self._objective.spread(self.positions)) is not None:
            half, x = 2 * sample.unweighted(spread), draw.coordinates(axis)
            ax.fill_between(
                x, fitted - half, fitted + half, color=BLUE, alpha=0.15, lw=0, label="± 2σ"
            )
        draw.breaks(self.positions, axis, ax)
        if confint or cov is not None or method != "published":
            draw.intervals(self.confint(level, cov, method=method), level, axis, ax)
        ax.set_title(self._title())
        draw.legend(ax)
        return ax

    def _published_bounds(
        self, level: float, cov: Cov | None, het_regressors: bool, het_errors: bool
    ) -> Any:
        if (bounds := self._objective.bounds(self.positions, level, cov)) is not None:
            return bounds
        walks = self._objective.walks(self.positions, cov, het_regressors, het_errors)
        high, low = (np.array([quantile((1 + s) / 2, *w) for w in walks]) for s in (level, -level))
        self._warn_of_trends()
        # With far more noise on one side both quantiles can have one sign; keep the estimate in.
        return np.array(self.positions) - np.array(
            [np.ceil(high.clip(0)), np.floor(low.clip(None, 0))]
        )

    def _warn_of_trends(self) -> None:
        sample = self._objective.sample
        held = (
            sample.columns
            if self._objective.spread(()) is not None
            else self._settings.get("fixed")
        )
        trending = [
            repr(name)
            for name, x in zip(sample.columns, map(sample.unweighted, sample.X.T), strict=True)
            if name not in (held or ()) and np.ptp(x) > 1e-12 * np.abs(x).max()
            if np.corrcoef(x, np.arange(len(x)))[0, 1] ** 2 > 0.85
        ]
        if trending and self.positions and not self._axis.is_cross_section:
            warn(
                f"{listed(trending)} trends, and then this interval can be far too short. For a "
                "break in a trend, use trend_breaks."
            )

    @cached_property
    def _estimates(self) -> tuple[pd.DataFrame, FloatArray]:
        return self._objective.estimates(self.positions)

    @property
    def _at_the_edge(self) -> str | None:
        """A caution, if the search could not move some break any further."""
        size, edges = self._settings["min_size"], self._axis.edges
        ends = np.array([0, *self.positions, len(self._axis)])
        at = np.searchsorted(edges, ends[1:-1])
        # What a move to the next cut would leave of the segment on that side.
        x = self._axis.extent
        left = np.array([x[edges[at - 1]] - x[ends[:-2]], x[ends[2:]] - x[edges[at + 1]]])
        if not len(pinned := ends[1:-1][((left > 0) & (left < size)).any(axis=0)]):
            return None
        return (
            f"The break at {self._axis.names(pinned)} leaves a segment as short as allowed, "
            f"{size} {self._axis.steps}, so the true one may lie beyond it. Try a smaller h or "
            "min_size."
        )

    @property
    def _axis(self) -> Axis:
        return self._objective.sample.axis

    @property
    def _numbers(self) -> pd.Index:
        return pd.RangeIndex(1, len(self.positions) + 2, name="segment")

    def _title(self) -> str:
        m = len(self.positions)
        return f"Partition with {m or 'no'} break{'s' * (m > 1)}"

    def _facts(self) -> Mapping[str, Any]:
        facts = {**self._axis.place(self.positions, plural=True), "positions": self.positions}
        settings = dict(self._settings)
        cautions = filter(None, [settings.pop("caution", None), self._at_the_edge])
        return {**facts, **settings, "caution": " ".join(cautions) or None}

    def _table(self) -> pd.DataFrame | None:
        return None if isinstance(self._objective, UsersCost) else self.params
