"""A whole table monitored at once, with one choice of monitor for any data: the report's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib import pvalues
from sclib._common import FloatArray, quietly
from sclib.axis import Axis
from sclib.covariance import HAC, coef_test
from sclib.monitoring import Alarm, monitor

#: As a multiple of the history. A long history gets a nearer one, since all rows are redrawn.
_HORIZON = 5
#: The most rows × coefficients of a history that is redrawn. A longer one is near its limit law.
_MAX_CELLS = 20_000
_LEAST_ALPHA = 0.001
#: Lenient, since a trend that is left out is sure to raise an alarm, and a needless one is not.
_DRIFT_LEVEL = 0.1


@dataclass(frozen=True, eq=False)
class Watch:
    """`shares` holds each coefficient's detector as a share of the boundary."""

    alarm: Alarm | None
    shares: pd.DataFrame
    level: FloatArray  # what the history predicts for each row, but for the seasons
    pattern: FloatArray  # what the seasons add
    horizon: int | None  # in rows; None for the limit law, which has none


def drifts(y: pd.Series, X: pd.DataFrame) -> bool:
    """Whether a history should be monitored with a trend beside these regressors."""
    Z = _standardised(np.column_stack([X, np.arange(len(X))]), len(X))
    try:
        with quietly():
            tables = [coef_test((y.to_numpy(), Z), cov=cov) for cov in (None, HAC())]
    except ValueError:  # there is a trend among them already, or no noise to judge by
        return False
    return all(table["pvalue"].iloc[-1] < _DRIFT_LEVEL for table in tables)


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
    alarm, is_last = None, Axis.of(y.index).is_cut[history + 1 :]  # of its date
    if len(crossed := np.flatnonzero((shares.max(axis=1) > 1) & is_last)):
        row = int(crossed[0])
        alarm = Alarm(history + row + 1, shares.index[row], shares.iloc[row].idxmax())
    horizon = round(settings["horizon"] * history) if "method" in settings else None
    return Watch(alarm, shares, level, pattern, horizon)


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
