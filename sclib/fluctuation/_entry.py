"""The two ways to a fluctuation process: from residuals or estimates, and from scores."""

from typing import Any

import numpy as np

from sclib._common import IntArray, Model, one_of
from sclib.axis import Axis, admitting_words, refuse_words
from sclib.covariance import VARIANCE, Cov, describe_cov
from sclib.fluctuation._functionals import Limit
from sclib.fluctuation._paths import Estimates, LinearPaths, ResidualSums, SquareSums
from sclib.fluctuation._process import Process
from sclib.fluctuation._score_paths import ScoreSums
from sclib.models import in_panel, linear_sample, warn_of_own_cov
from sclib.regression import Fit, as_fit, least_squares, without_fixed

KINDS = ("rec-cusum", "ols-cusum", "rec-mosum", "ols-mosum", "re", "me")


def fluctuation_process(
    model: Model,
    data: Any = None,
    kind: str = "ols-cusum",
    h: float = 0.15,
    dynamic: bool = False,
    rescale: bool = True,
    cov: Cov | None = None,
    *,
    order_by: Any = None,
) -> Process:
    """The fluctuation in a regression's residuals or estimates.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
    data : DataFrame, optional
        The variables of a formula.
    kind : {"ols-cusum", "rec-cusum", "ols-mosum", "rec-mosum", "re", "me", "cusum-sq"}
        Cumulative or moving sums of OLS or recursive residuals, or recursive or moving estimates.
        The last cumulates squared recursive residuals, to test the variance; without `cov` or
        the sieve, it needs normal errors.
    h : float
        A moving window's share of the rows.
    dynamic : bool
        Whether to add the lagged response as a regressor.
    rescale : bool
        Whether estimates are standardised by their own window's regressors or by the sample's.
    cov : estimator or callable, optional
        A robust variance in place of σ².
    order_by : str or array, optional
        A variable to order the rows by.
    """
    one_of("kind", kind, (*KINDS, "cusum-sq"))
    fit = least_squares(linear_sample(model, data, order_by, dynamic))
    warn_of_own_cov(fit.sample.origin.fit, cov)
    sample, recursive = fit.sample, kind.startswith("rec")
    moving = kind in ("rec-mosum", "ols-mosum", "me")
    if moving and h is None:
        raise ValueError(f"kind={kind!r} needs h, the window's share of the rows.")
    window = h if moving else None
    settings = {**sample.settings, "h": window, "dynamic": dynamic, "cov": describe_cov(cov)}
    paths: LinearPaths
    if kind in ("re", "me"):
        paths, columns = Estimates.of(fit, cov, rescale, window), sample.columns
        settings["rescale"] = rescale
    elif kind == "cusum-sq":
        paths, columns = SquareSums.of(fit, cov, True, None), (kind,)
    else:
        paths, columns = ResidualSums.of(fit, cov, recursive, window), (kind,)
    steps = sample.nobs - sample.k if recursive or kind == "cusum-sq" else sample.nobs
    limit = _limit("motion" if recursive else "bridge", window, steps, paths.rows, sample.axis)
    return Process(kind, paths.observed(), columns, sample.axis, paths, limit, settings)


def score_process(
    model: Model,
    data: Any = None,
    variance: bool = False,
    cov: Cov | None = None,
    h: float | None = None,
    *,
    order_by: Any = None,
    panel: Any = None,
    effects: str = "unit",
    time_effects: bool = False,
) -> Process:
    """The fluctuation in the scores of any M-estimator.

    Parameters
    ----------
    model : str, Series, array, (y, X), fitted result or DataFrame of scores
        Also GLM, discrete and robust fits, and any model with scores and a Hessian.
    data : DataFrame, optional
        The variables of a formula.
    variance : bool
        Whether a linear model's error variance is tested as a parameter too.
    cov : estimator, callable or matrix, optional
        Its meat takes the place of the scores' outer product.
    h : float, optional
        Take moving sums over this share of the rows, not cumulative ones.
    order_by : str or array, optional
        A variable to order the rows by, as in a cross-section. Words that have no order allow
        only ``.test("categorical")``.
    panel, effects, time_effects
        For breaks common to the units of a panel, as in `breakpoints`.
    """
    model, data, order_by = in_panel(model, data, order_by, panel, effects, time_effects)
    with admitting_words():
        fit = without_fixed(as_fit(model, data, order_by))
    if h is not None or getattr(cov, "_uses_lags", False):
        refuse_words(fit.axis)
    source = fit.adapter if fit.least_squares is None else fit.least_squares.sample.origin.fit
    warn_of_own_cov(source, cov, heteroskedastic=True)
    return score_process_of(fit, variance, cov, h)


def score_process_of(
    fit: Fit, variance: bool = False, cov: Cov | None = None, h: float | None = None
) -> Process:
    """The same, of a sample that is already fitted."""
    paths = ScoreSums.of(fit, cov, bool(variance), h)
    columns = (*fit.columns, VARIANCE) if variance else fit.columns
    settings = {**fit.settings, "variance": variance, "h": h, "cov": describe_cov(cov)}
    limit = _limit("bridge", h, fit.nobs, paths.rows, fit.axis)
    return Process("score", paths.observed(), columns, fit.axis, paths, limit, settings)


def _limit(process: str, h: float | None, steps: int, rows: IntArray, axis: Axis) -> Limit:
    if len(rows) < 3:
        raise ValueError(f"The path would have only {len(rows)} points; it needs more rows.")
    kept = np.flatnonzero(axis.is_cut[rows + 1]) if axis.has_ties else None
    if kept is not None and not (rows[kept] < len(axis) - 1).any():
        raise axis.too_few_values("This process reaches no such place.")
    return Limit(process, h, np.arange(steps - len(rows) + 1, steps + 1) / steps, kept)
