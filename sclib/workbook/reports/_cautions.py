"""What a reader should know before relying on a finding, in sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sclib._common import FloatArray, joined, when

_SHORT, _ROWS_PER_COEFFICIENT = 50, 20
_TRENDING = 0.9  # as a correlation with time
_SURPRISING, _OUTLYING = 4.0, 8.0  # in standard deviations


def cautions(X: pd.DataFrame, sample: str = "sample") -> Iterator[str]:
    n, k = X.shape
    if n < max(_SHORT, _ROWS_PER_COEFFICIENT * k):
        yield (
            f"The {sample} is short: {n} rows{f' for {k} coefficients' * (k > 1)}. The error rates "
            "are rough, and only a large change can be found."
        )
    if trending := [name for name, column in X.items() if _is_trending(column)]:
        yield (
            f"A change in the effect of {joined(map(repr, trending))} is hard to tell from a "
            "change in the trend, since the two move together."
        )


def surprises(index: pd.Index, misses: FloatArray, history: int) -> Iterator[str]:
    """A monitor needs several rows to be sure, but a reader should hear of a wild one at once."""
    # The 90% quantile of |u| is 1.645σ under normality and, unlike the median, seldom zero.
    spread, new = np.quantile(np.abs(misses[:history]), 0.9) / 1.645, misses[history:]
    is_far = np.append(new[::-1] * np.sign(new[-1]) > _SURPRISING * spread, False)
    rows, worst = int(is_far.argmin()), history + int(np.abs(new).argmax())
    if rows == 1:
        yield (
            f"The latest value, at {when(index[-1])}, is far {_side(new[-1])} the model's. It may "
            "be an outlier, or a change that is too recent to show."
        )
    elif rows:
        yield (
            f"The latest {rows} values, from {when(index[-rows])} on, are far {_side(new[-1])} "
            "the model's, though not yet far enough for an alarm."
        )
    if worst < len(index) - rows and abs(misses[worst]) > _OUTLYING * spread:
        yield (
            f"The value at {when(index[worst])} is far {_side(misses[worst])} the model's, though "
            "that alone raised no alarm. A stability report tells an outlier from a break."
        )


def _side(miss: float) -> str:
    return "above" if miss > 0 else "below"


def _is_trending(values: pd.Series) -> bool:
    """Whether a regressor follows time, without being time itself."""
    if values.nunique() <= 2:
        return False
    return bool(_TRENDING < abs(np.corrcoef(values, np.arange(len(values)))[0, 1]) < 1 - 1e-9)
