"""Fits that are no least squares, drawn again: by their likelihood, or through their scores."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sclib._common import quietly
from sclib.models import confirm_refit
from sclib.regression import Fit, as_fit, bare_fit, implied_regressions, triangle
from sclib.resampling._draws import Null, Resampling


def drawn_fits(model: Fit, resampling: Resampling) -> Iterator[Fit]:
    """A fit like this one for each draw, under the null hypothesis that it is stable."""
    if resampling.method == "sieve":
        return _sieved(model, resampling)
    if resampling.method == "simulated" and model.adapter is not None:
        return _refitted(model, resampling)
    return _perturbed(model, resampling)


def _sieved(model: Fit, resampling: Resampling) -> Iterator[Fit]:
    """Working residuals redrawn, or else each score, with the same signs for all."""
    shared = replace(resampling, seed=int(resampling.generator().integers(2**63)))
    draws = (shared.errors(Null(fit)) for fit in implied_regressions(model))
    for batches in zip(*draws, strict=True):
        for columns in np.array(batches).T:
            if model.resid is not None:
                yield replace(model, resid=columns[:, 0])
            else:
                yield replace(model, design=columns @ np.linalg.inv(model.whitener))


def _refitted(fit: Fit, resampling: Resampling) -> Iterator[Fit]:
    """Responses drawn from the fitted model, each fitted afresh."""
    model, rows, rng = fit.adapter, fit.rows, resampling.generator()
    assert model is not None
    for draw in range(resampling.reps):
        y = model.draw(rng)
        if draw == 0:
            confirm_refit(model)
        while len(np.unique(y)) < model.categories:
            y = model.draw(rng)
        with quietly():  # an awkward draw is part of the law
            refit = as_fit(model.refit(y[rows], model.X[rows], rows))
        yield replace(refit, columns=fit.columns)


def _perturbed(model: Fit, resampling: Resampling) -> Iterator[Fit]:
    """Scores times standard normals (bootstrap), or normal scores of the same covariance."""
    root = triangle(model.scores)
    per_row = 1 if resampling.method == "bootstrap" else model.k
    for batch in resampling.normals(model.nobs * per_row):
        for z in batch.T.reshape(-1, model.nobs, per_row):
            if model.resid is not None:
                Q, resid = model.design @ model.whitener, model.resid * z[:, 0]
                yield replace(model, resid=resid - Q @ (Q.T @ resid))
                continue
            scores = model.scores * z if resampling.method == "bootstrap" else z @ root
            yield bare_fit(
                scores - scores.mean(axis=0),
                model.columns,
                model.axis,
                model.intercept,
                model.description,
            )
