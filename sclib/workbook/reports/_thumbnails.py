"""Small charts as SVG, since matplotlib would take minutes for a thousand."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, as_text, numbers
from sclib.plotting import BLUE, GREY, RED, draw

_WIDTH, _HEIGHT, _MARGIN = 240, 56, 3


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """A series with its fit, and a dashed line at the last observation before each break."""

    y: pd.Series
    fitted: pd.Series | None
    positions: tuple[int, ...]

    def html(self) -> str:
        y, times = self.y.to_numpy(), draw.coordinates(self.y.index)
        x = _scaled(np.asarray(times - times[0]).astype(float), None, _WIDTH)
        lines = [_line(x, _HEIGHT - _scaled(y, y, _HEIGHT), GREY, 0.9)]
        if self.fitted is not None:
            fit = _HEIGHT - _scaled(self.fitted.to_numpy(), y, _HEIGHT)
            parts = np.split(np.arange(len(y)), self.positions)
            lines += [_line(x[rows], fit[rows], BLUE, 1.2) for rows in parts]
        lines += [
            f'<path d="M{x[at - 1]:.1f} 0v{_HEIGHT}" stroke="{RED}" stroke-dasharray="3 2"/>'
            for at in self.positions
        ]
        first, last = map(as_text, self.y.index[[0, -1]])
        low, high = numbers([y.min(), y.max()])
        scales = escape(f"{first} to {last}; from {low} to {high}")
        return (
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" width="100%" fill="none" role="img" '
            f'aria-label="{scales}">{"".join(lines)}</svg><small>{scales}</small>'
        )


def _scaled(values: FloatArray, like: FloatArray | None, length: int) -> FloatArray:
    like = values if like is None else like
    share = (values - like.min()) / np.ptp(like) if np.ptp(like) else np.full(len(values), 0.5)
    return np.asarray(_MARGIN + share * (length - 2 * _MARGIN))


def _line(x: FloatArray, y: FloatArray, color: str, width: float) -> str:
    kept: Any = slice(None)
    if len(x) > 2 * _WIDTH:  # the extremes within each pixel draw the same picture
        pixels = pd.Series(y).groupby(x.astype(int))
        kept = np.union1d(pixels.idxmin(), pixels.idxmax())
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x[kept], y[kept], strict=True))
    return f'<polyline points="{points}" stroke="{color}" stroke-width="{width}"/>'
