"""A first look at a user's own table: the verdict or the dates, and a test."""

import textwrap
from collections.abc import Sequence
from typing import Annotated, Any

import pandas as pd

from sclib._common import Model, as_text, listed, p_is
from sclib.applied.assessment import assess
from sclib.covariance import HAC, HC
from sclib.dating import breakpoints
from sclib.fluctuation import KINDS, fluctuation_process, score_process
from sclib.plotting import draw
from sclib.workbook.explorers._canvas import Figure, canvas, label
from sclib.workbook.explorers._controls import (
    Choice,
    ImpossibleError,
    Slider,
    checked,
    refusals,
    steps,
)

_COVARIANCES = {"classical": None, "heteroskedastic": HC(), "autocorrelated": HAC()}
_BREAKS = ("verdict", "bic", "lwz", "0", "1", "2", "3", "4", "5")
#: Dating takes quadratic time, and beyond this a control no longer answers at once.
MAX_ROWS = 10_000


@checked
def own_data(
    table: pd.DataFrame,
    y: str | None,
    x: Sequence[str] = (),
    kind: Annotated[
        str, Choice("test", (*KINDS, "score"), frames=("ols-cusum", "ols-mosum"))
    ] = "ols-cusum",
    errors: Annotated[
        str, Choice("errors", tuple(_COVARIANCES), frames=("classical", "autocorrelated"))
    ] = "classical",
    h: Annotated[float, Slider("window, segment: h", steps(0.05, 0.5, 0.05))] = 0.15,
    breaks: Annotated[str, Choice("number of breaks", _BREAKS)] = "bic",
) -> Figure:
    """Test and date the regression of the column `y` on a constant and the columns `x`.

    The upper panel has least squares' breaks or, with ``breaks="verdict"``, what `sclib.assess`
    finds, which no other setting alters. Columns are taken by name and never parsed as a formula,
    so any name will do.
    """
    model, cov = _model(table, y, x), _COVARIANCES[errors]
    figure, (top, bottom) = canvas("A;B", 5, left=0.11, top=0.88)
    for ax in (top, bottom):
        ax.yaxis.set_label_coords(-0.095, 0.5)  # a user's numbers may be long
    finding = _verdict(model, top) if breaks == "verdict" else _dates(model, top, breaks, h, cov)
    label(top, draw.literal(textwrap.fill(finding, 95, max_lines=3, placeholder=" …")))

    with refusals():
        if kind == "score":
            process = score_process(model, cov=cov)
        else:
            process = fluctuation_process(model, kind=kind, h=h, cov=cov)
        result = process.test()
    bottom.sharex(top)
    process.plot(bottom)
    label(bottom, f"{result.name}, with {errors} errors: {p_is(result.pvalue)}")
    return figure


def _verdict(model: Model, ax: Any) -> str:
    with refusals():
        found = assess(model)
    found.plot(ax)
    return found.headline


def _dates(model: Model, ax: Any, breaks: str, h: float, cov: Any) -> str:
    with refusals():
        partitions = breakpoints(model, h=h, progress=False)
        if breaks.isdigit() and int(breaks) > (room := partitions.table.index.max()):
            raise ImpossibleError(
                f"With h = {h:g} the number of breaks can be at most {room}. Lower either."
            )
        partition = partitions.select(int(breaks) if breaks.isdigit() else breaks)
        partition.confint(cov=cov)  # so that a refusal comes here, and not from the plot
    partition.plot(ax, confint=True, cov=cov)
    dates = listed(map(as_text, partition.dates), 5)
    return f"Last rows of the old regimes: {dates}" if dates else "No break"


def _model(table: pd.DataFrame, y: str | None, x: Sequence[str]) -> tuple[pd.Series, pd.DataFrame]:
    if y is None:
        raise ImpossibleError("The table has no column of numbers.")
    if absent := [name for name in (y, *x) if name not in table]:
        raise ImpossibleError(f"There is no column {absent[0]!r} among {listed(table.columns)}.")
    if y in x:
        raise ImpossibleError(f"{y!r} is the response, so it cannot be a regressor too.")
    if len(table) > MAX_ROWS:
        raise ImpossibleError(
            f"The explorer takes {MAX_ROWS:,} rows and the table has {len(table):,}. "
            "Call sclib.assess or sclib.breakpoints on it yourself."
        )
    X, constant = table[list(x)].copy(), "Intercept"
    while constant in X:
        constant += "'"
    X.insert(0, constant, 1.0)
    return table[y], X
