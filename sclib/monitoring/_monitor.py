"""The monitor: it takes rows as they arrive and keeps the first alarm."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Label, Result, as_text, listed, warn
from sclib._stored import FORMAT, restore
from sclib.axis import Axis, named
from sclib.covariance import describe_cov
from sclib.monitoring._detectors import Detector
from sclib.monitoring._feed import Batch, Feed
from sclib.monitoring._plot import plot_monitor
from sclib.monitoring._rule import Rule
from sclib.regression import Fit, implied_regressions, solve_identified
from sclib.resampling import Null, caution


@dataclass(frozen=True, repr=False)
class Alarm(Result):
    """The first row at which a monitored path crossed its boundary.

    Attributes
    ----------
    position : int
        The row's number, counted from the start of the history.
    date : label
    component : str
        The column of the path that lay furthest outside.
    """

    position: int
    date: Label
    component: str

    def _title(self) -> str:
        return "Alarm"

    def _facts(self) -> Mapping[str, Any]:
        return {"date": self.date, "position": self.position, "component": self.component}


@dataclass(frozen=True, eq=False)
class _Step:
    """What one batch added. `path` is NaN in rows that have no point."""

    y: FloatArray
    X: FloatArray
    index: pd.Index
    path: FloatArray
    sizes: FloatArray  # this and the next, at the rows that have a point
    boundary: FloatArray


class Monitor(Result):
    """What `monitor` returns. Unlike other results, it changes: `update` adds rows."""

    def __init__(
        self,
        fit: Fit,
        feed: Feed,
        detector: Detector,
        rule: Rule,
        critical_value: float | None,
        settings: dict[str, Any],
        model: dict[str, Any],
    ) -> None:
        self._fit, self._feed, self._rule = fit, feed, rule
        self._critical_value, self._settings, self._model = critical_value, settings, model
        history = feed.history
        path, detector = detector.advance(history.y, history.X)
        self._detector: Detector = detector
        self._steps = [
            _Step(history.y, history.X, history.axis.labels, path, path[:0], np.empty(0))
        ]
        self._seen = history.nobs
        self._alarm: Alarm | None = None

    def update(self, rows: Any) -> Self:
        """Take new rows, one or many, in the form of the history, and return the monitor.

        Rows that it has seen before are ignored. After an error the monitor is as it was.
        """
        if (batch := self._feed.read(rows)) is not None:
            self._take(batch)
        return self

    @property
    def alarm(self) -> Alarm | None:
        """The first crossing of the boundary, or None."""
        return self._alarm

    @property
    def critical_value(self) -> float | None:
        """The constant c of the boundary; None for a boundary of your own."""
        return self._critical_value

    @property
    def path(self) -> pd.DataFrame:
        """The process in the monitoring period, a column for each component."""
        return self._whole_path().iloc[self._fit.nobs :].dropna()

    @property
    def boundary(self) -> pd.Series:
        """The boundary at each row of `path`."""
        return pd.Series(self._joined("boundary"), self.path.index, name="boundary")

    @property
    def history_params(self) -> pd.Series:
        """The estimate on the history."""
        return pd.Series(self._fit.params, self._fit.columns, name="history", copy=True)

    @property
    def last_params(self) -> pd.Series:
        """The estimate on the latest window or, for a cumulative process, on all rows."""
        rows = slice(-(self._detector.sums.width or self._seen), None)
        y, X = self._joined("y")[rows], self._joined("X")[rows]
        if self._fit.least_squares is None and self._fit.adapter is not None:
            return pd.Series(self._fit.adapter.refit(y, X).params, self._fit.columns, name="last")
        window = replace(self._feed.history, y=y, X=X)
        fit = solve_identified(window)
        if lost := [repr(name) for name in window.columns if name not in fit.sample.columns]:
            warn(f"{listed(lost)} is constant or collinear in the latest window, and so NaN.")
        return pd.Series(fit.params, fit.sample.columns, name="last").reindex(window.columns)

    def plot(self, ax: Any = None, aggregate: bool = True, *, components: bool = True) -> Any:
        """Draw the history, the monitoring period and the alarm, and return the axes.

        Without `aggregate`, each component has a panel, and `ax` is an array of axes.
        ``components=False`` leaves the thin curves out of the aggregate.
        """
        path = self._whole_path()
        path.index = Axis.of(path.index).scale
        monitored = path.iloc[self._fit.nobs :].dropna()
        sizes = pd.DataFrame(self._joined("sizes"), monitored.index, path.columns)
        boundary = pd.Series(self._joined("boundary"), monitored.index)
        alarm = None if self._alarm is None else (self._alarm.position, as_text(self._alarm.date))
        is_range = self._rule.is_range
        return plot_monitor(
            ax,
            path,
            self._fit.nobs,
            sizes,
            boundary,
            alarm,
            aggregate,
            is_range,
            self._title(),
            components,
        )

    def _take(self, batch: Batch) -> None:
        """Work everything out, and only then change anything."""
        n, count, horizon = self._fit.nobs, len(batch.y), self._settings["horizon"]
        if count == 0:
            self._feed.accept(batch)
            return
        path, detector = self._detector.advance(batch.y, batch.X)
        positions, exists = self._seen + np.arange(1, count + 1), ~np.isnan(path[:, 0])
        if not exists.all():
            labels = named(batch.index[~exists])
            stuck = listed(map(repr, getattr(detector, "stuck", ())))
            warn(f"The path leaves out {labels}, where {stuck} is constant or collinear.")
        exists &= batch.is_cut  # a date has one point, once all its rows are in
        path[~exists] = np.nan
        sizes, boundary, rule = self._rule.advance(path[exists], positions[exists] / n)
        if self._seen <= horizon * n < positions[-1]:
            warn(
                f"The monitor has passed its horizon of {horizon:g} times the history. It goes "
                "on, but false alarms may now be more likely than alpha."
            )
        crossed = np.flatnonzero(sizes.max(axis=1) > boundary)
        if self._alarm is None and len(crossed):
            row, component = np.flatnonzero(exists)[crossed[0]], sizes[crossed[0]].argmax()
            self._alarm = Alarm(int(positions[row]), batch.index[row], detector.columns[component])
        self._feed.accept(batch)
        self._steps.append(_Step(batch.y, batch.X, batch.index, path, sizes, boundary))
        self._detector, self._rule, self._seen = detector, rule, self._seen + count

    def _joined(self, name: str) -> FloatArray:
        return np.concatenate([getattr(step, name) for step in self._steps])

    def _whole_path(self) -> pd.DataFrame:
        first, *rest = (step.index for step in self._steps)
        return pd.DataFrame(
            self._joined("path"), first.append(rest).rename(first.name), self._detector.columns
        )

    def __reduce__(self) -> Any:
        history, *arrived = self._feed.tables
        rows = pd.concat(arrived) if arrived else None
        state = {**self._model, "history": history, "settings": self._settings, "rows": rows}
        if self._settings["reps"]:  # simulated once, so that no later release moves the alarm
            state["critical"] = self._critical_value
        return restore, (FORMAT, "Monitor", state)

    def _title(self) -> str:
        kind = self._settings["kind"]
        return f"{'Score' if kind == 'score' else kind.upper()} monitor"

    def _facts(self) -> Mapping[str, Any]:
        alarm, last = self._alarm, as_text(self._steps[-1].index[-1])
        monitored = self._seen - self._fit.nobs
        settings = {**self._settings, "kind": None, "cov": describe_cov(self._settings["cov"])}
        return {
            "alarm": f"{as_text(alarm.date)} (row {alarm.position}, {alarm.component})"
            if alarm
            else "none",
            "model": self._fit.description,
            "history": self._fit.axis.settings["rows"],
            "monitored": f"{monitored}, up to {last}" if monitored else "no rows yet",
            "critical value": self._critical_value,
            **settings,
            "caution": self._caution,
        }

    @property
    def _caution(self) -> str | None:
        fit, method, cov = self._fit, self._settings["method"], self._settings["cov"]
        if method == "sieve" or self._critical_value is None:
            return None
        if caution(Null(implied_regressions(fit)[0], lambda U: U), method, None) and (
            cov is None or fit.nobs < 500
        ):
            return (
                "The errors are autocorrelated, so false alarms will not be as rare as alpha. "
                'Use method="sieve".'
            )
        is_noisy = self._settings["kind"] == "score" or cov is not None
        if method != "simulated" and fit.nobs < (100 if is_noisy else 30) * fit.k:
            return (
                'So short a history gives too many false alarms. Use method="simulated" or "sieve".'
            )
        return None
