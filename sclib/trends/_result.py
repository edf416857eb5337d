"""The result of a test that rejects when the least of some t statistics is low."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import FloatArray, IntArray, Label, Result, fraction
from sclib.axis import Axis
from sclib.plotting import INK, draw
from sclib.resampling import Resampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class UnitRootTest(Result):
    """What `unit_root_test` and `cointegration_test` return.

    Attributes
    ----------
    lags : int
    method : str
    """

    lags: int
    method: str
    _values: FloatArray
    _positions: IntArray
    _axis: Axis
    _draws: FloatArray
    _settings: Mapping[str, Any]
    _name: str = "Zivot–Andrews test of a unit root"

    def __post_init__(self) -> None:
        """A date that cannot be tested is no candidate."""
        exists = np.isfinite(self._values)
        vars(self).update(_values=self._values[exists], _positions=self._positions[exists])

    @property
    def statistic(self) -> float:
        """The least t statistic."""
        return float(self._values.min())

    @property
    def pvalue(self) -> float:
        """The share of simulated statistics below it. Past the tenth lowest, a normal tail."""
        below, total = (
            np.searchsorted(self._draws, self.statistic, side="right"),
            len(self._draws) + 1,
        )
        if below >= 10:
            return float((below + 1) / total)
        scores = special.ndtri(np.arange(2, max(total // 5, 20) + 2) / total)
        slope = np.polyfit(self._draws[: len(scores)], scores, 1)[0]
        return float(special.ndtr(scores[9] + slope * (self.statistic - self._draws[9])))

    @property
    def position(self) -> int:
        """The number of rows before the break that speaks most against a unit root."""
        return int(self._positions[self._values.argmin()])

    @property
    def date(self) -> Label:
        """The label of the last of those rows."""
        return self._axis.labels[self.position - 1]

    @property
    def path(self) -> pd.Series:
        """The t statistic, by the label of the old regime's last row."""
        return pd.Series(self._values, self._axis.labels[self._positions - 1], name="t", copy=True)

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value below which the test at level `alpha` rejects."""
        law = Resampling(self.method, len(self._draws), 0).law([-self._draws])
        return -law.isf(fraction("alpha", alpha))

    def plot(self, ax: Axes | None = None, alpha: float = 0.05) -> Axes:
        """Draw the t statistics against the critical value, and return the axes."""
        is_one_date = len(self._positions) == 1
        axis = self._axis.scale[self._positions - 1]
        ax = draw.line(
            self.path.set_axis(axis),
            ax,
            color=INK,
            label="t statistic",
            marker="o" if is_one_date else "",
            title=self._title(),
            ylabel="t statistic",
        )
        critical = pd.Series(self.critical_value(alpha), self._axis.scale if is_one_date else axis)
        draw.boundary(critical, ax, f"{draw.percent(alpha)} critical value")
        draw.legend(ax)
        return ax

    def _title(self) -> str:
        return self._name

    def _facts(self) -> Mapping[str, Any]:
        least = 1 / (len(self._draws) + 1)  # beyond the draws, the fitted tail is a guess
        return {
            "statistic": self.statistic,
            "p-value": self.pvalue if self.pvalue >= least else f"below {least:.2g}",
            **self._axis.place([self.position]),
            "position": self.position,
            "lags": self.lags,
            "method": self.method,
            **self._settings,
        }
