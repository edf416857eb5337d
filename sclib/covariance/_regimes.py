"""The covariance of Bai and Perron (2003), which treats each regime as a sample of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.covariance import _bandwidth
from sclib.covariance._contrasts import Contrasts
from sclib.covariance._estimator import Cov, Estimator
from sclib.covariance._grouped import check_regimes
from sclib.covariance._kernels import KERNELS
from sclib.covariance._long_run import lag_sums, prewhiten, weighted_autocovariances
from sclib.models import Sample
from sclib.regression import Fit, identified

_KERNEL = KERNELS["quadratic-spectral"]


@dataclass(frozen=True, repr=False)
class BaiPerron(Estimator):
    """The covariance of Bai and Perron (2003): each regime has its own, and they are independent.

    A Wald statistic with it is multiplied by (n − all coefficients) / n, as in their tables.

    Parameters
    ----------
    serial : bool
        Whether a regime's errors may be autocorrelated. If not, it has its own variance, RSS / n.
    prewhite : bool
        Whether a VAR(1) filters the regime's scores before the quadratic spectral kernel.
    """

    serial: bool = True
    prewhite: bool = True

    def __post_init__(self) -> None:
        for name, value in self._settings().items():
            if value not in (True, False):
                raise ValueError(f"{name}={value!r} must be True or False.")

    @property
    def _uses_lags(self) -> bool:
        return self.serial

    @property
    def _takes_batches(self) -> bool:
        return True

    def _whitened_meat(self, fit: Fit) -> FloatArray:
        if fit.resid is None and not self.serial:
            raise ValueError(f"{self!r} needs residuals, which these scores do not have.")
        resid = np.ones(fit.nobs) if fit.resid is None else fit.resid
        return self._own_meat(fit.design, resid, fit.design @ fit.whitener)

    def _own_meat(self, X: FloatArray, resid: FloatArray, columns: FloatArray) -> FloatArray:
        """The variance of columnsᵀu over one regime, where X spans those columns."""
        if not self.serial:
            return np.asarray(np.mean(resid**2) * columns.T @ columns)
        Q, R = np.linalg.qr(X)
        white, recolour = prewhiten(Q.T * resid, int(self.prewhite))
        rows = np.array(white.shape[1])
        if rows <= X.shape[1] + 1:
            raise ValueError(f"A regime of {len(X)} rows is too short for {self!r}; raise h.")
        with np.errstate(all="ignore"):
            weights = _weights(R.T @ white, rows)
        middle = weighted_autocovariances(white, _bandwidth.found(weights))
        outer = columns.T @ Q @ recolour
        return np.asarray(outer @ middle @ outer.T * len(X) / (rows - X.shape[1]))

    def _change_variances(self, contrasts: Contrasts) -> FloatArray:
        fits, n, k = contrasts.fits, contrasts.nobs, contrasts.fits.basis.shape[1]
        total = np.zeros(1)
        for regime, (start, stop) in enumerate(pairwise(fits.edges.T)):
            if self.serial:
                pulls, votes = contrasts.prewhitened(int(self.prewhite), list(range(k)), regime)
                rows = stop - start - self.prewhite
                sums = lag_sums(pulls[..., : rows.max()], _weights(votes[..., : rows.max()], rows))
                factor = np.where(rows > k + 1, (stop - start) / (rows - k), np.nan)
            else:
                inside = (start[:, None] <= np.arange(n)) & (np.arange(n) < stop[:, None])
                sums = contrasts.variances(1.0 * inside)
                factor = np.vecdot(fits.resid**2, inside) / (stop - start)
            total = total + sums * factor[:, None, None]
        return np.asarray(total * n / (n - contrasts.k))


def _weights(scores: FloatArray, rows: IntArray) -> FloatArray:
    """Kernel weights, by AR(1) fits without intercept to the first `rows` of each score."""
    last = np.take_along_axis(scores, rows[..., None, None] - 1, axis=-1)[..., 0]
    squares, cross = np.vecdot(scores, scores), np.vecdot(scores[..., 1:], scores[..., :-1])
    rho = cross / (squares - last**2)
    variance = squares - scores[..., 0] ** 2 - rho * cross
    return _KERNEL.weights(_bandwidth.optimal(rho, 0.0, variance, _KERNEL, rows), scores.shape[-1])


@dataclass(frozen=True, repr=False, eq=False)
class _Joint(Estimator):
    """`BaiPerron`, for one regression that holds all the regimes of a sample."""

    cov: BaiPerron
    sample: Sample
    positions: Sequence[int]
    for_wald: bool

    @property
    def _uses_lags(self) -> bool:
        return self.cov.serial

    def _whitened_meat(self, fit: Fit) -> FloatArray:
        assert fit.resid is not None
        columns, total = fit.design @ fit.whitener, np.zeros((fit.k, fit.k))
        for start, stop in pairwise((0, *self.positions, fit.nobs)):
            regime = self.sample[start:stop]
            X = regime.X[:, identified(regime)]
            total += self.cov._own_meat(X, fit.resid[start:stop], columns[start:stop])
        return total * fit.nobs / (fit.nobs - fit.k) if self.for_wald else total

    def __repr__(self) -> str:
        return repr(self.cov)


def within_regimes(
    cov: Cov, sample: Sample, positions: Sequence[int], for_wald: bool = False
) -> Cov:
    """`cov`, for a regression that holds all the regimes. Only `BaiPerron` needs to know them."""
    check_regimes(cov, sample.axis, positions)
    return _Joint(cov, sample, positions, for_wald) if isinstance(cov, BaiPerron) else cov
