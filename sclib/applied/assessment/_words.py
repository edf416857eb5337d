"""An assessment in plain words: a headline, and a remark for each thing that was found."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sclib._common import FloatArray, p_is
from sclib.applied.assessment._errors import Errors
from sclib.applied.assessment._estimates import Estimates
from sclib.applied.assessment._explanations import best
from sclib.applied.assessment._finding import Finding
from sclib.applied.assessment._outliers import recent_run
from sclib.applied.assessment._scan import JUMP, KINK
from sclib.applied.assessment._subject import Subject, from_to, joined, number, percent

if TYPE_CHECKING:
    from sclib.applied.assessment._assessment import Assessment

_COUNTS = ("A", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine", "Ten or more")


def errors_in_words(errors: Errors) -> str:
    p, d, q = 2 if errors.phi2 else int(errors.phi1 != 0), errors.unit_root, int(errors.theta != 0)
    if d:
        kind = f"unit root, ARIMA({p},1,{q})" if p or q else "random walk"
    else:
        kind = f"ARMA({p},{q})" if p and q else f"AR({p})" if p else "MA(1)" if q else "independent"
    return kind + (", fat tails" if np.isfinite(errors.df) else "")


@dataclass(frozen=True, eq=False)
class Words:
    found: Assessment
    subject: Subject
    finding: Finding
    estimates: Estimates

    @property
    def headline(self) -> str:
        found, name, dates = self.found, self.subject.name, self._dates
        if len(found.positions) == 1:
            first = f"A break in {name} after {dates(found.positions)}: {self._change(0)}"
        elif found.positions:
            count = _COUNTS[len(found.positions) - 1]
            first = f"{count} breaks in {name}, after {dates(found.positions)}"
        elif found.verdict == "no evidence":
            first = f"No evidence of a break in {name}" + f", which {self._course}" * bool(
                self._course
            )
            first += f", but its variance {self._variance}" * bool(found.variance_positions)
        elif found.recent_jump is not None:
            return f"Too soon to tell: {self._jump}."
        else:
            first = f"Cannot tell whether {name} has a break: {self._move}, but {self._rival}"
        if found.positions and self._may_drift:
            first += ". A slow drift would fit almost as well"
        return f"{first}." if found.recent_jump is None else f"{first}. Lately {self._jump}."

    @property
    def remarks(self) -> tuple[str, ...]:
        return (*self._on_the_verdict(), *self._on_the_form(), *self._on_the_noise())

    def _on_the_verdict(self) -> Iterator[str]:
        found, test = self.found, self.finding.test
        for i, position in enumerate(found.positions if len(found.positions) > 1 else ()):
            yield f"After {self.subject.date(position)} {self._change(i)}."
        if found.positions:
            yield f"A stable series would seldom look like this by chance ({p_is(test.pvalue)})."
        else:
            yield f"What breaks would explain is within the reach of chance ({p_is(test.pvalue)})."
        if found.recent_jump is not None:
            yield (
                "Whether the recent jump lasts will show once about "
                f"{max(2 * self.finding.rivals.size, 12)} rows follow it."
            )
        elif found.verdict == "unclear":
            yield f"The chart turns after {self._dates(found.turning_points)}."
            yield (
                "To settle it, test a break that you know from outside the data, add a regressor "
                "that explains the swings, or use more data."
            )

    def _on_the_form(self) -> Iterator[str]:
        form, slopes = self.found.form, self.estimates.params[:, KINK]
        in_headline = self.found.verdict == "no evidence" and self._course
        if form.trend and np.ptp(slopes) == 0 and not in_headline:
            apart = "Apart from the breaks, it" if self.found.positions else "It"
            apart = "Beside the regressors, it" if self.subject.columns else apart
            yield f"{apart} has a trend: it {self._trend}."
        if form.log:
            yield "It moves in proportion to its size, so it is judged on a logarithmic scale."
        if form.seasons:
            span = float(np.ptp(self.finding.response.pattern.effect))
            yield (
                f"It has a seasonal pattern, by {joined(form.seasons)}, whose high is "
                f"{self._amount(span)} above its low. That is allowed for."
            )
        if self._wanders:
            what = "Its errors wander" if self.subject.columns else "It wanders"
            what += " around its trend" * form.trend
            yield f"{what}: shocks fade slowly or not at all, so long swings need no break."

    def _on_the_noise(self) -> Iterator[str]:
        found, spread = self.found, self.finding.spread * self.finding.response.unit
        for position in found.variance_positions:
            before, after = spread[position - 1 : position + 1]
            sizes = f"from {percent(before)} to {percent(after)}"
            yield (
                f"The variance {'rises' if after > before else 'falls'} after "
                f"{self.subject.date(position)}: the standard deviation of a shock goes "
                f"{sizes if found.form.log else from_to(before, after)}."
            )
        if len(rows := self.finding.response.outliers):
            count = "One wild value is" if len(rows) == 1 else f"{len(rows)} wild values are"
            yield f"{count} set aside, at {self._dates(tuple(rows + 1))}."
        is_late = (
            self.finding.response.jump is None and not self.subject.sample.axis.is_cross_section
        )
        if is_late and (start := recent_run(self.estimates.chart)):
            before, after = self.subject.raw[[start - 1, -1]]
            yield (
                f"Since {self.subject.date(start)} {self._response} has gone "
                f"{from_to(before, after)}, further than it ever has in as short a time."
            )

    def _change(self, i: int) -> str:
        """What happens at a break."""
        chosen, (before, after) = self.estimates.chosen, self.estimates.params[i : i + 2]
        response, terms, position = (
            self.finding.response,
            self.estimates.terms[i],
            chosen.positions[i],
        )
        clauses = []
        if JUMP in terms:
            step = (after - before)[:2] @ (1, self.finding.rivals.terms[KINK, position])
            verb, what = _verb(step), self.subject.columns and "level at average regressors"
            if chosen.trend or chosen.errors.unit_root or what:
                clauses += [f"the {what or 'level'} {verb} by {self._amount(step)}"]
            else:
                levels = response.raw(np.r_[before[JUMP], after[JUMP]])
                by = f" by {self._amount(step)}," * response.log
                clauses += [f"the level {verb}{by} {from_to(*levels)}"]
        if KINK in terms:
            rates = f"from {self._rate(before[KINK])} to {self._rate(after[KINK])}"
            clauses += [f"the trend goes {rates} {self.subject.pace[0]}"]
        moved = sorted((j for j in terms if j > KINK), key=lambda j: -abs(after - before)[j])
        for j in moved[:2]:
            slopes = np.r_[before[j], after[j]] * response.unit / self.subject.scales[j - 2]
            clauses += [f"the coefficient of {self.subject.columns[j - 2]} goes {from_to(*slopes)}"]
        return joined(clauses + ["the others move less"] * (len(moved) > 2))

    @property
    def _course(self) -> str:
        """What a series with no break does."""
        if self.subject.columns:
            return ""
        return self._trend if self.found.form.trend else "wanders" * self._wanders

    @property
    def _trend(self) -> str:
        slope = self.estimates.params[0, KINK]
        return f"{_verb(slope)} by about {self._rate(slope).lstrip('−')} {self.subject.pace[0]}"

    @property
    def _variance(self) -> str:
        positions, spread = self.found.variance_positions, self.finding.spread
        step = spread[positions[0]] - spread[0] if positions else 0
        verb = _verb(step) if len(positions) == 1 else "changes"
        return f"{verb} after {self._dates(positions)}" if positions else ""

    @property
    def _wanders(self) -> bool:
        return self.estimates.chosen.wanders

    @property
    def _may_drift(self) -> bool:
        """Whether a trend and no break would be about as good, at the usual price of a trend."""
        test, chosen = self.finding.test, self.estimates.chosen
        rivals = [one.excused() for one in test.explanations if one.trend and not one.positions]
        return not chosen.trend and best([chosen, *rivals], test.price) is not chosen

    @property
    def _move(self) -> str:
        """The largest move around a turning point: of the trend if there is one, or the level."""
        y, points = self.estimates.chart, self.found._mean_turns
        parts, times = np.split(y, points), np.split(self.finding.rivals.terms[KINK], points)
        if self.found.form.trend:
            slopes = [np.polyfit(t, part, 1)[0] for t, part in zip(times, parts, strict=True)]
            lengths = np.array([len(part) for part in parts])
            i = int(np.argmax(np.abs(np.diff(slopes)) * np.minimum(lengths[1:], lengths[:-1])))
            rates = f"from {self._rate(slopes[i])} to {self._rate(slopes[i + 1])}"
            since = self.subject.date(points[i])
            return f"after {since} its trend goes {rates} {self.subject.pace[0]}"
        fit: FloatArray
        if self._wanders:
            fit, reach = self.estimates.course + y - self.estimates.y, len(y) // 8 + 1
        else:
            fit, reach = np.concatenate([np.full(len(part), part.mean()) for part in parts]), 1
        fit = self.finding.response.raw(fit)
        point = max(points, key=lambda p: np.ptp(fit[max(p - reach, 0) : p + reach]))
        rows = np.arange(max(point - reach, 0), min(point + reach, len(y)))
        start, end = sorted(rows[[fit[rows].argmin(), fit[rows].argmax()]])
        since, until = self.subject.date(start + 1), self.subject.date(end + 1)
        when = f"between {since} and {until}" if self._wanders else f"after {since}"
        what = "its level at average regressors" if self.subject.columns else "its level"
        return f"{when} {what} {_verb(fit[end] - fit[start])} {from_to(fit[start], fit[end])}"

    @property
    def _rival(self) -> str:
        if self._wanders:
            return "a series that merely wanders often does as much"
        return "chance could do as much"

    @property
    def _jump(self) -> str:
        position, raw = self.finding.response.jump, self.subject.raw
        assert position is not None
        before, after = raw[position - 1 : position + 1]
        now = f", and ends at {number(raw[-1], after)}" * (position < len(raw) - 1)
        verb = "jumps" if after > before else "drops"
        when = self.subject.date(position)
        return f"{self._response} {verb} {from_to(before, after)} after {when}{now}"

    @property
    def _response(self) -> str:
        return self.subject.sample.response if self.subject.columns else self.subject.name

    def _dates(self, positions: tuple[int, ...]) -> str:
        return joined([self.subject.date(position) for position in positions])

    def _amount(self, change: float) -> str:
        response = self.finding.response
        return (percent if response.log else number)(change * response.unit).lstrip("−")

    def _rate(self, slope: float) -> str:
        rate = slope * (abs(slope) > 1e-9) * self.finding.response.unit / self.subject.pace[1]
        return percent(rate) if self.finding.response.log else number(float(f"{rate:.2g}"))


def _verb(change: float) -> str:
    return "rises" if change > 0 else "falls"
