"""Tests of single coefficients under any covariance."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import Model, as_text, is_number, listed
from sclib.covariance._estimator import Cov, covariance, describe_cov, wald, wald_law
from sclib.covariance._hac import HAC
from sclib.covariance._hc import HC
from sclib.models import Adapter, read_model
from sclib.regression import Fit, as_fit


def coef_test(
    model: Model,
    data: Any = None,
    cov: Cov | None = None,
    df: float | None = None,
    *,
    order_by: Any = None,
    joint: Any = None,
) -> pd.DataFrame:
    """Test each coefficient against zero, or several at once.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted result
    data : DataFrame, optional
    cov : estimator, callable or matrix, optional
        By default a fitted model's own covariance, `HAC` for `dols`, and else the classical one.
    df : float, optional
        Degrees of freedom of the t distribution; ``np.inf`` gives z tests. By default n − k for
        least squares and infinite for other models; `EWC` and a fit's own covariance bring theirs.
    order_by : str or array, optional
        A variable to order the rows by, which matters to a HAC estimator.
    joint : str or list of str, optional
        Coefficients to test together, by an F test.

    Returns
    -------
    DataFrame
        ``estimate``, ``se``, ``statistic`` and ``pvalue``, a row per coefficient. With `joint`,
        one row with ``statistic``, ``df1``, ``df2`` and ``pvalue``.
    """
    model = read_model(model)
    fit = as_fit(model, data, order_by, pooled=getattr(cov, "_is_timeless", True))
    if cov is None and isinstance(model, Adapter) and (cov := model.own_cov) is not None:
        df = model.own_df if df is None else df
    return coefficient_table(fit, cov, df) if joint is None else _joint_test(fit, cov, df, joint)


def coefficient_table(
    fit: Fit, cov: Cov | None, df: float | None = None, contrast: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Estimates, standard errors and two-sided tests: of the coefficients, or of combinations."""
    cov = or_default(fit, cov)
    df = _reference(fit, cov, df, 1)[1]
    variances, params, names = covariance(cov, fit), np.asarray(fit.params), fit.columns
    if contrast is not None:
        C, names = contrast.to_numpy(), tuple(contrast.index)
        variances, params = C @ variances @ C.T, C @ params
    variances = np.diag(variances)
    if (variances <= 0).any():
        raise ValueError(
            f"cov={as_text(describe_cov(cov))} gives {names[int(variances.argmin())]!r} a "
            "variance that is not positive. Use the bartlett, parzen or quadratic-spectral kernel."
        )
    se = np.sqrt(variances)
    statistic = params / se
    below = -np.abs(statistic)
    pvalue = 2 * (special.ndtr(below) if np.isinf(df) else special.stdtr(df, below))
    table = {"estimate": params, "se": se, "statistic": statistic, "pvalue": pvalue}
    return pd.DataFrame(table, index=names)


def _joint_test(fit: Fit, cov: Cov | None, df: float | None, joint: Any) -> pd.DataFrame:
    names = list(dict.fromkeys([joint] if isinstance(joint, str) else joint))
    if not names or not set(names) <= set(fit.columns):
        raise ValueError(f"joint={joint!r} must name some of {listed(fit.columns, 12)}.")
    q, contrast = len(names), np.eye(fit.k)[[fit.columns.index(name) for name in names]]
    statistic = wald(cov := or_default(fit, cov), fit, contrast) / q
    factor, df = _reference(fit, cov, df, q)
    statistic *= factor
    pvalue = special.chdtrc(q, q * statistic) if np.isinf(df) else special.fdtrc(q, df, statistic)
    table = {"statistic": statistic, "df1": q, "df2": df, "pvalue": pvalue}
    return pd.DataFrame(table, index=[", ".join(names)])


def _reference(fit: Fit, cov: Cov | None, df: float | None, tested: int) -> tuple[float, float]:
    """A statistic's factor, and its degrees of freedom."""
    if df is None:
        usual = np.inf if fit.least_squares is None else fit.nobs - fit.k
        return wald_law(cov, fit.nobs, tested, usual)
    if not is_number(df) or df <= 0:
        raise ValueError(f"df={df!r} must be positive; np.inf gives the normal distribution.")
    return 1.0, df


def or_default(fit: Fit, cov: Cov | None) -> Cov:
    """The classical covariance, except in a long-run regression, whose errors are dependent."""
    if cov is not None:
        return cov
    if fit.least_squares is None and fit.lever is not None:
        return np.asarray(fit.lever @ fit.whitener.T)  # the inverse Hessian
    is_long_run = fit.least_squares is not None and fit.least_squares.sample.origin.is_long_run
    return HAC() if is_long_run else HC("const")
