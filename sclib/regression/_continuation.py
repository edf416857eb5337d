"""Regressors whose future is known: constants, trends and seasons, recognised by their values."""

import numpy as np

from sclib._common import FloatArray, IntArray


def continued(X: FloatArray, rows: IntArray) -> FloatArray:
    """These rows of X run on, with NaN in the new ones of any column that follows no rule."""
    longer = np.full((len(rows), X.shape[1]), np.nan)
    for j, x in enumerate(X.T):
        slack = 1e-9 * np.ptp(x) + 1e-13 * np.abs(x).max()
        if period := _period(x, slack):
            longer[:, j] = x[rows % period]
        elif len(x) > 5:
            longer[:, j] = _polynomial(x, rows, slack)
    longer[rows < len(X)] = X[rows[rows < len(X)]]
    return longer


def _period(x: FloatArray, slack: float) -> int:
    periods = np.arange(1, len(x) // 2 + 1)
    while len(periods):
        p = periods[0]
        if not len(wrong := np.flatnonzero(np.abs(x[p:] - x[:-p]) > slack)):
            return int(p)
        # The row that rules out this period rules out most others too.
        row = wrong[0] + (p if abs(x[wrong[0] + p] - x[0]) > abs(x[wrong[0]] - x[0]) else 0)
        other = np.where(row >= periods, row - periods, row + periods)
        periods = periods[(np.abs(x[other] - x[row]) <= slack) & (periods > p)]
    return 0


def _polynomial(x: FloatArray, rows: IntArray, slack: float) -> FloatArray:
    t = np.arange(len(x))
    for degree in (1, 2, 3):
        curve = np.polynomial.Polynomial.fit(t, x, degree)
        if np.abs(curve(t) - x).max() <= slack:
            return np.asarray(curve(rows))
    return np.full(len(rows), np.nan)
