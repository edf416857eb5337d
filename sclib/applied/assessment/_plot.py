"""The picture of an assessment."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sclib._common import FloatArray
from sclib.applied.assessment._subject import Subject, number
from sclib.plotting import BLUE, GREEN, GREY, INK, RED, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sclib.applied.assessment._assessment import Assessment


def chart(found: Assessment, subject: Subject, fit: FloatArray, ax: Axes | None) -> Axes:
    axis, raw, finding = subject.sample.axis.scale, subject.raw, found._finding
    x, name = draw.coordinates(axis), draw.literal(subject.sample.response)
    ax = draw.line(pd.Series(raw, axis), ax, color=GREY, linewidth=0.9, label="data", ylabel=name)
    label = "fit, without seasons" if found.form.seasons else "fit"
    for i, rows in enumerate(np.split(np.arange(len(raw)), found.positions)):
        width = 1.0 if subject.columns else 1.8
        ax.plot(x[rows], fit[rows], color=BLUE, linewidth=width, label=None if i else label)
    draw.breaks(found.positions, axis, ax)
    draw.intervals(found.confint(), 0.95, axis, ax)
    for i, position in enumerate(found.variance_positions):
        named = None if i else "variance changes"
        ax.axvline(x[position - 1], color=GREEN, linestyle=":", linewidth=1.4, label=named)
    if len(rows := np.array(found.turning_points, dtype=int) - 1):
        ax.plot(x[rows], fit[rows], "o", color=INK, markerfacecolor="white", label="turning point")
    if len(wild := finding.response.outliers):
        ax.plot(x[wild], raw[wild], "x", color=INK, label="set aside")
    if found.recent_jump is not None and (jump := finding.response.jump):
        ax.plot(x[jump - 1 :], raw[jump - 1 :], color=RED, linewidth=1.4, label="recent jump")
    if np.abs(raw).max() >= 1e4:
        ax.yaxis.set_major_formatter(
            lambda value, _: number(value, value + float(np.ptp(raw)) / 10)
        )
    draw.legend(ax)
    return ax
