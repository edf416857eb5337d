"""The report on whether a series or a relationship changed, and when."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib._common import as_text, floor_share, joined, numbers, p_is, when
from sclib.applied.assessment import Assessment, checked_trim, shortest_segment
from sclib.covariance import HAC
from sclib.plotting import draw
from sclib.workbook.reports._base import Report
from sclib.workbook.reports._cautions import cautions
from sclib.workbook.reports._changes import change_records, change_table
from sclib.workbook.reports._disagreement import disagreement
from sclib.workbook.reports._figures import label_axes, raw_data
from sclib.workbook.reports._form import Formed
from sclib.workbook.reports._model import INTERCEPT, FileModel
from sclib.workbook.reports._notices import noting, plainly
from sclib.workbook.reports._section import Block, Cautions, Lead, Section
from sclib.workbook.reports._tests import (
    NAME,
    Record,
    customary_tests,
    headline_record,
    side_by_side,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class StabilityReport(Report):
    """Presents `sclib.assess` on a model. It checks its arguments at once, and computes later.

    Parameters
    ----------
    model : FileModel
    alpha : float
        How often a stable series may be called a break.
    trim : float or None
        The shortest regime, as a share of the rows. With None a few rows will do, as in `assess`
        and in ``sclib report``.
    """

    _kind = "stability"

    def __init__(self, model: FileModel, alpha: float = 0.05, trim: float | None = 0.05) -> None:
        n, k = model._regressors.shape
        model._check(alpha)
        self._model, self._alpha = model, float(alpha)
        self._trim = None if trim is None else checked_trim(trim, n, k)
        self._size = shortest_segment(n, k, self._trim)
        self._caught: list[str] = []

    def finding(self) -> Section:
        """`verdict` and `remarks` together."""
        return Section([*self.verdict().blocks, *self.remarks().blocks])

    def verdict(self) -> Section:
        """The finding, in a sentence."""
        return Section([Lead(self._found.headline)])

    def remarks(self) -> Section:
        """What else was found, and whatever makes the verdict unreliable."""
        return Section([self._remarks, Cautions(self._warnings)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the data with the fit, breaks and turning points; changes go under their levels."""
        y, levels = self._model.y, self._model._levels
        if ax is None and levels is not None:
            upper, ax = draw.panels(2)
            upper.figure.set_figheight(5)
            raw_data(levels, upper)
            draw.breaks(self._found.positions, y.index, upper)
            upper.set_xlabel("")
        ax = self._found.plot(ax)
        label_axes(y, ax)
        return ax

    def data(self) -> Section:
        """The data as read: rows, span, and what was dropped or interpreted."""
        return self._model._section()

    def dates(self) -> Section:
        """Each change, a break with its 95% interval, and the other dates that the chart marks."""
        found, index = self._found, self._model.y.index
        turns = [when(index[at - 1]) for at in self._turning_points]
        blocks: list[Block] = ["No break is established." * (not found.positions)]
        blocks += [change_table(found, index)]
        if turns:
            points = "A turning point lies" if len(turns) == 1 else "Turning points lie"
            blocks += [
                f"{points} after {joined(turns)}. That is where a reader of the chart would put a "
                "mark: it describes the data, and is no evidence of a break."
            ]
        return Section(blocks)

    def coefficients(self) -> Section:
        """The level, trend and coefficients in each regime."""
        table = self._found.summary()
        shown = {"from": table["from"].map(when), "to": table["to"].map(when)}
        shown["rows"] = table["rows"].map("{:,}".format)
        shown |= {name: numbers(table[name]) for name in table.columns.drop(list(shown))}
        regimes = pd.DataFrame(shown)
        if self._model._terms:  # coefficients fit better down the page
            regimes = regimes.T.rename_axis(index="regime", columns=None).reset_index()
        return Section([regimes])

    def number_of_breaks(self) -> Section:
        """The explanations that were compared, with and without breaks, the best first."""
        table = self._found.explanations.sort_values(["chosen", "criterion"], ascending=[0, 1])
        chosen, behind = table.pop("chosen"), table.pop("criterion")
        table["behind the best by"] = behind.map("{:,.1f}".format).mask(chosen, "chosen")
        shortest = f"A regime has at least {self._size:,} rows"
        if self._trim and self._size > floor_share(len(self._model.y), self._trim):
            shortest += f": {draw.percent(self._trim)} of the sample would be too few to estimate"
        return Section([table, f"{shortest}."])

    def tests(self) -> Section:
        """The customary tests with their robust versions, and how they bear on the verdict."""
        found, (records, notes) = self._found, self._customary
        rejects = sum(record["pvalue"] <= self._alpha for record in records)
        told = (
            f"These tests are run on {self._formed.description}. Of the {len(records)}, "
            f"{rejects or 'none'} reject{'s' * (rejects < 2)} stability at the "
            f"{draw.percent(self._alpha)} level."
        )
        why = disagreement(records, found, self._alpha, len(self._model.y))
        rests = f"The verdict rests on the {NAME} above ({p_is(found.pvalue)})."
        return Section([f"{told} {rests}", why, side_by_side(records), notes])

    @property
    def _turning_points(self) -> list[int]:
        """Without those that a change already marks."""
        changes = self._found.changes
        marked = {*changes["position"], *changes["end"].dropna()}
        return [at for at in self._found.turning_points if at not in marked]

    @property
    def _remarks(self) -> list[str]:
        return list(map(plainly, self._found.remarks))

    @cached_property
    def _found(self) -> Assessment:
        with noting(self._caught):
            return self._model._assess(self._alpha, self._trim)

    @cached_property
    def _formed(self) -> Formed:
        return Formed.of(self._model, self._found.form, len(self._model.y))

    @cached_property
    def _customary(self) -> tuple[list[Record], list[str]]:
        notes: list[str] = []
        records = customary_tests(self._formed.adjusted, self._formed.X, notes)
        return records, [note for note in notes if note not in self._warnings]

    @cached_property
    def _warnings(self) -> list[str]:
        found = [*cautions(self._model._regressors), *self._doubts()]
        return list(dict.fromkeys([*found, *self._model._warnings, *self._caught]))

    def _doubts(self) -> Iterator[str]:
        n, k = self._model._regressors.shape
        if INTERCEPT not in self._model.X:
            yield "The formula has no constant, but every explanation here has one."
        shortest = np.diff([0, *self._found.positions, n]).min()
        if shortest <= 1.1 * self._size and self._size > shortest_segment(n, k, None):
            yield (
                f"A regime has hardly more than the {self._size:,} rows that it must have, so the "
                "true one may be shorter and its dates off. Try a smaller --trim."
            )

    def _settings(self) -> dict[str, Any]:
        own = {"headline test": NAME, "alpha": self._alpha, "trim": self._trim}
        own |= {"shortest segment": self._size, "robust covariance": HAC()}
        return own | self._model._options

    def _results(self) -> dict[str, Any]:
        found, index = self._found, self._model.y.index

        def dated(positions: tuple[int, ...]) -> list[dict[str, Any]]:
            return [{"position": int(at), "date": as_text(index[at - 1])} for at in positions]

        breaks = [
            {"position": int(row.position), "date": as_text(row.date), "shape": shape}
            | {"lower_date": as_text(row.lower_date), "upper_date": as_text(row.upper_date)}
            for row, shape in zip(found.confint().itertuples(), found.shapes, strict=True)
        ]
        return {
            "nobs": len(index),
            "verdict": "break" if breaks else "no evidence",
            "assessment": found.verdict,
            "headline": found.headline,
            "remarks": self._remarks,
            "tests": [headline_record(found), *self._customary[0]],
            "breaks": breaks,
            "changes": change_records(found.changes),
            "turning_points": dated(found.turning_points),
            "variance_changes": dated(found.variance_positions),
            "outliers": list(map(as_text, found.outliers)),
            "recent_jump": None if found.recent_jump is None else as_text(found.recent_jump),
            "form": found.form._asdict() | {"seasons": list(found.form.seasons)},
            "warnings": self._warnings,
            "notes": [*self._model._notes, *self._customary[1]],
        }
