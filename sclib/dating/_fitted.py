"""Objectives that are fitted afresh to each segment: a statsmodels model, or a user's function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray, as_text, is_number, quietly
from sclib.axis import Places
from sclib.covariance import Cov, coefficient_table
from sclib.dating._counts import CanonicalDeviance
from sclib.dating._cuts import Positions, spans
from sclib.dating._forecast import completed
from sclib.dating._likelihood import Deviance
from sclib.dating._objective import Objective, Walk, criteria
from sclib.dating._search import Optima, Search
from sclib.models import Adapter, Recipe, Sample, adapter_for, confirm_refit, is_fitted, read_model
from sclib.regression import as_fit, identified


def fitted_objective(sample: Sample, objective: Any) -> Objective:
    """Every spelling of such an objective: a fit, a model, its class, a family or a function."""
    if hasattr(objective, "endog"):
        objective = _fitted(objective).result
    if is_fitted(objective) and not hasattr(objective, "loglike_obs"):
        whole = objective if isinstance(objective, Adapter) else read_model(objective)
        whole.require("dating")
        if sample.rows.max() >= len(whole.y) and whole.recipe.by_row:
            raise ValueError("The objective has weights or offsets for fewer rows than the data.")
        confirm_refit(whole)
        return ModelLikelihood(sample, whole, None)
    if hasattr(objective, "loglike_obs"):
        from statsmodels.genmod.generalized_linear_model import GLM

        family = objective() if callable(objective) else objective
        return ModelLikelihood(sample, _fitted(GLM(sample.y, sample.X, family=family)), None)
    if not callable(objective):
        raise ValueError(
            f"objective={objective!r} is unknown; use 'rss', 'gaussian', a function of a "
            "segment's y and X, or a statsmodels model."
        )
    made = objective(sample.y.copy(), sample.X.copy())
    if not hasattr(made, "fit") and not is_fitted(made):
        return UsersCost(sample, objective)
    whole = _fitted(made)
    if whole.name == "RLM" or not np.isfinite(whole.deviance):
        raise ValueError(f"This {whole.name} has no likelihood; pass a function of y and X.")
    is_class = isinstance(objective, type) and "dating" in whole.uses
    return ModelLikelihood(sample, whole, None if is_class else objective)


@dataclass(frozen=True, eq=False)
class ModelLikelihood(Deviance):
    """The likelihood of a statsmodels model."""

    whole: Adapter
    #: The user's way from y and X to a model or its fit. By default `whole` is refitted.
    make: Callable[[FloatArray, FloatArray], Any] | None

    @property
    def settings(self) -> dict[str, Any]:
        return {"objective": f"{self.whole.name} likelihood"}

    @property
    def breaking(self) -> int:
        return self.whole.parameters

    def optima(self, search: Search) -> Optima:
        def cost(start: int, end: int) -> float:
            if shortcut and not np.isnan(deviance := shortcut(start, end)):
                return deviance
            segment = self.sample[start:end]
            return _checked_cost(self._fit(segment)[0].deviance, segment)

        with quietly():  # of segments that will not be chosen
            shortcut = None if self.make else CanonicalDeviance.of(self._fit(self.sample)[0])
            return search.any_cost(self.sample.axis, cost, shortcut and shortcut.ending)

    def within(self, rows: slice) -> Self:
        return replace(self, sample=self.sample[rows])

    def table(self, optima: Optima) -> dict[str, FloatArray]:
        """A quasi-likelihood gains each fall in deviance over the dispersion at that point.

        For normal errors the same rule gives n·ln RSS.
        """
        m, dispersions = (
            np.arange(len(optima.costs)),
            np.array([*map(self.dispersion, optima.positions)]),
        )
        falls = np.diff(optima.costs) / ((dispersions[1:] + dispersions[:-1]) / 2)
        deviance = np.cumsum([optima.costs[0] / dispersions[0], *falls])
        n = self.sample.nobs * self.whole.nobs / len(self.whole.y)
        return {"objective": optima.costs, **criteria(deviance, (m + 1) * self.breaking + m, n)}

    def walks(
        self, positions: Positions, cov: Cov | None, het_regressors: bool, het_errors: bool
    ) -> list[tuple[Walk, Walk]]:
        self._named_fits(positions)  # the segments must have the same parameters
        return super().walks(positions, cov, het_regressors, het_errors)

    def estimates(self, positions: Positions) -> tuple[pd.DataFrame, FloatArray]:
        fits = self._named_fits(positions)
        params = pd.DataFrame(
            [pd.Series(fit.params, names) for fit, names in fits], columns=self._names
        )
        return params, np.concatenate([fit.fitted for fit, _ in fits])

    def summaries(self, positions: Positions, cov: Cov | None) -> list[pd.DataFrame]:
        tables, segments = [], spans(positions, self.sample.nobs)
        for (model, names), rows in zip(self._named_fits(positions), segments, strict=True):
            fit = as_fit(model)  # of bare arrays, which have lost their place in the data
            fit = replace(fit, axis=self.sample.axis[rows][fit.axis.rows])
            table = coefficient_table(fit, model.own_cov if cov is None else cov)
            tables.append(table.set_axis(names).reindex(self._names))
        return tables

    def forecast(
        self, positions: Positions, i: int, where: Places, new: FloatArray, level: float
    ) -> FloatArray:
        """The mean, and quantiles of the fitted distribution."""
        (fit, kept), X = self._fits(positions)[i], completed(self.sample, where, new)
        if fit.recipe.by_row or not hasattr(fit.result, "get_distribution"):
            raise ValueError(
                f"This {fit.name} cannot be forecast: it needs weights or offsets, or has no "
                "law for new rows. Use the last segment's .params."
            )
        law = fit.result.get_distribution(exog=X[:, kept])
        found = law.mean(), law.ppf((1 - level) / 2), law.ppf((1 + level) / 2)
        return np.column_stack([np.ravel(values) for values in found])

    def dispersion(self, positions: Positions) -> float:
        if self.whole.pearson is None:
            return 1.0
        with quietly():
            fits = [fit for fit, _ in self._fits(positions)]
        df = sum(fit.nobs - len(fit.params) for fit in fits) - len(positions)
        return max(sum(fit.pearson or 0.0 for fit in fits) / max(df, 1), 1e-12)

    def _fit(self, segment: Sample) -> tuple[Adapter, IntArray]:
        kept = identified(segment)
        y, X = segment.y, segment.X[:, kept]
        try:
            return _fitted(self.make(y, X)) if self.make else self.whole.refit(
                y, X, segment.rows
            ), kept
        except (ValueError, np.linalg.LinAlgError) as error:
            raise ValueError(
                f"The {self.whole.name} cannot be fitted to {segment.axis.span}: {error} "
                "Longer segments may help."
            ) from None

    def _fits(self, positions: Positions) -> list[tuple[Adapter, IntArray]]:
        return [self._fit(self.sample[rows]) for rows in spans(positions, self.sample.nobs)]

    @property
    def _names(self) -> list[str]:
        renamed = dict(zip(self.whole.columns, self.sample.columns, strict=False))
        return [renamed.get(name, name) for name in self.whole.names]

    def _named_fits(self, positions: Positions) -> list[tuple[Adapter, list[str]]]:
        named = []
        for i, (fit, kept) in enumerate(self._fits(positions)):
            lost = {name for j, name in enumerate(self.sample.columns) if j not in kept}
            names = [name for name in self._names if not lost & {name, name.partition(": ")[2]}]
            if len(names) != len(fit.params):
                raise ValueError(
                    f"Segment {i + 1} lacks a category of {self.sample.response!r}, so its "
                    "parameters are not the model's. Raise h, or merge the rare categories."
                )
            named.append((fit, names))
        return named

    def _row_deviances(self, positions: Positions) -> Callable[[int, slice], FloatArray]:
        fits = self._fits(positions)

        def deviance(i: int, rows: slice) -> FloatArray:
            (fit, kept), segment = fits[i], self.sample[rows]
            y, X = segment.y, segment.X[:, kept]
            model = self.make(y, X) if self.make else self.whole.recipe.model(y, X, segment.rows)
            return fit.row_deviances(model.model if is_fitted(model) else model)

        return deviance


def _fitted(model: Any) -> Adapter:
    return adapter_for(model if is_fitted(model) else Recipe(type(model)).fit(model))


@dataclass(frozen=True, eq=False)
class UsersCost(Objective):
    """Any function from a segment's y and X to a number."""

    function: Callable[[FloatArray, FloatArray], float]

    @property
    def settings(self) -> dict[str, Any]:
        return {"objective": as_text(self.function)}

    def optima(self, search: Search) -> Optima:
        y, X = self.sample.y, self.sample.X

        def cost(start: int, end: int) -> float:
            value = self.function(y[start:end].copy(), X[start:end].copy())
            return (
                float(value)
                if is_number(value) and np.isfinite(value)
                else _checked_cost(value, self.sample[start:end])
            )

        return search.any_cost(self.sample.axis, cost)


def _checked_cost(value: Any, segment: Sample) -> float:
    if np.size(value) != 1 or not np.isfinite(value).all():
        raise ValueError(
            f"The objective gave {value!r} on {segment.axis.span}; "
            "it must give one finite number for every segment."
        )
    return float(np.asarray(value).item())
