"""The report on breaks that are common to the units of a panel."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import TestResult, as_text, fraction, joined, number, p_is
from sclib.covariance import Clustered
from sclib.dating import Partition, breakpoints
from sclib.plotting import BLUE, INK, RED, draw
from sclib.workbook.reports._base import Report
from sclib.workbook.reports._figures import label_axes
from sclib.workbook.reports._model import few
from sclib.workbook.reports._notices import noting
from sclib.workbook.reports._panel_model import FilePanel
from sclib.workbook.reports._section import Cautions, Lead, Section

_NAME = "UDmax with the sieve"
_TRIM, _MOST_BREAKS, _LEAST_ALPHA = 0.15, 3, 0.001
_FEWEST_PERIODS, _MOST_PERIODS, _FEW = 8, 500, 20


class PanelReport(Report):
    """Tests and dates common breaks in the slopes, with effects for the units and the periods.

    Parameters
    ----------
    model : FilePanel
    alpha : float
        How often a stable panel may be said to have a break.
    trim : float or None
        The shortest regime, as a share of the periods. By default 0.15.
    """

    _kind = "panel"

    def __init__(self, model: FilePanel, alpha: float = 0.05, trim: float | None = None) -> None:
        periods = model._size[1]
        if not _FEWEST_PERIODS <= periods <= _MOST_PERIODS:
            raise ValueError(
                f"A panel report takes from {_FEWEST_PERIODS} to {_MOST_PERIODS} periods, and the "
                f"complete rows have {periods:,}. For others, call sclib.breakpoints with panel=."
            )
        self._model, self._alpha = model, fraction("alpha", alpha, 0.5)
        if self._alpha < _LEAST_ALPHA:
            raise ValueError(
                f"--alpha {alpha} is too small to simulate; use {_LEAST_ALPHA} or more."
            )
        self._trim = _TRIM if trim is None else fraction("trim", trim, 0.5)
        self._shortest = max(2, int(self._trim * periods + 1e-9))
        self._most = min(_MOST_BREAKS, periods // self._shortest - 1)
        self._sieve: dict[str, Any] = {"method": "sieve", "reps": max(199, int(2 / alpha) - 1)}
        self._caught: list[str] = []
        sizes: dict[str, Any] = {"min_size": self._shortest, "max_breaks": self._most}
        try:  # the search is quick, and refuses what cannot be fitted
            with noting(self._caught):
                self._search = breakpoints(
                    (model.y, model.X),
                    progress=False,
                    panel=model._unit,
                    time_effects=True,
                    **sizes,
                )
        except ValueError as error:
            raise ValueError(re.sub(r", or use effects=.*", ".", str(error))) from None

    def verdict(self) -> Section:
        """Whether and when the slopes changed, in a sentence."""
        return Section([Lead(self._headline)])

    def remarks(self) -> Section:
        """Each slope's course, and whatever makes the verdict unreliable."""
        return Section([self._remarks, Cautions(self._warnings)])

    def plot(self, ax: Any = None) -> Any:
        """Draw each regime's slopes over those of single periods, and return the axes."""
        periods, single = self._model._periods, self._single_periods
        stack, x = draw.panels(single.shape[1], ax), draw.coordinates(periods)
        if ax is None:
            stack[0].figure.set_figheight(1.4 + 1.9 * len(stack))
        for panel, (term, slopes) in zip(stack, single.items(), strict=True):
            draw.line(slopes, panel, color=INK, marker=".", linestyle="", label="one period")
            for row in self._slopes[self._slopes["term"] == term].itertuples():
                span, middle = x[[row.first, row.last]], np.full(2, row.estimate)
                panel.plot(span, middle, color=BLUE, label="regime")
                band = middle - 2 * row.se, middle + 2 * row.se
                panel.fill_between(span, *band, color=BLUE, alpha=0.2, lw=0, label="± 2 s.e.")
            draw.breaks(self._fit.positions, periods, panel)
            for row in self._dates.itertuples():  # a strip, which leaves the bands clear
                ends = x[row.lower - 1], x[row.upper - 1]
                panel.axvspan(*ends, 0, 0.04, color=RED, alpha=0.5, lw=0, label="date's interval")
            label_axes(slopes.rename(f"slope of {term}"), panel)
            panel.set_xlabel(panel.get_xlabel() * (panel is stack[-1]))
        return draw.legend_below(stack)

    def dates(self) -> Section:
        """Each break, with its 95% interval."""
        when = self._when
        rows = [
            (when(row.position - 1), when(row.position), self._span(row.lower - 1, row.upper - 1))
            for row in self._dates.itertuples()
        ]
        columns = ["last period before", "first period after", "95% interval of the last before"]
        return Section(
            [pd.DataFrame(rows, columns=columns) if rows else "No break is established."]
        )

    def coefficients(self) -> Section:
        """The slopes in each regime, with their standard errors."""
        rows = [
            (row.term, self._span(row.first, row.last), number(row.estimate, 3), number(row.se, 2))
            for term in self._model.X
            for row in self._slopes[self._slopes["term"] == term].itertuples()
        ]
        told = (
            f"The standard errors are clustered two ways, by {self._model._unit} and by period, so "
            "they allow for dependence within a unit and for shocks that units share in a period. "
            "They take the dates as known, and are no test of a change."
        )
        table = pd.DataFrame(rows, columns=["regressor", "regime", "slope", "standard error"])
        return Section([table, told])

    def model(self) -> Section:
        """The model, and how its breaks were tested."""
        model = (
            f"Each {self._model._unit} has a level of its own, which never changes, and so has "
            "each period. A shift, trend or season that all units share is therefore no break: "
            "only the slopes can break, at the same dates in all units. Units that drift apart for "
            "reasons outside the model can look like a change of slope."
        )
        test = (
            f"UDmax tests stability against up to {self._most} breaks, with {self._sieve['reps']:,}"
            " draws of the sieve bootstrap, which allows for autocorrelation and for common shocks "
            f"({p_is(self._test.pvalue)}). If it rejects at {draw.percent(self._alpha)}, "
            f"sequential tests choose their number. A regime has at least {self._shortest} "
            "periods."
        )
        return Section([model, test])

    def data(self) -> Section:
        """The data as read: units, periods, and what was dropped or interpreted."""
        return self._model._section()

    @cached_property
    def _test(self) -> TestResult:
        with noting(self._caught):
            return self._search.test("udmax", **self._sieve)

    @cached_property
    def _fit(self) -> Partition:
        with noting(self._caught):
            if self._test.pvalue > self._alpha:
                return self._search.select(0)
            return self._search.select("sequential", alpha=self._alpha, **self._sieve)

    @cached_property
    def _dates(self) -> pd.DataFrame:
        with noting(self._caught):
            return self._fit.confint() if self._fit.positions else pd.DataFrame()

    @cached_property
    def _slopes(self) -> pd.DataFrame:
        """A row for each regime and term, with the regime's `first` and `last` observation."""
        with noting([]):  # the page has its own words for few clusters
            table = self._fit.summary(Clustered(list(self._model.y.index.names))).reset_index()
        edges, regime = np.array([0, *self._fit.positions, len(self._model.y)]), table["segment"]
        return table.assign(first=edges[regime - 1], last=edges[regime] - 1)

    @cached_property
    def _single_periods(self) -> pd.DataFrame:
        """Slopes across the units: the regime's, plus those of the period's residuals."""
        X, fit, slopes = self._model.X, self._fit, {}
        resid, regimes = fit.resid.to_numpy(), fit.params.to_numpy()
        for period, rows in X.groupby(level=0).indices.items():
            own = X.iloc[rows] - X.iloc[rows].mean()
            gap, _, rank, _ = np.linalg.lstsq(own, resid[rows])
            regime = regimes[np.searchsorted(fit.positions, rows[0], side="right")]
            slopes[period] = regime + (gap if rank == X.shape[1] < len(rows) else np.nan)
        return pd.DataFrame(list(slopes.values()), self._model._periods.unique(), X.columns)

    def _when(self, observation: int) -> str:
        return self._model._when(self._model._periods[observation])

    def _span(self, first: int, last: int) -> str:
        return " to ".join(dict.fromkeys([self._when(first), self._when(last)]))

    @property
    def _headline(self) -> str:
        model, dates = self._model, [self._when(at - 1) for at in self._fit.positions]
        slopes = f"the slope{'s' * (model.X.shape[1] > 1)} of {model.y.name} on {few([*model.X])}"
        evidence = p_is(self._test.pvalue)
        if not dates:
            return f"No evidence of a common break in {slopes} ({evidence})."
        breaks = "A common break" if len(dates) == 1 else f"{len(dates)} common breaks"
        return f"{breaks} in {slopes}, after {joined(dates)} ({evidence} against none)."

    @property
    def _remarks(self) -> list[str]:
        remarks = []
        for term, slopes in self._fit.params.items():
            first, *later = (number(slope, 3) for slope in slopes)
            course = f"goes from {first} to {', then to '.join(later)}" if later else f"is {first}"
            remarks.append(f"The estimated slope of {term} {course}.")
        if self._fit.positions and len(remarks) > 1:
            remarks.append("The test is of all slopes together, so some may not have changed.")
        if not self._fit.positions:
            remarks.append(
                "That is no proof of stability: a small or slow change can be missed, and so can a "
                "large one in a few units. --each assesses every unit by itself."
            )
        return remarks

    @cached_property
    def _warnings(self) -> list[str]:
        _ = self._dates  # which may add to those caught
        cure = " Try a smaller --trim." * (self._shortest > 2)
        caught = (text.replace(" Try a smaller h or min_size.", cure) for text in self._caught)
        return list(dict.fromkeys([*self._doubts(), *self._model._warnings, *caught]))

    def _doubts(self) -> Iterator[str]:
        (units, periods), positions = self._model._size, self._fit.positions
        if min(units, periods) < _FEW:
            yield (
                f"The panel is small: {units} units in {periods} periods. The p-value and the "
                "intervals are rough, and the standard errors may be too small."
            )
        if self._test.caution:
            yield self._test.caution
        if positions:
            yield (
                "A slope that drifts is also reported as one or more breaks. See whether the "
                "dots in the chart move in steps."
            )
        if len(positions) == self._most:
            yield f"The search stops at {self._most}, so there may be more breaks."

    def _settings(self) -> dict[str, Any]:
        own = {"headline test": _NAME, "alpha": self._alpha, "trim": self._trim}
        own |= {"effects": "units and periods", "covariance": "clustered by unit and by period"}
        return own | self._model._request.options

    def _results(self) -> dict[str, Any]:
        periods, test = self._model._periods, self._test

        def finite(value: float) -> float | None:
            return float(value) if np.isfinite(value) else None

        breaks = [
            {"position": int(row.position), "date": as_text(row.date), "shape": "coefficient"}
            | {"lower_date": as_text(row.lower_date), "upper_date": as_text(row.upper_date)}
            for row in self._dates.itertuples()
        ]
        slopes = [
            {
                "term": row.term,
                "from": as_text(periods[row.first]),
                "to": as_text(periods[row.last]),
            }
            | {"estimate": finite(row.estimate), "se": finite(row.se)}
            for row in self._slopes.itertuples()
        ]
        record = {"statistic": finite(test.statistic), "pvalue": float(test.pvalue)}
        return {
            "nobs": len(periods),
            **dict(zip(("units", "periods"), self._model._size, strict=True)),
            "verdict": "break" if breaks else "no evidence",
            "headline": self._headline,
            "remarks": self._remarks,
            "tests": [{"name": _NAME, "robust": True, **record}],
            "breaks": breaks,
            "slopes": slopes,
            "warnings": self._warnings,
            "notes": self._model._notes,
        }
