"""Axes, lines and labels, from Series and DataFrames."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib.plotting._style import BLUE, GREEN, GREY, HEIGHT, INK, PURPLE, RED, WIDTH

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COMPACT: dict[str, Any] = {"columnspacing": 1.2, "handlelength": 1.4, "borderpad": 0.2}


def line(series: pd.Series, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw a Series against its labels, periods as dates.

    Parameters
    ----------
    series : Series
    ax : Axes, optional
    **style
        Passed to ``Axes.plot``, except ``title`` and ``ylabel``, which label the axes.
    """
    ax = axes(ax)
    ax.set(**{name: style.pop(name) for name in ("title", "ylabel") if name in style})
    ax.plot(coordinates(series.index), series.to_numpy(), **style)
    if series.index.name is not None and not _is_dated(series.index):
        ax.set_xlabel(literal(series.index.name))
    return ax


def panels(rows: int, ax: Any = None) -> Any:
    """An array of axes, one above the other on a shared time axis, or `ax` if it is that."""
    if ax is not None:
        given = np.ravel(np.asarray(ax, dtype=object))
        if len(given) != rows:
            raise ValueError(f"ax must hold {rows} axes, one for each panel; it has {len(given)}.")
        return given
    import matplotlib.pyplot as plt

    size = (WIDTH, max(HEIGHT, 0.6 + (1.3 if rows < 7 else 0.95) * rows))
    return plt.subplots(rows, sharex=True, squeeze=False, figsize=size, layout="constrained")[1][
        :, 0
    ]


def axes(ax: Axes | None) -> Axes:
    """The given axes, or new ones."""
    return panels(1)[0] if ax is None else ax


def coordinates(index: pd.Index) -> Any:
    """Labels as matplotlib can place them."""
    if isinstance(index, pd.CategoricalIndex):
        return index.astype(str).to_numpy()
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return (index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index).to_numpy()


def _is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex | pd.DatetimeIndex)


def literal(text: Any) -> str:
    """A name that matplotlib will show as it is, and not as mathematics or as a hidden label."""
    text = str(text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def boundary(values: pd.Series, ax: Axes, label: str, mirrored: bool = False) -> None:
    """A critical line, and for a signed path its mirror image."""
    line(values, ax, color=RED, linewidth=1.1, label=label)
    if mirrored:
        line(-values, ax, color=RED, linewidth=1.1)
        ax.axhline(0, color=GREY, linewidth=0.6)


def breaks(positions: Iterable[int], axis: pd.Index, ax: Axes) -> None:
    """A dashed line at the last row of each old regime."""
    x = coordinates(axis)
    for i, position in enumerate(positions):
        label = None if i else "break"
        ax.axvline(x[position - 1], color=RED, linestyle="--", linewidth=1, label=label)


def intervals(table: pd.DataFrame, level: float, axis: pd.Index, ax: Axes) -> None:
    """Shade from each ``lower`` to each ``upper`` position."""
    x = coordinates(axis)
    for i, row in enumerate(table.itertuples()):
        label = None if i else f"{percent(level)} interval"
        ax.axvspan(x[row.lower - 1], x[row.upper - 1], color=RED, alpha=0.15, lw=0, label=label)


def aggregate(total: pd.Series, parts: pd.DataFrame, ax: Axes, label: str) -> None:
    """A curve over the components that it is made of, the three largest by name."""
    line(total, ax, color=INK, linewidth=1.8, label=label)
    if parts.shape[1] <= 1:
        return
    for rank, j in enumerate(np.argsort(-parts.max().to_numpy(), kind="stable")):
        named = {"color": (BLUE, GREEN, PURPLE)[rank % 3], "label": literal(parts.columns[j])}
        other = {"color": GREY, "alpha": 0.5, "zorder": 1.5}
        style = named if rank < 3 else other
        line(parts.iloc[:, j], ax, linewidth=0.8, **style)
    if parts.shape[1] > 3:
        ax.lines[-1].set_label("others")


def component_panels(parts: pd.DataFrame, ax: Any, title: str) -> Any:
    """A panel for each column."""
    stack = panels(parts.shape[1], ax)
    for panel, (name, values) in zip(stack, parts.items(), strict=True):
        line(values, panel, color=INK, label="process")
        if len(stack) > 1:
            panel.set_ylabel(literal(name), rotation=0, ha="right", va="center")
        if panel is not stack[-1]:
            panel.set_xlabel("")
    stack[0].set_title(title)
    return stack


def legend(ax: Axes) -> None:
    """A legend in headroom of its own, so that it hides no data."""
    labels = ax.get_legend_handles_labels()[1]
    if not labels:
        return
    columns = _columns(labels, ax)
    inches = 0.1 + 0.19 * -(-len(labels) // columns)
    share = min(0.5, inches / _inches(ax)[1])
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(*scale.inverted().transform(np.array([low, low + (high - low) / (1 - share)])))
    ax.legend(loc="upper left", ncols=columns, **_COMPACT)


def legend_below(ax: Any) -> Any:
    """Give one or more panels a single legend under the last, in place of any that they have.

    Parameters
    ----------
    ax : Axes or array of Axes
        Returned as it is.
    """
    stack = np.ravel(np.asarray(ax, dtype=object))
    entries: dict[str, Any] = {}
    for panel in stack:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if panel.get_legend() is not None:
            panel.get_legend().remove()
    if entries:
        labelled = any(panel.get_xlabel() for panel in stack)  # a twin's is on its sibling
        stack[-1].legend(
            entries.values(),
            entries.keys(),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4 if labelled else 2.4,  # clear of the ticks' labels
            ncols=_columns(list(entries), stack[-1]),
            **_COMPACT,
        )
    return ax


def _columns(labels: list[str], ax: Axes) -> int:
    """How many entries fit side by side."""
    return max(1, int(_inches(ax)[0] / (0.5 + 0.07 * np.mean([len(label) for label in labels]))))


def _inches(ax: Axes) -> tuple[float, float]:
    box, whole, dpi = ax.get_position(), ax.figure.bbox, ax.figure.dpi
    return box.width * whole.width / dpi, box.height * whole.height / dpi


def percent(level: float) -> str:
    """A level such as 0.05 as "5%"."""
    return f"{100 * level:g}%"
