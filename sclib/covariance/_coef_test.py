"""Tests of single coefficients under any covariance."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sclib._common import FloatArray, Model, as_text, fraction, is_number, listed
from sclib.covariance._estimator import Cov, covariance, cure, describe_cov, wald, wald_law
from sclib.covariance._grouped import without_effects
from sclib.covariance._hac import HAC
from sclib.covariance._hc import HC
from sclib.covariance._restrictions import read_restrictions
from sclib.models import Adapter, in_panel, read_model
from sclib.regression import Fit, as_fit


def coef_test(
    model: Model,
    data: Any = None,
    cov: Cov | None = None,
    df: float | None = None,
    *,
    order_by: Any = None,
    joint: Any = None,
    level: float | None = None,
    restrictions: Any = None,
    panel: Any = None,
    effects: str = "unit",
    time_effects: bool = False,
) -> pd.DataFrame:
    """Test each coefficient against zero, several at once, or linear restrictions on them.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted result
    data : DataFrame, optional
    cov : estimator, callable or matrix, optional
        By default a fitted model's own covariance, `HAC` for `dols`, and else the classical one.
    df : float, optional
        Degrees of freedom of the t distribution; ``np.inf`` gives z tests. By default n − k for
        least squares and infinite for other models; `EWC` and a fit's own covariance bring theirs.
        With G clusters, or G periods of a panel covariance, it is G − 1.
    order_by : str or array, optional
        A variable to order the rows by, which matters to a HAC estimator.
    joint : str or list of str, optional
        Coefficients to test together, by an F test.
    level : float, optional
        The confidence of an interval around each estimate, such as 0.95.
    restrictions : str or list of str, optional
        Linear equations in the coefficients, such as ``"a + b = 1"``, each tested alone. Its
        estimate is that of the left side, once every coefficient has been moved there.
    panel, effects, time_effects
        For the within estimates of a panel, as in `breakpoints`.

    Returns
    -------
    DataFrame
        ``estimate``, ``se``, ``statistic`` and ``pvalue``, a row per coefficient or else per
        restriction, and with `level` also ``lower`` and ``upper``. With `joint`, one row with
        ``statistic``, ``df1``, ``df2`` and ``pvalue``.

    Examples
    --------
    >>> import sclib
    >>> roads = sclib.datasets.seatbelt_lags()
    >>> coef_test("y ~ lag1 + lag12", roads, level=0.95, restrictions="lag1 + lag12 = 1").round(2)
                      estimate    se  statistic  pvalue  lower  upper
    lag1 + lag12 = 1      0.94  0.05      -1.18    0.24   0.85   1.04

    References
    ----------
    Wald, A. (1943). Tests of statistical hypotheses concerning several parameters when the number
    of observations is large. Transactions of the American Mathematical Society 54, 426–482.
    """
    model, data, order_by = in_panel(model, data, order_by, panel, effects, time_effects)
    if joint is not None and (level is not None or restrictions is not None):
        raise ValueError("joint gives one F test; ask for level or restrictions in another call.")
    model = read_model(model)
    fit = as_fit(model, data, order_by, pooled=getattr(cov, "_is_timeless", True))
    if cov is None and isinstance(model, Adapter) and (cov := model.own_cov) is not None:
        df = model.own_df if df is None else df
    if joint is not None:
        return _joint_test(fit, cov, df, joint)
    if restrictions is None:
        table = coefficient_table(fit, cov, df, level=level)
        return table if panel is None else without_effects(table, model, cov)
    return coefficient_table(fit, cov, df, *read_restrictions(restrictions, fit.columns), level)


def coefficient_table(
    fit: Fit,
    cov: Cov | None,
    df: float | None = None,
    contrast: pd.DataFrame | None = None,
    null: FloatArray | float = 0.0,
    level: float | None = None,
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
            f"variance that is not positive. {cure(cov)}"
        )
    se = np.sqrt(variances)
    statistic = (params - null) / se
    below = -np.abs(statistic)
    pvalue = 2 * (special.ndtr(below) if np.isinf(df) else special.stdtr(df, below))
    table = {"estimate": params, "se": se, "statistic": statistic, "pvalue": pvalue}
    if level is not None:
        tail = (1 - fraction("level", level)) / 2
        reach = -se * (special.ndtri(tail) if np.isinf(df) else special.stdtrit(df, tail))
        table |= {"lower": params - reach, "upper": params + reach}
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
        usual = np.inf if fit.least_squares is None else fit.df
        return wald_law(cov, fit.axis, tested, usual)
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
