"""Scores made uncorrelated and of unit variance, for testing and for monitoring."""

import numpy as np

from sclib._common import FloatArray
from sclib.axis import named
from sclib.covariance._estimator import Cov, meat_root
from sclib.covariance._hc import HC, singled_out
from sclib.regression import Fit, bare_fit, polar

VARIANCE = "(Variance)"


def with_variance(fit: Fit, unit: float = 1.0) -> Fit:
    """Add the error variance to the parameters of a linear model, its score divided by `unit`."""
    if fit.least_squares is None or fit.resid is None:
        raise ValueError("variance=True needs a model fitted by least squares; leave it out.")
    squares = fit.resid**2
    if np.ptp(np.abs(fit.resid)) <= fit.least_squares.noise:
        raise ValueError("The residuals are all of one size, so variance=True has nothing to test.")
    _refuse_idle_scores(fit)
    scores = np.column_stack([fit.scores, (squares - squares.mean()) / unit])
    return bare_fit(scores, (*fit.columns, VARIANCE), fit.axis, fit.intercept, fit.description)


def decorrelator(fit: Fit, cov: Cov | None) -> FloatArray:
    """The symmetric matrix (nJ)^−½, J being the scores' outer product or the meat of `cov`."""
    _refuse_idle_scores(fit)
    root = meat_root(HC("HC0") if cov is None else cov, fit).T
    return np.asarray(
        fit.whitener @ np.linalg.solve(root, polar(root @ np.linalg.inv(fit.whitener)))
    )


def estimate_scale(fit: Fit, cov: Cov) -> FloatArray:
    """C^−½ for a process of estimates, where C = Q^−½·Ω·Q^−½ takes the place of σ²I."""
    root = meat_root(cov, fit).T @ polar(np.linalg.inv(fit.whitener))
    return np.asarray(np.linalg.solve(root, polar(root)))


def _refuse_idle_scores(fit: Fit) -> None:
    """A regressor that singles out one row fits it exactly, which leaves its score at zero."""
    if fit.resid is not None and len(alone := singled_out(fit)):
        raise ValueError(
            f"Row {named(alone)} has leverage 1, so one score is always zero. "
            "Leave out the row and the regressor that singles it out."
        )
