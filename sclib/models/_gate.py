"""The gate: which adapter a fitted model gets, and the checks that it must pass."""

from typing import Any

import numpy as np
import pandas as pd

from sclib._common import Model, quietly
from sclib.models._adapter import Adapter
from sclib.models._autoregressive import Autoregression, Filter, StateSpace
from sclib.models._likelihoods import Likelihood, Multinomial, Ordered
from sclib.models._linear import Instrumented, Regression, Whitened
from sclib.models._refusal import refuse
from sclib.models._single_index import GLM, Logit, Poisson, Probit, Quantile, Robust
from sclib.models._tables import is_foreign

WHAT_WORKS = (
    "What works: a formula and its data; an unpenalised, converged statsmodels fit of OLS, WLS, "
    "AutoReg, ARDL, GLM or a discrete model; and, in score_process, also ARIMA, IV2SLS, GLS, RLM, "
    "QuantReg, or any object with params, score_obs(params) and hessian(params)."
)
_GROUPED = "has rows in groups, and not one sequence of them"
_SYSTEM = "has several responses; test each equation as a regression of its own"

#: By the name of a statsmodels class, the nearest ancestor deciding. Text says why there is none.
_ADAPTERS: dict[str, type[Adapter] | str] = {
    **dict.fromkeys(("WLS", "RecursiveLS"), Regression),
    "GLS": Whitened,
    **dict.fromkeys(("IV2SLS", "LinearIVGMM"), Instrumented),
    "AutoReg": Autoregression,
    "MLEModel": StateSpace,
    "MarkovSwitching": Filter,
    "GLM": GLM,
    "Logit": Logit,
    "Probit": Probit,
    "Poisson": Poisson,
    "RLM": Robust,
    "QuantReg": Quantile,
    "OrderedModel": Ordered,
    "HurdleCountModel": Adapter,
    "MNLogit": Multinomial,
    **dict.fromkeys(("CountModel", "GenericLikelihoodModel"), Likelihood),
    **dict.fromkeys(("GEE", "QIF", "MixedLM", "_ConditionalModel", "_BayesMixedGLM"), _GROUPED),
    **dict.fromkeys(("VAR", "SVAR", "VECM", "MultivariateLS", "_MultivariateOLS"), _SYSTEM),
    "PenalizedMixin": "is penalised",
    "PHReg": "has a partial likelihood, whose terms are not its rows",
    "RollingWLS": "has an estimate for each window; pass the fit of all rows",
}


def is_fitted(model: Model) -> bool:
    """Whether `model` is a fitted result and not data."""
    if isinstance(model, pd.Series | pd.DataFrame) or is_foreign(model):
        return False
    is_statsmodels = type(model).__module__.startswith("statsmodels")
    return hasattr(model, "params") or (is_statsmodels and not hasattr(model, "fit"))


def adapter_for(result: Any) -> Adapter:
    """The adapter of a fit, unchecked: for those that sclib has made itself."""
    kind = _kind(getattr(result, "model", None))
    if kind is Whitened and not hasattr(result.model, "rho") and _is_diagonal(result.model.sigma):
        kind = Regression
    return (Adapter if isinstance(kind, str) else kind)(result)


def admit(result: Any) -> Adapter:
    """The adapter of a user's fit, once its scores and its bread have been checked."""
    fit = adapter_for(result)
    try:
        fault = _unsupported(fit) or _off_its_optimum(fit) or _other_bread(fit)
    except NotImplementedError as lack:
        fault = str(lack)
    except np.linalg.LinAlgError:
        fault = "has parameters that the data do not identify; leave out collinear regressors"
    if fault:
        refuse(f"This {fit.name} fit {fault}. {WHAT_WORKS}")
    return fit


