"""Covariances that allow for any dependence within clusters."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import and_
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, one_of, warn
from sclib.axis import Axis
from sclib.covariance._grouped import FEW, Grouped, as_grouping
from sclib.models import Groups, as_pandas, groups_of
from sclib.regression import Fit

# The power of I − H that divides a cluster's residuals.
_POWERS = {"HC2": 0.5, "HC3": 1.0}


@dataclass(frozen=True, repr=False, eq=False)
class Clustered(Grouped):
    """A covariance for errors that are independent between clusters, but not within them.

    Its meat is SᵀS, where S holds the scores' sums in each of G clusters. `coef_test` and
    `chow_test` then use G − 1 degrees of freedom.

    Parameters
    ----------
    by : str, array or list of them
        A column, an index level, or a value for each row of the data; a Series is matched by its
        labels. A list clusters in several ways at once, and G is then the least of theirs.
    kind : {"HC0", "HC1", "HC2", "HC3"}, optional
        HC1 multiplies by (n − 1) / (n − k). HC2 and HC3 multiply each cluster's residuals by
        (I − H)^−½ and (I − H)⁻¹, for its block H of the hat matrix, and do better with few or
        uneven clusters. By default HC1 for least squares, and HC0 for other models.
    adjust : bool
        Whether to multiply by G / (G − 1). HC2 and HC3 hold that factor already, so False
        divides them by it.

    Examples
    --------
    >>> import sclib
    >>> roads = sclib.datasets.seatbelt_lags()
    >>> quarters = sclib.Clustered(roads.index.asfreq("Q"))
    >>> sclib.coef_test("y ~ lag1 + lag12", roads, cov=quarters)["se"].round(3).tolist()
    [0.177, 0.069, 0.063]

    References
    ----------
    Liang, K.-Y. and Zeger, S. L. (1986). Longitudinal data analysis using generalized linear
    models. Biometrika 73, 13–22.

    Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear
    regression with multi-stage samples. Survey Methodology 28, 169–181.

    Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2011). Robust inference with multiway
    clustering. Journal of Business & Economic Statistics 29, 238–249.
    """

    by: Any
    kind: str | None = None
    adjust: bool = True
    _cure = (
        "Cluster in one way only, and leave out any regressor that singles out one cluster. "
        "In a panel, time_effects=True takes out the intercept, which the units' effects absorb."
    )

    def __post_init__(self) -> None:
        ways = tuple(as_grouping("by", way) for way in _listed(self.by))
        self._keep("by", ways if len(ways) > 1 else ways[0])
        self._check_switch("adjust")
        if self.kind is not None:
            one_of("kind", self.kind, ("HC0", "HC1", *_POWERS))

    def _ways(self, axis: Axis) -> list[Groups]:
        ways = self.by if isinstance(self.by, tuple) else (self.by,)
        return [groups_of(axis, way, "by") for way in ways]

    def _sum_over_groups(self, fit: Fit, resid: FloatArray) -> FloatArray:
        kind = self.kind or ("HC0" if fit.least_squares is None else "HC1")
        if kind in _POWERS and fit.resid is None:
            raise ValueError(
                f"{self!r} needs residuals and hat values, which these scores do not have. "
                "Use kind='HC0' or 'HC1'."
            )
        middle, ways = np.zeros((fit.k, fit.k)), self._ways(fit.axis)
        if kind not in _POWERS and any(map(_is_uneven, ways)):
            warn(
                f"A few clusters of {self!r} hold much of the sample, so standard errors and "
                "p-values are often too small." + " Use kind='HC3'." * (fit.resid is not None)
            )
        for sign, clusters in _intersections(ways):
            if kind in _POWERS:
                S = _corrected_sums(fit.design @ fit.whitener, resid, clusters, _POWERS[kind])
            else:
                S = clusters.sums(fit.design, resid) @ fit.whitener
            G = len(clusters)
            middle += sign * (G / (G - 1)) ** (int(self.adjust) - (kind in _POWERS)) * S.T @ S
        return middle * ((fit.nobs - 1) / (fit.nobs - fit.k) if kind == "HC1" else 1.0)


def _is_uneven(clusters: Groups) -> bool:
    """Whether there seem to be enough clusters, which weigh like a few of equal size."""
    shares = clusters.sizes / len(clusters.codes)
    return bool(len(clusters) >= FEW and 1 / (shares @ shares) < FEW / 2)


def _listed(by: Any) -> list[Any]:
    """The groupings in `by`. A list of numbers, or of words that repeat, is just one."""
    table = by.to_frame(index=False) if isinstance(by, pd.MultiIndex) else as_pandas(by)
    if isinstance(table, pd.DataFrame) and table.shape[1]:
        return [column if table is by else pd.Index(column) for _, column in table.items()]
    if isinstance(by, np.ndarray) and by.ndim == 2 and by.shape[1] < len(by):
        return list(by.T)
    if isinstance(by, list | tuple) and by:
        names = [way for way in by if isinstance(way, str) or not np.iterable(way)]
        if all(isinstance(name, str) for name in names) and len(set(names)) == len(names):
            return list(by)
    return [by]


def _intersections(ways: list[Groups]) -> Iterator[tuple[int, Groups]]:
    """Inclusion and exclusion: two observations that share any cluster count once."""
    for size in range(1, len(ways) + 1):
        for some in combinations(ways, size):
            yield (-1) ** (size + 1), reduce(and_, some)


def _corrected_sums(Q: FloatArray, resid: FloatArray, clusters: Groups, power: float) -> FloatArray:
    """Each cluster's Qᵀ(I − QQᵀ)^−p·u. That is (I − QᵀQ)^−p·Qᵀu too, so the smaller one serves."""
    sums: list[Any] = []
    for members in _by_size(clusters):
        Qg, u = Q.take(members, axis=0), resid[members][..., None]
        if members.shape[1] < Q.shape[1]:
            sums.append(Qg.mT @ _inflated(Qg @ Qg.mT, u, power))
        else:
            sums.append(_inflated(Qg.mT @ Qg, Qg.mT @ u, power))
    return np.concatenate(sums)[..., 0]


def _by_size(clusters: Groups) -> Iterator[IntArray]:
    """The observations of all the clusters of each size, a row for each cluster."""
    order, sizes = np.argsort(clusters.codes, kind="stable"), clusters.sizes
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes):
        yield order[starts[sizes == size, None] + np.arange(size)]


def _inflated(hat: FloatArray, values: FloatArray, power: float) -> FloatArray:
    """(I − hat)^−p·values. Where a cluster is fitted exactly, there is no residual to inflate."""
    leverages, vectors = np.linalg.eigh(hat)
    left = np.where(leverages < 1 - 1e-9, 1 - leverages, np.inf)
    return np.asarray(vectors @ (vectors.mT @ values / left[..., None] ** power))
