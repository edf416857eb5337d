"""The result of `assess`. Whatever the verdict does not need is worked out when it is asked for."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from sclib._common import Label, Result, fraction, printable
from sclib.applied.assessment._finding import Finding
from sclib.applied.assessment._picture import BREAKS, Change, Picture
from sclib.applied.assessment._plot import chart
from sclib.applied.assessment._subject import Subject
from sclib.applied.assessment._tables import changes, explanations, regimes
from sclib.applied.assessment._turns import marked_points, mean_turns
from sclib.applied.assessment._words import Words, errors_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
class Assessment(Result):
    """The verdict on a series or regression, and the explanation that it rests on.

    A position counts the observations before a change, and a date labels the last of them.
    """

    _finding: Finding
    alpha: float
    #: That of a series whose breaks do not stand once it is counted among many.
    _qvalue: float | None = None

    @property
    def verdict(self) -> str:
        """``"break"``, ``"unclear"`` or ``"no evidence"``.

        Unclear means that the series visibly moves but a stable model could do the same, that it
        has jumped too recently to tell, or that the chosen explanation failed a check.
        """
        if self.positions:
            return "break"
        is_unclear = self._finding.doubt or self._recent or self._mean_turns
        return "unclear" if is_unclear else "no evidence"

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each thing that was found, in order. The words and the chart come from these.

        Returns
        -------
        DataFrame
            ``kind`` is ``level``, ``trend``, ``coefficient`` or ``season``, which are the breaks,
            ``variance`` or ``episode``. ``position`` and ``date`` place it, and an episode lasts
            up to the position ``end``. ``term`` names the coefficient or the cycle. ``before`` and
            ``after`` are in the data's units: the level, averaged over the seasons; the slope for
            each step of the calendar; the coefficient; the seasonal range; the standard deviation
            of a shock; or the usual level and the episode's.
        """
        return changes(self._picture)

    @property
    def statistic(self) -> float:
        """The highest penalty for a first break at which breaks still lower the criterion."""
        return self._finding.test.statistic

    @property
    def pvalue(self) -> float:
        """The share of draws from the best stable explanation that reach the statistic.

        If the seasons break, it is that test's p-value where that is lower.
        """
        return self._with_seasons(self._finding.test.pvalue)

    @cached_property
    def positions(self) -> tuple[int, ...]:
        """The established breaks in level, trend, coefficients or seasons."""
        return tuple(sorted({change.position for change in self._picture.of_kind(*BREAKS)}))

    @property
    def dates(self) -> tuple[Label, ...]:
        return self._subject.labels(self.positions)

    @property
    def shapes(self) -> tuple[str, ...]:
        """What changes at each break: level, trend, season, or the coefficients by name."""
        breaks = self._picture.of_kind(*BREAKS)
        names = [str(one.term) if one.kind == "coefficient" else one.kind for one in breaks]
        return tuple(
            ", ".join(name for name, one in zip(names, breaks, strict=True) if one.position == at)
            for at in self.positions
        )

    @cached_property
    def turning_points(self) -> tuple[int, ...]:
        """The few places that a reader of the chart would mark. They claim nothing."""
        return marked_points(self._picture, self._mean_turns or self.positions)

    @property
    def turning_dates(self) -> tuple[Label, ...]:
        return self._subject.labels(self.turning_points)

    @property
    def variance_positions(self) -> tuple[int, ...]:
        """The established changes in the variance. They never make the verdict a break."""
        return tuple(change.position for change in self._picture.of_kind("variance"))

    @property
    def variance_dates(self) -> tuple[Label, ...]:
        return self._subject.labels(self.variance_positions)

    @property
    def outliers(self) -> tuple[Label, ...]:
        """The labels of the observations in episodes, but for a recent jump."""
        spans = [one for one in self._picture.of_kind("episode") if one is not self._recent]
        return self._subject.labels([t + 1 for one in spans for t in range(one.position, one.stop)])

    @property
    def recent_jump(self) -> Label | None:
        """The last label before a large late jump that is not yet an established break."""
        return self._subject.labels([self._recent.position])[0] if self._recent else None

    @property
    def form(self) -> Form:
        chosen, response = self._picture.chosen, self._finding.response
        errors, diff = errors_in_words(chosen.errors), bool(chosen.errors.unit_root)
        seasons = [*response.seasons.parts, *["time of year"] * bool(self._finding.holidays.any())]
        return Form(response.log, chosen.trend, tuple(dict.fromkeys(seasons)), errors, diff)

    @property
    def headline(self) -> str:
        """The finding, in a sentence or a few."""
        return Words(self).headline

    @property
    def remarks(self) -> tuple[str, ...]:
        """A sentence for each break, for the test, and for all else that was found."""
        return Words(self).remarks

    @property
    def fitted(self) -> pd.Series:
        """The fit with its seasons, in the data's units. It follows errors that wander."""
        return self._subject.axis.series(self._picture.fitted, "fitted")

    @property
    def resid(self) -> pd.Series:
        return self._subject.axis.series(self._subject.raw - self._picture.fitted, "resid")

    @property
    def explanations(self) -> pd.DataFrame:
        """The models compared, with how far each one's criterion lies above the chosen one's."""
        return explanations(self._finding)

    def summary(self) -> pd.DataFrame:
        """Each regime's rows, fitted level at both ends, trend, and coefficients with errors."""
        return regimes(self._picture, self.positions)

    def confint(self, level: float = 0.95) -> pd.DataFrame:
        """Intervals for the break dates, by likelihood ratio, as `Partition.confint` has them.

        Returns
        -------
        DataFrame
            ``lower``, ``position``, ``upper`` and their labels, a row for each break.
        """
        bounds = self._picture.bounds(fraction("level", level))
        lower, upper = np.array([*bounds.values()], dtype=int).reshape(-1, 2).T
        return self._subject.axis.intervals(lower, self.positions, upper)

    def simulate(self, seed: Any = None) -> pd.Series:
        """A response drawn from the best stable explanation, in the data's units."""
        y = self._finding.test.null.draw(1, np.random.default_rng(seed))[0]
        drawn = self._picture.seasonal(self._picture.everywhere(y))
        return self._subject.axis.series(drawn, self._subject.sample.response)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the raw data with the fit, the changes, their intervals, and turning points."""
        return chart(self, ax)

    def __repr__(self) -> str:
        remarks = (textwrap.fill(f"- {r}", 96, subsequent_indent="  ") for r in self.remarks)
        told = printable("\n".join([textwrap.fill(self.headline, 96), *remarks]))
        return f"{told}\n\n{super().__repr__()}"

    def _repr_html_(self) -> str:
        remarks = "".join(f"<li>{escape(remark)}</li>" for remark in self.remarks)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(self.headline)}</strong>'
            f"<ul>{remarks}</ul></div>{super()._repr_html_()}"
        )

    def _title(self) -> str:
        return "Settings"

    def _facts(self) -> Mapping[str, Any]:
        form, options = self.form, self._subject.options

        def told(value: Any, is_forced: bool) -> str:
            return f"{value}, {'as set' if is_forced else 'by the data'}"

        return self._subject.sample.settings | {
            "alpha": self.alpha,
            "draws": self._finding.test.draws,
            "shortest regime": options.size,
            "log": told(form.log, len(options.logs) == 1),
            "trend": told(form.trend, len(options.trends) == 1),
            "diff": told(form.diff, len(options.diffs) == 1),
            "seasons": told(", ".join(form.seasons) or "none", options.seasons is not None),
            "errors": form.errors,
        }

    def _pvalue_with(self, draws: int) -> float:
        """The p-value from up to so many draws. They stop once it is known well enough."""
        finding = self._finding
        return self._with_seasons(
            finding.test.calibrated(1 / (1 + draws), finding.seed, draws).pvalue
        )

    def _overruled(self, qvalue: float) -> Assessment:
        """The same with no break established, because among many series its q-value is too high."""
        finding = replace(self._finding, test=self._finding.test.overruled(), reshaping=None)
        return Assessment(finding, self.alpha, qvalue)

    def _with_seasons(self, pvalue: float) -> float:
        return min(pvalue, found.pvalue) if (found := self._finding.reshaping) else pvalue

    @property
    def _subject(self) -> Subject:
        return self._finding.subject

    @cached_property
    def _picture(self) -> Picture:
        return Picture(self._finding, self._finding.test.chosen)

    @property
    def _recent(self) -> Change | None:
        return self._picture.recent

    @cached_property
    def _mean_turns(self) -> tuple[int, ...]:
        chosen, pvalue = self._picture.chosen, self._finding.test.pvalue
        moves = chosen.positions or chosen.wanders or pvalue <= max(_NEAR_MISS, self.alpha)
        return mean_turns(self._picture) if moves else ()
