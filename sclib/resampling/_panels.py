"""A panel's errors drawn again, with the shocks that its units share.

All units take the same sign in a period, which keeps any dependence among them. The sieve first
fits one autoregression to all the units, and gives the signs to its innovations.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sclib._common import FloatArray, IntArray, compiled
from sclib.axis import Axis
from sclib.resampling._sieve import Alternative

#: Rounds and draws in which the autoregression is freed of its bias.
_ROUNDS, _DRAWS = 3, 9
#: From this many periods on, a second lag is fitted.
_LONG = 50


@dataclass(frozen=True, eq=False)
class PanelSieve:
    """For each lag, each observation's predecessor in its unit, or n if it has none."""

    periods: IntArray
    earlier: IntArray

    @classmethod
    def of(cls, axis: Axis) -> "PanelSieve":
        assert axis.units is not None
        n, slots = len(axis), axis.units.codes * 3 * (axis.slots[-1] + 1) + axis.slots
        order, lags = np.argsort(slots), np.arange(1, 2 + (axis.extent[-1] >= _LONG))
        found = order[np.searchsorted(slots[order], slots - lags[:, None]).clip(0, n - 1)]
        return cls(axis.extent[1:] - 1, np.where(slots[found] == slots - lags[:, None], found, n))

    def fitted(self, u: FloatArray) -> FloatArray:
        """The coefficients of one autoregression for all units, by least squares."""
        past = np.append(u, 0.0)[self.earlier]
        return np.asarray(np.linalg.lstsq(past @ past.T, past @ u)[0])

    def errors(
        self, resid: FloatArray, alternative: Alternative, signs: Iterator[FloatArray]
    ) -> Iterator[FloatArray]:
        """Batches of errors like the null model's `resid`, for batches of signs by period.

        Effects and fitted breaks bias the autoregression down, so its coefficients are those
        with which drawn errors give the observed fit, to the residuals of the `alternative`.
        """
        observed = params = self.fitted(alternative(resid[:, None])[:, 0])
        trials = np.random.default_rng(0).standard_normal((self.periods[-1] + 1, _DRAWS))
        for _ in range(_ROUNDS):
            found = [*map(self.fitted, alternative(self._drawn(resid, params, trials)).T)]
            params = params + observed - np.median(found, axis=0)
            params = params / max(np.abs(params).sum(), 1)  # at most a unit root
        return (self._drawn(resid, params, batch) for batch in signs)

    def _drawn(self, resid: FloatArray, params: FloatArray, signs: FloatArray) -> FloatArray:
        innovations = resid - params @ np.append(resid, 0.0)[self.earlier]
        shocks = np.sign(signs.T)[:, self.periods] * innovations
        return _recursion(np.pad(shocks, ((0, 0), (0, 1))), params, self.earlier)[:, :-1].T


@compiled
def _recursion(errors: FloatArray, params: FloatArray, earlier: IntArray) -> FloatArray:
    for draw in range(len(errors)):
        for t in range(earlier.shape[1]):
            for lag in range(len(params)):
                errors[draw, t] += params[lag] * errors[draw, earlier[lag, t]]
    return errors
