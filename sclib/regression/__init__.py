"""Least squares on a sample, and the scores of any fit."""

from sclib.regression._continuation import continued
from sclib.regression._effects import Effects, demeaned, sums, within
from sclib.regression._givens import rotate
from sclib.regression._least_squares import (
    Basis,
    LeastSquares,
    identified,
    independent_columns,
    least_squares,
    leftover,
    on_columns,
    solve,
    solve_identified,
    triangle,
    with_residuals,
)
from sclib.regression._panel_costs import Costs, Segments
from sclib.regression._panel_regimes import PanelRegimes, regimes_of
from sclib.regression._polar import polar
from sclib.regression._regimes import RegimeFits, Regimes, fixed_columns
from sclib.regression._rows import add_row, dot, normalise, project_out
from sclib.regression._scores import (
    Fit,
    as_fit,
    bare_fit,
    implied_regressions,
    linear_fit,
    scores_at,
    without_fixed,
)
from sclib.regression._updating import (
    estimate_maps,
    prediction_errors,
    recursive_residuals,
    unspanned,
    window_estimates,
    window_roots,
    window_sums,
)

__all__ = [
    "Basis",
    "Costs",
    "Effects",
    "Fit",
    "LeastSquares",
    "PanelRegimes",
    "RegimeFits",
    "Regimes",
    "Segments",
    "add_row",
    "as_fit",
    "bare_fit",
    "continued",
    "demeaned",
    "dot",
    "estimate_maps",
    "fixed_columns",
    "identified",
    "implied_regressions",
    "independent_columns",
    "least_squares",
    "leftover",
    "linear_fit",
    "normalise",
    "on_columns",
    "polar",
    "prediction_errors",
    "project_out",
    "recursive_residuals",
    "regimes_of",
    "rotate",
    "scores_at",
    "solve",
    "solve_identified",
    "sums",
    "triangle",
    "unspanned",
    "window_estimates",
    "window_roots",
    "window_sums",
    "with_residuals",
    "within",
    "without_fixed",
]
