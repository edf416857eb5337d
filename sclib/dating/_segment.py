"""Many breaks: the partition with the least cost plus a penalty for each."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Model, is_number
from sclib.dating._entry import read_min_size, read_objective, room_for_breaks
from sclib.dating._linear import SumOfSquares
from sclib.dating._objective import Objective
from sclib.dating._partition import Partition
from sclib.dating._penalised import PenalisedSearch
from sclib.dating._penalty import Noise, schwarz_penalty, shuffled_penalty
from sclib.plotting import BLUE, RED, draw
from sclib.resampling import Null, caution

#: The most penalties above the chosen one that a table tries.
_RUNGS = 24


def segment(
    model: Model,
    data: Any = None,
    penalty: float | None = None,
    min_size: int | None = None,
    objective: Any = "rss",
    *,
    order_by: Any = None,
    progress: bool = True,
) -> "PenalisedPartition":
    """Find the partition with the least cost + penalty × breaks, exactly.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted result
    data : DataFrame, optional
    penalty : float, optional
        In the unit of the cost: the RSS, or −2 log-likelihood. By default (p + 2)·ln n for p
        parameters in a segment, times the errors' variance if the cost is the RSS; or more, if
        that would cut the shuffled errors, as with counts, spikes or rounding. The default
        presumes independent errors: autocorrelated ones need more.
    min_size : int, optional
        The shortest segment. By default k + 1 rows for the RSS, and k + 4 otherwise.
    objective : {"rss", "gaussian"}, callable, or statsmodels model, class or family
        As in `breakpoints`.
    order_by : str or array, optional
        A variable to order the rows by.
    progress : bool
        Whether a long search shows a progress bar.

    Examples
    --------
    >>> import sclib
    >>> fit = sclib.segment(sclib.datasets.load("nile")["flow"])
    >>> fit.positions, int(fit.penalty_table()["breaks"].iloc[-1])
    ((28,), 0)

    References
    ----------
    Killick, R., Fearnhead, P. and Eckley, I. A. (2012). Optimal detection of changepoints with a
    linear computational cost. Journal of the American Statistical Association 107, 1590–1598.
    """
    cost = read_objective(model, data, order_by, objective, None)
    n, k = cost.sample.nobs, max(cost.sample.k, cost.breaking - 1)
    usual = k + 1 if type(cost) is SumOfSquares else max(min(k + 4, n // 2), k + 1)
    size = read_min_size(None, usual if min_size is None else min_size, cost, k)
    room_for_breaks(cost.sample.axis, size)
    search = PenalisedSearch(size, n // size, progress)
    if penalty is None:
        return _by_default(cost, search)
    return _at_penalty(cost, search, _checked(penalty))


def _checked(penalty: Any) -> float:
    if not is_number(penalty) or not 0 < penalty < np.inf:
        raise ValueError(f"penalty={penalty!r} must be a positive number.")
    return float(penalty)


def _at_penalty(cost: Objective, search: PenalisedSearch, penalty: float) -> "PenalisedPartition":
    positions = cost.optima(replace(search, penalty=penalty)).positions[0]
    settings = {**cost.sample.settings, **cost.settings}
    return PenalisedPartition(
        positions, cost, settings | {"penalty": penalty, "min_size": search.min_size}, search
    )


def _by_default(cost: Objective, search: PenalisedSearch) -> "PenalisedPartition":
    """Breaks that are still to be found swell the noise, so the penalty falls as they are."""
    if not isinstance(cost, SumOfSquares):
        return _at_penalty(cost, search, schwarz_penalty(cost))
    resid, last = cost.fit.resid, np.inf
    while True:
        noise = Noise.of(resid)
        least = schwarz_penalty(cost, noise)
        penalty = max(least, shuffled_penalty(cost, noise, search.min_size))
        if penalty > last / 2:
            break
        found, last = _at_penalty(cost, search, penalty), penalty
        resid = cost._resid(found.positions)
        if penalty == least or cost.sample.k == 1 or not found.positions:
            break
    doubt = _doubt(found, resid, noise, least)
    return replace(found, _settings={**found._settings, "caution": doubt})


def _doubt(
    found: "PenalisedPartition", resid: FloatArray, noise: Noise, least: float
) -> str | None:
    """What the default penalty does not allow for, and the cure."""
    cost = found._objective
    assert isinstance(cost, SumOfSquares)
    if found.positions and len(noise.wild):
        return (
            f"The value at {cost.sample.axis.names(noise.wild + 1)} is wild, and the breaks beside "
            "it may only set it apart. Set it to NaN to leave it out."
        )
    is_persistent = caution(Null(cost.fit, lambda _: resid[:, None]), "bootstrap", None)
    if is_persistent and found.penalty > 2 * least:
        return (
            f"Large values come in short runs, which the default takes for noise. To date them, "
            f"use penalty={least:.3g}; .plot_penalties() shows the penalties between."
        )
    if is_persistent and found.positions:
        return (
            "The errors are autocorrelated, which the default penalty takes for breaks. Raise "
            "penalty: .plot_penalties() shows which breaks last."
        )
    return None


@dataclass(frozen=True, repr=False, eq=False)
class PenalisedPartition(Partition):
    """What `segment` returns: a `Partition` that can show how it depends on the penalty."""

    _search: PenalisedSearch

    @property
    def penalty(self) -> float:
        """What each break had to gain, in the unit of the cost."""
        return float(self._settings["penalty"])

    def penalty_table(self, penalties: Any = None) -> pd.DataFrame:
        """The breaks that other penalties give.

        Parameters
        ----------
        penalties : list of float, optional
            By default from a quarter of this one upwards, until no break is left or they are
            half a million times this one.

        Returns
        -------
        DataFrame
            ``breaks`` and their ``positions``, by penalty.
        """
        usual = (self.penalty * 2 ** (j / 2 if j < 8 else j - 4) for j in range(-4, _RUNGS))
        search, found = replace(self._search, progress=False), {}
        for penalty in usual if penalties is None else sorted(map(_checked, np.ravel(penalties))):
            found[penalty] = _at_penalty(self._objective, search, penalty).positions
            if penalties is None and penalty > self.penalty and not found[penalty]:
                break
        table = {"breaks": [*map(len, found.values())], "positions": [*found.values()]}
        return pd.DataFrame(table, pd.Index(found, name="penalty"))

    def plot_penalties(self, ax: Any = None, penalties: Any = None) -> Any:
        """Draw where the breaks of `penalty_table` fall, and return the axes.

        A break that the data insist on is a tall column of marks.
        """
        table, scale = self.penalty_table(penalties), self._axis.scale
        ax = draw.line(pd.Series(self.penalty, scale), ax, color=RED, lw=1, label="this penalty")
        at = np.array([p for positions in table["positions"] for p in positions], dtype=int)
        marks = pd.Series(np.repeat(table.index, table["breaks"]), scale[at - 1])
        draw.line(marks, ax, color=BLUE, marker="o", markersize=3.5, linestyle="", label="break")
        ax.set(yscale="log", ylabel="penalty", title="The breaks at each penalty")
        draw.legend(ax)
        return ax
