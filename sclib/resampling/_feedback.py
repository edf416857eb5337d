"""Regressors that are the response's own past, and so must change when it is redrawn.

They are recognised by their values, so a column that the user lagged by hand counts too.
"""

from dataclasses import dataclass, replace

import numpy as np

from sclib._common import BoolArray, FloatArray, IntArray, compiled
from sclib.models import Sample

#: What a regressor may be a lag of: the response, its running sum, or its difference.
_LEVEL, _SUM, _DIFFERENCE = range(3)


@dataclass(frozen=True, eq=False)
class Feedback:
    """Each such column, its source and lag, and by row how far it moves with that source."""

    columns: IntArray
    sources: IntArray
    lags: IntArray
    gains: FloatArray  # 0 where the lag lies outside the sample or across a gap

    @classmethod
    def of(cls, sample: Sample) -> "Feedback | None":
        y = sample.unweighted(sample.y)
        sources = [*map(_Steps.of, (y, np.cumsum(y), np.diff(y, prepend=y[0])))]
        found = [
            (j, number, *lag)
            for j, x in enumerate(sample.X.T)
            if (steps := _Steps.of(sample.unweighted(x)))
            for number, source in enumerate(sources)
            if source and (lag := steps.as_lag_of(source))
        ]
        once = {term[0]: term for term in reversed(found)}
        return cls(*map(np.array, zip(*once.values(), strict=True))) if once else None

    @property
    def reach(self) -> IntArray:
        """How many observations back each column looks."""
        return np.asarray(self.lags + (self.sources == _DIFFERENCE))

    @property
    def is_plain(self) -> BoolArray:
        """Whether each column is a lag of the response itself."""
        return np.asarray(self.sources == _LEVEL)

    def extended(self, n: int) -> "Feedback":
        """The same lags, over more rows."""
        usual = np.median(self.gains[:, self.lags.max() :], axis=1, keepdims=True)
        later = np.repeat(usual, n - self.gains.shape[1], axis=1)
        return replace(self, gains=np.hstack([self.gains, later]))

    def slopes(self, params: FloatArray) -> FloatArray:
        """These columns' coefficients by row, damped until the recursion does not explode."""
        n = self.gains.shape[1]
        slopes = np.ascontiguousarray(
            np.broadcast_to(params, (n, params.shape[-1])).T[self.columns]
        )
        while not np.abs(self.spread(np.ones(n), slopes)[0]).max() <= n**2:
            slopes = 0.99 * slopes
        return slopes

    def spread(self, change: FloatArray, slopes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What a change in the errors does to the response, and to these columns."""
        return _spread(np.array(change), slopes, self.sources, self.lags, self.gains)

    def moved(self, sample: Sample, change: FloatArray, slopes: FloatArray) -> Sample:
        """The sample after a change in its errors."""
        weights = np.ones(sample.nobs) if sample.root_weights is None else sample.root_weights
        (response, columns), X = self.spread(change / weights, slopes), sample.X.copy()
        X[:, self.columns] += (columns * weights).T
        return replace(sample, y=sample.y + response * weights, X=X)


@dataclass(frozen=True, eq=False)
class _Steps:
    """A column's changes from row to row, their signs, and the spectrum of their ranks."""

    values: FloatArray
    signs: FloatArray
    spectrum: FloatArray

    @classmethod
    def of(cls, x: FloatArray) -> "_Steps | None":
        """None for a constant or a straight line, which could be a lag of any other."""
        from scipy import fft

        steps = np.diff(x)
        if len(x) < 8 or np.ptp(steps) <= 1e-13 * np.abs(x).max():
            return None
        # Ranks, so that the few rows after a gap cannot hide the match.
        ranks = np.searchsorted(np.sort(steps), steps)
        size = 2 * fft.next_fast_len(len(x), real=True)
        return cls(steps, np.sign(steps), fft.rfft(ranks - ranks.mean(), size))

    def as_lag_of(self, source: "_Steps") -> tuple[int, FloatArray] | None:
        """The lag and gains with which these steps are the source's, in most rows."""
        from scipy import fft

        n = len(self.values) + 1
        products = fft.irfft(self.spectrum * source.spectrum.conj())[1 : n // 2]
        closeness = np.abs(products) / (n - 1.0 - np.arange(1, n // 2))
        for lag in 1 + np.argsort(-closeness)[:8]:
            ours, earlier = self.values[lag:], source.values[:-lag]
            # A lag moves when its source does. A dummy that seldom moves would fit a gain of 0.
            moves = np.count_nonzero(earlier)
            if moves < 5 or abs(self.signs[lag:] @ source.signs[:-lag]) <= moves / 2:
                continue
            gain = np.median(ours[earlier != 0] / earlier[earlier != 0])
            same = np.abs(ours - gain * earlier) <= 1e-4 * np.abs(ours).mean()
            same[0] |= same[1]  # a difference has no first value to compare
            if same[(ours != 0) | (earlier != 0)].mean() > 0.75:
                return int(lag), gain * np.r_[np.zeros(lag), np.r_[same, 0] + np.r_[0, same] > 0]
        return None


@compiled
def _spread(
    change: FloatArray, slopes: FloatArray, sources: IntArray, lags: IntArray, gains: FloatArray
) -> tuple[FloatArray, FloatArray]:
    past, columns = np.zeros((3, len(change))), np.zeros(gains.shape)
    for t in range(len(change)):
        for j in range(len(lags)):
            if t >= lags[j]:
                columns[j, t] = gains[j, t] * past[sources[j], t - lags[j]]
                change[t] += slopes[j, t] * columns[j, t]
        past[_LEVEL, t] = change[t]
        past[_SUM, t] = change[t] + (past[_SUM, t - 1] if t else 0.0)
        past[_DIFFERENCE, t] = change[t] - (change[t - 1] if t else 0.0)
    return change, columns
