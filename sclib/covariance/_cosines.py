"""The equal-weighted cosine estimator, whose t and F laws allow for its own noise."""

from dataclasses import dataclass

import numpy as np

from sclib._common import FloatArray, count
from sclib.axis import Axis
from sclib.covariance._contrasts import Contrasts
from sclib.covariance._estimator import Estimator
from sclib.regression import Fit


@dataclass(frozen=True, repr=False)
class EWC(Estimator):
    """The covariance of Lazarus, Lewis, Stock and Watson (2018), from the slowest cosines.

    `coef_test` and `chow_test` then use t(ν) and F(q, ν − q + 1).

    Parameters
    ----------
    df : int, optional
        The number of cosines, ν. By default ⌊0.4·n^⅔⌋; fewer allow for more autocorrelation.
    """

    df: int | None = None

    def __post_init__(self) -> None:
        if self.df is not None:
            count("df", self.df)

    def _df(self, n: int) -> int:
        df = int(0.4 * n ** (2 / 3) + 1e-9) if self.df is None else self.df
        if not 1 <= df < n:
            raise ValueError(f"EWC has {df} cosines for n = {n} rows; df must be 1 to {n - 1}.")
        return df

    def _wald_law(self, axis: Axis, tested: int) -> tuple[float, float]:
        df = self._df(len(axis))
        return (df - tested + 1) / df, df - tested + 1

    def _require(self, axis: Axis, tested: int) -> None:
        self._require_cosines(len(axis), tested)

    def _require_cosines(self, n: int, tested: int) -> None:
        if self._df(n) < tested:
            raise ValueError(
                f"EWC has {self._df(n)} cosines, too few for {tested} coefficients at once. "
                f"Use EWC(df={tested}) or more, or HAC()."
            )

    @property
    def _takes_batches(self) -> bool:
        return True

    def _whitened_meat(self, fit: Fit) -> FloatArray:
        return self._variance((fit.scores @ fit.whitener).T)

    def _change_variances(self, contrasts: Contrasts) -> FloatArray:
        self._require_cosines(contrasts.nobs, contrasts.changes.shape[1])
        return self._variance(contrasts.weights * contrasts.fits.resid[:, None])

    def _variance(self, series: FloatArray) -> FloatArray:
        from scipy import fft

        n = series.shape[-1]
        cosines = fft.dct(series, norm="ortho")[..., 1 : self._df(n) + 1]
        return np.asarray(cosines @ cosines.mT * (n / self._df(n)))
