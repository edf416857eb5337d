"""A boundary for this very history: redraw it and all that follows it, and monitor each draw.

The future's regressors are unknown. Trends and seasons run on, lags of the response are rebuilt,
and the rest come from runs of the history's rows, for the redrawn history as for its future.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sclib._common import FloatArray, IntArray, floor_share, progress_bar, quietly
from sclib.covariance import decorrelator, require_estimator
from sclib.monitoring._detectors import EstimateDetector, detector_for
from sclib.monitoring._rule import least_critical_value
from sclib.regression import (
    Fit,
    LeastSquares,
    as_fit,
    continued,
    implied_regressions,
    independent_columns,
    linear_fit,
    scores_at,
    solve,
    with_residuals,
)
from sclib.resampling import Feedback, Resampling, Sieve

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
    n, rng = fit.nobs, resampling.generator()
    t = np.arange(n + 1, floor_share(n, settings["horizon"]) + 1) / n
    if fit.least_squares is not None:
        paths = _linear_paths(fit.least_squares, settings, n + len(t), rng)
    elif resampling.method == "simulated":
        paths = _refitted_paths(fit, settings, n + len(t), rng)
    else:
        paths = _score_paths(fit, settings, n + len(t), rng)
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
    return not np.isnan(continued(fit.least_squares.sample.X, fit.nobs + 1)).any()


def _linear_paths(
    fit: LeastSquares, settings: dict[str, Any], total: int, rng: np.random.Generator
) -> Iterator[FloatArray]:
    sample, n, feedback = fit.sample, fit.sample.nobs, Feedback.of(fit.sample)
    sieve = Sieve.of(fit.resid, fit.resid_of if feedback is None else None)
    known = continued(sample.X, total)
    if feedback is not None:  # what is left of a lag without the response: its start and offset
        rest = sample.X[:, feedback.columns] - feedback.spread(sample.y, 0 * feedback.gains)[1].T
        known[:, feedback.columns] = rest[np.minimum(np.arange(total), n - 1)]
        feedback = feedback.extended(total)
    unknown = np.isnan(known[-1])
    # Draws share their regressors in groups, since most of the work depends on those alone.
    group = max(1, settings["reps"] // 100)
    for rows in _runs(sample.X[:, unknown], total, rng):
        X = np.where(unknown, sample.X[rows], known)
        z = rng.standard_normal((total, group))
        if feedback is None:
            history = solve(replace(sample, X=X[:n]))
            sieve = replace(sieve, alternative=history.resid_of)
        errors = sieve.errors(z, rows[:, None]) if settings["method"] == "sieve" else fit.sigma * z
        windows = None
        for u in errors.T:
            if feedback is None:
                u = u - X @ history.whitener @ (u[:n] @ X[:n] @ history.whitener)
                drawn, y, regressors = with_residuals(history, u[:n]), u, X
            else:
                # As in the sieve, a draw gets the coefficients with which its fit is the observed.
                first = _rebuilt(fit, feedback, fit.params, X, u)[0]
                matched = 2 * fit.params - first.params
                (drawn, y, regressors), windows = _rebuilt(fit, feedback, matched, X, u), None
            detector = detector_for(linear_fit(drawn), **settings)
            if isinstance(detector, EstimateDetector):
                windows = windows or detector.windows(regressors)
                yield detector.advance(y, regressors, windows)[0]
            else:
                yield detector.advance(y, regressors)[0]


def _rebuilt(
    fit: LeastSquares, feedback: Feedback, params: FloatArray, X: FloatArray, u: FloatArray
) -> tuple[LeastSquares, FloatArray, FloatArray]:
    """The history's fit, the response and the regressors, once u has run through the lags."""
    n, params, slopes = fit.sample.nobs, params.copy(), feedback.slopes(params)
    # What damping takes from the slopes goes to the level, or the draw would depend on y's origin.
    level = (params[feedback.columns] - slopes[:, 0]) @ fit.sample.X[:, feedback.columns].mean(0)
    params[feedback.columns] = slopes[:, 0]
    (y, lags), X = feedback.spread(X @ params + level + u, slopes), X.copy()
    X[:, feedback.columns] += lags.T
    return solve(replace(fit.sample, y=y[:n], X=X[:n])), y, X


def _refitted_paths(
    fit: Fit, settings: dict[str, Any], total: int, rng: np.random.Generator
) -> Iterator[FloatArray]:
    """Responses drawn from a likelihood, and its history fitted afresh."""
    model, n = fit.adapter, fit.nobs
    assert model is not None
    _refuse_trends(fit)
    for rows in _runs(model.X, total, rng):
        # A row that comes up again needs a response of its own.
        order = np.argsort(rows, kind="stable")
        turn = np.empty(total, dtype=int)
        turn[order] = np.arange(total) - np.searchsorted(rows[order], rows[order])
        y = np.array([model.draw(rng) for _ in range(turn.max() + 1)])[turn, rows]
        if len(np.unique(y[:n])) >= max(model.categories, 2):
            drawn = as_fit(model.refit(y[:n], model.X[rows[:n]]))
            scores = scores_at(drawn, y, model.X[rows])
            yield np.cumsum(scores @ decorrelator(drawn, settings["cov"]), axis=0)


def _score_paths(
    fit: Fit, settings: dict[str, Any], total: int, rng: np.random.Generator
) -> Iterator[FloatArray]:
    """The sieve on the regressions that a likelihood's scores imply."""
    _refuse_trends(fit)
    regressions = implied_regressions(fit)
    if fit.resid is not None:
        yield from _linear_paths(regressions[0], settings, total, rng)
    sieves, n = [Sieve.of(one.resid, one.resid_of) for one in regressions], fit.nobs
    while True:
        draw = partial(
            Sieve.errors,
            normals=rng.standard_normal((total, 1)),
            rows=rng.integers(n, size=(total, 1)),
        )
        scores = np.hstack([*map(draw, sieves)]) @ np.linalg.inv(fit.whitener)
        scores -= scores[:n].mean(axis=0)
        yield np.cumsum(
            scores @ decorrelator(replace(fit, design=scores[:n]), settings["cov"]), axis=0
        )


def _refuse_trends(fit: Fit) -> None:
    assert fit.adapter is not None
    X = fit.adapter.X
    if (np.ptp(continued(X, 2 * len(X)), axis=0) > 1.5 * np.ptp(X, axis=0)).any():
        raise ValueError(
            f"The boundary of a {fit.adapter.name} with a trend cannot be calibrated. Use a linear "
            "model, as of the response's logarithm."
        )


def _runs(X: FloatArray, total: int, rng: np.random.Generator) -> Iterator[IntArray]:
    """Rows of the history, in runs that are longer the more persistent X is."""
    n, centred = len(X), X - X.mean(axis=0)
    persistence = (centred[1:] * centred[:-1]).sum(axis=0) / ((centred**2).sum(axis=0) + 1e-300)
    stay = min(np.sqrt(persistence.max(initial=0.0)), 1 - 4 / n)
    while True:
        start = np.maximum.accumulate(np.arange(total) * (rng.random(total) > stay))
        rows = (rng.integers(n, size=total)[start] + np.arange(total) - start) % n
        drawn = np.column_stack([np.ones(n), centred[rows[:n]]])
        if len(independent_columns(drawn)) <= np.count_nonzero(np.ptp(X, axis=0)):  # a rare dummy
            rows[:n] = np.arange(n)
        yield rows
