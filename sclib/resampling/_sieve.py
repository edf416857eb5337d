"""Errors redrawn with the autocorrelation and the changing variance of the observed ones.

The autoregression is fitted to the residuals of the model with breaks in it, so that a real
break does not pass for persistence. Searching for those breaks biases it down, and a short
sample leaves it uncertain. One step deals with both: each draw gets the coefficients with which
its own fit, search included, comes out as the observed one (Lillegård and Engen 1999).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.resampling._autoregression import autoregression, bic_order, burg, innovations

#: From errors, a column each, to the residuals of the model with the tested breaks in it.
Alternative = Callable[[FloatArray], FloatArray]

_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Sieve:
    """The observed partial autocorrelations and innovations."""

    partials: FloatArray
    innovations: FloatArray
    #: None where the coefficients are used as they are.
    alternative: Alternative | None

    @classmethod
    def of(cls, resid: FloatArray, alternative: Alternative | None, restored: Any = 0.0) -> "Sieve":
        """Without an alternative, lags of the response take up the bias, and the order may be 0.

        `restored` is added to the residuals for the innovations' sizes alone.
        """
        order = bic_order(resid, least=0 if alternative is None else 1)
        limit = 1 - 1 / len(resid)
        partials = burg(resid[:, None], order).clip(-limit, limit)
        return cls(partials, innovations((resid + restored)[:, None], partials)[:, 0], alternative)

    def errors(self, normals: FloatArray, rows: IntArray | None = None) -> FloatArray:
        """A column of errors for each of standard normals, which give the innovations their signs.

        Each row keeps its own innovation, or takes that of `rows`, which may run on past the
        sample.
        """
        shocks = np.copysign(
            self.innovations[:, None] if rows is None else self.innovations[rows], normals
        )
        return autoregression(shocks, self._matched(shocks[: len(self.innovations)]))

    def _matched(self, shocks: FloatArray) -> FloatArray:
        (n, count), order = shocks.shape, len(self.partials)
        partials, limit = np.repeat(self.partials, count, axis=1), 1 - 1 / n
        close = 0.15 * np.sqrt((1 - self.partials**2) / n)  # of a standard error
        unsettled = np.arange(count)
        for _ in range(_ROUNDS):
            if self.alternative is None or not len(unsettled):
                break
            tried = partials[:, unsettled]
            found = burg(self.alternative(autoregression(shocks[:, unsettled], tried)), order)
            partials[:, unsettled] = better = (tried + self.partials - found).clip(-limit, limit)
            unsettled = unsettled[(np.abs(better - tried) > close).any(axis=0)]
        return partials
