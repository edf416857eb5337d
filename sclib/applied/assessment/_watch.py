"""A whole table monitored at once, with one choice of monitor for any data: the report's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib import pvalues
from sclib._common import BoolArray, FloatArray, quietly
from sclib.applied.assessment._limits import shortest_segment
from sclib.axis import Axis
from sclib.covariance import HAC, coef_test
from sclib.monitoring import Alarm, monitor
from sclib.regression import independent_columns

#: As a multiple of the history. A long history gets a nearer one, since all rows are redrawn.
_HORIZON = 5
#: The most rows × coefficients of a history that is redrawn. A longer one is near its limit law.
_MAX_CELLS = 20_000
_LEAST_ALPHA = 0.001
#: Lenient, since a trend that is left out is sure to raise an alarm, and a needless one is not.
_DRIFT_LEVEL = 0.1
#: Strict, since a change in one coefficient disturbs the estimates of the others.
_MOVED_LEVEL = 0.01
#: The rows after an alarm that help to date its change. Later ones may hold another.
_HINDSIGHT = 6


@dataclass(frozen=True, eq=False)
class Watch:
    """`shares` holds each coefficient's detector as a share of the boundary."""

    alarm: Alarm | None
    shares: pd.DataFrame
    level: FloatArray  # what the history predicts for each row, but for the seasons
    pattern: FloatArray  # what the seasons add
    horizon: int | None  # in rows; None for the limit law, which has none
    onset: int | None  # the rows before the change that raised the alarm
    moved: tuple[str, ...]  # the coefficients that have clearly differed since


def drifts(y: pd.Series, X: pd.DataFrame) -> bool:
    """Whether a history should be monitored with a trend beside these regressors."""
    Z = _standardised(np.column_stack([X, np.arange(len(X))]), len(X))
    return bool(_is_significant(y.to_numpy(), Z, _DRIFT_LEVEL)[-1])


def watch(
    y: pd.Series,
    X: pd.DataFrame,
    history: int,
    alpha: float,
    seasons: FloatArray,
    trend: str | None = None,
) -> Watch:
    """Monitor the rows after the history, given the `seasons`' columns and the `trend`'s name.

    Nothing depends on how many rows there are, so that a rerun on more keeps an alarm's date.
    """
    (n, k), values = X.shape, y.to_numpy()
    Z = _standardised(X.to_numpy(), history)
    fit, _, rank, _ = np.linalg.lstsq(np.hstack([Z, seasons])[:history], values[:history])
    level, pattern = Z @ fit[:k], seasons @ fit[k:]
    if np.std((values - level - pattern)[:history]) <= 1e-12 * np.abs(values[:history]).max():
        raise ValueError(
            "The history follows its trend and seasons exactly, so it has no noise by which to "
            "judge the new rows."
        )
    if trend is not None:  # the calibration continues a trend only if no row is absent from it
        Z[:, X.columns.get_loc(trend)] = _standardised(np.c_[np.ones(n), range(n)], history)[:, 1]
    # Numbered, because a monitor takes a repeated date for a row that was sent twice.
    adjusted = pd.Series(values - pattern - level + Z @ fit[:k])
    design = pd.DataFrame(Z, columns=X.columns)
    past, new = ((adjusted[rows], design[rows]) for rows in (slice(history), slice(history, None)))
    settings = _boundary(history, k, alpha)
    with quietly():  # the caller judges the history and the horizon, by the rows' own labels
        found = monitor(past, kind="re", **settings).update(new)
    # Fitted seasons take some noise out of the history and add as much to the new rows.
    used = (rank - k) / (history - k)
    shares = found.path.abs().div(found.boundary, axis=0) * np.sqrt((1 - used) / (1 + used))
    shares = shares.set_axis(y.index[history:])
    horizon = round(settings["horizon"] * history) if "method" in settings else None
    is_cut = Axis.of(y.index).is_cut
    if not len(crossed := np.flatnonzero((shares.max(axis=1) > 1) & is_cut[history + 1 :])):
        return Watch(None, shares, level, pattern, horizon, None, ())
    row, errors = int(crossed[0]), values - level - pattern
    alarm = Alarm(history + row + 1, shares.index[row], shares.iloc[row].idxmax())
    seen = slice(history, alarm.position + _HINDSIGHT)
    may_begin = (is_cut[:-1] & (np.arange(n) < alarm.position))[seen]
    onset = history + _onset(errors[seen], np.hstack([Z, X.to_numpy()])[seen], may_begin)
    moved = X.columns[_has_moved(errors, Z, history, onset)]
    return Watch(alarm, shares, level, pattern, horizon, onset, tuple(moved))


def _onset(errors: FloatArray, Z: FloatArray, may_begin: BoolArray) -> int:
    """The least squares date at which one coefficient shifts or a drift sets in."""

    def to_the_end(values: FloatArray) -> FloatArray:
        return np.cumsum(values[::-1], axis=0)[::-1]

    products = np.c_[to_the_end(Z * errors[:, None]), to_the_end(to_the_end(errors))]
    squares = np.c_[to_the_end(Z**2), np.cumsum(np.arange(1.0, len(Z) + 1) ** 2)[::-1]]
    explained = np.divide(products**2, squares, out=np.zeros_like(squares), where=squares > 0)
    return int(np.where(may_begin, explained.max(axis=1), -1).argmax())


def _has_moved(errors: FloatArray, Z: FloatArray, history: int, onset: int) -> BoolArray:
    """For each coefficient, whether it differs between the history and the rows from `onset`."""
    (n, k), rows = Z.shape, np.r_[:history, onset : len(Z)]
    moved = np.zeros(2 * k, dtype=bool)
    if n - onset >= shortest_segment(n, k, None):
        both = np.hstack([Z[rows], Z[rows] * (rows >= onset)[:, None]])
        kept = independent_columns(both)
        moved[kept] = _is_significant(errors[rows], both[:, kept], _MOVED_LEVEL)
    return moved[k:]


def _is_significant(y: FloatArray, Z: FloatArray, level: float) -> BoolArray:
    """For each coefficient, whether its plain and its HAC t test both reject."""
    try:
        with quietly():
            tables = [coef_test((y, Z), cov=cov) for cov in (None, HAC())]
    except ValueError:  # a column repeats the others, or there is no noise to judge by
        return np.zeros(Z.shape[1], dtype=bool)
    return np.asarray(np.all([table["pvalue"] < level for table in tables], axis=0))


def _boundary(history: int, k: int, alpha: float) -> dict[str, Any]:
    if history * k <= _MAX_CELLS and alpha >= _LEAST_ALPHA:
        horizon = float(np.clip(_MAX_CELLS / 2 / (history * k), 2, _HORIZON))
        reps = max(499, int(5 / alpha))
        return {"method": "sieve", "alpha": alpha, "horizon": horizon, "reps": reps}
    # Estimates share the limit of scores, whose boundary is not as tight on the first few rows.
    c = pvalues.monitoring_critical_value("score", k, alpha, horizon=np.inf)
    return {"boundary": lambda t: c * t, "horizon": np.inf, "cov": HAC()}


def _standardised(X: FloatArray, history: int) -> FloatArray:
    """So that no alarm depends on units, and the intercept's detector stands for the level."""
    past = X[:history]
    varies = np.ptp(past, axis=0) > 0
    centre = 0.0 if varies.all() else varies * past.mean(axis=0)
    return np.asarray((X - centre) / np.sqrt(np.mean((past - centre) ** 2, axis=0)))