def confirm_refit(fit: Adapter) -> None:
    """Before a procedure refits a model: on all its rows, that must give the same model."""
    try:
        with quietly():
            again = fit.refit(fit.y, fit.X, slice(None))
            is_same = _distance(fit, again.params - fit.params) < 2 * fit.slack
            if "dating" in fit.uses:
                is_same = is_same and abs(again.deviance - fit.deviance) < 0.1
    except (TypeError, ValueError, AttributeError, np.linalg.LinAlgError):
        is_same = False
    if not is_same:
        refuse(
            f"This {fit.name} fit has settings that cannot be repeated: fitted again to all its "
            "rows, it comes out differently. It works in score_process, which needs no refit."
        )


def _kind(model: Any) -> type[Adapter] | str:
    ancestors = (c.__name__ for c in type(model).__mro__ if c.__module__.startswith("statsmodels"))
    return next((_ADAPTERS[name] for name in ancestors if name in _ADAPTERS), Adapter)


def _is_diagonal(sigma: Any) -> bool:
    return bool(np.ndim(sigma) < 2 or np.count_nonzero(sigma) == np.count_nonzero(np.diag(sigma)))


def _unsupported(fit: Adapter) -> str | None:
    result = getattr(fit.result, "_results", fit.result)
    if isinstance(reason := _kind(fit.model), str):
        return reason
    if type(result).__name__.startswith(("L1", "Regularized")):
        return "is penalised"
    held = len(getattr(result, "fixed_params", ())) + getattr(fit.model, "k_constraints", 0)
    if held or getattr(result, "constraints", None) is not None:
        return "is constrained; write the constraint into the regressors"
    if hasattr(fit.model, "endog") and fit.model.endog is None:
        return "has had its data removed"
    if np.ndim(getattr(fit.model, "endog", 0)) > 1 and fit.model.endog.shape[1] > 1:
        return _SYSTEM
    if not hasattr(result, "params") or isinstance(result.params, dict):
        return "is of a kind that sclib does not know"
    return None


def _off_its_optimum(fit: Adapter) -> str | None:
    """Scores sum to zero at an optimum. Their sum, standardised, is the distance from it."""
    if isinstance(fit, Regression) and fit.solves_normal_equations:
        return None
    scores = fit.scores.values
    if scores.shape[1] != len(fit.params) or len(scores) != len(fit.scored_rows):
        return "has no score for each row and parameter"
    if not np.isfinite(scores).all():
        return "has scores that are not finite; drop missing values, and fit it again"
    if isinstance(fit, Regression):  # where rounding error is all that is left of the residuals
        design, resid = fit.scores.design, np.asarray(fit.scores.resid)
        if np.abs(design @ _solved(design, resid)).max() <= 1e-7 * np.abs(fit.y).max():
            return None
    distance = float(np.linalg.norm(scores @ _solved(scores, np.ones(len(scores)))))
    converged = (getattr(fit.result, "mle_retvals", None) or {}).get("converged", True)
    if distance <= (fit.slack if converged else fit.slack / 10):
        return None
    return (
        f"is not at its optimum: its scores sum to {distance:.2g} standard errors, not to zero. "
        "It is penalised, constrained or unconverged; a larger maxiter, or a response in units "
        "that make its errors about 1, may help"
    )


def _other_bread(fit: Adapter) -> str | None:
    if isinstance(fit, Regression) or fit.classical_cov is None or not fit.breads:
        return None
    own = np.diag(np.asarray(fit.classical_cov, dtype=float))
    if any(np.allclose(np.diag(bread), own, rtol=0.1, atol=0) for bread in fit.breads):
        return None
    return "reports a covariance that is not the inverse of its Hessian"


def _distance(fit: Adapter, change: Any) -> float:
    """How many standard errors a change in the parameters is."""
    return float(np.max(np.abs(change) / np.sqrt(np.diag(np.asarray(fit.own_cov)))))


def _solved(X: Any, y: Any) -> Any:
    """Least squares, whatever the units of the columns."""
    norms = np.linalg.norm(X, axis=0)
    norms[norms == 0] = 1.0
    return np.linalg.lstsq(X / norms, y)[0] / norms
