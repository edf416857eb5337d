"""The gate: any model or table goes in, and one checked `Sample` comes out.

No other package reads a formula, drops a row or looks inside a fitted model.
"""

from sclib.models._adapter import Adapter
from sclib.models._autoregressive import LagDesign
from sclib.models._formula import Design, learn
from sclib.models._future import future_rows
from sclib.models._gate import adapter_for, confirm_refit, is_fitted
from sclib.models._groups import Groups, groups_of
from sclib.models._input import (
    all_rows,
    array_rows,
    as_sample,
    complete_rows,
    formula_rows,
    linear_sample,
    read_model,
    warn_of_own_cov,
    with_lagged_response,
)
from sclib.models._numbers import as_floats, refuse_infinite
from sclib.models._order import read_axis
from sclib.models._recipe import Recipe
from sclib.models._refusal import admitting
from sclib.models._sample import LongRun, Origin, Sample, constant_column, refuse_long_run
from sclib.models._storage import refitted, restored_fit, stored_fit
from sclib.models._tables import as_pandas, as_table, is_foreign
from sclib.models._units import in_panel

__all__ = [
    "Adapter",
    "Design",
    "Groups",
    "LagDesign",
    "LongRun",
    "Origin",
    "Recipe",
    "Sample",
    "adapter_for",
    "admitting",
    "all_rows",
    "array_rows",
    "as_floats",
    "as_pandas",
    "as_sample",
    "as_table",
    "complete_rows",
    "confirm_refit",
    "constant_column",
    "formula_rows",
    "future_rows",
    "groups_of",
    "in_panel",
    "is_fitted",
    "is_foreign",
    "learn",
    "linear_sample",
    "read_axis",
    "read_model",
    "refitted",
    "refuse_infinite",
    "refuse_long_run",
    "restored_fit",
    "stored_fit",
    "warn_of_own_cov",
    "with_lagged_response",
]
