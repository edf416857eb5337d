"""Drawing that the stability and the monitoring report share."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import pandas as pd

from sclib._common import numbers
from sclib.plotting import GREY, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def raw_data(y: pd.Series, ax: Axes) -> None:
    draw.line(y, ax, color=GREY, linewidth=1 if len(y) < 1000 else 0.6, label="data")
    label_axes(y, ax)


def label_axes(y: pd.Series, ax: Axes) -> None:
    """Ticks as a person would write them: no offset, and no power of ten in a corner."""

    def tick(value: float, _: float) -> str:
        return numbers([value, *ax.get_yticks()], trimmed=True)[0]

    ax.yaxis.set_major_formatter(tick)
    ax.set_ylabel(_axis_label(str(y.name)))
    if y.index.name is None and y.index.dtype.kind == "i":
        ax.set_xlabel("row")


def _axis_label(name: str) -> str:
    """The name, unless the figure's font would show boxes in place of its letters."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    letters = get_font(findfont(FontProperties())).get_charmap()
    if not all(ord(letter) in letters or letter.isspace() for letter in name):
        return "response"
    return draw.literal(textwrap.fill(name, 32, max_lines=3, placeholder="…"))
