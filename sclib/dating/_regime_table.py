"""The regimes side by side, as a journal prints them."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, as_latex, as_text, count, joined, printable, quietly
from sclib.covariance import HAC, Cov, describe_cov
from sclib.dating._cuts import spans
from sclib.models import Sample
from sclib.regression import Effects, within

if TYPE_CHECKING:
    from sclib.dating._partition import Partition

_UNIDENTIFIED = "—"


@dataclass(frozen=True, repr=False, eq=False)
class RegimeTable:
    """What `Partition.regime_table` returns.

    Attributes
    ----------
    cells : DataFrame
        Of text, with a column for each regime. `Partition.summary` has the numbers.
    note : str
        What stands under the table: the response and the covariance.
    """

    cells: pd.DataFrame
    note: str
    _footer: int  # how many rows follow the coefficients

    @classmethod
    def of(cls, partition: Partition, cov: Cov | None, decimals: int | None) -> RegimeTable:
        """The table of a partition."""
        decimals = decimals if decimals is None else count("decimals", decimals, least=0)
        sample, se = partition._objective.sample, partition.summary(cov)["se"].unstack()
        with quietly():  # the summary has given the warnings
            params, fitted = partition.params, partition._estimates[1]
        rows: list[tuple[str, list[str]]] = []
        for term, estimates in params.items():
            digits = _decimals(se.get(term, estimates)) if decimals is None else decimals
            rows.append((term, [_number(value, digits) for value in estimates]))
            if term in se:
                rows.append(("", ["" if np.isnan(s) else f"({s:.{digits}f})" for s in se[term]]))
        regimes = spans(partition.positions, sample.nobs)
        footer = [("n", [str(one.stop - one.start) for one in regimes])]
        if is_within := sample.axis.units is not None and Effects.of(sample).count > 0:
            left, resid = within(sample, partition.positions, False).y, sample.y - fitted
            shares = (1 - resid[r] @ resid[r] / (left[r] @ left[r]) for r in regimes)
            footer.append(("within R²", [_number(float(one), 3) for one in shares]))
        elif fitted.shape == sample.y.shape:  # a response with categories has no R²
            footer.append(("R²", [_number(_r_squared(sample[r], fitted[r]), 3) for r in regimes]))
        names, values = zip(*rows, *footer, strict=True)
        cells = pd.DataFrame(values, names, _headings(partition))

        usual = HAC() if sample.origin.is_long_run else "classical"
        used = as_text(usual if cov is None else describe_cov(cov))
        (places,), fixed = partition._places, partition._settings.get("fixed")
        note = [
            f"Dependent variable: {sample.response}.",
            f"Standard errors in parentheses take the {places} as known.",
            f"Covariance: {used}.",
            f"Common to all regimes: {joined(fixed)}." if fixed else "",
            "R² is uncentred, as the model has no intercept."
            * (sample.intercept is None and not is_within),
            f"{_UNIDENTIFIED} is not identified." * (_UNIDENTIFIED in cells.to_numpy()),
        ]
        return cls(cells, " ".join(filter(None, note)), len(footer))

    def to_latex(self, path: str | Path | None = None, **options: Any) -> str:
        """The table for LaTeX with booktabs, also written to `path` if there is one.

        `options` go to pandas' ``Styler.to_latex``: a ``caption``, which is LaTeX, or a ``label``.
        """
        columns = self.cells.shape[1] + 1
        usual = {"hrules": True, "column_format": "l" + "c" * (columns - 1)}
        above, rule, below = (
            self._styler(as_latex).to_latex(**usual | options).rpartition(r"\end{tabular}")
        )
        if not rule:
            raise ValueError("The note goes under a tabular, so environment='longtable' cannot do.")
        lines = above.splitlines()
        last = max(i for i, line in enumerate(lines) if line.endswith(r"\\"))
        lines.insert(last + 1 - self._footer, r"\midrule")
        # A line that is wider than the table would stretch its last column.
        for line in textwrap.wrap(self.note, max(self._width, 40), break_on_hyphens=False):
            lines.append(rf"\multicolumn{{{columns}}}{{l}}{{\footnotesize {as_latex(line)}}} \\")
        return _written("\n".join([*lines, rule + below]), path)

    def to_html(self, path: str | Path | None = None, **options: Any) -> str:
        """The table as HTML, also written to `path`. `options` go to ``Styler.to_html``."""
        rule = "border-top: 1px solid"
        styles = {
            "": f"border-collapse: collapse; {rule}",
            "th, td": "padding: 0.1em 0.8em; text-align: center",
            "tbody th, tfoot td": "text-align: left; font-weight: normal",
            f"tbody tr:first-child, tbody tr:nth-last-child({self._footer}), tfoot": rule,
            "tfoot td": "font-size: smaller; max-width: 0",
        }
        styler = self._styler(escape).set_table_attributes('class="tex2jax_ignore mathjax_ignore"')
        styler.set_table_styles([{"selector": s, "props": p} for s, p in styles.items()])
        note = f'<tr><td colspan="{self.cells.shape[1] + 1}">{escape(self.note)}</td></tr>'
        html = styler.to_html(**options).replace("</tbody>", f"</tbody>\n  <tfoot>{note}</tfoot>")
        return _written(html.encode("ascii", "xmlcharrefreplace").decode(), path)

    def _styler(self, escaped: Callable[[str], str]) -> Any:
        from pandas.io.formats.style import Styler

        # Styler needs labels that are unique, so they are put in by its formatters.
        names, headings = self.cells.axes
        styler = Styler(pd.DataFrame(self.cells.to_numpy()), uuid="regimes", cell_ids=False)
        styler.format_index(lambda i: escaped(names[i]), axis=0)
        return styler.format_index(lambda j: escaped(headings[j]), axis=1).format(escaped)

    @property
    def _width(self) -> int:
        return len(self.cells.to_string().partition("\n")[0])

    def __repr__(self) -> str:
        note = textwrap.fill(self.note, max(self._width, 60), break_on_hyphens=False)
        return printable(f"{self.cells.to_string()}\n\n{note}")

    def _repr_html_(self) -> str:
        return self.to_html()


def _headings(partition: Partition) -> list[str]:
    """Each regime's first and last date, or the thresholds around it."""
    axis = partition._axis
    if axis.is_cross_section and partition.positions:
        name = f"{axis.order_by} "
        cuts = [place.removeprefix(name) for place in partition._places["thresholds"]]
        between = (f"{low} < {name}≤ {high}" for low, high in pairwise(cuts))
        return [f"{name}≤ {cuts[0]}", *between, f"{name}> {cuts[-1]}"]
    ends = (
        (axis.name(rows.start + 1), axis.name(rows.stop))
        for rows in spans(partition.positions, len(axis))
    )
    return [a if a == b else f"{a}{'–' if a.isalnum() else ' to '}{b}" for a, b in ends]


def _r_squared(regime: Sample, fitted: FloatArray) -> float:
    """Around the regime's own mean, weighted as its fit is. NaN for a constant response."""
    centred = y = regime.y
    if regime.intercept is not None:
        ones = regime.X[:, regime.intercept]
        centred = y - ones * (ones @ y) / (ones @ ones)
    total = centred @ centred
    return float(1 - np.sum((y - fitted) ** 2) / total) if total > 1e-28 * (y @ y) else np.nan


def _decimals(se: pd.Series) -> int:
    least = se[se > 0].min()
    return 3 if np.isnan(least) else max(3, 1 - int(np.floor(np.log10(least))))


def _number(value: float, decimals: int) -> str:
    return _UNIDENTIFIED if np.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−")


def _written(text: str, path: str | Path | None) -> str:
    if path is not None:
        Path(path).write_text(text, encoding="utf-8")
    return text
