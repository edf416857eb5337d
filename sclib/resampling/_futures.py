"""A history and all that follows it, drawn again, as a monitor's calibration needs them.

The future's regressors are unknown. Trends and seasons run on, lags of the response are rebuilt,
and the rest come from runs of the history's rows, for the drawn history as for its future.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sclib._common import FloatArray, IntArray
from sclib.regression import (
    Fit,
    LeastSquares,
    as_fit,
    continued,
    implied_regressions,
    independent_columns,
    linear_fit,
    solve,
    with_residuals,
)
from sclib.resampling._draws import Resampling
from sclib.resampling._feedback import Feedback
from sclib.resampling._sieve import Sieve


class Future(NamedTuple):
    """The fit of a drawn history, and all the rows. Without a response, X holds their scores."""

    fit: Fit
    y: FloatArray | None
    X: FloatArray


def futures(fit: Fit, resampling: Resampling, total: int) -> Iterator[Future]:
    """Draws of `total` rows without a break, of which the fit's own are the first."""
    rng = resampling.generator()
    if fit.least_squares is not None:
        return _linear(fit.least_squares, resampling, total, rng)
    if resampling.method == "simulated":
        return _refitted(fit, total, rng)
    return _scores(fit, resampling, total, rng)


def _linear(
    fit: LeastSquares, resampling: Resampling, total: int, rng: np.random.Generator
) -> Iterator[Future]:
    sample, n, feedback = fit.sample, fit.sample.nobs, Feedback.of(fit.sample)
    sieve = Sieve.of(fit.resid, fit.resid_of if feedback is None else None)
    known = continued(sample.X, np.arange(total))
    if feedback is not None:  # what is left of a lag without the response: its start and offset
        rest = sample.X[:, feedback.columns] - feedback.spread(sample.y, 0 * feedback.gains)[1].T
        known[:, feedback.columns] = rest[np.minimum(np.arange(total), n - 1)]
        feedback = feedback.extended(total)
    unknown = np.isnan(known[-1])
    # Draws share their regressors in groups, since most of the work depends on those alone.
    group = max(1, resampling.reps // 100)
    for rows in _runs(sample.X[:, unknown], total, rng):
        X = np.where(unknown, sample.X[rows], known)
        z = rng.standard_normal((total, group))
        if feedback is None:
            history = solve(replace(sample, X=X[:n]))
            sieve = replace(sieve, alternative=history.resid_of)
        errors = sieve.errors(z, rows[:, None]) if resampling.method == "sieve" else fit.sigma * z
        for u in errors.T:
            if feedback is None:
                u = u - X @ history.whitener @ (u[:n] @ X[:n] @ history.whitener)
                drawn, y, regressors = with_residuals(history, u[:n]), u, X
            else:
                # As in the sieve, a draw gets the coefficients with which its fit is the observed.
                first = _rebuilt(fit, feedback, fit.params, X, u)[0]
                matched = 2 * fit.params - first.params
                drawn, y, regressors = _rebuilt(fit, feedback, matched, X, u)
            yield Future(linear_fit(drawn), y, regressors)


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


def _refitted(fit: Fit, total: int, rng: np.random.Generator) -> Iterator[Future]:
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
            yield Future(drawn, y, model.X[rows])


def _scores(
    fit: Fit, resampling: Resampling, total: int, rng: np.random.Generator
) -> Iterator[Future]:
    """The sieve on the regressions that a likelihood's scores imply."""
    _refuse_trends(fit)
    regressions = implied_regressions(fit)
    if fit.resid is not None:
        yield from _linear(regressions[0], resampling, total, rng)
    sieves, n = [Sieve.of(one.resid, one.resid_of) for one in regressions], fit.nobs
    while True:
        draw = partial(
            Sieve.errors,
            normals=rng.standard_normal((total, 1)),
            rows=rng.integers(n, size=(total, 1)),
        )
        scores = np.hstack([*map(draw, sieves)]) @ np.linalg.inv(fit.whitener)
        scores -= scores[:n].mean(axis=0)
        yield Future(replace(fit, design=scores[:n]), None, scores)


def _refuse_trends(fit: Fit) -> None:
    assert fit.adapter is not None
    X = fit.adapter.X
    if (np.ptp(continued(X, np.arange(2 * len(X))), axis=0) > 1.5 * np.ptp(X, axis=0)).any():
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
