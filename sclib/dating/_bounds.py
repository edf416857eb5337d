"""The published intervals for the breaks that a search found, and when to doubt them."""

from typing import Any

import numpy as np

from sclib._common import listed, warn
from sclib.axis import Axis
from sclib.covariance import Cov
from sclib.dating._argmax import quantile
from sclib.dating._cuts import Positions
from sclib.dating._objective import Objective


def published_bounds(
    objective: Objective,
    positions: Positions,
    level: float,
    cov: Cov | None,
    het_regressors: bool,
    het_errors: bool,
) -> Any:
    """The lower and the upper positions: the objective's own, or else Bai's (1997)."""
    if (bounds := objective.bounds(positions, level, cov)) is not None:
        return bounds
    walks = objective.walks(positions, cov, het_regressors, het_errors)
    high, low = (np.array([quantile((1 + s) / 2, *w) for w in walks]) for s in (level, -level))
    if positions:
        _warn_of_trends(objective)
    # With far more noise on one side both quantiles can have one sign; keep the estimate in.
    return np.array(positions) - np.array([np.ceil(high.clip(0)), np.floor(low.clip(None, 0))])


def at_the_edge(axis: Axis, positions: Positions, size: int) -> str | None:
    """A caution, if a search for segments of that `size` could not move some break any further."""
    ends, edges = np.array([0, *positions, len(axis)]), axis.edges
    at = np.searchsorted(edges, ends[1:-1])
    # What a move to the next cut would leave of the segment on that side.
    x = axis.extent
    left = np.array([x[edges[at - 1]] - x[ends[:-2]], x[ends[2:]] - x[edges[at + 1]]])
    if not len(pinned := ends[1:-1][((left > 0) & (left < size)).any(axis=0)]):
        return None
    return (
        f"The break at {axis.names(pinned)} leaves a segment as short as allowed, "
        f"{size} {axis.steps}, so the true one may lie beyond it. Try a smaller h or min_size."
    )


def _warn_of_trends(objective: Objective) -> None:
    sample = objective.sample
    held = sample.columns if objective.spread(()) is not None else objective.settings.get("fixed")
    trending = [
        repr(name)
        for name, x in zip(sample.columns, map(sample.unweighted, sample.X.T), strict=True)
        if name not in (held or ()) and np.ptp(x) > 1e-12 * np.abs(x).max()
        if np.corrcoef(x, np.arange(len(x)))[0, 1] ** 2 > 0.85
    ]
    if trending and not sample.axis.is_cross_section:
        warn(
            f"{listed(trending)} trends, and then this interval can be far too short. For a "
            "break in a trend, use trend_breaks."
        )
