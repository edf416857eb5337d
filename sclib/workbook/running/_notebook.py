"""The first line of every notebook, and the way in which all of them show figures."""

import base64
import io
import sys
import warnings
from copy import deepcopy
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from sclib.plotting import draw, use_style

#: Where an output's metadata holds the narrow drawing of its figure.
PHONE = "sclib/phone"
_PHONE_INCHES = 4.2


def setup() -> None:
    """Use the workbook's figure style, short numbers, and warnings that read as sentences."""
    use_style()
    pd.set_option("display.float_format", "{:.6g}".format)
    np.set_printoptions(precision=4, legacy="1.25")
    warnings.showwarning = _show_warning


def _show_warning(message: Any, *args: Any, **kwargs: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def show(figure: Any, caption: str, phone: bool = False) -> None:
    """Show a figure once, with a caption under it.

    Parameters
    ----------
    figure : Figure, Axes or array of Axes
    caption : str
        Markdown.
    phone : bool
        Whether to keep a narrow drawing too, which a report's page shows on a small screen.
    """
    show_with(figure, caption, {PHONE: _narrow(figure_of(figure))} if phone else {})


def _narrow(figure: Any) -> str:
    """A copy, drawn again at a width at which a phone need not shrink its letters."""
    dates: Any = import_module("matplotlib.dates")  # which has no type annotations
    figure = deepcopy(figure)
    figure.set_figwidth(_PHONE_INCHES)
    for ax in figure.axes:
        if isinstance(ax.xaxis.get_major_locator(), dates.AutoDateLocator):
            ax.xaxis.set_major_locator(ticks := dates.AutoDateLocator(minticks=2, maxticks=6))
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))
    draw.legend_below(figure.axes)
    return base64.b64encode(as_png(figure, dpi=160)[0]).decode()


def show_with(figure: Any, caption: str, metadata: dict[str, Any]) -> None:
    """`show`, with more metadata on the image's output."""
    from IPython.display import Markdown, display

    image, size = as_png(figure_of(figure))
    data = {"image/png": base64.b64encode(image).decode(), "text/plain": "<Figure>"}
    display(data, metadata={"image/png": {**size, "alt": caption}, **metadata}, raw=True)
    display(Markdown(caption))


def figure_of(drawn: Any) -> Any:
    """The figure that some axes belong to."""
    return np.ravel(np.asarray(drawn, dtype=object))[0].figure


def as_png(figure: Any, dpi: int = 120, banner: str = "") -> tuple[bytes, dict[str, int]]:
    """Render a figure, under a `banner`, and close it. A palette saves two thirds of the size."""
    import matplotlib.pyplot as plt
    from matplotlib.transforms import Bbox
    from PIL import Image

    raw, packed = io.BytesIO(), io.BytesIO()
    options = {"dpi": dpi, "facecolor": "white", "pil_kwargs": {"compress_level": 0}}
    if banner:
        width, height = figure.get_size_inches()
        box = {"boxstyle": "round,pad=0.35", "facecolor": "#E3F0F8", "edgecolor": "none"}
        figure.text(0.5, 1 + 0.15 / height, banner, ha="center", va="center", size=9, bbox=box)
        options["bbox_inches"] = Bbox.from_bounds(0, 0, width, height + 0.3)
    figure.savefig(raw, format="png", **options)
    plt.close(figure)
    image = Image.open(raw).convert("RGB")
    image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(packed, "png")
    return packed.getvalue(), {"width": round(image.width * 96 / dpi)}
