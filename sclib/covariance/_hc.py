"""Heteroskedasticity-consistent covariances."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, one_of
from sclib.axis import named
from sclib.covariance._contrasts import Contrasts
from sclib.covariance._estimator import Estimator
from sclib.regression import Fit

# The power of 1 − h that divides a squared residual, from the leverage r relative to its mean.
_POWERS: dict[str, Callable[[FloatArray], Any]] = {
    "HC2": lambda r: 1,
    "HC3": lambda r: 2,
    "HC4": lambda r: np.minimum(4, r),
    "HC4m": lambda r: np.minimum(1, r) + np.minimum(1.5, r),
    "HC5": lambda r: np.minimum(r, np.maximum(4, 0.7 * r.max(axis=-1, keepdims=True))) / 2,
}
_FULL_LEVERAGE = 1 - 1e-9


@dataclass(frozen=True, repr=False)
class HC(Estimator):
    """A covariance that allows each row its own error variance ω.

    Parameters
    ----------
    kind : {"HC3", "const", "HC0", "HC1", "HC2", "HC4", "HC4m", "HC5"}
        ``"const"`` is the classical covariance and ``"HC0"`` White's. The others inflate the
        squared residuals, from HC2 on by their leverage.
    omega : array or callable, optional
        Your own ω in place of `kind`: a value per row, or a function of the residuals, the hat
        values and the degrees of freedom.
    """

    kind: str = "HC3"
    omega: Any = None
    _is_timeless = True

    def __post_init__(self) -> None:
        one_of("kind", self.kind, ("const", "HC0", "HC1", *_POWERS))
        if self.omega is not None and not callable(self.omega):
            object.__setattr__(self, "omega", tuple(np.asarray(self.omega, dtype=float).ravel()))

    def _whitened_meat(self, fit: Fit) -> FloatArray:
        # Where a row's ω needs no leverage but its own, one pass over the rows does everything.
        by_row = self.omega is None and self.kind in _POWERS and self.kind != "HC5"
        omega = None if by_row else self._variances(fit)
        middle = np.zeros((fit.k, fit.k))
        for rows, Qt in _orthonormal_blocks(fit):
            weights = self._inflated(fit, rows, _hat(fit, Qt)) if omega is None else omega[rows]
            middle += (Qt * weights) @ Qt.T
        return middle

    @property
    def _takes_batches(self) -> bool:
        return self.omega is None

    def _change_variances(self, contrasts: Contrasts) -> FloatArray:
        n, k = contrasts.nobs, contrasts.k
        omega = contrasts.inflated({"HC2": 1, "HC3": 2}.get(self.kind, 0))
        if self.kind == "const":
            omega[:] = omega.mean(axis=1, keepdims=True)
        elif self.kind in ("HC4", "HC4m", "HC5"):
            hat = np.where(contrasts.hat < 1 - 1e-6, contrasts.hat, np.nan)
            omega /= (1 - hat) ** _POWERS[self.kind](hat * (n / k))
        return contrasts.variances(omega) * (n / (n - k) if self.kind in ("const", "HC1") else 1)

    def _variances(self, fit: Fit) -> FloatArray:
        n, df = fit.nobs, fit.df
        if self.omega is not None:
            resid = self._resid(fit)
            own = self.omega(resid, hat_values(fit), df) if callable(self.omega) else self.omega
            return _checked(own, n)
        if self.kind in _POWERS:
            return self._inflated(fit, slice(None), hat_values(fit))
        if self.kind == "const":
            return np.full(n, np.sum(self._resid(fit) ** 2) / df)
        squares = np.ones(n) if fit.resid is None else fit.resid**2
        return squares if self.kind == "HC0" else squares * (n / df)

    def _inflated(self, fit: Fit, rows: slice, hat: FloatArray) -> FloatArray:
        squares = self._resid(fit)[rows] ** 2
        if hat.max() > _FULL_LEVERAGE:
            raise ValueError(
                f"Row {named(singled_out(fit))} has leverage 1, "
                f"so {self.kind} divides by zero. Use HC0 or HC1, or leave out the regressor that "
                "singles it out."
            )
        return np.asarray(
            squares / (1 - hat) ** _POWERS[self.kind](hat * (fit.nobs / (fit.nobs - fit.df)))
        )

    def _resid(self, fit: Fit) -> FloatArray:
        if fit.resid is None:
            raise ValueError(
                f"{self!r} needs residuals and hat values, which these scores do not have. "
                "Use HC('HC0') or HC('HC1')."
            )
        return fit.resid


def hat_values(fit: Fit) -> FloatArray:
    """The diagonal of the (weighted) hat matrix."""
    return np.concatenate([_hat(fit, Qt) for _, Qt in _orthonormal_blocks(fit)])


def singled_out(fit: Fit) -> pd.Index:
    """The labels of the rows with leverage 1."""
    return fit.axis.labels[hat_values(fit) > _FULL_LEVERAGE]


def _hat(fit: Fit, Qt: FloatArray) -> FloatArray:
    """A panel's effects add their average leverage, which is exact if it is balanced."""
    return np.asarray(np.einsum("ji,ji->i", Qt, Qt) + fit.absorbed / fit.nobs)


def _orthonormal_blocks(fit: Fit) -> Iterator[tuple[slice, FloatArray]]:
    """The whitened design, transposed, in pieces that stay in the processor's cache."""
    for start in range(0, fit.nobs, 8192):
        rows = slice(start, start + 8192)
        yield rows, fit.whitener.T @ fit.design[rows].T


def _checked(omega: Any, n: int) -> FloatArray:
    values = np.asarray(omega, dtype=float).ravel()
    if len(values) not in (1, n) or not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"omega must give a finite variance, 0 or more, for each of {n} rows.")
    return np.broadcast_to(values, n)
