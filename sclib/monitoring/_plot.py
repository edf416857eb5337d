"""The figure of a monitor."""

from typing import Any

import pandas as pd

from sclib.plotting import GREY, RED, draw


def plot_monitor(
    ax: Any,
    path: pd.DataFrame,
    history: int,
    sizes: pd.DataFrame,
    boundary: pd.Series,
    alarm: tuple[int, str] | None,
    aggregate: bool,
    is_range: bool,
    title: str,
    components: bool = True,
) -> Any:
    """`path` covers all rows; `sizes`, held against `boundary`, only the monitored ones."""
    signed = not is_range and (path.shape[1] == 1 or not aggregate)
    label = "range so far" if is_range else "largest absolute value"
    parts = path if signed else sizes if is_range else path.abs()
    parts = parts[~parts.index.duplicated(keep="last")]
    if signed or not aggregate:
        stack = draw.component_panels(parts, ax, title)
    else:
        stack = draw.panels(1, ax)
        draw.aggregate(
            parts.max(axis=1), parts if components else parts.iloc[:, :0], stack[0], label
        )
        stack[0].set_title(title)
    x = draw.coordinates(path.index)
    for panel in stack:
        panel.axvspan(x[0], x[history - 1], color=GREY, alpha=0.18, linewidth=0, label="history")
        draw.boundary(boundary, panel, "boundary", mirrored=signed)
        if alarm is not None:
            name = draw.literal(f"alarm, {alarm[1]}")
            panel.axvline(x[alarm[0] - 1], color=RED, linestyle="--", linewidth=1, label=name)
    if len(stack) == 1:
        stack[0].set_ylabel("fluctuation process" if signed else label)
        draw.legend(stack[0])
    else:
        stack[0].set_title(
            title + (f": alarm at {draw.literal(alarm[1])}" if alarm else ": no alarm")
        )
        for panel in stack[:-1]:
            panel.set_xlabel("")
        draw.legend_below(stack)
    return stack[0] if aggregate else stack
