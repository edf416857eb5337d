"""The monitor: it takes rows as they arrive and keeps the first alarm."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Label, Result, as_text, listed, quietly, warn
from sclib._stored import FORMAT, restore
from sclib.axis import Axis, named
from sclib.covariance import describe_cov
from sclib.monitoring._detectors import Detector
from sclib.monitoring._feed import Amendment, Batch, Feed, warn_of_missing
from sclib.monitoring._plot import plot_monitor
from sclib.monitoring._rule import Rule
from sclib.monitoring._storage import stored_model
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
    """What `monitor` returns. Unlike other results, it changes: `update` takes new data."""

    def __init__(
        self,
        fit: Fit,
        feed: Feed,
        detector: Detector,
        rule: Rule,
        critical_value: float | None,
        settings: dict[str, Any],
        begin: Callable[[pd.DataFrame, pd.Index | None], "Monitor"],
    ) -> None:
        self._fit, self._feed, self._rule = fit, feed, rule
        self._critical_value, self._settings = critical_value, settings
        self._begin = begin  # the same monitor on another history
        self._unfed = detector, rule
        history = feed.history
        path, detector = detector.advance(history.y, history.X)
        self._detector: Detector = detector
        self._steps = [
            _Step(history.y, history.X, history.axis.labels, path, path[:0], np.empty(0))
        ]
        self._seen = history.nobs
        self._alarm: Alarm | None = None

    def update(self, rows: Any, revise: bool = False) -> Self:
        """Take new, late or revised observations, one or many, and return the monitor.

        Observations that it has seen before are ignored. A value that was missing may be filled
        in, and an observation that was skipped may come late. The monitor is then the one that
        these data would have given had they come at once, and it warns if that moves the alarm.
        A change within the history fits the model, and calibrates the boundary, again.
        After an error the monitor is as it was.

        Parameters
        ----------
        rows : DataFrame, Series, array or (y, X)
            In the form of the history. Labels tell which observations these are. If a date
            repeats, send all its observations to add one or to revise one.
        revise : bool
            Whether values may differ from those sent before, which is otherwise an error.
            A value that is now missing is withdrawn.

        Examples
        --------
        >>> import sclib
        >>> nile = sclib.datasets.load("nile")
        >>> watch = sclib.monitor("flow ~ 1", nile[:26]).update(nile[26:28])
        >>> len(watch.update(nile[27:28] + 10, revise=True).path)
        2
        """
        amendment, new = self._feed.read(rows, revise)
        after = self if amendment is None else self._amended(amendment, revise)
        if len(new):
            after._take(after._feed.build(new))
        vars(self).update(vars(after))
        return self

    def restart(self, start: Label) -> "Monitor":
        """A new monitor with the same settings, whose history is the rows seen from `start` on.

        The model is fitted, and the boundary calibrated, again. The new monitor ignores rows from
        before `start`, so a growing file may still be sent whole. This one stays as it is.

        Parameters
        ----------
        start : label
            The first of the new history, such as the one that `stable_history` finds.

        Examples
        --------
        >>> import sclib
        >>> nile = sclib.datasets.load("nile")
        >>> watch = sclib.monitor("flow ~ 1", nile[:26]).update(nile[:60])
        >>> print(watch.alarm.date, watch.restart(1899).update(nile).alarm)
        1907 None
        """
        history, retired = self._feed.since(start)
        try:
            return self._begin(history, retired)
        except ValueError as error:
            raise ValueError(
                f"The {len(history)} rows from {as_text(history.index[0])} on make no history; "
                f"start earlier, or wait for more. {error}"
            ) from None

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

    def _amended(self, amendment: Amendment, revise: bool) -> "Monitor":
        """Another monitor, which has been fed the past as it now stands."""
        feed = self._feed
        if amendment.history is None:
            unfed = Feed(feed.source, feed.ledger.tables[0], feed.history, feed.retired)
            after = Monitor(
                self._fit, unfed, *self._unfed, self._critical_value, self._settings, self._begin
            )
        else:
            after = self._begin(amendment.history, feed.retired)
        after._catch_up(amendment.rows)
        if amendment.history is not None and not revise:
            warn(
                f"The history has gained values, at {named(amendment.in_history.unique())}, so "
                "the model was fitted again."
            )
        used = after._whole_path().index
        if len(dropped := amendment.in_rows[~amendment.in_rows.isin(used)]):
            warn_of_missing(dropped)
        if after._is_past_horizon(after._seen) and not self._is_past_horizon(self._seen):
            self._warn_of_horizon()
        _warn_if_moved(self._alarm, after._alarm)
        return after

    def _catch_up(self, rows: pd.DataFrame | None) -> None:
        """Take rows whose warnings the user has seen."""
        if rows is not None and len(rows):
            with quietly():
                self._take(self._feed.build(rows))

    def _is_past_horizon(self, position: int) -> bool:
        return bool(position > self._settings["horizon"] * self._fit.nobs)

    def _warn_of_horizon(self) -> None:
        warn(
            f"The monitor has passed its horizon of {self._settings['horizon']:g} times the "
            "history. It goes on, but false alarms may now be more likely than alpha."
        )

    def _take(self, batch: Batch) -> None:
        """Work everything out, and only then change anything."""
        n, count = self._fit.nobs, len(batch.y)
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
        if self._is_past_horizon(positions[-1]) and not self._is_past_horizon(self._seen):
            self._warn_of_horizon()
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
        feed = self._feed
        history, *arrived = feed.ledger.tables
        state = stored_model(feed.history, feed.source) | {
            "history": history,
            "settings": self._settings,
            "rows": pd.concat(arrived) if arrived else None,
            "retired": feed.retired,
        }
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


def _warn_if_moved(before: Alarm | None, after: Alarm | None) -> None:
    old, new = (None if alarm is None else as_text(alarm.date) for alarm in (before, after))
    if old != new:
        was, now = (f"at {date}" if date else "none" for date in (old, new))
        warn(
            "The alarm moved with the late or revised data: "
            f"{'it' if old else 'there'} was {was}, and now {'it' if new else 'there'} is {now}."
        )
