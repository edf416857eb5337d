"""The report on what an event did, whose date is known."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from shlex import quote
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib._common import as_text, joined, numbers, when
from sclib.applied.assessment import Assessment, Form, drifts
from sclib.applied.reading import parse_label
from sclib.axis import Calendar
from sclib.effects import Effect, effect
from sclib.plotting import draw
from sclib.regression import independent_columns
from sclib.workbook.reports._base import Report
from sclib.workbook.reports._figures import label_axes
from sclib.workbook.reports._form import Formed
from sclib.workbook.reports._model import FileModel, unused
from sclib.workbook.reports._notices import noting
from sclib.workbook.reports._section import Cautions, Lead, Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHORT = 50


class EventReport(Report):
    """Presents `sclib.effect` on a model. It checks its arguments at once, and computes later.

    Parameters
    ----------
    model : FileModel
    event : str
        The date on which the event took effect. The observations before it are the period before.
    alpha : float
        How often an event that did nothing may be said to have an effect.
    """

    _kind = "event"

    def __init__(self, model: FileModel, event: Any, alpha: float = 0.05) -> None:
        if event is None:
            raise ValueError("event must give the date on which the event took effect.")
        self._before = model._rows_before(event)
        if not 0 < self._before < len(model.y):
            raise ValueError(
                f"--event {event} leaves no observation {'after' if self._before else 'before'} "
                f"the event; the complete rows run from {model._span}."
            )
        if model._options["log"] and "lag(" in (model._options["formula"] or ""):
            raise ValueError(
                "--log would not reach the formula's lags; write log() in the formula."
            )
        if model._options["log"] is None and (model.y <= 0).any():
            model = replace(model, _request=model._request.changed(log=False))
        try:
            model._first(self._before)._check(alpha)
        except ValueError as error:
            raise ValueError(f"In the period before {event}: {error}") from None
        self._model, self._event, self._alpha = model, str(event), float(alpha)
        self._caught: list[str] = []

    def verdict(self) -> Section:
        """The average effect with its interval, or that none is established."""
        return Section([Lead(self._headline)])

    def remarks(self) -> Section:
        """Where the event divides the data, and whatever makes the verdict unreliable."""
        return Section([self._division, Cautions(self._warnings)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the data against the counterfactual, in the data's units."""
        from matplotlib.ticker import MaxNLocator

        ax = self._found.plot(ax)
        ax.set_title("")
        label_axes(self._model.y.rename(self._name), ax)
        if logarithm := self._found._logarithm:
            low, high = logarithm[0] ** np.array(ax.get_ylim())
            ticks = np.asarray(MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high))
            if high > 20 * low:
                powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high))
                ticks = np.outer(powers, [1, 2, 5] if len(powers) < 5 else [1]).ravel()
            ticks = ticks[(low <= ticks) & (ticks <= high)]
            ax.set_yticks(np.log(ticks) / np.log(logarithm[0]), numbers(ticks, trimmed=True))
            ax.set_ylabel(f"{ax.get_ylabel()}\n(logarithmic scale)")
        return ax

    def table(self) -> Section:
        """The average, total and relative effect."""
        rows = [(name, *self._shown(name)) for name in self._effects.index]
        told = (
            f"The average and the total are in the units of {self._name}, over the observations "
            "after the event. The relative effect is a share of the counterfactual. The intervals "
            "take the observed values as they are, so only the counterfactual is uncertain."
        )
        if self._found._logarithm:
            told += " All three take the event to have scaled each observation alike."
        return Section([pd.DataFrame(rows, columns=["effect", "estimate", self._interval]), told])

    def assumptions(self) -> Section:
        """What must hold for the effect to be causal."""
        return Section([self._found.assumptions, "The data cannot show that these hold."])

    def model(self) -> Section:
        """The model that was fitted before the event, and forecasts the counterfactual."""
        form, facts = self._form, self._found._facts()
        terms = [*self._model._terms, *["a trend"] * form.trend]
        terms += [f"a pattern by {season}" for season in form.seasons]
        told = {
            "Response": f"{'the logarithm of ' * form.log}{self._model.y.name}",
            "Explained by": joined(terms) if terms else "its average alone",
            "Errors": facts["errors"],
            "Stability before": "has a break" if self._instability else facts["stability before"],
        }
        return Section([told])

    def data(self) -> Section:
        """The data as read: rows, span, and what was dropped or interpreted."""
        return self._model._section()

    @cached_property
    def _past(self) -> Assessment:
        with noting(self._caught):
            return self._model._first(self._before)._assess(self._alpha)

    @cached_property
    def _form(self) -> Form:
        """With a trend on less evidence than an assessment asks for, lest it pass for an effect."""
        form = self._past.form
        past = Formed.of(self._model._first(self._before), form, self._before)
        return form._replace(trend=form.trend or form.diff or drifts(past.adjusted, past.X))

    @cached_property
    def _found(self) -> Effect:
        form, index = self._form, self._model.y.index
        formed = Formed.of(self._model, form._replace(diff=False), self._before)
        y, X = formed.y, formed.X.copy()
        for wave in formed.seasons.T:
            X[unused("season", X.columns)] = wave
        X = X.iloc[:, independent_columns(X.to_numpy()[: self._before])]
        with noting(self._caught):
            at, base = index[self._before - 1], np.e if form.log else None
            return effect((y, X), at=at, level=1 - self._alpha, log_base=base)

    @property
    def _name(self) -> str:
        """Of the response, without a formula's logarithm."""
        logarithm = None if self._form.log else self._found._logarithm
        return logarithm[1] if logarithm else str(self._model.y.name)

    @cached_property
    def _effects(self) -> pd.DataFrame:
        """In the data's units, where the model's are logarithms."""
        table = self._found.table
        if logarithm := self._found._logarithm:
            observed = logarithm[0] ** self._found.path["observed"]
            table.loc["total"] = observed.sum() * (1 - logarithm[0] ** -table.loc["average"])
            table.loc["average"] = table.loc["total"] / len(observed)
        return table

    @property
    def _is_established(self) -> bool:
        _, lower, upper = self._effects.loc["average"]
        return bool(lower * upper > 0)

    @property
    def _interval(self) -> str:
        return f"{draw.percent(1 - self._alpha)} interval"

    def _shown(self, row: str) -> tuple[str, str]:
        """An estimate and its interval."""
        values = self._effects.loc[row].to_numpy()
        scale, unit = (100, "%") if row == "relative" else (1, "")
        estimate, lower, upper = (
            f"{'+' * bool(value > 0)}{text}{unit}" if np.isfinite(value) else "undefined"
            for value, text in zip(values, numbers(scale * values), strict=True)
        )
        return estimate, f"{lower} to {upper}" if np.isfinite(values).all() else "unbounded"

    @property
    def _headline(self) -> str:
        after = self._found.path.index
        first, last = when(after[0]), when(after[-1])
        span = f"at {first}" if first == last else f"from {first} to {last}"
        estimate, bounds = self._shown("relative" if self._found._logarithm else "average")
        size = f"{estimate} ({self._interval} {bounds})"
        doubt = " But the period before has a break of its own." * bool(self._instability)
        if self._is_established:
            return f"The average effect on {self._name} {span} is {size}.{doubt}"
        return (
            f"The data do not establish an average effect on {self._name} {span}: the estimate is "
            f"{size}.{self._outside}{doubt}"
        )

    @property
    def _outside(self) -> str:
        """An effect that passes or reverses can leave the average at zero."""
        from scipy.stats import binom

        path = self._found.path
        above, below = (path["observed"] > path["upper"]), (path["observed"] < path["lower"])
        if binom.sf((above | below).sum() - 1, len(path), self._alpha) > self._alpha / 50:
            return ""
        return (
            f" But of {len(path):,} observations, {above.sum():,} lie above the counterfactual's "
            f"band and {below.sum():,} below it."
        )

    @property
    def _division(self) -> str:
        index, after = self._model.y.index, self._found.path.index
        return (
            f"The event is given as {self._event}. The last observation before it is "
            f"{when(index[self._before - 1])}, and the first after it is {when(after[0])}: "
            f"{self._before:,} before, and {len(after):,} after."
        )

    @property
    def _instability(self) -> str | None:
        if self._past.positions:
            when_next = quote(as_text(self._model.y.index[self._past.positions[-1]]))
            return (
                "The period before the event is itself unstable: it changes after "
                f"{joined(map(when, self._past.dates))}. The effect may hold some of that change. "
                f"To begin after it, use --start {when_next}."
            )
        caution = self._found.caution
        return caution and caution.replace("after it, or", "after it with --start, or")

    @cached_property
    def _warnings(self) -> list[str]:
        found = [*self._doubts(), *self._model._warnings, *self._caught]
        found = [text for text in found if text != self._found.caution]
        return list(dict.fromkeys(filter(None, [self._instability, *found])))

    def _doubts(self) -> Iterator[str]:
        index, options = self._model.y.index, self._model._options
        first = index[self._before]
        if isinstance(index, pd.PeriodIndex):
            with suppress(ValueError):  # a day that may come first or second
                day = parse_label(self._event, index.to_timestamp(), dayfirst=options["dayfirst"])
                if day > first.start_time:
                    yield (
                        f"{self._event} falls inside {when(first)}, all of which counts as after "
                        "the event. To count it as before, give the next period as --event."
                    )
        slots = Calendar.of(index).slots(index)
        if (absent := slots[self._before] - slots[self._before - 1] - 1) > 0:
            yield (
                f"The data lack {absent:,} date{'s' * int(absent > 1)} at the event, before "
                f"{when(first)}. The chart joins the two sides of that gap, and marks the event at "
                "the last observation before it."
            )
        if self._past.recent_jump is not None:
            yield (
                f"The period before ends with a jump, after {when(self._past.recent_jump)}. The "
                "event may have been anticipated, or have begun earlier."
            )
        if self._form.diff:
            yield (
                f"Before the event, {self._name} wanders, with no level to come back to. Yet the "
                "counterfactual is its trend line, and does not start from its last value, and the "
                "interval may be too short. --diff measures the effect on its changes instead."
            )
        if self._before < _SHORT:
            yield f"The period before is short: {self._before} observations. The interval is rough."
        if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) and options["seasonal"] is None:
            days = np.diff(draw.coordinates(index[[0, self._before]]))[0] / np.timedelta64(1, "D")
            if days < 730:
                yield (
                    "The period before covers less than two years, so a pattern over the year is "
                    "not allowed for, and could pass for an effect."
                )

    def _settings(self) -> dict[str, Any]:
        return {"event": self._event, "alpha": self._alpha} | self._model._options

    def _results(self) -> dict[str, Any]:
        index, form = self._model.y.index, self._form
        effects = self._effects.astype(object).where(np.isfinite(self._effects), None)
        return {
            "nobs": len(index),
            "verdict": "effect" if self._is_established else "no evidence",
            "headline": self._headline,
            "remarks": [self._division],
            "event": {
                "position": self._before,
                "last_before": as_text(index[self._before - 1]),
                "first_after": as_text(self._found.path.index[0]),
                "stable_before": self._instability is None,
            },
            "effect": effects.to_dict("index"),
            "assumptions": self._found.assumptions,
            "form": form._asdict() | {"seasons": list(form.seasons)},
            "warnings": self._warnings,
            "notes": list(self._model._notes),
        }
