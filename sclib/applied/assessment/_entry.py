"""`assess`: check what was asked, and set the rivals against each other."""

from typing import Any

import numpy as np

from sclib._common import FloatArray, Model, count, fraction
from sclib.applied.assessment._assessment import Assessment
from sclib.applied.assessment._finding import find
from sclib.applied.assessment._limits import checked_trim, refuse_size, shortest_segment
from sclib.applied.assessment._subject import Options, Subject
from sclib.axis import FEWEST_CYCLES, Axis, calendar_cycles
from sclib.models import Sample, linear_sample
from sclib.regression import independent_columns, least_squares
from sclib.resampling import Feedback


def assess(
    model: Model,
    data: Any = None,
    alpha: float = 0.05,
    *,
    trend: bool | None = None,
    log: bool | None = None,
    diff: bool | None = None,
    seasons: bool | int | None = None,
    trim: float | None = None,
    order_by: Any = None,
) -> Assessment:
    """Say whether a series or regression has breaks, by comparing explanations of it.

    A break counts only if it explains more than it does by chance in the best stable
    explanation, which may trend, wander, have seasons and fat tails, and change its variance.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
        A constant is always included.
    data : DataFrame, optional
    alpha : float
        How often a stable series may be called a break.
    trend, log, diff : bool, optional
        Force or forbid a trend, a logarithmic scale, and errors with a unit root. By default the
        data decide, except that a regression stays on its own scale.
    seasons : bool or int, optional
        Force or forbid a seasonal pattern, or give its period in rows.
    trim : float, optional
        The shortest regime, as a share of the rows. By default a few rows will do, but a short
        regime must explain more.
    order_by : str or array, optional
        A variable to order the observations by, in place of time.

    Returns
    -------
    Assessment

    Notes
    -----
    This is a calibrated heuristic, and no published test. Its error rates are measured ones.

    References
    ----------
    Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. Biometrika 78, 301–304.

    Examples
    --------
    >>> import sclib
    >>> sclib.assess(sclib.datasets.load("nile")).headline
    'A break in flow after 1898: the level falls from 1,098 to 850.'
    """
    alpha = fraction("alpha", alpha, 0.5)
    sample = linear_sample(model, data, order_by)
    refuse_size(sample.nobs, sample.k, alpha)
    least_squares(sample)
    n, axis, raw = sample.nobs, sample.axis, sample.unweighted(sample.y)
    size = shortest_segment(n, sample.k, None if trim is None else checked_trim(trim, n, sample.k))
    if not len(axis.cuts(size, n - size)):
        raise axis.too_few_values(f"None leaves {size} on each side.")
    slots = _in_usual_steps(axis)
    X, columns, has_time = _regressors(sample, slots)
    # Lags of the response hold its persistence, which errors with a unit root would take from them.
    is_dynamic = bool(columns) and Feedback.of(sample) is not None
    trends = _options("trend", True if has_time else trend)
    logs = _options("log", False if log is None and columns else log)
    diffs = _options(
        "diff", False if diff is None and (axis.is_cross_section or is_dynamic) else diff
    )
    if logs == (True,) and raw.min() <= 0:
        raise ValueError(
            f"log=True needs positive values, but the least {sample.response!r} is {raw.min():g}."
        )
    options = Options(trends, logs, diffs, _seasons(seasons, sample), size, is_dynamic and not diff)
    return Assessment(find(Subject(sample, columns, X, slots, options), alpha), alpha)


def _in_usual_steps(axis: Axis) -> FloatArray:
    """The axis' time from 0, in steps of the usual size."""
    steps = np.diff(axis.time)
    return np.asarray(
        (axis.time - axis.time[0]) / (np.median(steps[steps > 0]) if steps.any() else 1)
    )


def _options(name: str, forced: Any) -> tuple[bool, ...]:
    if forced is not None and not isinstance(forced, bool | np.bool_):
        raise ValueError(f"{name}={forced!r} must be True, False, or None to let the data decide.")
    return (False, True) if forced is None else (bool(forced),)


def _regressors(sample: Sample, slots: FloatArray) -> tuple[FloatArray, tuple[str, ...], bool]:
    """The columns beside a constant and time, as rows; their names; and whether time was one."""
    X = np.array([sample.unweighted(x) for x in sample.X.T])
    given = np.vstack([np.ones(sample.nobs), X - X[:, :1]])
    kept = independent_columns(np.vstack([slots, given]).T)[2:] - 2
    has_time = len(independent_columns(given.T)) > 1 + len(kept)
    return X[kept], tuple(sample.columns[j] for j in kept), has_time


def _seasons(seasons: Any, sample: Sample) -> int | None:
    if seasons is None and sample.axis.is_cross_section:
        return False
    if seasons is None or isinstance(seasons, bool | np.bool_):
        if seasons and not calendar_cycles(sample.axis.scale):
            raise ValueError(
                "Seasons need dates that go through a year, a week or a day twice. "
                "For any other cycle give its length in rows, such as seasons=12."
            )
        return None if seasons is None else bool(seasons)
    if count("seasons", seasons, 2) > sample.nobs / FEWEST_CYCLES:
        raise ValueError(
            f"seasons={seasons} needs {FEWEST_CYCLES} cycles, but there are {sample.nobs} rows."
        )
    return int(seasons)
