"""The picture of an assessment."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sclib._common import numbers
from sclib.plotting import BLUE, GREEN, GREY, INK, ORANGE, RED, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sclib.applied.assessment._assessment import Assessment


def chart(found: Assessment, ax: Axes | None) -> Axes:
    subject, picture = found._subject, found._picture
    axis, raw, fit = subject.axis.scale, subject.raw, picture.levels
    x, name = draw.coordinates(axis), draw.literal(subject.sample.response)
    ax = draw.line(pd.Series(raw, axis), ax, color=GREY, linewidth=0.9, label="data", ylabel=name)

    def once(label: str) -> str | None:
        return None if label in ax.get_legend_handles_labels()[1] else label

    label = "fit, without seasons" if found.form.seasons else "fit"
    for rows in np.split(np.arange(len(raw)), found.positions):
        width = 1.0 if subject.columns else 1.8
        ax.plot(x[rows], fit[rows], color=BLUE, linewidth=width, label=once(label))
    draw.breaks(found.positions, axis, ax)
    draw.intervals(found.confint(), 0.95, axis, ax)
    for change in picture.of_kind("variance"):
        named = once("variance changes")
        ax.axvline(x[change.position - 1], color=GREEN, linestyle=":", linewidth=1.4, label=named)
    edges = set(found.positions)
    for change in picture.of_kind("episode"):
        rows, edges = (
            np.arange(change.position, change.stop),
            edges | {change.position, change.stop},
        )
        if change is picture.recent:
            rows = np.append(rows[0] - 1, rows)
            ax.plot(x[rows], raw[rows], color=RED, linewidth=1.4, label="recent jump")
        else:
            ax.plot(x[rows], raw[rows], ".-", color=ORANGE, linewidth=1.4, label=once("set aside"))
    if len(rows := np.array(sorted(set(found.turning_points) - edges), dtype=int) - 1):
        ax.plot(x[rows], fit[rows], "o", color=INK, markerfacecolor="white", label="turning point")
    if np.abs(raw).max() >= 1e4:
        ends = [raw.min(), raw.max()]
        ax.yaxis.set_major_formatter(lambda value, _: numbers([value, *ends], trimmed=True)[0])
    draw.legend(ax)
    return ax
