"""Least squares on growing and moving windows, at a fixed cost per row."""

from typing import Any

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, Model
from sclib.models import linear_sample
from sclib.regression._givens import sweep, window_factors
from sclib.regression._least_squares import LeastSquares, least_squares
from sclib.regression._polar import polar


def recursive_residuals(model: Model, data: Any = None, *, order_by: Any = None) -> pd.Series:
    """Standardised one-step prediction errors (Brown, Durbin and Evans 1975).

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
    data : DataFrame, optional
        The variables of a formula.
    order_by : str or array, optional
        A variable to order the rows by.

    Returns
    -------
    Series
        n − k values, whose squares sum to the RSS. The k rows that raise the rank of the
        regressors have none; usually they are the first k.
    """
    fit = least_squares(linear_sample(model, data, order_by))
    errors, exists = prediction_errors(fit.Z, fit.resid[:, None], fit.basis.floor)
    return pd.Series(errors[exists, 0], fit.sample.axis.labels[exists], name="recursive residual")


def prediction_errors(
    Z: FloatArray, Y: FloatArray, floor: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """Recursive residuals of each column of Y, 0 where a row has none, and which rows have one."""
    rows = np.ascontiguousarray(np.hstack([Z, Y]), dtype=float)
    weights = sweep(rows, floor)
    return rows[:, Z.shape[1] :] * np.sqrt(weights)[:, None], weights > 0


def window_roots(Z: FloatArray, width: int, floor: FloatArray) -> FloatArray:
    """Triangular R with RᵀR = ZᵀZ over the last `width` rows up to each row."""
    roots = window_factors(np.ascontiguousarray(Z), width, floor)
    diagonal = np.arange(Z.shape[1])
    pivots = np.sqrt(roots[:, diagonal, diagonal])
    roots[:, diagonal, diagonal] = 1.0
    roots *= pivots[:, :, None]
    return roots


def window_estimates(fit: LeastSquares, width: int) -> FloatArray:
    """The coefficients and classical standard errors of the last `width` rows up to each row.

    Both are NaN where a window leaves a coefficient unidentified, or is fitted perfectly.
    """
    n, k = fit.Z.shape
    floor = np.append(fit.basis.floor, fit.noise**2)
    roots = window_roots(np.column_stack([fit.Z, fit.resid]), width, floor)
    df = np.minimum(np.arange(1, n + 1), width) - k
    is_fitted = (df > 0) & ~unspanned(roots).any(axis=1)
    R, found = roots[is_fitted], np.full((2, n, k), np.nan)
    levers = np.linalg.inv(fit.basis.back) @ np.linalg.inv(R[:, :k, :k])
    found[0, is_fitted] = fit.params + (levers @ R[:, :k, k:])[..., 0]
    found[1, is_fitted] = np.linalg.norm(levers, axis=2) * R[:, k, k:] / df[is_fitted, None] ** 0.5
    return found


def window_sums(values: FloatArray, width: int) -> FloatArray:
    """Sums over each run of `width` rows."""
    sums = np.cumsum(values, axis=0)
    return np.concatenate([sums[width - 1 : width], sums[width:] - sums[:-width]])


def unspanned(roots: FloatArray) -> BoolArray:
    """For each window, which regressors of the basis it leaves unidentified."""
    return np.asarray(np.diagonal(roots, axis1=1, axis2=2) == 0)


def estimate_maps(
    fit: LeastSquares, roots: FloatArray, sizes: FloatArray, rescale: bool
) -> FloatArray:
    """Matrices that take a window's Zᵀu to √(v/n)·(XᵥᵀXᵥ)^½·(βᵥ − β), for v rows.

    Without `rescale`, XᵥᵀXᵥ is replaced by (v/n)·XᵀX.
    """
    inverses = np.linalg.inv(roots)
    shares = (sizes / fit.sample.nobs)[:, None, None]
    if rescale:
        return np.asarray(np.sqrt(shares) * (inverses @ polar(roots @ fit.basis.back)).mT)
    whole = fit.root
    return np.asarray(shares * (polar(whole @ fit.basis.back).T @ whole @ inverses @ inverses.mT))
