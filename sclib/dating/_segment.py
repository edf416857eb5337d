"""Many breaks: the partition with the least cost plus a penalty for each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, Model, is_number, progress_bar
from sclib.axis import Axis
from sclib.dating._entry import read_min_size, read_objective, room_for_breaks
from sclib.dating._fitted import UsersCost
from sclib.dating._likelihood import Deviance, Gaussian
from sclib.dating._linear import SumOfSquares
from sclib.dating._objective import Objective
from sclib.dating._partition import Partition
from sclib.dating._pruned import mean_search, regression_search
from sclib.dating._search import MAX_SEGMENTS, MAX_WORK, Optima, Search
from sclib.regression import Regimes
from sclib.resampling import Null, caution

_STRIDE = 1024  # rows between returns to Python, for the progress bar and for Ctrl-C


def segment(
    model: Model,
    data: Any = None,
    penalty: float | None = None,
    min_size: int | None = None,
    objective: Any = "rss",
    *,
    order_by: Any = None,
    progress: bool = True,
) -> Partition:
    """Find the partition with the least cost + penalty × breaks, exactly.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted result
    data : DataFrame, optional
    penalty : float, optional
        In the unit of the cost: the RSS, or −2 log-likelihood. By default (p + 2)·ln n for p
        parameters in a segment, times the errors' variance if the cost is the RSS. That presumes
        independent errors: autocorrelated ones need more.
    min_size : int, optional
        The shortest segment. By default k + 1 rows for the RSS, and k + 4 otherwise.
    objective : {"rss", "gaussian"}, callable, or statsmodels model, class or family
        As in `breakpoints`.
    order_by : str or array, optional
        A variable to order the rows by.
    progress : bool
        Whether a long search shows a progress bar.
    """
    cost = read_objective(model, data, order_by, objective, None)
    n, k = cost.sample.nobs, max(cost.sample.k, cost.breaking - 1)
    usual = k + 1 if type(cost) is SumOfSquares else max(min(k + 4, n // 2), k + 1)
    size = read_min_size(
        None, usual if min_size is None else min_size, n, k, isinstance(cost, UsersCost)
    )
    room_for_breaks(cost.sample.axis, size)
    result = _ByDefaultPenalty if penalty is None else Partition
    if penalty is None:
        penalty = (cost.breaking + 2) * np.log(n) * _unit(cost)
    elif not is_number(penalty) or not 0 < penalty < np.inf:
        raise ValueError(f"penalty={penalty!r} must be a positive number.")
    positions = cost.optima(_Penalised(size, n // size, progress, float(penalty))).positions[0]
    settings = {
        **cost.sample.settings,
        **cost.settings,
        "penalty": float(penalty),
        "min_size": size,
    }
    return result(positions, cost, settings)


@dataclass(frozen=True, repr=False, eq=False)
class _ByDefaultPenalty(Partition):
    def _facts(self) -> Mapping[str, Any]:
        """Says so if the errors are not the independent ones that the penalty presumes."""
        facts, cost = dict(super()._facts()), self._objective
        if self.positions and isinstance(cost, SumOfSquares | Gaussian):
            null = Null(cost.fit, lambda _: (cost.sample.y - self._estimates[1])[:, None])
            if caution(null, "bootstrap", None):
                facts["caution"] = (
                    "The errors are autocorrelated, which the default penalty takes for breaks. "
                    f"Raise penalty. {facts['caution'] or ''}"
                ).strip()
        return facts


def _unit(cost: Objective) -> float:
    """What one unit of −2 log-likelihood is in the cost."""
    if isinstance(cost, Deviance):
        return (
            1.0
            if isinstance(cost, Gaussian)
            else cost.dispersion(_blocks(cost, 10 * cost.breaking + 10))
        )
    if not isinstance(cost, SumOfSquares):
        raise ValueError("A cost of your own has no known unit, so it needs a penalty.")
    # The variance within short blocks, without the few that hold a large break.
    fit, k = cost.fit, cost.sample.k
    edges = _blocks(cost, 2 * k + 8)
    squares = Regimes.of(fit).resid(fit.resid[:, None], edges)[:, 0] ** 2
    variances = np.add.reduceat(squares, [0, *edges]) / (np.diff([0, *edges, len(squares)]) - k)
    if np.median(variances) > 1e-20 * fit.sigma**2:
        variances = variances[variances <= 8 * np.median(variances)]
    return max(float(variances.mean()), 1e-9 * fit.sigma**2)


def _blocks(cost: Objective, size: int) -> tuple[int, ...]:
    return tuple(range(size, cost.sample.nobs - size + 1, size))


@dataclass(frozen=True)
class _Penalised(Search):
    """A search whose one optimum has any number of breaks."""

    penalty: float = 0.0

    def least_squares(
        self,
        axis: Axis,
        Z: FloatArray,
        y: FloatArray,
        floor: FloatArray,
        least_variance: float = 0.0,
    ) -> Optima:
        (n, k), size = Z.shape, self.min_size
        # Running sums are exact enough unless the penalty is tiny beside the whole variation.
        if k == 1 and np.ptp(Z) == 0 and not least_variance and self.penalty > 1e-11 * (y @ y):
            scale = float(y.std())
            return _followed(mean_search(y / scale, self.penalty / scale**2, size, axis.is_cut))
        self._refuse(n * n / 2 * (k + 1) ** 2, MAX_WORK, n)
        data = np.ascontiguousarray(np.column_stack([Z, y])), np.append(floor, 0.0), least_variance
        best, previous = np.r_[-self.penalty, np.full(n, np.inf)], np.zeros(n + 1, np.int32)
        lanes, starts, count = np.zeros((k + 1, k + 1, 0)), np.zeros((2, 0), np.int64), 0
        with progress_bar(n, "Segmenting", self.progress, " rows") as bar:
            for first in range(0, n, _STRIDE):
                stop = min(first + _STRIDE, n)
                if count + _STRIDE > starts.shape[1]:
                    room = (0, count + _STRIDE + 8)
                    lanes, starts = (
                        np.pad(lanes, [(0, 0), (0, 0), room]),
                        np.pad(starts, [(0, 0), room]),
                    )
                count = regression_search(
                    *data,
                    self.penalty,
                    size,
                    axis.is_cut,
                    first,
                    stop,
                    count,
                    lanes,
                    starts,
                    best,
                    previous,
                )
                bar.update(stop - first)
        return _followed(previous)

    def any_cost(self, axis: Axis, cost: Callable[[int, int], float], ending: Any = None) -> Optima:
        """Without pruning, since a cost of the user's may rise when a segment is split."""
        n, cuts = len(axis), self.cuts(axis)
        self._refuse(len(axis.edges) ** 2 / 2, MAX_SEGMENTS * (1 if ending is None else 200), n)
        best, previous = np.full(n + 1, np.inf), np.zeros(n + 1, np.int32)
        with progress_bar(len(cuts.positions) + 1, "Segmenting", self.progress, " cuts") as bar:
            for end in [*cuts.positions.tolist(), n]:
                best[end], starts = cost(0, end), cuts.within(0, end)
                if len(starts):
                    totals = best[starts] + self._costs(cost, ending, end, starts, best[None])
                    if totals.min() + self.penalty < best[end]:
                        best[end], previous[end] = (
                            totals.min() + self.penalty,
                            starts[totals.argmin()],
                        )
                bar.update()
        return _followed(previous)

    def _refuse(self, work: float, limit: float, n: int) -> None:
        if work > limit:
            raise ValueError(
                f"Segmenting n = {n:,} rows with this cost can take {work:.2g} steps, past "
                f"the limit of {limit:.2g}. "
                "Average the data over longer periods, or segment a mean, which has no limit."
            )


def _followed(previous: IntArray) -> Optima:
    positions, start = [], int(previous[-1])
    while start:
        positions.append(start)
        start = int(previous[start])
    return Optima(np.zeros(1), (tuple(reversed(positions)),))
