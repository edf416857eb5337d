"""A boundary for this very history: draw it and its future again, and monitor each draw."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sclib._common import FloatArray, floor_share, progress_bar, quietly
from sclib.covariance import decorrelator, require_estimator
from sclib.monitoring._detectors import EstimateDetector, detector_for
from sclib.monitoring._rule import least_critical_value
from sclib.regression import (
    Fit,
    continued,
)
from sclib.resampling import Future, Resampling, futures

#: The most rows up to the horizon × replications.
MAX_ROWS = 200_000_000
#: Draws from a history's own n rows lack their source's tails, and c is low by about this over n.
_TAMENESS = 1.5


def calibrated(fit: Fit, settings: dict[str, Any]) -> float:
    """The c at which a share alpha of the draws raise an alarm."""
    resampling = Resampling(settings["method"], settings["reps"], settings["seed"])
    require_estimator(settings["cov"], f"method={resampling.method!r}")
    if not fit.nobs + 1 <= (rows := fit.nobs * settings["horizon"]) <= MAX_ROWS / resampling.reps:
        raise ValueError(
            f"method={resampling.method!r} redraws all rows up to the horizon, here "
            f"{rows:,g}. They "
            f"must exceed the history's {fit.nobs:,}, and rows × reps may be at most {MAX_ROWS:,}. "
            "Change horizon or reps, or use method='published'."
        )
    draws = []
    with progress_bar(resampling.reps, "Calibrating") as bar, quietly():
        for value in redrawn(fit, settings, resampling):
            draws.append(value)
            bar.update()
    return resampling.law([np.array(draws)]).isf(settings["alpha"])


def redrawn(fit: Fit, settings: dict[str, Any], resampling: Resampling) -> Iterator[float]:
    """For each draw, the least c that keeps it from raising an alarm."""
    n = fit.nobs
    t = np.arange(n + 1, floor_share(n, settings["horizon"]) + 1) / n
    paths = _paths(futures(fit, resampling, n + len(t)), settings)
    margin = 1.0 if _is_exact(fit, resampling) else 1 + _TAMENESS / n
    for _, path in zip(range(resampling.reps), paths, strict=False):
        exists = ~np.isnan(path[n:, 0])
        yield margin * least_critical_value(
            settings["kind"], settings["functional"], path[n:][exists], t[exists]
        )


def _is_exact(fit: Fit, resampling: Resampling) -> bool:
    """Whether nothing is resampled: normal errors, on regressors whose future is known."""
    if fit.least_squares is None or resampling.method != "simulated":
        return False
    return not np.isnan(continued(fit.least_squares.sample.X, np.array([fit.nobs]))).any()


def _paths(draws: Iterator[Future], settings: dict[str, Any]) -> Iterator[FloatArray]:
    regressors, windows = None, None
    for fit, y, X in draws:
        if y is None:
            yield np.cumsum(X @ decorrelator(fit, settings["cov"]), axis=0)
        elif isinstance(detector := detector_for(fit, **settings), EstimateDetector):
            if X is not regressors:  # draws share them in groups
                regressors, windows = X, detector.windows(X)
            yield detector.advance(y, X, windows)[0]
        else:
            yield detector.advance(y, X)[0]
