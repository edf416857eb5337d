"""What sclib asks of a fitted model, and the answers of any model that has a likelihood."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from sclib._common import BoolArray, FloatArray, IntArray, quietly
from sclib.axis import numbered, warn_of_gaps
from sclib.models._recipe import Recipe
from sclib.models._refusal import refuse

#: What a model may be used for, and the calls that do it.
USES = {
    "scores": "score_process",
    "covariances": "the covariance estimators",
    "dating": "breakpoints",
    "monitoring": "monitor(kind='score')",
    "least squares": "the fluctuation and F tests",
}


@dataclass(frozen=True, eq=False)
class Scores:
    """Each row's score is ``design * resid[:, None]``, or without residuals `design` itself."""

    design: FloatArray
    resid: FloatArray | None = None
    #: Minus the derivative of the summed scores, if it can be trusted.
    curvature: FloatArray | None = None

    @property
    def values(self) -> FloatArray:
        return self.design if self.resid is None else self.design * self.resid[:, None]


class Adapter:
    """A fit that supplies its scores and its Hessian. Subclasses know more of their models."""

    #: How many standard errors from its optimum an optimiser may have stopped.
    slack = 0.1
    #: A formula's stand-in, for a model that builds its own lags.
    design: Any = None
    #: How many values a categorical response has, each of which its parameters need.
    categories = 0
    _uses: tuple[str, ...] = ("scores", "covariances")

    def __init__(self, result: Any) -> None:
        self.result = result
        self.model: Any = getattr(result, "model", None)

    @property
    def name(self) -> str:
        return type(self.result if self.model is None else self.model).__name__

    @cached_property
    def formula(self) -> str | None:
        formula = getattr(self.model, "formula", None)
        return formula if isinstance(formula, str) else None

    @cached_property
    def description(self) -> str:
        return f"{self.formula} ({self.name})" if self.formula else self.name

    @cached_property
    def uses(self) -> tuple[str, ...]:
        """The keys of `USES` that are right for this very fit."""
        lacking = {"covariances"} if self.scores.curvature is None else set()
        if "monitoring" in self._uses and self.recipe.by_row:
            lacking.add("monitoring")
        return tuple(use for use in self._uses if use not in lacking)

    def require(self, use: str) -> None:
        """Refuse a use that is not right for this fit, and name those that are."""
        if use not in self.uses:
            refuse(
                f"This {self.name} fit {self._obstacle(use)}. It works in "
                f"{', '.join(USES[one] for one in self.uses)}."
            )

    def _obstacle(self, use: str) -> str:
        if use == "monitoring" and use in self._uses:
            return f"has {next(iter(self.recipe.by_row))}, which new rows cannot supply"
        return {
            "covariances": "has no Hessian that is the derivative of its scores, so no sandwich",
            "dating": "has no likelihood that can be fitted to each segment alone",
            "monitoring": "cannot score new rows one by one",
            "least squares": "is no ordinary least squares, which this procedure needs",
        }[use]

    # The parameters, their scores and their bread

    @cached_property
    def params(self) -> FloatArray:
        return np.asarray(self.result.params, dtype=float).ravel(order="F")

    @cached_property
    def names(self) -> tuple[str, ...]:
        given = self.result.params
        names = (
            given.index if isinstance(given, pd.Series) else getattr(self.model, "exog_names", ())
        )
        is_complete = names is not None and len(names) == len(self.params)
        return (
            tuple(map(str, names))
            if is_complete
            else tuple(f"p{j + 1}" for j in range(len(self.params)))
        )

    @cached_property
    def scores(self) -> Scores:
        curvature = self._curvature()
        is_right = self._is_derivative(curvature)
        # Last, since a model may keep the parameters that it was last asked about.
        return Scores(self._scores_at(self.params), None, curvature if is_right else None)

    def _curvature(self) -> FloatArray:
        return -self._supplied(("hessian",), self.params).reshape(len(self.params), -1)

    @property
    def breads(self) -> list[FloatArray]:
        """Matrices of which one should be the fit's own classical covariance."""
        curvature = self.scores.curvature
        return [] if curvature is None else [np.linalg.inv(curvature)]

    @property
    def classical_cov(self) -> Any:
        """That covariance, if the fit has one."""
        return getattr(self.result, "normalized_cov_params", None)

    @property
    def own_cov(self) -> FloatArray | None:
        """The covariance that the fit reports, robust or not."""
        if not hasattr(self.result, "cov_params"):
            return None
        return np.asarray(self.result.cov_params(), dtype=float)

    @property
    def own_df(self) -> float | None:
        """The degrees of freedom that go with that covariance."""
        if not getattr(self.result, "use_t", False):
            return np.inf
        return float(getattr(self.result, "df_resid_inference", self.result.df_resid))

    @property
    def robust_cov(self) -> str | None:
        """The name of that covariance, if the user asked for a robust one."""
        kind = str(getattr(self.result, "cov_type", ""))
        return kind if kind.lower().startswith(("hc", "hac", "cluster", "robust")) else None

    def _scores_at(self, params: FloatArray) -> FloatArray:
        values = self._supplied(("score_obs", "scores"), params)
        return values.reshape(len(values), -1)

    def _is_derivative(self, curvature: FloatArray) -> bool:
        """Whether the scores change with the parameters as the Hessian says, to 2%."""
        if not any(
            callable(getattr(owner, "score_obs", None)) for owner in (self.model, self.result)
        ):
            return True  # an array of scores cannot be moved
        try:
            steps = 0.01 * np.linalg.inv(np.linalg.cholesky(curvature))
        except np.linalg.LinAlgError:
            return False
        up, down = (
            np.array([self._scores_at(self.params + side * step).sum(axis=0) for step in steps])
            for side in (1, -1)
        )
        return bool(np.abs((down - up) @ steps.T / 2e-4 - np.eye(len(steps))).max() < 0.02)

    def _supplied(self, names: tuple[str, ...], params: FloatArray) -> FloatArray:
        """An array, or a function of the parameters, on the result or on its model."""
        for owner in (self.model, self.result):
            for value in (getattr(owner, name, None) for name in names):
                with suppress(NotImplementedError, AttributeError), quietly():
                    if value is not None:
                        return np.asarray(value(params) if callable(value) else value, dtype=float)
        raise NotImplementedError(f"supplies no {names[0]}")

    # The rows

    @property
    def y(self) -> FloatArray:
        return np.asarray(self.model.endog, dtype=float).squeeze()

    @property
    def X(self) -> FloatArray:
        exog = getattr(self.model, "exog", None)
        return np.empty((len(self.y), 0)) if exog is None else np.asarray(exog, dtype=float)

    @cached_property
    def response(self) -> str:
        names = self.model.endog_names
        return str(names if isinstance(names, str) else names[0])

    @cached_property
    def columns(self) -> tuple[str, ...]:
        names = [
            str(name) for name in self.model.exog_names or () if not name.startswith("inflate_")
        ]
        return tuple(names[: self.X.shape[1]])

    @property
    def weights(self) -> FloatArray | None:
        """The weights of weighted least squares."""
        return None

    @cached_property
    def index(self) -> pd.Index:
        """The label of each row of the model, with a warning for those that statsmodels dropped."""
        if isinstance(
            given := getattr(getattr(self.result, "scores", None), "index", None), pd.Index
        ):
            return given
        data = getattr(self.model, "data", None)
        n = len(self.model.endog if data is not None else self.scores.design)
        index, frame = getattr(data, "row_labels", None), getattr(data, "frame", None)
        if isinstance(frame, pd.DataFrame) and index is not None and len(frame) > n:
            warn_of_gaps(frame.index, frame.index.isin(index))
        elif (kept := self.kept) is not None:
            numbers = numbered(len(kept))
            warn_of_gaps(numbers if index is None else "row " + numbers.astype(str), kept)
            index = numbers[kept] if index is None else index
        return index if index is not None and len(index) == n else numbered(n)

    @cached_property
    def kept(self) -> BoolArray | None:
        """Which rows of the user's data the model has, if statsmodels dropped any."""
        if not (dropped := list(getattr(getattr(self.model, "data", None), "missing_row_idx", ()))):
            return None
        kept = np.ones(len(self.model.endog) + len(dropped), dtype=bool)
        kept[dropped] = False
        return kept

    @cached_property
    def scored_rows(self) -> IntArray:
        """The model's row behind each row of `scores`."""
        return np.arange(len(self.index))

    @cached_property
    def frame(self) -> pd.DataFrame | None:
        """The whole table behind a statsmodels formula."""
        frame = getattr(getattr(self.model, "data", None), "frame", None)
        return frame if isinstance(frame, pd.DataFrame) else None

    @property
    def variables(self) -> pd.DataFrame | None:
        """The model's rows of that table."""
        if self.frame is None or len(self.frame) == len(self.index):
            return self.frame
        if self.kept is not None and len(self.kept) == len(self.frame):  # labels may repeat
            return self.frame[self.kept]
        return self.frame[self.frame.index.isin(self.index)]

    # The same model on other rows

    @cached_property
    def recipe(self) -> Recipe:
        return Recipe.of(self.model, **self._options)

    @property
    def _options(self) -> dict[str, Any]:
        return {}

    def refit(self, y: FloatArray, X: FloatArray, rows: Any = None) -> Self:
        """The same model fitted to other data, with the offsets and weights of `rows`."""
        start = self.params if X.shape[1] == len(self.columns) else None
        return type(self)(self.recipe.fit(self.recipe.model(y, X, rows), start))

    def scores_of(self, y: FloatArray, X: FloatArray) -> FloatArray:
        """The scores of new rows at these parameters."""
        return np.asarray(self._beside(y, X).score_obs(self.params))[-len(y) :]

    def _beside(self, y: FloatArray, X: FloatArray) -> Any:
        """New rows after enough old ones for statsmodels to read their shape and categories."""
        old = np.r_[
            0, 1, np.unique(self.y, return_index=True)[1][:100], self.X.argmin(0), self.X.argmax(0)
        ]
        return self.recipe.model(np.r_[self.y[old], y], np.vstack([self.X[old], X]))

    def draw(self, rng: np.random.Generator) -> FloatArray:
        """A response drawn from the fitted model."""
        raise ValueError(
            f"method='simulated' cannot draw responses from a {self.name}; use method='bootstrap'."
        )

    # The likelihood

    @property
    def deviance(self) -> float:
        """−2 log-likelihood."""
        return float(-2 * self.result.llf)

    @property
    def parameters(self) -> int:
        """How many the likelihood is maximised over, a scale included."""
        return len(self.params) + int(getattr(self.result, "scale", 1.0) != 1.0)

    @property
    def nobs(self) -> float:
        """How many observations the rows stand for."""
        return float(len(self.y))

    @property
    def pearson(self) -> float | None:
        """Pearson's χ², if the deviance is known only up to a dispersion."""
        return None

    @property
    def fitted(self) -> FloatArray:
        """The expected response."""
        return np.asarray(self.result.predict())

    def row_deviances(self, model: Any) -> FloatArray:
        """The deviance of each row of another such model, at these parameters."""
        if not hasattr(model, "loglikeobs"):
            raise ValueError(f"Intervals need each row's likelihood, which a {self.name} lacks.")
        values = np.asarray(model.loglikeobs(self.params))
        return np.asarray(-2 * values.reshape(len(values), -1).sum(axis=1))
