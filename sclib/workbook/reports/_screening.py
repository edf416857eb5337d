"""The report that ranks many series by the evidence of a break."""

from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sclib._common import as_text, fraction, joined, pvalue
from sclib.applied.assessment import checked_trim
from sclib.applied.screening import Screened, screened
from sclib.plotting import draw
from sclib.workbook.reports._base import Report
from sclib.workbook.reports._changes import change_records
from sclib.workbook.reports._model import FileModel
from sclib.workbook.reports._models import FileModels, Member
from sclib.workbook.reports._notices import plainly
from sclib.workbook.reports._section import Card, Cards, Cautions, Lead, Section
from sclib.workbook.reports._thumbnails import Thumbnail

_ORDER = ("break", "unclear", "no evidence")
#: How many series the command prints.
_PRINTED = 10


class _Row(NamedTuple):
    name: str
    model: FileModel | None
    found: Screened

    @property
    def rank(self) -> tuple[float, ...]:
        """Many share the least p-value, and the statistic tells them apart."""
        found = self.found
        if found.changes is None:
            return (len(_ORDER),)
        is_quiet = found.verdict == "no evidence" and found.changes.empty
        return (_ORDER.index(found.verdict), is_quiet, found.qvalue, -found.statistic)

    @property
    def warnings(self) -> list[str]:
        """Those that are not about the whole file."""
        if self.model is None:
            return []
        said = dict.fromkeys([*self.model._warnings, *map(plainly, self.found.warnings)])
        return [warning for warning in said if warning not in self.model._file.warnings]


class ScreeningReport(Report):
    """Presents `sclib.screen` on a file. It checks its arguments at once, and computes later.

    Parameters
    ----------
    models : FileModels
    alpha : float
        The false discovery rate: the expected share of stable series among those called a break.
    trim : float or None
        The shortest regime, as a share of each series. With None a few observations will do.
    """

    _kind = "screening"

    def __init__(self, models: FileModels, alpha: float = 0.05, trim: float | None = None) -> None:
        self._models, self._alpha = models, fraction("alpha", alpha, 0.5)
        self._trim = None if trim is None else checked_trim(trim, len(models._file.table), 1)
        if all(self._problem(member) for member in models):
            first = next(iter(models))
            raise ValueError(
                f"No series can be assessed. In {first.name!r}: {self._problem(first)}"
            )

    def verdict(self) -> Section:
        """How many series have a break, and which."""
        return Section([Lead(self._headline)])

    def remarks(self) -> Section:
        """What the count means, and whatever makes it unreliable."""
        level, tested = draw.percent(self._alpha), len(self._rows) - self._counts[None]
        told = (
            f"With {tested:,} series to test, a stable one may look broken by chance. So a break "
            f"counts only if its q-value is within {self._alpha:g}, which aims to keep the false "
            f"ones to {level} of those found, on average. A series may therefore have a break in "
            "a report of its own, and none here."
        )
        return Section([told * (tested > 1), Cautions(self._warnings)])

    def ranking(self) -> Section:
        """Every series that was assessed, with a small chart, the clearest break first."""
        cards = Cards()
        for rank, row in enumerate(self._rows, 1):
            if row.model is None or (found := row.found).problem:
                continue
            chart = Thumbnail(
                row.model.y, found.fitted if found.positions else None, found.positions
            )
            evidence = f"{found.verdict}; q-value {pvalue(found.qvalue)}"
            own = [warning for warning in row.warnings if warning not in self._shared_warnings]
            text = " ".join([str(found.headline), *own])
            cards.append(Card(f"{rank}. {row.name}", evidence, text, chart.html()))
        return Section([cards])

    def problems(self) -> Section:
        """The series that could not be assessed, and why."""
        failed = [f"{row.name}: {row.found.problem}" for row in self._rows if row.found.problem]
        return Section([failed or "Every series was assessed."])

    def data(self) -> Section:
        """The data as read: rows, span, and what was interpreted."""
        return self._models._section()

    def _problem(self, member: Member) -> str | None:
        try:
            if isinstance(member.model, str):
                return member.model
            member.model._check(self._alpha)
        except ValueError as error:
            return str(error)
        return None

    @cached_property
    def _rows(self) -> list[_Row]:
        rows, sound = [], []
        for member in self._models:
            if (problem := self._problem(member)) or isinstance(member.model, str):
                rows.append(_Row(member.name, None, Screened(problem=problem)))
            else:
                sound.append((member.name, member.model))
        found = screened([model._job(self._alpha, self._trim) for _, model in sound], self._alpha)
        rows += [_Row(*named, one) for named, one in zip(sound, found, strict=True)]
        return sorted(rows, key=lambda row: row.rank)

    @cached_property
    def _counts(self) -> Counter[str | None]:
        return Counter(row.found.verdict for row in self._rows)

    @property
    def _headline(self) -> str:
        counts, broken = self._counts, [r.name for r in self._rows if r.found.verdict == "break"]
        tested = len(self._rows) - counts[None]
        told = f"No break is established in the {tested:,} series."
        if broken:
            have = "has" if len(broken) == 1 else "have"
            told = f"{len(broken):,} of {tested:,} series {have} a break: {joined(broken, 5)}."
        if unclear := counts["unclear"]:
            told += f" For {unclear:,}{' more' * bool(broken)} it is unclear."
        return told + f" Another {counts[None]:,} could not be assessed." * bool(counts[None])

    @cached_property
    def _shared_warnings(self) -> list[str]:
        """Those of every series, which are said once."""
        each = [row.warnings for row in self._rows if not row.found.problem]
        return (
            [warning for warning in each[0] if all(warning in own for own in each)] if each else []
        )

    @property
    def _warnings(self) -> list[str]:
        return [*self._models._file.warnings, *self._shared_warnings]

    def _settings(self) -> dict[str, Any]:
        own: dict[str, Any] = {"correction": "Benjamini–Hochberg", "each": self._models._each}
        return own | {"alpha": self._alpha, "trim": self._trim} | self._models._request.options

    def _results(self) -> dict[str, Any]:
        broken = [row for row in self._rows if row.found.verdict == "break"]
        failed = [row for row in self._rows if row.found.problem]
        remarks = [f"{row.name}: {row.found.headline}" for row in broken[:_PRINTED]]
        remarks += [
            f"{row.name} was not assessed. {row.found.problem}" for row in failed[:_PRINTED]
        ]
        return {
            "nobs": len(self._models._file.table),
            "verdict": "break" if broken else "no evidence",
            "headline": self._headline,
            "remarks": remarks,
            "series": list(map(_record, self._rows)),
            "warnings": self._warnings,
            "notes": self._models._notes,
        }


def _record(row: _Row) -> dict[str, Any]:
    found = row.found
    return {
        "name": row.name,
        "nobs": None if row.model is None else len(row.model.y),
        "verdict": found.verdict,
        "pvalue": None if np.isnan(found.pvalue) else found.pvalue,
        "qvalue": None if np.isnan(found.qvalue) else found.qvalue,
        "dates": list(map(as_text, found.dates)),
        "headline": found.headline,
        "problem": found.problem,
        "changes": change_records(pd.DataFrame() if found.changes is None else found.changes),
        "warnings": row.warnings,
    }
