"""One partition: its dates, segments, estimates, intervals and plot."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Label, Result, fraction, one_of, warn
from sclib.axis import Axis
from sclib.covariance import Cov, require_estimator
from sclib.dating._bounds import at_the_edge, published_bounds
from sclib.dating._fitted import ModelLikelihood, UsersCost
from sclib.dating._forecast import Forecast
from sclib.dating._objective import Objective, warn_of_unidentified
from sclib.dating._plot import draw_fit, draw_regimes
from sclib.dating._regime_table import RegimeTable
from sclib.models import future_rows, warn_of_own_cov
from sclib.plotting import draw

if TYPE_CHECKING:
    from sclib.dating._paths import CoefficientPaths


@dataclass(frozen=True, repr=False, eq=False)
class Partition(Result):
    """What `Segmentations.select` and `partition` return.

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
            lower, upper = published_bounds(
                self._objective, self.positions, level, cov, het_regressors, het_errors
            )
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
            ``threshold``. A search places the breaks to make the changes large, and then their
            ratio is no test.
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

    def regime_table(self, cov: Cov | None = None, *, decimals: int | None = None) -> RegimeTable:
        """The regimes side by side, as a journal prints them.

        Parameters
        ----------
        cov : estimator or callable, optional
            For the standard errors, which take the dates as known.
        decimals : int, optional
            By default three, or as many more as show two digits of a term's standard errors.

        Returns
        -------
        RegimeTable
            With ``.to_latex()``, which needs booktabs, and ``.to_html()``.

        Examples
        --------
        >>> import sclib
        >>> fit = sclib.partition("flow ~ 1", sclib.datasets.load("nile"), at=1898)
        >>> fit.regime_table(decimals=1).cells.iloc[:3].to_numpy().tolist()
        [['1097.8', '850.0'], ['(25.5)', '(14.7)'], ['28', '72']]
        """
        return RegimeTable.of(self, cov, decimals)

    def predict(self, data: Any, level: float = 0.95) -> pd.DataFrame:
        """Forecast from the last regime or, under an ordering variable, from each row's own.

        Parameters
        ----------
        data : DataFrame, array or int
            The rows that follow the sample, or how many steps ahead. Trends and seasons run on,
            and lags of the response take the forecasts: its own new values are never used.
            Under an ordering variable, any rows that hold it.
        level : float
            Of the band, which takes the dates as known. In a linear model it allows for the
            estimates' error, and in a time series for autoregressive errors. The forecast itself
            does not use their autocorrelation: for that, put lags in the model.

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
        own = np.searchsorted(self._limits, where.time)
        found = np.empty((len(new), 3))
        for i in np.unique(own).tolist():
            if isinstance(cost, ModelLikelihood):
                each = cost.forecast(self.positions, i, where, new, level)
            else:
                each = Forecast.of(cost, self.positions, i, where, new).band(level)
            found[own == i] = each[own == i]
        return pd.DataFrame(found, where.labels, ["forecast", "lower", "upper"])

    def plot(
        self,
        ax: Any = None,
        *,
        confint: bool = False,
        level: float = 0.95,
        cov: Cov | None = None,
        method: str = "published",
        paths: CoefficientPaths | None = None,
        terms: Any = None,
    ) -> Any:
        """Draw the data, the fit and the breaks, and return the axes.

        ``confint=True``, any `cov` or ``method="lr"`` shades each break's interval at `level`.

        A change of slope hardly shows there. With `paths` from `coefficient_paths`, each
        coefficient, or each of `terms`, gets a panel with the regimes' estimates over its path.
        """
        is_shaded = confint or cov is not None or method != "published"
        bounds = self.confint(level, cov, method=method) if is_shaded else None
        if paths is None and terms is not None:
            raise ValueError("terms= picks among coefficient paths; pass paths= too.")
        stack = [draw_fit(self, ax)] if paths is None else draw_regimes(self, paths, terms, ax)
        for panel in stack:
            draw.breaks(self.positions, self._axis.scale, panel)
            if bounds is not None:
                draw.intervals(bounds, level, self._axis.scale, panel)
        stack[0].set_title(self._title())
        if paths is not None:
            return draw.legend_below(stack)
        draw.legend(stack[0])
        return stack[0]

    @cached_property
    def _estimates(self) -> tuple[pd.DataFrame, FloatArray]:
        return self._objective.estimates(self.positions)

    @property
    def _at_the_edge(self) -> str | None:
        """A caution, if the search could not move some break any further."""
        return at_the_edge(self._axis, self.positions, self._settings["min_size"])

    @property
    def _axis(self) -> Axis:
        return self._objective.sample.axis

    @property
    def _limits(self) -> FloatArray:
        """Where each old regime ends, as the axis measures it."""
        return np.asarray(self._axis.time[np.array(self.positions, dtype=int) - 1])

    @property
    def _places(self) -> dict[str, tuple[str, ...]]:
        """The same by name, under "dates" or "thresholds"."""
        return self._axis.place(self.positions, plural=True)

    @property
    def _numbers(self) -> pd.Index:
        return pd.RangeIndex(1, len(self.positions) + 2, name="segment")

    def _title(self) -> str:
        m = len(self.positions)
        return f"Partition with {m or 'no'} break{'s' * (m > 1)}"

    def _facts(self) -> Mapping[str, Any]:
        facts = {**self._places, "positions": self.positions}
        settings = dict(self._settings)
        cautions = filter(None, [settings.pop("caution", None), self._at_the_edge])
        return {**facts, **settings, "caution": " ".join(cautions) or None}

    def _table(self) -> pd.DataFrame | None:
        return None if isinstance(self._objective, UsersCost) else self.params
