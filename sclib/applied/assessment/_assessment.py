"""The result of `assess`. Whatever the verdict does not need is worked out when it is asked for."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from sclib._common import Label, fraction, printable
from sclib.applied.assessment._calibration import finer
from sclib.applied.assessment._estimates import Estimates
from sclib.applied.assessment._finding import Finding
from sclib.applied.assessment._plot import chart
from sclib.applied.assessment._subject import Subject
from sclib.applied.assessment._tables import explanations, regimes
from sclib.applied.assessment._turns import turning_points
from sclib.applied.assessment._words import Words, errors_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: These show in a chart: noise that changes by this factor, and a step of so many of its sd.
_VISIBLE_SPREAD, _VISIBLE_STEP = 2.0, 0.75
#: Noise that does not wander has no turning points, unless the p-value is as low as this.
_NEAR_MISS = 0.1


class Form(NamedTuple):
    """The chosen explanation, apart from its breaks. `diff` says that errors have a unit root."""

    log: bool
    trend: bool
    seasons: tuple[str, ...]
    errors: str
    diff: bool


@dataclass(frozen=True, repr=False, eq=False)
class Assessment:
    """The verdict on a series or regression, and the explanation that it rests on.

    A position counts the rows before a change, and a date labels the last of them.
    """

    _subject: Subject
    _finding: Finding
    alpha: float

    @property
    def verdict(self) -> str:
        """``"break"``, ``"unclear"`` or ``"no evidence"``.

        Unclear means that the series visibly moves, but that a stable model could do the same.
        """
        if self.positions:
            return "break"
        return "unclear" if self.recent_jump is not None or self._mean_turns else "no evidence"

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each thing that was found."""
        fit, rows = self._finding.response.raw(self._estimates.course), []
        for at, date in zip(self.positions, self.dates, strict=True):
            rows += [("level", at, date, None, None, fit[at - 1], fit[at])]
        names = ["kind", "position", "date", "end", "term", "before", "after"]
        return pd.DataFrame(rows, columns=names).astype({"end": "Int64"})

    def _pvalue_with(self, draws: int) -> float:
        """The p-value from up to so many draws. They stop once it is known well enough."""
        finding = self._finding
        return finer(finding.test, finding.rivals, draws, finding.response.y)

    def _overruled(self, qvalue: float) -> Assessment:
        """The same with no break established, because among many series its q-value is too high."""
        test = replace(self._finding.test, price=self.statistic + 1)
        return replace(self, _finding=replace(self._finding, test=test))

    @property
    def statistic(self) -> float:
        """The highest price of a first break at which breaks still lower the criterion."""
        return self._finding.test.statistic

    @property
    def pvalue(self) -> float:
        """The share of draws from the best stable explanation that reach the statistic."""
        return self._finding.test.pvalue

    @property
    def positions(self) -> tuple[int, ...]:
        """The established breaks in level, trend or coefficients."""
        return self._estimates.chosen.positions

    @property
    def dates(self) -> tuple[Label, ...]:
        return self._subject.labels(self.positions)

    @property
    def shapes(self) -> tuple[str, ...]:
        """What changes at each break: level, trend, or the coefficients by name."""
        names = ("level", "trend", *self._subject.columns)
        return tuple(", ".join(names[j] for j in terms) for terms in self._estimates.terms)

    @cached_property
    def turning_points(self) -> tuple[int, ...]:
        """The few places that a reader of the chart would mark. They claim nothing."""
        spread, near = self._finding.spread, self._near
        others = [] if (jump := self._finding.response.jump) is None else [jump]
        if not self._estimates.chosen.wanders:
            ratios = {p: spread[p] / spread[p - 1] for p in self.variance_positions}
            others += [p for p, r in ratios.items() if max(r, 1 / r) >= _VISIBLE_SPREAD]
        points = list(self._mean_turns)
        for position in others:
            points += [position] * all(abs(position - point) > near for point in points)
        return tuple(sorted(points))

    @property
    def turning_dates(self) -> tuple[Label, ...]:
        return self._subject.labels(self.turning_points)

    @property
    def variance_positions(self) -> tuple[int, ...]:
        """The established changes in the variance. They never make the verdict a break."""
        return self._finding.variance_positions

    @property
    def variance_dates(self) -> tuple[Label, ...]:
        return self._subject.labels(self.variance_positions)

    @property
    def outliers(self) -> tuple[Label, ...]:
        """The labels of the wild values that were set aside."""
        return self._subject.labels(tuple(self._finding.response.outliers + 1))

    @property
    def recent_jump(self) -> Label | None:
        """The last label before a large late jump that is not yet an established break."""
        jump = self._finding.response.jump
        if jump is None or any(abs(jump - position) <= 2 for position in self.positions):
            return None
        return self._subject.labels((jump,))[0]

    @property
    def form(self) -> Form:
        chosen, response = self._estimates.chosen, self._finding.response
        errors, diff = errors_in_words(chosen.errors), bool(chosen.errors.unit_root)
        return Form(response.log, chosen.trend, response.pattern.names, errors, diff)

    @property
    def headline(self) -> str:
        """The finding, in a sentence."""
        return self._words.headline

    @property
    def remarks(self) -> tuple[str, ...]:
        """A sentence for each break, for the test, and for all else that was found."""
        return self._words.remarks

    @property
    def fitted(self) -> pd.Series:
        """The fit with its seasons, in the data's units. It follows errors that wander."""
        response = self._finding.response
        return self._subject.series(
            response.raw(self._estimates.course + response.pattern.effect), "fitted"
        )

    @property
    def resid(self) -> pd.Series:
        return self._subject.series(self._subject.raw - self.fitted.to_numpy(), "resid")

    @property
    def explanations(self) -> pd.DataFrame:
        """The models compared, with how far each one's criterion lies above the chosen one's."""
        return explanations(self._finding)

    def summary(self) -> pd.DataFrame:
        """Each regime's rows, fitted level at both ends, trend, and coefficients with errors."""
        return regimes(self._subject, self._finding.response, self._estimates)

    def confint(self, level: float = 0.95) -> pd.DataFrame:
        """Intervals for the break dates, by likelihood ratio.

        Returns
        -------
        DataFrame
            ``lower``, ``position``, ``upper`` and their labels, a row for each break.
        """
        lower, upper = self._estimates.bounds(fraction("level", level)).T
        return self._subject.sample.axis.intervals(lower, self.positions, upper)

    def simulate(self, seed: Any = None) -> pd.Series:
        """A response drawn from the best stable explanation, in the data's units."""
        response = self._finding.response
        y = self._finding.test.null.draw(1, np.random.default_rng(seed))[0]
        name = self._subject.sample.response
        return self._subject.series(response.raw(y + response.pattern.effect), name)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the raw data with the fit, the breaks and their intervals, and turning points."""
        return chart(self, self._subject, self._finding.response.raw(self._estimates.course), ax)

    def __repr__(self) -> str:
        remarks = (textwrap.fill(f"- {r}", 96, subsequent_indent="  ") for r in self.remarks)
        return printable("\n".join([textwrap.fill(self.headline, 96), *remarks]))

    def _repr_html_(self) -> str:
        remarks = "".join(f"<li>{escape(remark)}</li>" for remark in self.remarks)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(self.headline)}</strong>'
            f"<ul>{remarks}</ul></div>"
        )

    @cached_property
    def _estimates(self) -> Estimates:
        finding = self._finding
        return Estimates(finding.response.y, finding.rivals, finding.test.chosen)

    @property
    def _words(self) -> Words:
        return Words(self, self._subject, self._finding, self._estimates)

    @property
    def _near(self) -> int:
        return max(3, self._subject.sample.nobs // 25)

    @cached_property
    def _mean_turns(self) -> tuple[int, ...]:
        """Where the chart turns. An established break that is close by stands for the turn."""
        chosen, response = self._estimates.chosen, self._finding.response
        if not (self.positions or chosen.wanders or self.pvalue <= max(_NEAR_MISS, self.alpha)):
            return ()
        if self._subject.columns and self.positions:
            return self.positions
        estimates = self._estimates
        turns = turning_points(estimates.chart, response, self._subject.sample.axis, estimates.rho)
        fit, least = response.raw(estimates.mean), _VISIBLE_STEP * self._subject.raw.std()
        for position in self.positions:
            turns += [position] * bool(abs(fit[position] - fit[position - 1]) >= least)
            turns = [
                position
                if turn not in self.positions and abs(turn - position) <= self._near
                else turn
                for turn in turns
            ]
        return tuple(sorted(set(turns))) or self.positions
