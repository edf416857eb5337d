"""Test, date and monitor structural change in regressions."""

from sclib import datasets, plotting, pvalues, simulation
from sclib._test_result import TestResult
from sclib.covariance._coef_test import coef_test
from sclib.covariance._hac import HAC, NeweyWest, Weave
from sclib.covariance._hc import HC
from sclib.dating._entry import breakpoints
from sclib.dating._partition import Partition
from sclib.dating._segmentations import Segmentations
from sclib.fluctuation._entry import fluctuation_process, score_process
from sclib.fluctuation._process import Process
from sclib.ftests._chow import chow_test
from sclib.ftests._statistics import FStatistics, f_statistics
from sclib.monitoring._entry import monitor
from sclib.monitoring._monitor import Alarm, Monitor
from sclib.regression._updating import recursive_residuals
from sclib.workbook._reader import read_table

__version__ = "0.1.0"

__all__ = [
    "HAC",
    "HC",
    "Alarm",
    "FStatistics",
    "Monitor",
    "NeweyWest",
    "Partition",
    "Process",
    "Segmentations",
    "TestResult",
    "Weave",
    "breakpoints",
    "chow_test",
    "coef_test",
    "datasets",
    "f_statistics",
    "fluctuation_process",
    "monitor",
    "plotting",
    "pvalues",
    "read_table",
    "recursive_residuals",
    "score_process",
    "simulation",
]
