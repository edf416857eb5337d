"""Functionals: from a path to one statistic, and the name of that statistic's limit law."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sclib import pvalues
from sclib._common import AGGREGATES, FloatArray, IntArray, floor_share, fraction, one_of

BY_LEVEL = ("ordinal", "categorical")
NAMES = ("max", "range", "mean-l2", "max-l2", "sup-lm", "ave-lm", "exp-lm", *BY_LEVEL)
_OVER_TIME = AGGREGATES | {"sum": lambda curve: curve.sum(axis=-1)}


@dataclass(frozen=True, eq=False)
class Limit:
    """The process that a path tends to, and the time t in (0, 1] of each of its points."""

    process: str  # "motion" or "bridge"
    h: float | None  # the lag of its increments, if it is those
    t: FloatArray
    #: The points that split no tie, which alone make up the process; None if there are no ties.
    kept: IntArray | None = None

    @property
    def steps(self) -> int:
        """How many steps lie between t = 0 and t = 1."""
        return round(1 / float(self.t[-1] - self.t[-2]))

    def draws(self, statistic: Callable[[FloatArray], FloatArray], k: int) -> FloatArray:
        """A statistic of the limit process, at the kept points alone."""
        ends = np.rint(self.t[self.kept] * self.steps).astype(int)
        starts = np.maximum(ends - floor_share(self.steps, self.h), 0) if self.h else 0 * ends
        knots = np.unique([0, *starts, *ends, self.steps])
        t, (first, last) = knots / self.steps, np.searchsorted(knots, [starts, ends])

        def of_motions(W: FloatArray) -> FloatArray:
            W = W - t[:, None] * W[:, -1:] if self.process == "bridge" else W
            return statistic(W[:, last] - W[:, first])

        return pvalues.brownian_statistics(of_motions, t, k)

    @property
    def law(self) -> str:
        """The law of its largest absolute value."""
        return f"{'rec' if self.process == 'motion' else 'ols'}-{'mosum' if self.h else 'cusum'}"


def _running_range(paths: FloatArray) -> FloatArray:
    return np.maximum.accumulate(paths, axis=-2) - np.minimum.accumulate(paths, axis=-2)


@dataclass(frozen=True, eq=False)
class Functional:
    """Transform each point, combine the components, divide by a shape, then reduce over time."""

    label: str
    transform: Callable[[FloatArray], FloatArray]
    combine: Any
    over_time: str
    #: The arguments of `pvalues.law`; none if the law must be simulated.
    law: dict[str, Any]
    rows: slice = field(default_factory=lambda: slice(None))
    #: The boundary's shape, at every point of the path.
    shape: FloatArray | None = None
    #: What each point is divided by before it is shown, at the chosen rows.
    weight: Any = 1.0

    def at(self, kept: IntArray, points: int) -> "Functional":
        """The same on just some of a path's points."""
        first, stop, _ = self.rows.indices(points)
        rows = slice(*np.searchsorted(kept, [first, stop]).tolist())
        weight = self.weight[kept[rows] - first] if np.ndim(self.weight) else self.weight
        shape = None if self.shape is None else self.shape[kept]
        return replace(self, rows=rows, shape=shape, weight=weight)

    def parts(self, paths: FloatArray) -> FloatArray:
        """Each component's contribution at the chosen rows."""
        return np.asarray(self.transform(paths[..., self.rows, :]) / self.weight)

    def curve(self, paths: FloatArray) -> FloatArray:
        return np.asarray(self.combine(self.parts(paths), axis=-1))

    def __call__(self, paths: FloatArray) -> FloatArray:
        shape = 1.0 if self.shape is None else self.shape[self.rows]
        return np.asarray(_OVER_TIME[self.over_time](self.curve(paths) / shape))


