"""The partition at dates that are known, and so need no search."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Label, Model
from sclib.axis import known_positions
from sclib.dating._cuts import spans
from sclib.dating._entry import read_objective
from sclib.dating._partition import Partition
from sclib.models import in_panel


def partition(
    model: Model,
    data: Any = None,
    at: Label = None,
    threshold: Any = None,
    fixed: Any = None,
    *,
    order_by: Any = None,
    objective: Any = "rss",
    panel: Any = None,
    effects: str = "unit",
    time_effects: bool = False,
) -> Partition:
    """Fit the regimes between dates that were chosen without looking at the data.

    `chow_test` tests whether they differ, and `effect` measures what an event did.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted result
        A fitted GLM or discrete model is fitted afresh to each regime.
    data : DataFrame, optional
    at : label or list of labels
        The last date before each change.
    threshold : value or list of values, optional
        In place of `at`: the largest value of `order_by` that each old regime may have.
    fixed, order_by, objective, panel, effects, time_effects
        As in `breakpoints`.

    Returns
    -------
    Partition
        With everything that an estimated one has, but for intervals around its dates.

    Examples
    --------
    >>> import sclib
    >>> fit = sclib.partition("flow ~ 1", sclib.datasets.load("nile"), at=1898)
    >>> fit.params["Intercept"].round().tolist()
    [1098.0, 850.0]

    References
    ----------
    Chow, G. C. (1960). Tests of equality between sets of coefficients in two linear regressions.
    Econometrica 28, 591–605.
    """
    model, data, order_by = in_panel(model, data, order_by, panel, effects, time_effects)
    cost = read_objective(model, data, order_by, objective, fixed, long_run=True)
    axis, k = cost.sample.axis, cost.sample.k - len(cost.settings.get("fixed") or ())
    positions = known_positions(axis, at, threshold)
    sizes = np.diff([0, *positions, len(axis)])
    if sizes.min() <= k:
        raise ValueError(
            f"A regime needs more observations than its {k} coefficient{'s' * (k > 1)}, and "
            f"{axis[spans(positions, len(axis))[sizes.argmin()]].span} are {sizes.min()}. Hold "
            "some in common with fixed=, or after a recent event use effect."
        )
    is_number = threshold is not None and axis.is_cross_section and axis.values.dtype.kind in "iuf"
    values = np.sort(np.ravel(threshold).astype(float)) if is_number else None
    return GivenPartition(positions, cost, {**cost.sample.settings, **cost.settings}, values)


@dataclass(frozen=True, repr=False, eq=False)
class GivenPartition(Partition):
    """What `partition` returns."""

    #: Thresholds that were given as numbers, and so may lie between two observations' values.
    _values: FloatArray | None

    def confint(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        """Refused, as the breaks were not estimated."""
        (word,) = self._places
        raise ValueError(
            f"The {word} were given, so they have no interval. To estimate them, use breakpoints; "
            "for the coefficients' uncertainty, use summary(cov) or changes(cov)."
        )

    @property
    def _at_the_edge(self) -> None:
        return None

    @property
    def _limits(self) -> FloatArray:
        return super()._limits if self._values is None else self._values

    @property
    def _places(self) -> dict[str, tuple[str, ...]]:
        if self._values is None:
            return super()._places
        return {"thresholds": tuple(f"{self._axis.order_by} {v:.10g}" for v in self._values)}

    def _title(self) -> str:
        (word,) = self._axis.place((), plural=len(self.positions) > 1)
        return f"Partition at {'a ' * (len(self.positions) == 1)}given {word}"
