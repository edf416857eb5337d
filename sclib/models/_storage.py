"""A fitted model as plain inputs, and back: on its own observations, or on others."""

from typing import Any

import pandas as pd

from sclib.axis import Calendar
from sclib.models._adapter import Adapter
from sclib.models._autoregressive import LagDesign
from sclib.models._gate import adapter_for, admit
from sclib.models._recipe import Recipe

#: What is stored as it stands, so that a refit's last digits cannot move a monitor's path.
_KEPT = ("params", "scale", "names", "response", "columns", "formula", "description")
#: Of an autoregression's terms. Format 2 held its calendar too, which the labels give anew.
_DESIGN = ("formula", "response", "columns", "variables", "terms")


def stored_fit(fit: Adapter) -> dict[str, Any]:
    """The rows, the recipe and the estimates: no object of statsmodels or of sclib."""
    return {
        "recipe": fit.recipe.stored(),
        "rows": (fit.y, fit.X, fit.index),
        "design": None
        if fit.design is None
        else {key: getattr(fit.design, key) for key in _DESIGN},
        "kept": {name: getattr(fit, name) for name in _KEPT if hasattr(fit, name)},
    }


def restored_fit(stored: dict[str, Any], frame: pd.DataFrame) -> Adapter:
    """The fit again. `frame` holds the variables of its formula or of its lags."""
    recipe, (y, X, index), kept = Recipe.restored(stored["recipe"]), stored["rows"], stored["kept"]
    rows = pd.Series(y, index, name=kept["response"]), pd.DataFrame(X, index, kept["columns"])
    fit = adapter_for(recipe.fit(recipe.model(*rows), kept["params"]))
    return _described(fit, kept | {"frame": frame, "index": index}, stored["design"])


def refitted(fit: Adapter, y: pd.Series, X: pd.DataFrame, frame: pd.DataFrame) -> Adapter:
    """The same model fitted to other observations, and checked as a user's fit is."""
    stored, is_alike = stored_fit(fit), tuple(X.columns) == fit.columns
    names = ("response", "formula", "description", *(("names", "columns") if is_alike else ()))
    result = fit.recipe.fit(fit.recipe.model(y, X), fit.params if is_alike else None)
    kept = {name: stored["kept"][name] for name in names}
    return _described(admit(result), kept | {"frame": frame, "index": y.index}, stored["design"])


def _described(fit: Adapter, facts: dict[str, Any], design: dict[str, Any] | None) -> Adapter:
    """A fit of bare y and X, told what it stands for."""
    vars(fit).update(facts)
    if design is not None:
        terms = {key: design[key] for key in _DESIGN}
        fit.design = LagDesign(**terms, calendar=Calendar.of(facts["frame"].index))
    return fit
