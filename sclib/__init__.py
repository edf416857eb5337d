"""Test, date and monitor structural change in regressions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sclib import datasets, plotting, pvalues, simulation
from sclib._common import TestResult
from sclib.covariance import (
    EWC,
    HAC,
    HC,
    BaiPerron,
    Clustered,
    DriscollKraay,
    NeweyWest,
    PanelCorrected,
    Weave,
    coef_test,
)
from sclib.dating import (
    CoefficientPaths,
    Partition,
    PenalisedPartition,
    RegimeTable,
    Segmentations,
    breakpoints,
    coefficient_paths,
    partition,
    segment,
    variance_breaks,
)
from sclib.effects import Effect, effect
from sclib.fluctuation import Process, fluctuation_process, score_process
from sclib.ftests import FStatistics, chow_test, end_of_sample_test, f_statistics
from sclib.monitoring import Alarm, Monitor, monitor, stable_history
from sclib.regression import recursive_residuals
from sclib.trends import (
    DynamicOLS,
    UnitRootTest,
    cointegration_test,
    dols,
    trend_breaks,
    unit_root_test,
)

if TYPE_CHECKING:
    from sclib.applied.assessment import Assessment, assess
    from sclib.applied.reading import read_table
    from sclib.applied.screening import screen

__version__ = "0.1.0"

__all__ = [
    "EWC",
    "HAC",
    "HC",
    "Alarm",
    "Assessment",
    "BaiPerron",
    "Clustered",
    "CoefficientPaths",
    "DriscollKraay",
    "DynamicOLS",
    "Effect",
    "FStatistics",
    "Monitor",
    "NeweyWest",
    "PanelCorrected",
    "Partition",
    "PenalisedPartition",
    "Process",
    "RegimeTable",
    "Segmentations",
    "TestResult",
    "UnitRootTest",
    "Weave",
    "assess",
    "breakpoints",
    "chow_test",
    "coef_test",
    "coefficient_paths",
    "cointegration_test",
    "datasets",
    "dols",
    "effect",
    "end_of_sample_test",
    "f_statistics",
    "fluctuation_process",
    "monitor",
    "partition",
    "plotting",
    "pvalues",
    "read_table",
    "recursive_residuals",
    "score_process",
    "screen",
    "segment",
    "simulation",
    "stable_history",
    "trend_breaks",
    "unit_root_test",
    "variance_breaks",
]


#: The application's names, and where they live. The library loads without them.
_FORWARDED = {"Assessment": "assessment", "assess": "assessment", "read_table": "reading"}
_FORWARDED["screen"] = "screening"


def __getattr__(name: str) -> Any:
    """The application is there without an import of its own, and loads on first use."""
    if name == "workbook":
        return import_module("sclib.workbook")
    if name in _FORWARDED:
        return getattr(import_module(f"sclib.applied.{_FORWARDED[name]}"), name)
    raise AttributeError(f"module 'sclib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
