"""The entry point of dating, and the reading of its arguments."""

from typing import Any

import numpy as np

from sclib._common import Model, count, floor_share, is_number, one_of
from sclib.axis import Axis
from sclib.dating._cuts import Cuts
from sclib.dating._fitted import UsersCost, fitted_objective
from sclib.dating._likelihood import Gaussian
from sclib.dating._linear import SumOfSquares
from sclib.dating._objective import Objective
from sclib.dating._panel import PanelSquares
from sclib.dating._search import Search
from sclib.dating._segmentations import Segmentations
from sclib.models import Adapter, Sample, as_sample, in_panel, read_model
from sclib.regression import fixed_columns, least_squares


def breakpoints(
    model: Model,
    data: Any = None,
    h: float = 0.15,
    min_size: int | None = None,
    max_breaks: int | None = None,
    fixed: Any = None,
    objective: Any = "rss",
    *,
    order_by: Any = None,
    progress: bool = True,
    panel: Any = None,
    effects: str = "unit",
    time_effects: bool = False,
) -> Segmentations:
    """Find the best partition for each number of breaks.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted result
        A fitted GLM or discrete model is dated by its own likelihood.
    data : DataFrame, optional
    h : float
        The shortest segment, as a share of the rows.
    min_size : int, optional
        The shortest segment as a number of rows, in place of `h`.
    max_breaks : int, optional
        By default as many as fit.
    fixed : str or list of str, optional
        Regressors whose coefficients are the same in every segment.
    objective : {"rss", "gaussian"}, callable, or statsmodels model, class or family
        ``"gaussian"`` lets the variance break too. A function takes a segment's y and X and
        returns its cost, or a statsmodels model of it.
    order_by : str or array, optional
        A variable to order the rows by.
    progress : bool
        Whether a long search shows a progress bar.
    panel : str or array, optional
        The column or index level of a panel's units, for breaks that are common to them all. The
        periods are the index, its other level, the one column of times, or `order_by`. `h` is then
        a share of the periods, and `min_size` a number of them.
    effects : {"unit", "regime", "none"}
        Whether the units' intercepts stay, break too, or are one and the same.
    time_effects : bool
        Whether each period has an intercept of its own too.
    """
    model, data, order_by = in_panel(model, data, order_by, panel, effects, time_effects)
    cost = read_objective(model, data, order_by, objective, fixed, long_run=True)
    held = cost.settings.get("fixed") or ()
    k = max(cost.sample.k, cost.breaking - 1) - len(held)
    return searched(Segmentations, cost, k, h, min_size, max_breaks, progress)


def read_objective(
    model: Model, data: Any, order_by: Any, objective: Any, fixed: Any, long_run: bool = False
) -> Objective:
    """The sample with its cost."""
    model = read_model(model)
    own_likelihood = isinstance(objective, str) and isinstance(model, Adapter)
    sample = as_sample(
        model, data, order_by, use="dating" if own_likelihood else None, long_run=long_run
    )
    if own_likelihood and not sample.origin.is_least_squares:
        if objective != "rss":
            raise ValueError(f"objective={objective!r} is for linear models, not a {model.name}.")
        objective = model
    return _objective(sample, objective, fixed_columns(fixed, sample))


def searched(
    result: type[Segmentations],
    cost: Objective,
    k: int,
    h: Any,
    min_size: Any,
    max_breaks: Any,
    progress: bool,
) -> Segmentations:
    """Check the limits of a search in which k coefficients break, and run it."""
    n, size = int(cost.sample.axis.extent[-1]), read_min_size(h, min_size, cost, k)
    search = Search(size, _max_breaks(max_breaks, cost.sample.axis, size), progress)
    settings = {**cost.sample.settings, **cost.settings, "h": h if min_size is None else None}
    settings |= {"min_size": size, "max_breaks": search.max_breaks}
    if (exact := cost.exact_up_to(search)) < search.max_breaks:
        settings["search"] = f"exact up to m = {exact}, local from several starts beyond"
    trim = min(float(h), 0.5) if min_size is None else size / n
    return result(cost, cost.optima(search), search, trim, settings)


def read_min_size(h: Any, min_size: Any, cost: Objective, k: int) -> int:
    """The shortest segment, from a share or a count."""
    n, steps = int(cost.sample.axis.extent[-1]), cost.sample.axis.steps
    least, most = 1 if isinstance(cost, UsersCost) else cost.sample.shortest(k), n // 2
    if least > most:
        raise ValueError(f"n = {n} {steps} are too few; with k = {k}, a break needs {2 * least}.")
    if min_size is not None:
        if not least <= count("min_size", min_size) <= most:
            raise ValueError(
                f"min_size={min_size} does not work for n = {n} and k = {k}; "
                f"it must be from {least} to {most}."
            )
        return int(min_size)
    if not is_number(h) or not 0 < h < 1 or not least <= floor_share(n, h) <= most:
        raise ValueError(
            f"h={h!r} does not work for n = {n} and k = {k}. It is the shortest segment's share "
            f"of the {steps}, from {np.ceil(1e4 * least / n) / 1e4:g} to 0.5; for a count, use "
            f"min_size, from {least} to {most}."
        )
    return floor_share(n, h)


def room_for_breaks(axis: Axis, size: int) -> int:
    """How many fit between segments of at least `size` observations; an error if none does."""
    if not (room := Cuts.of(axis, size).room):
        raise axis.too_few_values(f"None leaves {size} on each side; lower h or min_size.")
    return room


def _max_breaks(max_breaks: Any, axis: Axis, size: int) -> int:
    n, room = axis.extent[-1], room_for_breaks(axis, size)
    if max_breaks is not None and count("max_breaks", max_breaks, least=0) > room:
        raise ValueError(
            f"max_breaks={max_breaks} does not fit: n = {n} {axis.steps} in segments of at least "
            f"{size} have room for {room}. Lower max_breaks or h."
        )
    return room if max_breaks is None else int(max_breaks)


def _objective(sample: Sample, objective: Any, fixed: tuple[int, ...]) -> Objective:
    fit = least_squares(sample)  # refuses collinear and constant data, whatever the objective
    if sample.axis.units is not None:
        if not isinstance(objective, str) or objective != "rss":
            raise ValueError("A panel is dated by least squares; leave out objective.")
        return PanelSquares(sample, fit, fixed)
    if isinstance(objective, str):
        one_of("objective", objective, ("rss", "gaussian"))
        if objective == "rss":
            return SumOfSquares(sample, fit, fixed)
    if fixed:
        raise ValueError("fixed works only with objective='rss', and so does a dols model.")
    if isinstance(objective, str):
        return Gaussian(sample, fit)
    return fitted_objective(sample, objective)