def functional_for(name: str, shape: str, trim: float, limit: Limit) -> Functional:
    """A named functional, fitted to a path's length and limit."""
    one_of("functional", name, NAMES)
    one_of("shape", shape, ("standard", "alternative"))
    if shape == "alternative" and (name != "max" or limit.h):
        raise ValueError("shape='alternative' is for the max functional of a cumulative process.")
    if name in BY_LEVEL:
        return _by_level(name, limit)
    whole = _on_every_point(name, shape, trim, limit)
    return whole if limit.kept is None else whole.at(limit.kept, len(limit.t))


def _by_level(name: str, limit: Limit) -> Functional:
    """The statistics of Merkle, Fan and Zeileis (2014), from the path at each level's end."""
    if limit.law != "ols-cusum" or len(limit.t) < limit.steps:
        raise ValueError(f"functional={name!r} needs an ols-cusum or cumulative score process.")
    if limit.kept is None:
        raise ValueError(
            f"functional={name!r} compares the few levels of order_by, and here no two "
            "observations share a level. Group the values, as with pd.qcut, or use 'sup-lm'."
        )
    t = limit.t[limit.kept, None]
    if name == "categorical":
        shares = np.diff(t, axis=0, prepend=0)
        return Functional("contribution", _squared_steps, np.sum, "sum", {}, weight=shares)
    if len(pvalues.thinned(len(t))) < len(t):
        raise ValueError(f"{len(t)} levels are too many for functional='ordinal'; use 'sup-lm'.")
    cuts = slice(len(t) - 1)
    return Functional(
        "LM statistic", np.square, np.sum, "sup", {}, cuts, weight=(t * (1 - t))[cuts]
    )


def _squared_steps(paths: FloatArray) -> FloatArray:
    return np.diff(paths, axis=-2, prepend=0) ** 2


def _on_every_point(name: str, shape: str, trim: float, limit: Limit) -> Functional:
    is_bridge = limit.law == "ols-cusum"
    if name == "max":
        return _maximum(shape, limit)
    if name == "range":
        laws: dict[str, dict[str, Any]] = {
            "ols-cusum": {"name": "range"},
            "ols-mosum": {"name": "ols-mosum-range", "h": limit.h},
        }
        return Functional("range so far", _running_range, np.max, "sup", laws.get(limit.law, {}))
    if name.endswith("l2"):
        over_time, law = "ave" if name == "mean-l2" else "sup", {"name": name} if is_bridge else {}
        return Functional("squared norm", np.square, np.sum, over_time, law)
    if not is_bridge:
        raise ValueError(f"functional={name!r} needs an ols-cusum, re or cumulative score process.")
    return _lagrange_multiplier(name[:3], fraction("trim", trim, 0.5), limit.t)


def _maximum(shape: str, limit: Limit) -> Functional:
    t, label = limit.t, "largest absolute value"
    if shape == "standard":
        form = 1 + 2 * t if limit.law == "rec-cusum" else None
        return Functional(
            label, np.abs, np.max, "sup", {"name": limit.law, "h": limit.h}, shape=form
        )
    # These boundaries start at zero, so the outermost thousandth is left out.
    a = max(1, round(len(t) / 1000))
    if limit.process == "motion":
        rows, form = slice(a - 1, None), np.sqrt(t)
    else:
        rows, form = slice(a, len(t) - a), np.sqrt(t * (1 - t))
    return Functional(label, np.abs, np.max, "sup", {"name": f"{limit.law}-alt"}, rows, form)


def _lagrange_multiplier(over_time: str, trim: float, t: FloatArray) -> Functional:
    n = round(1 / (t[-1] - t[-2]))
    first, last = floor_share(n, trim), floor_share(n, 1 - trim)
    if first < 1:
        raise ValueError(f"trim={trim} cuts no row of n = {n}; it must be at least {1 / n:.3g}.")
    skipped = n - len(t)  # a path of estimates starts late
    if last <= skipped:
        raise ValueError(f"trim={trim} leaves no row: the path starts at row {skipped + 1} of {n}.")
    rows = slice(max(first - 1 - skipped, 0), last - skipped)
    weight = (t * (1 - t))[rows, None]
    law = {"name": over_time, "trim": trim}
    return Functional("LM statistic", np.square, np.sum, over_time, law, rows, weight=weight)
