"""Figures of fluctuation processes."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import as_text
from sclib.fluctuation._functionals import Functional
from sclib.plotting import BLUE, GREEN, GREY, INK, ORANGE, RED, draw


def plot_process(
    ax: Any,
    path: pd.DataFrame,
    functional: Functional,
    critical: pd.Series | None,
    alpha: float,
    aggregate: bool,
    name: str,
    components: bool = True,
) -> Any:
    """One panel for the functional's curve, or one for each component."""
    signed = functional.transform is np.abs and (path.shape[1] == 1 or not aggregate)
    values, axis = path.to_numpy(), path.index[functional.rows]
    parts = path if signed else pd.DataFrame(functional.parts(values), axis, path.columns)
    title = f"{name} test"
    if signed or not aggregate:
        stack = draw.component_panels(parts, ax, title)
    else:
        stack = draw.panels(1, ax)
        curve = pd.Series(functional.curve(values), axis)
        draw.aggregate(
            curve, parts if components else parts.iloc[:, :0], stack[0], functional.label
        )
        stack[0].set_title(title)
        if functional.over_time != "sup":
            statistic = float(functional(values))
            stack[0].axhline(statistic, color=INK, linestyle="--", linewidth=1, label="statistic")
    # A sum over components has a boundary as a whole; a single term of it has none.
    if critical is not None and (aggregate or functional.combine is np.max):
        critical = critical.set_axis(axis if functional.shape is None else path.index)
        for panel in stack:
            draw.boundary(critical, panel, f"{draw.percent(alpha)} boundary", mirrored=signed)
    if len(stack) == 1:
        stack[0].set_ylabel("fluctuation process" if signed else functional.label)
        draw.legend(stack[0])
    else:
        for panel in stack[:-1]:
            panel.set_xlabel("")
        if critical is not None and functional.combine is np.max:
            stack[0].set_title(f"{title}, with {draw.percent(alpha)} boundaries")
        draw.legend_below(stack)
    return stack[0] if aggregate else stack


def plot_levels(
    ax: Any,
    path: pd.DataFrame,
    functional: Functional,
    critical: pd.Series | None,
    alpha: float,
    aggregate: bool,
    name: str,
    components: bool = True,
) -> Any:
    """A bar for each level, or for each cut between two, made up of the components' parts."""
    levels, title = [as_text(level) for level in path.index], f"{name} test"
    is_sum = functional.over_time == "sum"
    ticks = levels if is_sum else [f"{low} | {high}" for low, high in pairwise(levels)]
    parts = pd.DataFrame(functional.parts(path.to_numpy()), ticks, path.columns)
    stack = draw.panels(1 if aggregate else parts.shape[1], ax)
    if aggregate:
        _bars(parts if components else parts.sum(axis=1).to_frame(), stack[0])
        stack[0].set_ylabel(functional.label)
    else:
        for j, panel in enumerate(stack):
            _bars(parts.iloc[:, [j]], panel)
            panel.set_ylabel(draw.literal(parts.columns[j]), rotation=0, ha="right", va="center")
    if critical is not None and aggregate:
        value, percent = critical.iloc[0], draw.percent(alpha)
        if is_sum:  # no single bar has a boundary
            total = parts.to_numpy().sum()
            title += (
                f"\nThe bars add up to {total:.1f}; the {percent} critical value is {value:.1f}"
            )
        else:
            stack[0].axhline(value, color=RED, linewidth=1.1, label=f"{percent} boundary")
    stack[0].set_title(title)
    variable = draw.literal(path.index.name or "level")
    stack[-1].set_xlabel(variable if is_sum else f"cut in {variable}")
    draw.legend(stack[0])
    return stack[0] if aggregate else stack


def _bars(parts: pd.DataFrame, ax: Any) -> None:
    """Stacked bars, the three largest components by name."""
    parts = parts.iloc[:, np.argsort(-parts.sum().to_numpy(), kind="stable")]
    layers = [(draw.literal(name), values) for name, values in parts.iloc[:, :3].items()]
    if parts.shape[1] > 3:
        layers.append(("others", parts.iloc[:, 3:].sum(axis=1)))
    x, bottom = np.arange(len(parts)), np.zeros(len(parts))
    for (label, values), color in zip(layers, (BLUE, GREEN, ORANGE, GREY), strict=False):
        ax.bar(x, values, 0.6, bottom, color=color, label=label if len(layers) > 1 else None)
        bottom = bottom + values.to_numpy()
    ax.set_xlim(-0.8, len(x) - 0.2)
    shown = x[:: -(-len(x) // 20)]
    ticks = [draw.literal(tick) for tick in parts.index[shown]]
    is_crowded = len(ticks) * max(map(len, ticks)) > 70
    ax.set_xticks(shown, ticks, **({"rotation": 40, "ha": "right"} if is_crowded else {}))
