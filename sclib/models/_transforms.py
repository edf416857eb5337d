"""The functions of a formula that must know the calendar, or look past missing values."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import IntArray
from sclib.axis import lagged


def transforms(slots: IntArray) -> dict[str, Callable[..., Any]]:
    """What takes the place of formulaic's own, for rows at these places in the calendar."""

    def lag(data: Any, offset: int = 1) -> Any:
        if not isinstance(offset, int | np.integer):
            raise TypeError(f"a lag must be a whole number, not {offset!r}")
        values = getattr(data, "__wrapped__", data)
        return lagged(pd.Series(values) if np.ndim(values) == 1 else values, slots, int(offset))

    def diff(data: Any, offset: int = 1) -> Any:
        return data - lag(data, offset)

    return {"lag": lag, "diff": diff, **_scalings()}


@cache
def _scalings() -> dict[str, Callable[..., Any]]:
    from formulaic.transforms import TRANSFORMS, stateful_transform

    def on_complete(scaling: Callable[..., Any]) -> Any:
        """Take the mean and the spread from the values that exist, which a lag's first does not."""

        def scaled(data: Any, *arguments: Any, _state: Any = None, **options: Any) -> Any:
            values = np.asarray(data, dtype=float)
            complete = values[np.isfinite(values).reshape(len(values), -1).all(axis=1)]
            scaling(complete, *arguments, _state=_state, **options)
            return scaling(values, *arguments, _state=_state, **options)

        return stateful_transform(scaled)

    return {name: on_complete(TRANSFORMS[name]) for name in ("center", "scale", "standardize")}
