"""A panel's errors drawn again, with the shocks that its units share.

All units take the same sign in a period, which keeps any dependence among them. The sieve first
fits one autoregression to all the units, and gives the signs to its innovations.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, compiled
from sclib.axis import Axis
from sclib.regression import LeastSquares, sums
from sclib.resampling._sieve import Alternative

#: Rounds and draws in which the autoregression is freed of its bias.
_ROUNDS, _DRAWS = 3, 9
#: From this many periods on, a second lag is fitted.
_LONG = 50


@dataclass(frozen=True, eq=False)
class PanelSieve:
    """For each lag, each observation's predecessor in its unit.

    Where a unit lacks it, that period's mean stands in, or the common shocks would lose their
    persistence there. The means follow the n observations, and a zero follows them.
    """

    periods: IntArray
    earlier: IntArray

    @classmethod
    def of(cls, axis: Axis) -> "PanelSieve":
        assert axis.units is not None
        n, slots = len(axis), axis.units.apart(axis.slots)
        order, lags = np.argsort(slots), np.arange(1, 2 + (axis.extent[-1] >= _LONG))
        found = order[np.searchsorted(slots[order], slots - lags[:, None]).clip(0, n - 1)]
        means = pd.Index(axis.slots[axis.edges[:-1]]).get_indexer(
            (axis.slots - lags[:, None]).ravel()
        )
        means = np.where(means < 0, -1, n + means).reshape(found.shape)
        earlier = np.where(slots[found] == slots - lags[:, None], found, means)
        return cls(axis.extent[1:] - 1, earlier)

    def fitted(self, u: FloatArray) -> FloatArray:
        """The coefficients of one autoregression for all units, by least squares."""
        past = np.append(u, np.zeros(self.periods[-1] + 2))[self.earlier]
        return np.asarray(np.linalg.lstsq(past @ past.T, past @ u)[0])

    def errors(
        self,
        resid: FloatArray,
        tested: FloatArray,
        alternative: Alternative,
        normals: Iterator[FloatArray],
    ) -> Iterator[FloatArray]:
        """Batches of errors like the null model's `resid`, with the signs of each period's normal.

        Effects and fitted breaks bias the autoregression down. So its coefficients are those with
        which drawn errors, through the `alternative`, give the fit of the `tested` residuals.
        """
        observed = params = self.fitted(tested)
        trials = np.random.default_rng(0).standard_normal((self.periods[-1] + 1, _DRAWS))
        for _ in range(_ROUNDS):
            found = [*map(self.fitted, alternative(self._drawing(resid, params)(trials)).T)]
            params = params + observed - np.median(found, axis=0)
            params = params / max(np.abs(params).sum(), 1)  # at most a unit root
        return map(self._drawing(resid, params), normals)

    def _drawing(self, resid: FloatArray, params: FloatArray) -> Callable[[FloatArray], FloatArray]:
        shares = 1 / np.bincount(self.periods)
        means = np.bincount(self.periods, resid) * shares
        shocks = resid - params @ np.r_[resid, means, 0.0][self.earlier]

        def errors(normals: FloatArray) -> FloatArray:
            signs = np.sign(normals.T, order="C")
            drawn = _recursion(shocks, signs, params, self.periods, self.earlier, shares)
            return drawn[:, : len(resid)].T

        return errors


def unshrunk(fit: LeastSquares, resid: FloatArray) -> FloatArray:
    """Each period's residuals times (I − H)^−½, as in HC2: the fit takes up part of its shock."""
    Q, periods = fit.sample.X @ fit.whitener, fit.sample.axis.extent[1:] - 1
    parts = np.split(Q, fit.sample.axis.edges[1:-1])
    leverages, directions = np.linalg.eigh(np.array([part.T @ part for part in parts]))
    roots = np.sqrt(np.maximum(1 - leverages, 1e-8))
    along = np.vecdot(directions.mT, sums(Q * resid[:, None], periods)[:, None])
    moves = np.vecdot(directions, (along * (roots > 1e-3) / (roots + roots**2))[:, None])
    return np.asarray(resid + np.vecdot(Q, moves[periods]))


@compiled
def _recursion(
    shocks: FloatArray,
    signs: FloatArray,
    params: FloatArray,
    periods: IntArray,
    earlier: IntArray,
    shares: FloatArray,
) -> FloatArray:
    errors = np.zeros((len(signs), len(shocks) + len(shares) + 1))
    for draw in range(len(signs)):
        for t in range(len(shocks)):
            value = signs[draw, periods[t]] * shocks[t]
            for lag in range(len(params)):
                value += params[lag] * errors[draw, earlier[lag, t]]
            errors[draw, t] = value
            errors[draw, len(shocks) + periods[t]] += value * shares[periods[t]]
    return errors
