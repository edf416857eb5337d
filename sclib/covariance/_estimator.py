"""What all estimators share, and the one reading of every ``cov=`` argument."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Model, as_text
from sclib._stored import BUILDERS, restore
from sclib.axis import Axis
from sclib.covariance._contrasts import Contrasts
from sclib.regression import Fit, as_fit


class Estimator:
    """Settings for a sandwich covariance, bread · meat · bread / n."""

    #: Whether the rows' order plays no part, so that a pooled panel is no mistake.
    _is_timeless = False
    #: What to do about a matrix that is not positive definite.
    _cure = (
        "Use the bartlett, parzen or quadratic-spectral kernel, and leave out any regressor that "
        "singles out one row."
    )

    def __init_subclass__(cls) -> None:
        if _is_ours(cls):
            BUILDERS[cls.__name__] = cls

    @property
    def _takes_batches(self) -> bool:
        """Whether `_change_variances` will do, as it cannot where a user's function has a say."""
        return False

    @property
    def _uses_lags(self) -> bool:
        return not self._is_timeless

    def _change_variances(self, contrasts: Contrasts) -> FloatArray:
        """For each fit of a batch, the covariance of its tested changes; NaN where in doubt."""
        raise NotImplementedError

    def _wald_law(self, axis: Axis, tested: int) -> tuple[float, float] | None:
        """As `wald_law`, if tests allow for the degrees of freedom of the estimate itself."""
        return None

    def _require(self, axis: Axis, tested: int) -> None:
        """Refuse a joint test of more coefficients than the estimate can have rank for."""

    def _whitened_meat(self, fit: Fit) -> FloatArray:
        """The variance of the summed scores, in the fit's orthonormal basis."""
        raise NotImplementedError

    def __call__(self, model: Model, data: Any = None, *, order_by: Any = None) -> pd.DataFrame:
        """The covariance matrix of the coefficients.

        Parameters
        ----------
        model : str, Series, array, (y, X) or fitted result
            Also any object with ``params``, ``score_obs(params)`` and ``hessian(params)``.
        data : DataFrame, optional
        order_by : str or array, optional
            A variable to order the rows by.
        """
        fit = as_fit(model, data, order_by, self._is_timeless)
        return pd.DataFrame(covariance(self, fit), fit.columns, fit.columns)

    def meat(self, model: Model, data: Any = None, *, order_by: Any = None) -> pd.DataFrame:
        """The long-run variance of one row's scores. `model` may be a DataFrame of scores."""
        fit = as_fit(model, data, order_by, self._is_timeless)
        return pd.DataFrame(meat(self, fit), fit.columns, fit.columns)

    def _settings(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def __reduce__(self) -> Any:
        if not _is_ours(type(self)):
            return type(self), tuple(self._settings().values())
        return restore, (1, type(self).__name__, self._settings())

    def __repr__(self) -> str:
        settings = self._settings()
        shown = (f"{name}={_brief(value)}" for name, value in settings.items() if value is not None)
        return f"{type(self).__name__}({', '.join(shown)})"


#: An estimator, a function of a statsmodels fit that returns the covariance, or that matrix.
Cov: TypeAlias = Estimator | Callable[[Any], Any] | FloatArray | pd.DataFrame


def _is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "sclib"


def _brief(value: Any) -> str:
    if isinstance(value, tuple) and value and isinstance(value[0], str | pd.Series | pd.Index):
        return f"[{', '.join(map(_brief, value))}]"  # groupings
    if isinstance(value, tuple | pd.Series | pd.Index):
        return f"<{len(value)} values>"
    return repr(value) if isinstance(value, str) else as_text(value)


def describe_cov(cov: Cov | None) -> Any:
    """`cov` as a result prints it."""
    return cov if cov is None or callable(cov) else "the given matrix"


def require_estimator(cov: Cov | None, purpose: str) -> None:
    """Refuse a matrix where there is more than one fit."""
    if cov is not None and not callable(cov):
        raise ValueError(
            f"{purpose} needs a covariance for each of several fits, so cov must be an estimator "
            f"such as HAC(), or a function of the fit, not a {type(cov).__name__}."
        )


def warn_of_spacing(cov: Cov, axis: Axis) -> None:
    """An estimator's lags count observations, which on irregular dates are no measure of time."""
    if isinstance(cov, Estimator) and cov._uses_lags:
        if axis.units is not None:
            raise ValueError(
                f"{cov!r} takes lags along the rows, which in a panel run across units. Use "
                "Clustered or DriscollKraay."
            )
        axis.warn_of_irregular("A HAC covariance")


def covariance(cov: Cov, fit: Fit) -> FloatArray:
    """The covariance of the coefficients."""
    if not isinstance(cov, Estimator):
        return _users_matrix(cov, fit)
    lever = _lever(fit)
    return np.asarray(lever @ whitened_meat(cov, fit) @ lever.T)


def whitened_meat(cov: Cov, fit: Fit) -> FloatArray:
    """The variance of the summed scores in the fit's orthonormal basis."""
    if isinstance(cov, Estimator):
        warn_of_spacing(cov, fit.axis)
        return cov._whitened_meat(fit)
    if fit.adapter is not None:
        _lever(fit)
    # Without a Hessian, the user's matrix can only be the meat itself.
    undo = fit.whitener.T * np.sqrt(fit.nobs) if fit.lever is None else np.linalg.inv(fit.lever)
    return np.asarray(undo @ _users_matrix(cov, fit) @ undo.T)


def meat(cov: Cov, fit: Fit) -> FloatArray:
    """The long-run variance of one row's scores."""
    root = np.linalg.inv(fit.whitener)
    return np.asarray(root.T @ whitened_meat(cov, fit) @ root / fit.nobs)


def meat_root(cov: Cov, fit: Fit) -> FloatArray:
    """The Cholesky factor of the whitened meat, for whoever must divide by it."""
    return _root(cov, whitened_meat(cov, fit), fit.axis)


def _root(cov: Cov, middle: FloatArray, axis: Axis) -> FloatArray:
    if isinstance(cov, Estimator):
        cov._require(axis, len(middle))
    eigenvalues = np.linalg.eigvalsh(middle)
    if not eigenvalues[0] > 1e-14 * abs(eigenvalues[-1]):
        raise ValueError(
            f"cov={as_text(describe_cov(cov))} gives a matrix that is not positive definite. "
            + cure(cov)
        )
    return np.linalg.cholesky(middle)


def cure(cov: Cov) -> str:
    """What to do about a matrix that is not positive definite."""
    return (cov if isinstance(cov, Estimator) else Estimator)._cure


def wald(cov: Cov, fit: Fit, contrast: FloatArray) -> float:
    """The Wald statistic for contrast · params = 0."""
    assert fit.params is not None
    # Made orthonormal first, the contrast loses no digits to the units of the regressors.
    Q, R = np.linalg.qr((contrast @ _lever(fit)).T)
    root = _root(cov, Q.T @ whitened_meat(cov, fit) @ Q, fit.axis)
    z = np.linalg.solve(root, np.linalg.solve(R.T, contrast @ fit.params))
    return float(z @ z)


def wald_law(cov: Cov | None, axis: Axis, tested: int, df: float) -> tuple[float, float]:
    """The factor and the denominator's degrees of freedom that make W / tested an F statistic."""
    return (cov._wald_law(axis, tested) if isinstance(cov, Estimator) else None) or (1.0, df)


def _lever(fit: Fit) -> FloatArray:
    if fit.lever is None:
        if fit.adapter is not None:
            fit.adapter.require("covariances")
        raise ValueError(
            "Scores alone give only the meat, through .meat(scores). For a covariance, pass a "
            "formula and its data, or a fitted model."
        )
    return fit.lever


def _users_matrix(cov: Any, fit: Fit) -> FloatArray:
    if isinstance(cov, str | type):
        raise ValueError(f"cov={cov!r}: pass an estimator, as in cov=HC('HC3') or cov=HAC().")
    matrix = cov(fit.for_user()) if callable(cov) else cov
    if isinstance(matrix, pd.DataFrame) and set(matrix.columns) == set(fit.columns):
        matrix = matrix.loc[list(fit.columns), list(fit.columns)]
    matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
    if matrix.shape != (fit.k, fit.k) or not np.isfinite(matrix).all():
        raise ValueError(
            f"cov must give a finite {fit.k} × {fit.k} matrix, for {', '.join(fit.columns)}; "
            f"it gave one of shape {matrix.shape}."
        )
    return matrix
