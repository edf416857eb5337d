"""F statistics, undivided by k, for a break after each of several rows."""

import numpy as np

from sclib._common import FloatArray, IntArray, listed, warn
from sclib.covariance import Cov, break_walds, is_compiled
from sclib.regression import (
    LeastSquares,
    Regimes,
    independent_columns,
    prediction_errors,
    regimes_of,
)

#: The most rows × candidate dates × replications of a robust path, which refits at each date.
MAX_ROBUST_WORK = 20_000_000_000
_SLOWER = 20  # with a function of the user's


def f_paths(
    fit: LeastSquares, U: FloatArray, positions: IntArray, cov: Cov | None, fixed: tuple[int, ...]
) -> FloatArray:
    """A row of statistics for each column of residuals in U."""
    if cov is not None:
        return break_walds(fit, U, positions[:, None], cov, fixed)
    regimes, total = regimes_of(fit, fixed), (U**2).sum(axis=0)[:, None]
    rss = regimes.rss_at(U, positions).T
    rss[rss <= fit.rss_floor + (1e-14 * total if fixed else 0.0)] = 0.0
    gain = np.maximum(total - rss, 0.0)  # negative only by rounding
    with np.errstate(divide="ignore"):  # a noiseless step has F = ∞
        return np.asarray(gain / rss * (fit.df - regimes.changes_at(positions)))


def refuse_long_robust_path(cov: Cov, n: int, dates: int, reps: int = 1) -> None:
    """Stop before hours of refitting."""
    rows, limit = (
        (n, MAX_ROBUST_WORK) if is_compiled(cov) else (max(n, 2000), MAX_ROBUST_WORK // _SLOWER)
    )
    if rows * dates * reps > limit:
        raise ValueError(
            f"F statistics with this cov= would refit {n:,} rows {dates * reps:,} times, past the "
            f"limit of {limit:,} rows refitted. Use breakpoints(...).test(1, cov=...) or "
            "score_process(..., cov=...).test('sup-lm'), which need one fit, or fewer dates."
        )


def warn_of_stuck(fit: LeastSquares, fixed: tuple[int, ...], positions: IntArray) -> None:
    """Name the regressors whose coefficients cannot change at the outermost dates."""
    regimes, sample = Regimes.of(fit, fixed), fit.sample
    sides = slice(positions[0]), slice(positions[-1], None)
    if all(
        (~prediction_errors(Z := regimes.Z[s], Z[:, :0], regimes.floor)[1]).sum() == regimes.q
        for s in sides
    ):
        return
    spanned = set.intersection(
        *(set(independent_columns(sample.X[s, regimes.free])) for s in sides)
    )
    stuck = listed(repr(sample.columns[j]) for i, j in enumerate(regimes.free) if i not in spanned)
    warn(
        f"{stuck or 'A regressor'} is constant or collinear on one side of a tested break, "
        "so its coefficient cannot change there."
    )
