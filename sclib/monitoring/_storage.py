"""A monitor's model as plain inputs, and back: on its own history, or on another."""

from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from sclib.models import (
    Sample,
    as_sample,
    complete_rows,
    formula_rows,
    refitted,
    refuse_infinite,
    restored_fit,
    stored_fit,
    with_lagged_response,
)
from sclib.monitoring._sources import FormulaSource, Source


def stored_model(sample: Sample, source: Source) -> dict[str, Any]:
    """The model as a formula, as the names of y and X, or as the inputs of a fit."""
    helpers = source.design.context if isinstance(source, FormulaSource) else {}
    context = {  # modules do not pickle
        name: ("module", value.__name__) if isinstance(value, ModuleType) else ("value", value)
        for name, value in helpers.items()
    }
    model: Any = (
        (source.response, *source.columns)
        if not isinstance(source, FormulaSource)
        else source.design.formula
    )
    if sample.origin.fit is not None:
        model = stored_fit(sample.origin.fit)
    return {"model": model, "context": context, "dynamic": sample.origin.dynamic}


def restored_history(
    model: Any, context: dict[str, Any], dynamic: bool, history: pd.DataFrame
) -> tuple[Sample, dict[str, Any]]:
    """The history's sample and the formula's helpers. In format 1, a fit is statsmodels' own."""
    helpers = {
        name: import_module(v) if kind == "module" else v for name, (kind, v) in context.items()
    }
    if isinstance(model, str):
        sample = formula_rows(model, history, helpers)
        return complete_rows(with_lagged_response(sample) if dynamic else sample), helpers
    if isinstance(model, tuple) and model[1:] == ("Intercept",) and (history[1] == 1).all():
        model = history[0].rename(model[0])
    elif isinstance(model, tuple):
        model = history[0].rename(model[0]), history.iloc[:, 1:].set_axis(model[1:], axis=1)
    elif isinstance(model, dict):
        model = restored_fit(model, history)
    return as_sample(model, dynamic=dynamic), helpers


def other_history(
    sample: Sample, source: Source, table: pd.DataFrame
) -> tuple[Sample, dict[str, Any]]:
    """The sample and the helpers of the same model, had its history been `table`."""
    if (fit := sample.origin.fit) is None:
        return restored_history(**stored_model(sample, source), history=table)
    columns, helpers = fit.columns, {}
    if isinstance(source, FormulaSource):
        before, source = source.design, source.relearnt(table)
        columns = columns if source.design.columns == before.columns else source.design.columns
        helpers = before.context
    y, X = source.build(table)
    refuse_infinite(values := np.column_stack([y, X]), (fit.response, *columns), table.index)
    used = ~np.isnan(values).any(axis=1)
    if fit.design is not None and fit.frame is not None:
        used[: fit.frame.index.get_loc(fit.index[0])] = False  # an autoregression's hold_back
    index = table.index[used]
    rows = pd.Series(y[used], index, name=fit.response), pd.DataFrame(X[used], index, columns)
    return as_sample(refitted(fit, *rows, table), dynamic=sample.origin.dynamic), helpers
