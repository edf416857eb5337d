"""Fits that solve linear normal equations: least squares, GLS and instrumental variables."""

from functools import cached_property
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.models._adapter import USES, Adapter, Scores
from sclib.models._recipe import Recipe


class _Linear(Adapter):
    slack = 1e-3

    @property
    def breads(self) -> list[FloatArray]:
        """The pseudo-inverse keeps the digits that inverting XᵀX would lose."""
        inverse = np.linalg.pinv(self.scores.design)
        return [inverse @ inverse.T]


class Regression(_Linear):
    """OLS and WLS, and GLS whose errors are uncorrelated."""

    _uses = tuple(USES)

    @cached_property
    def uses(self) -> tuple[str, ...]:
        return tuple(use for use in USES if use != "monitoring" or self.weights is None)

    def _obstacle(self, use: str) -> str:
        return "has weights, which new rows cannot supply"

    @property
    def weights(self) -> FloatArray | None:
        sigma: Any = getattr(self.model, "sigma", None)
        sigma = np.diag(sigma) if np.ndim(sigma) == 2 else sigma
        weights = np.asarray(getattr(self.model, "weights", 1) if sigma is None else 1 / sigma)
        return weights if np.ndim(weights) and np.ptp(weights) else None

    @cached_property
    def scores(self) -> Scores:
        y, X = self.y, self.X
        if self.weights is not None:
            y, X = y * (root := np.sqrt(self.weights)), X * root[:, None]
        return Scores(X, y - X @ self.params, X.T @ X)

    @property
    def solves_normal_equations(self) -> bool:
        """A quick yes for the usual fit. Cross-products cannot judge an ill-conditioned one."""
        gram, resid = np.asarray(self.scores.curvature), np.asarray(self.scores.resid)
        if not np.isfinite(gram).all() or not (norms := np.sqrt(np.diag(gram))).all():
            return False
        least = np.linalg.eigvalsh(gram / np.outer(norms, norms))[0]
        sums = resid @ self.scores.design / norms
        return bool(least > 1e-8 and sums @ sums / least <= 1e-14 * (resid @ resid) / len(resid))

    @property
    def classical_cov(self) -> Any:
        return None  # every procedure fits y and X afresh

    @property
    def own_df(self) -> float | None:
        return super().own_df if hasattr(self.result, "df_resid_inference") else None

    @cached_property
    def recipe(self) -> Recipe:
        from statsmodels.regression.linear_model import OLS, WLS

        return Recipe(OLS) if self.weights is None else Recipe(WLS, {}, {"weights": self.weights})

    def row_deviances(self, model: Any) -> FloatArray:
        variance = self.result.ssr / len(self.y)
        return np.asarray(
            np.log(variance) + (model.wendog - model.wexog @ self.params) ** 2 / variance
        )


class Whitened(_Linear):
    """GLS with correlated errors, whose whitened rows are uncorrelated and still in order."""

    @cached_property
    def scores(self) -> Scores:
        X = np.asarray(self.model.wexog)
        return Scores(X, self.model.wendog - X @ self.params, X.T @ X)

    @cached_property
    def scored_rows(self) -> IntArray:
        return np.arange(len(self.index))[-len(self.model.wendog) :]  # GLSAR loses the first


class Instrumented(_Linear):
    """Two-stage least squares and linear GMM: the residuals meet the regressors' projection."""

    slack = 0.1

    @cached_property
    def scores(self) -> Scores:
        Z = np.asarray(self.model.instrument, dtype=float)
        if (weights := getattr(self.result, "weights", None)) is None:
            projected = Z @ np.linalg.lstsq(Z, self.X)[0]
        else:
            projected = Z @ weights @ (Z.T @ self.X) / len(Z)
        return Scores(projected, self.y - self.X @ self.params, projected.T @ self.X)

    @property
    def breads(self) -> list[FloatArray]:
        return [] if hasattr(self.result, "weights") else super().breads

    @property
    def own_df(self) -> float | None:
        is_two_stage = not hasattr(self.result, "weights")  # which statsmodels tests with t
        return float(self.result.df_resid) if is_two_stage and self.result.use_t else np.inf
