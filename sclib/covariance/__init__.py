"""Covariance estimators that are robust to heteroskedasticity and autocorrelation."""

from sclib.covariance._break_wald import break_walds, is_compiled, tested_columns
from sclib.covariance._clustered import Clustered
from sclib.covariance._coef_test import coef_test, coefficient_table, or_default
from sclib.covariance._cosines import EWC
from sclib.covariance._decorrelation import VARIANCE, decorrelator, estimate_scale, with_variance
from sclib.covariance._estimator import (
    Cov,
    covariance,
    describe_cov,
    require_estimator,
    wald_law,
    whitened_meat,
)
from sclib.covariance._grouped import refuse_groups, spanning_share, without_effects
from sclib.covariance._hac import HAC, NeweyWest, Weave
from sclib.covariance._hc import HC
from sclib.covariance._kernels import KERNELS
from sclib.covariance._mean import long_run_variance
from sclib.covariance._panel import DriscollKraay, PanelCorrected
from sclib.covariance._regimes import BaiPerron, within_regimes

__all__ = [
    "EWC",
    "HAC",
    "HC",
    "KERNELS",
    "VARIANCE",
    "BaiPerron",
    "Clustered",
    "Cov",
    "DriscollKraay",
    "NeweyWest",
    "PanelCorrected",
    "Weave",
    "break_walds",
    "coef_test",
    "coefficient_table",
    "covariance",
    "decorrelator",
    "describe_cov",
    "estimate_scale",
    "is_compiled",
    "long_run_variance",
    "or_default",
    "refuse_groups",
    "require_estimator",
    "spanning_share",
    "tested_columns",
    "wald_law",
    "whitened_meat",
    "with_variance",
    "within_regimes",
    "without_effects",
]
