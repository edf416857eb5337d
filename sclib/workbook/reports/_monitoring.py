"""The report on whether a series or a relationship is changing now."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, as_text, joined, numbers, p_is, when
from sclib.applied.assessment import Assessment, Form, Watch, drifts, watch
from sclib.models import as_sample
from sclib.plotting import BLUE, GREY, INK, RED, draw
from sclib.regression import solve_identified
from sclib.workbook.reports._base import Report
from sclib.workbook.reports._cautions import cautions, surprises
from sclib.workbook.reports._departure import Departure
from sclib.workbook.reports._figures import raw_data
from sclib.workbook.reports._form import Formed
from sclib.workbook.reports._model import INTERCEPT, FileModel, few
from sclib.workbook.reports._notices import noting
from sclib.workbook.reports._restart import Restart, restart, stable_start
from sclib.workbook.reports._section import Block, Cautions, Command, Lead, Section
from sclib.workbook.reports._tests import NAME, headline_record

_PURPOSES = {
    "date": "To date the change, with an interval, from all the data",
    "restart": "To start again, with the observations since the change as the history",
}


class MonitoringReport(Report):
    """Holds new rows against a history. It checks its arguments at once, and computes later.

    Parameters
    ----------
    model : FileModel
    monitor_from : str
        The first date to monitor. The rows before it are the history, which should be stable.
    alpha : float
        The chance of a false alarm.
    """

    _kind = "monitoring"

    def __init__(self, model: FileModel, monitor_from: Any, alpha: float = 0.05) -> None:
        if monitor_from is None:
            raise ValueError("monitor_from must give the first date to monitor.")
        self._history = model._rows_before(monitor_from)
        if not 0 < self._history < len(model.y):
            lacking = "new rows" if self._history else "history"
            raise ValueError(
                f"--monitor-from {monitor_from} leaves no {lacking}; the complete rows run from "
                f"{model._span}."
            )
        try:
            model._first(self._history)._check(alpha)
        except ValueError as error:
            raise ValueError(f"In the history before {monitor_from}: {error}") from None
        self._model, self._alpha, self._from = model, float(alpha), str(monitor_from)
        self._caught: list[str] = []

    def finding(self) -> Section:
        """`verdict`, `remarks` and `commands` together."""
        return Section([*self.verdict().blocks, *self.remarks().blocks, *self.commands().blocks])

    def verdict(self) -> Section:
        """Whether and when there was an alarm, and which way and how far the data have moved."""
        return Section([Lead(self._verdict())])

    def remarks(self) -> Section:
        """How far the new rows are from the history, and whatever makes the verdict unreliable."""
        alarm, shares, index = self._watch.alarm, self._watch.shares, self._model.y.index
        basis = (
            f"The history has {self._history:,} observations, from {when(index[0])} to "
            f"{when(index[self._history - 1])}, and {len(shares):,} more "
            f"{'have' if len(shares) > 1 else 'has'} been held against it."
        )
        if self._distance not in self._verdict():
            basis += f" {self._since} {self._model.y.name} {self._distance}."
        now = f"the detector stands at {shares.iloc[-1].max():,.0%} of the alarm level"
        if alarm is None:
            detail = f"A recent change takes some observations to show. So far {now}."
        else:
            detail = (
                "The alarm dates the moment when the evidence sufficed. The change itself seems "
                f"to begin with {when(index[self._onset])}. "
                f"At {when(index[-1])} {now}."
            )
            if shares.shape[1] > 1:
                detail += f" The first to cross was the detector for {self._name(alarm.component)}."
        return Section([basis, detail, Cautions(self._warnings)])

    def commands(self) -> Section:
        """After an alarm or a break in the history, how to date the change and start again."""
        blocks: list[Block] = []
        for purpose, flags in self._commands.items():
            blocks += [f"{_PURPOSES[purpose]}:", Command(self._model._file.command(flags))]
        if self._restart and self._restart.obstacle:
            blocks.append(self._restart.obstacle)
        if blocks and self._model._file.path is not None:
            blocks.append("A command is to be run in the folder that holds the file.")
        return Section(blocks)

    def plot(self, ax: Any = None) -> Any:
        """Draw the data above the detector, and return the two axes."""
        y, found = self._model.y, self._watch
        upper, lower = stack = draw.panels(2, ax)
        if ax is None:
            upper.figure.set_figheight(4.6)
        raw_data(y, upper)
        width = 1.0 if self._form.seasons or self._model._terms else 1.6
        predicted = self._predicted(self._history)
        draw.line(predicted, upper, color=BLUE, linewidth=width, label="history's model")
        size = 100 * found.shares.max(axis=1)
        draw.line(size, lower, color=INK, marker="." if len(size) < 30 else "", label="detector")
        lower.axhline(100, color=RED, linewidth=1.1, label="alarm level")
        lower.set(ylabel="% of alarm level", ylim=(0, None), xlabel=upper.get_xlabel())
        lower.yaxis.set_major_formatter("{x:,.0f}")
        x = draw.coordinates(y.index)
        for panel in stack:
            labels = ("history", "alarm") if panel is upper else (None, None)
            panel.axvspan(x[0], x[self._history - 1], color=GREY, alpha=0.18, lw=0, label=labels[0])
            if self._position is not None:
                at = x[self._position - 1]
                panel.axvline(at, color=RED, linestyle="--", linewidth=1, label=labels[1])
                named = "change begins" if panel is upper else None
                panel.axvline(x[self._onset], color=INK, linestyle=":", linewidth=1, label=named)
            draw.legend(panel)
        upper.set_xlabel("")
        return stack

    def data(self) -> Section:
        """The data as read: rows, span, and what was dropped or interpreted."""
        return self._model._section()

    def history(self) -> Section:
        """Whether the history is stable, as monitoring assumes, and what the monitor follows."""
        past, level = self._past, draw.percent(self._alpha)
        stable = "has a break" if past.positions else "has no established break"
        follows = f"The monitor follows {self._formed.description}."
        if self._form.diff:
            follows += " That is because the history wanders, with no level to come back to."
        boundary = f"The alarm level is that of a very long history, for {level} of false alarms."
        if self._horizon is not None:
            boundary = (
                "The alarm level is calibrated on resampled copies of this history, so that "
                f"{level} of them raise a false alarm within {self._horizon:,} new observations."
            )
        return Section([f"The history {stable} ({p_is(past.pvalue)}). {follows} {boundary}"])

    def coefficients(self) -> Section:
        """The estimates on the history and since, with each one's detector."""
        shares, (old, new) = self._watch.shares, self._then_and_since
        rows = [
            [
                self._name(term) + self._unit(term),
                *numbers([old[term], new[term]]),
                f"{shares[term].iloc[-1]:,.0%}",
                f"{shares[term].max():,.0%}",
            ]
            for term in shares
        ]
        columns = ["coefficient", "history", "since", "detector now", "at its highest"]
        return Section([pd.DataFrame(rows, columns=columns)])

    def _name(self, term: Any) -> str:
        if term == self._formed.trend or (term == INTERCEPT and self._form.diff):
            return "the trend"
        return "the level" if term == INTERCEPT else f"the effect of {term}"

    def _unit(self, term: str) -> str:
        if self._name(term) != "the trend":
            return ""
        return f", {'% ' * self._form.log}per observation"

    @cached_property
    def _then_and_since(self) -> tuple[pd.Series, pd.Series]:
        since = slice(self._onset - self._form.diff, None)
        return self._estimates(slice(self._split)), self._estimates(since)

    def _estimates(self, rows: slice) -> pd.Series:
        """In the data's units, with the level that the monitor watches in the intercept's place."""
        formed, form = self._formed, self._form
        with noting([]):  # repeated dates are on the page already
            sample = as_sample(((formed.y - self._watch.pattern).iloc[rows], formed.X.iloc[rows]))
        if sample.nobs < sample.k:
            return pd.Series(np.nan, sample.columns)
        fit = solve_identified(sample)
        estimates = pd.Series(fit.params, fit.sample.columns).reindex(sample.columns)
        if INTERCEPT in estimates:
            at = formed.X.iloc[: self._split].mean()
            if formed.trend:  # the level where the two lines should meet
                at[formed.trend] = formed.X[formed.trend].iloc[self._onset - 1]
            estimates[INTERCEPT] = at @ estimates
        for term in estimates.index if form.log else ():
            if self._name(term) == "the trend":
                estimates[term] = 100 * np.expm1(estimates[term])
            elif term == INTERCEPT:
                estimates[term] = np.exp(estimates[term])
        return estimates

    @cached_property
    def _past(self) -> Assessment:
        with noting(self._caught):
            return self._model._first(self._history)._assess(self._alpha)

    @cached_property
    def _form(self) -> Form:
        """The history's, with a trend on less evidence than an assessment asks for."""
        form = self._past.form
        if form.trend or form.diff:
            return form
        past = Formed.of(self._model._first(self._history), form, self._history)
        return form._replace(trend=drifts(past.adjusted, past.X))

    @cached_property
    def _formed(self) -> Formed:
        return Formed.of(self._model, self._form, self._history)

    @property
    def _split(self) -> int:
        """The history's rows in `_formed`."""
        return self._history - self._form.diff

    @cached_property
    def _watch(self) -> Watch:
        formed = self._formed
        return watch(formed.y, formed.X, self._split, self._alpha, formed.seasons, formed.trend)

    @property
    def _position(self) -> int | None:
        alarm = self._watch.alarm
        return None if alarm is None else alarm.position + self._form.diff

    @property
    def _onset(self) -> int:
        """The observations before the change, or without an alarm those of the history."""
        return self._history if self._watch.onset is None else self._watch.onset + self._form.diff

    @property
    def _horizon(self) -> int | None:
        return self._watch.horizon and self._watch.horizon - self._split

    @property
    def _fit(self) -> FloatArray:
        return self._watch.level + self._watch.pattern

    def _predicted(self, known: int) -> pd.Series:
        """In the data's units. Changes add up from the last of the `known` observations."""
        y, form, path = self._model.y, self._form, self._fit
        if form.diff:
            last, new = y.iloc[known - 1], (path * self._formed.steps)[known - 1 :]
            if form.log:
                last = np.log(y.iloc[:known][y.iloc[:known] > 0].iloc[-1])
            path = np.append(np.full(known - 1, np.nan), np.cumsum([last, *new]))
        return pd.Series(np.exp(path) if form.log else path, y.index)

    @cached_property
    def _departure(self) -> Departure:
        y, predicted = self._model.y, self._predicted(self._onset)
        return Departure(y.iloc[self._onset :], predicted.iloc[self._onset :], self._form.log)

    @property
    def _since(self) -> str:
        about = "about " * (self._position is not None)
        return f"From {about}{when(self._model.y.index[self._onset])} on,"

    @property
    def _distance(self) -> str:
        return self._departure.latest if self._form.diff else self._departure.average

    def _change(self, position: int) -> str:
        """The verdict from its verb on, given the `position` of the alarm."""
        y, form, (old, new) = self._model.y, self._form, self._then_and_since
        verb = f"{' on the logarithm' * form.log} has gone from "
        effects = [
            self._name(term) + verb + " to ".join(numbers([old[term], new[term]]))
            for term in self._watch.moved
            if term not in (INTERCEPT, self._formed.trend) and np.isfinite(new[term])
        ]
        if effects:
            return f"has changed. {self._since} {joined(effects[:3])}."
        if form.diff:
            return f"has changed. {self._since} {y.name} {self._distance}."
        spread = (self._formed.y - self._fit).iloc[: self._split].std()
        course, is_over = self._departure.course(position - self._onset, spread)
        verb = "changed for a time" if is_over else "has changed"
        return f"{verb}. {self._since} {y.name} {course}."

    @cached_property
    def _restart(self) -> Restart | None:
        """After the change that raised the alarm, unless the history has a break of its own."""
        last, has_seasons = len(self._model.y) - 1, bool(self._form.seasons)
        if self._past.positions:
            position = stable_start(self._model._first(self._history), self._past, self._alpha)
            firsts = [self._history, last]
        elif self._position is not None:
            position, firsts = self._onset, [last]
        else:
            return None

        def tried(model: FileModel, monitor_from: str) -> Assessment:
            report = MonitoringReport(model, monitor_from, self._alpha)
            _ = report._watch  # which may refuse the history
            return report._past

        return restart(self._model, position, firsts, has_seasons, tried)

    @property
    def _commands(self) -> dict[str, list[str]]:
        if (found := self._restart) is None:
            return {}
        request = self._model._request.changed(alpha=None if self._alpha == 0.05 else self._alpha)
        commands = {"date": request.changed(out="dates").flags()}
        if found.start is not None:
            again = request.changed(start=found.start, monitor_from=found.monitor_from)
            commands["restart"] = again.flags()
        return commands

    @cached_property
    def _warnings(self) -> list[str]:
        found = [*self._doubts(), *cautions(self._model._regressors[: self._history], "history")]
        if self._watch.alarm is None:
            y = self._formed.y
            found += surprises(y.index, y.to_numpy() - self._fit, self._split)
        return list(dict.fromkeys([*found, *self._model._warnings, *self._caught]))

    def _doubts(self) -> Iterator[str]:
        y, past = self._model.y, self._past
        if past.positions:
            found, cure = self._restart or Restart(), ""
            if found.start is not None:
                cure = f" Begin it later: --start {found.start} --monitor-from {found.monitor_from}"
            yield (
                f"The history is not stable: it has a break after {joined(map(when, past.dates))}, "
                f"so neither an alarm nor its absence can be trusted.{cure}"
            )
        elif past.recent_jump is not None:
            yield (
                f"The history ends with a jump, after {when(past.recent_jump)}. If that is the "
                "change to watch, monitor from before it."
            )
        if self._form.log and (y <= 0).any():
            yield (
                f"The history is on a logarithmic scale, but {y.name} is not positive at "
                f"{when((y <= 0).idxmax())}. Such a value counts as half the least before it; "
                "--no-log avoids that."
            )
        grew = self._form.trend and 0 < 2 * y.iloc[0] < y.iloc[self._history - 1] and y.min() > 0
        if grew and self._position and not self._form.log and not self._model._terms:
            yield (
                f"The history is taken to grow by a steady amount. If {y.name} grows by a steady "
                "percentage, that alone raises an alarm: try --log."
            )
        if self._horizon and (self._position or len(y)) - self._history > self._horizon:
            yield (
                f"Monitoring has run past the {self._horizon:,} rows for which the alarm level was "
                "calibrated, so a false alarm is somewhat likelier. Move --monitor-from later."
            )

    def _verdict(self) -> str:
        y, terms, form = self._model.y, self._model._terms, self._form
        subject = f"the level{' or trend' * (form.trend or form.diff)} of {y.name}"
        if terms:
            joint = ("between", "and") if len(terms) == 1 else ("of", "to")
            subject = f"the relationship {joint[0]} {y.name} {joint[1]} {few(terms)}"
        if self._position is None:
            told = f"No alarm: up to {when(y.index[-1])}, there is no evidence of a change in"
        elif self._past.positions:
            told = f"Alarm at {when(y.index[self._position - 1])}: there may be a change in"
        else:
            alarm = f"Alarm at {when(y.index[self._position - 1])}"
            return f"{alarm}: {subject} {self._change(self._position)}"
        doubt = " But the history itself has a break." * bool(self._past.positions)
        return f"{told} {subject}.{doubt}"

    def _settings(self) -> dict[str, Any]:
        boundary = "limit" if self._horizon is None else "sieve"
        own: dict[str, Any] = {"monitor": f"recursive estimates, {boundary} boundary"}
        own |= {"monitor_from": self._from, "alpha": self._alpha}
        return own | self._model._options

    def _results(self) -> dict[str, Any]:
        alarm, form = self._watch.alarm, self._form
        return {
            "nobs": len(self._model.y),
            "history": self._history,
            "horizon": self._horizon,
            "verdict": "no alarm" if alarm is None else "alarm",
            "headline": self._verdict(),
            "tests": [headline_record(self._past) | {"name": f"{NAME}, on the history"}],
            "alarm": alarm
            and {
                "position": self._position,
                "date": as_text(alarm.date),
                "component": alarm.component,
            },
            "change": alarm
            and {
                "position": self._onset,
                "date": as_text(self._model.y.index[self._onset - 1]),
                "size": self._departure.size,
            },
            "remarks": [self._restart.obstacle] if self._restart and self._restart.obstacle else [],
            "commands": [
                {"purpose": purpose, "text": _PURPOSES[purpose], "flags": flags}
                for purpose, flags in self._commands.items()
            ],
            "form": form._asdict() | {"seasons": list(form.seasons)},
            "warnings": self._warnings,
            "notes": list(self._model._notes),
        }
