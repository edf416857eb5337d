"""What the search minimises, and what each kind of objective knows about a partition."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, listed, warn
from sclib.covariance import Cov, spanning_share
from sclib.dating._cuts import Positions
from sclib.dating._search import Optima, Search
from sclib.models import Sample
from sclib.regression import LeastSquares
from sclib.resampling import Null


@dataclass(frozen=True)
class Walk:
    """How the objective rises, per row, as a break moves into one segment from its true place."""

    drift: float
    #: The variance of that rise, over four: σ²·drift for least squares.
    spread: float


@dataclass(frozen=True, eq=False)
class Regime:
    """What a linear forecast needs: the coefficients, their covariance, and σ²."""

    params: FloatArray
    cov: FloatArray
    variance: float
    df: int


@dataclass(frozen=True, eq=False)
class Objective:
    """A segment cost on a sample. The defaults are those of a cost about which nothing is known."""

    sample: Sample
    statistic_name: ClassVar = "supLR"

    @property
    def settings(self) -> dict[str, Any]:
        raise NotImplementedError

    @property
    def breaking(self) -> int:
        """How many parameters each segment has to itself."""
        return self.sample.k

    @property
    def tested(self) -> int:
        """How many of those a limit distribution counts."""
        return self.breaking

    def optima(self, search: Search) -> Optima:
        raise NotImplementedError

    def exact_up_to(self, search: Search) -> int:
        """The most breaks for which `optima` is sure to be right."""
        return search.max_breaks

    def within(self, rows: slice) -> "Objective | None":
        """The same objective on one segment; None if it fits perfectly there."""
        raise self._unknown("a test")

    def table(self, optima: Optima) -> dict[str, FloatArray]:
        """The cost and any information criteria, by number of breaks."""
        return {"objective": optima.costs}

    def statistic(self, optima: Optima, m: int, cov: Cov | None) -> float:
        """The evidence for m breaks against none, per break."""
        raise self._unknown("a test")

    def null(
        self, positions: Positions, tested: Callable[["Objective"], Positions], most: int
    ) -> Null:
        """A partition's fit, to redraw responses around.

        `tested` dates the alternative's breaks, of which the test allows for up to `most`.
        """
        raise ValueError(
            "A redrawn p-value works with objective='rss' or 'gaussian'. Use method='limit', or "
            "for autocorrelated data score_process(...).test('sup-lm', method='sieve')."
        )

    def on(self, fit: LeastSquares, resid: FloatArray) -> "Objective":
        """The same objective for a redrawn response."""
        raise NotImplementedError

    def estimates(self, positions: Positions) -> tuple[pd.DataFrame, FloatArray]:
        """The parameters, a row per segment, and the fitted values."""
        raise self._unknown("estimates")

    def summaries(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        raise self._unknown("estimates")

    def walks(
        self, positions: Positions, cov: Cov | None, het_regressors: bool, het_errors: bool
    ) -> list[tuple[Walk, Walk]]:
        """The walk on either side of each break."""
        raise self._unknown("intervals")

    def bounds(self, positions: Positions, level: float, cov: Cov | None) -> FloatArray | None:
        """Each break's lower and upper position, where they do not follow from `walks`."""
        return None

    def ratio_bounds(self, positions: Positions, level: float, size: int) -> IntArray:
        """The same by likelihood ratio, for breaks from a search with segments of that `size`."""
        raise self._unknown("intervals")

    def spread(self, positions: Positions) -> FloatArray | None:
        """Each row's σ, where that is what breaks."""
        return None

    def changes(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        """For each break, the ``estimate`` and ``se`` of each change. Segments are independent."""
        if spanning_share(cov, self.sample.axis, positions):
            raise ValueError(
                f"The groups of {cov!r} span a break, so the segments' estimates are dependent, "
                "which only least squares with objective='rss' allows for. Use .summary(cov), or "
                "coef_test on one model with a dummy for the later regime."
            )
        return [
            pd.DataFrame(
                {"estimate": b["estimate"] - a["estimate"], "se": np.hypot(a["se"], b["se"])}
            )
            for a, b in pairwise(self.summaries(positions, cov))
        ]

    def regime(self, positions: Positions, i: int) -> Regime:
        """Segment i, from 0, as a forecast needs it."""
        raise self._unknown("forecasts")

    def _unknown(self, wanted: str) -> ValueError:
        return ValueError(
            f"An objective that returns a bare number cannot give {wanted}. Let it return a "
            "statsmodels model of the segment, or fit your own to each of .segments."
        )


def criteria(deviance: FloatArray, parameters: IntArray, n: float) -> dict[str, FloatArray]:
    """Information criteria from −2 log-likelihood. Each break date counts as a parameter."""
    return {
        "bic": deviance + parameters * np.log(n),
        "lwz": deviance / n + lwz_penalty(parameters, n),
        "aic": deviance + 2 * parameters,
    }


def lwz_penalty(parameters: IntArray, n: float) -> FloatArray:
    """The penalty of Liu, Wu and Zidek (1997)."""
    return np.asarray(0.299 * parameters * np.log(n) ** 2.1 / n)


def warn_of_unidentified(params: pd.DataFrame) -> None:
    """Name the coefficients that are NaN."""
    rows, columns = np.nonzero(params.isna().to_numpy())
    if len(rows):
        cells = (
            f"{params.columns[j]!r} in segment {i + 1}" for i, j in zip(rows, columns, strict=True)
        )
        warn(
            f"Not identified, and so NaN: {listed(cells)}. The regressor is constant or collinear "
            "there, and the other coefficients absorb its effect."
        )
