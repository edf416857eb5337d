"""A partition's figures: its fit over the data, or its coefficients over their paths."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from sclib.dating._cuts import spans
from sclib.dating._fitted import UsersCost
from sclib.plotting import BLUE, GREY, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sclib.dating._partition import Partition
    from sclib.dating._paths import CoefficientPaths


def draw_fit(partition: Partition, ax: Axes | None) -> Axes:
    """The data and the fitted values."""
    objective, sample = partition._objective, partition._objective.sample
    axis = sample.axis.scale
    is_scatter = sample.axis.is_cross_section or sample.axis.has_ties
    dots = {"marker": ".", "linestyle": ""} if is_scatter else {}
    data = pd.Series(sample.unweighted(sample.y), axis)
    ax = draw.line(data, ax, color=GREY, linewidth=1, label="data", **dots)
    ax.set_ylabel(draw.literal(sample.response))
    if not isinstance(objective, UsersCost):
        fitted = pd.Series(sample.unweighted(partition._estimates[1]), axis)
        _draw_by_regime(partition, fitted, ax, "fit")
    if (spread := objective.spread(partition.positions)) is not None:
        half, x = 2 * sample.unweighted(spread), draw.coordinates(axis)
        ax.fill_between(x, fitted - half, fitted + half, color=BLUE, alpha=0.15, lw=0, label="± 2σ")
    return ax


def draw_regimes(partition: Partition, paths: CoefficientPaths, terms: Any, ax: Any) -> Any:
    """A panel for each coefficient, with its path and its value in each regime."""
    if not hasattr(paths, "se"):
        raise ValueError(f"paths={paths!r}: pass what coefficient_paths(model, data) returns.")
    sample, other, params = partition._objective.sample, paths._sample, partition.params
    names = paths._terms(terms)
    is_alike = other.response == sample.response and other.axis.scale.equals(sample.axis.scale)
    if not is_alike or not set(names) <= set(params):
        raise ValueError(
            f"The paths are of {other.origin.description} on {other.axis.span}, and the partition "
            f"of {sample.origin.description} on {sample.axis.span}. Give both the same model, "
            "data and order_by."
        )
    stack = paths._draw(names, ax, params)
    for panel, name in zip(stack, names, strict=True):
        steps = params[name].iloc[partition.segments.cat.codes].set_axis(sample.axis.scale)
        _draw_by_regime(partition, steps, panel, "regime", linewidth=2)
        if panel is not stack[-1]:
            panel.set_xlabel("")
    return stack


def _draw_by_regime(
    partition: Partition, values: pd.Series, ax: Axes, label: str, **style: Any
) -> None:
    for i, rows in enumerate(spans(partition.positions, len(values))):
        # A line through the fits of one value would show only their order.
        means = values.iloc[rows].groupby(level=0, observed=True, sort=False).mean()
        mark = {"marker": "_", "markersize": 14} if len(means) == 1 else {}
        draw.line(means, ax, color=BLUE, label=None if i else label, **mark, **style)
