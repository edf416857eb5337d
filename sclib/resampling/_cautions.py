"""When a p-value is known to be far off, and what cures it."""

from typing import Any

import numpy as np

from sclib._common import FloatArray
from sclib.resampling._draws import Null

_CURE = 'Use method="sieve".'


def caution(null: Null, method: str, cov: Any, tested: float = 0) -> str | None:
    """For a test's printed result. `tested` counts the changes in an F or Wald statistic."""
    fit, n = null.fit, null.fit.sample.nobs
    if method == "sieve":
        return None
    is_hac = cov is not None and not getattr(cov, "_is_timeless", False)
    is_limit = method in ("published", "limit")
    if cov is not None and is_limit and n < (500 if is_hac else 80) * tested:
        return f"With cov= and only {n} rows, this p-value is often much too small. {_CURE}"
    if is_hac and is_limit:
        return None
    # A break makes residuals look persistent and uneven, so it must go before they are judged.
    may_be_uneven = cov is None and method != "bootstrap" and tested > 0
    if not (_is_persistent(fit.resid) or may_be_uneven):
        return None
    resid = null.tested_resid(fit.resid[:, None])[:, 0]
    if resid @ resid <= 1e-20 * fit.rss:
        return None
    if _is_persistent(resid):
        return f"The errors are autocorrelated, which this p-value does not allow for. {_CURE}"
    if may_be_uneven and _is_uneven(resid, ((fit.sample.X @ fit.whitener) ** 2).sum(axis=1)):
        return f"The errors' variance changes, which this p-value does not allow for. {_CURE}"
    return None


def _is_persistent(u: FloatArray) -> bool:
    return bool(abs(u[1:] @ u[:-1]) > max(0.15, 2.5 / np.sqrt(len(u))) * (u @ u))


def _is_uneven(u: FloatArray, leverage: FloatArray) -> bool:
    """Whether the squares go with leverage or with time: Koenker's test, at 0.1%."""
    squares = u**2 - np.mean(u**2)
    drivers = np.column_stack([leverage - leverage.mean(), np.linspace(-1, 1, len(u))])
    explained = drivers @ np.linalg.lstsq(drivers, squares, rcond=1e-10)[0]
    return bool(len(u) * (explained @ explained) > 13.8 * (squares @ squares))
