"""The autoregressions that a regime's errors may follow, and intervals that allow for them all.

A short sample understates its errors' autocorrelation, and leaves it uncertain. The restricted
likelihood, which is that of the residuals alone, has little of that bias (Cheang and Reinsel
2000). Weighting a grid of first autocorrelations by it allows for the uncertainty.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from sclib._common import FloatArray, IntArray
from sclib.resampling import autoregression, bic_order, burg, innovations

#: The grid's ends, in standard errors from the residuals' own autocorrelation, and its size.
_BELOW, _ABOVE, _POINTS = 4, 8, 16

#: From the errors' autocovariances to the variances of some combinations of them.
Variance = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Errors:
    """Candidate autoregressions, a column of partial autocorrelations each."""

    partials: FloatArray
    #: The variance of each one's innovations, over that of the residuals.
    variances: FloatArray
    weights: FloatArray

    @classmethod
    def independent(cls) -> "Errors":
        return cls(np.zeros((1, 1)), np.ones(1), np.ones(1))

    @classmethod
    def of(cls, resid: FloatArray, Q: FloatArray, steps: IntArray) -> "Errors":
        """From residuals on the orthonormal Q, each so many `steps` after the one before.

        BIC chooses the order, and the later partial autocorrelations are Burg's.
        """
        n, df = len(resid), len(resid) - Q.shape[1]
        u = resid - Q @ (resid @ Q)
        if df < 2 or u @ u <= 1e-20 * (resid @ resid):
            return cls.independent()
        found = burg(u[:, None], bic_order(u)).clip(-0.999, 0.999)
        ends = np.arcsin(found[0, 0]) + np.array([-_BELOW, _ABOVE]) / np.sqrt(n)
        partials = np.repeat(found, _POINTS, axis=1)
        low, high = ends.clip(-np.pi / 2, np.pi / 2)
        angles = np.linspace(low, high, 2 * _POINTS + 1)[1::2]
        partials[0] = np.sin(angles)
        data = np.column_stack([Q, u / np.linalg.norm(u)])
        rss, determinants = np.array([_restricted(data, one, steps) for one in partials.T]).T
        deviances = df * np.log(rss) + determinants
        # The prior is a semicircle in ρ. The likelihood stays flat up to a unit root, so a prior
        # that does not fall there makes the intervals of short samples too wide.
        weights = np.exp((deviances.min() - deviances) / 2) * np.cos(angles) ** 2
        return cls(partials, rss, weights / weights.sum())

    @property
    def first(self) -> float:
        """The first autocorrelation."""
        return float(self.partials[0] @ self.weights)

    def half_widths(
        self, variance: Variance, length: int, doubt: float, level: float
    ) -> FloatArray:
        """Of intervals for errors whose `variance` depends on `length` autocovariances.

        The candidates make a mixture of t distributions. One t stands in for it, with the same
        mean and spread of the log variance, much as in Satterthwaite's approximation. Half the
        variance of a log variance is one over its degrees of freedom, and `doubt` is that from
        other sources.
        """
        logs = []
        for partials, scale in zip(self.partials.T, self.variances, strict=True):
            response = autoregression(np.eye(length, 1), partials[:, None])[:, 0]
            logs.append(np.log(variance(scale * response[0] * response)))
        centre = self.weights @ logs
        df = 1 / (doubt + self.weights @ (logs - centre) ** 2 / 2)
        return np.asarray(special.stdtrit(df, (1 + level) / 2) * np.exp(centre / 2))


def _restricted(data: FloatArray, partials: FloatArray, steps: IntArray) -> tuple[float, float]:
    """The last column's RSS by generalised least squares, and the likelihood's log determinants."""
    white, shares = innovations(data, partials[:, None]), 1 - partials**2
    # Across a gap only the first autocorrelation is carried, which is exact for an AR(1).
    after = 1 + np.flatnonzero(steps[1:] > 1)
    carried = partials[0] ** steps[after, None]
    variances = (1 - carried**2) / shares.prod()
    white[after] = (data[after] - carried * data[after - 1]) / np.sqrt(variances)
    pivots = np.diag(np.linalg.qr(white, mode="r")) ** 2
    first_rows = -np.arange(1, len(partials) + 1) @ np.log(shares)
    return pivots[-1], first_rows + np.log(variances).sum() + np.log(pivots[:-1]).sum()
