"""Dating breaks: the best partition for each number of them, and how many there are."""

from sclib.dating._cuts import Cuts, Positions, spans
from sclib.dating._entry import breakpoints, searched
from sclib.dating._forecast import Forecast
from sclib.dating._known import partition
from sclib.dating._linear import SumOfSquares
from sclib.dating._local import local_optima
from sclib.dating._multiple_tests import OneMore, SupF
from sclib.dating._objective import Objective, Regime
from sclib.dating._partition import Partition
from sclib.dating._paths import CoefficientPaths, coefficient_paths
from sclib.dating._profile import likelihood_ratio_bounds
from sclib.dating._regime_table import RegimeTable
from sclib.dating._search import Optima, Search
from sclib.dating._segment import PenalisedPartition, segment
from sclib.dating._segmentations import Segmentations
from sclib.dating._variance import variance_breaks

__all__ = [
    "CoefficientPaths",
    "Cuts",
    "Forecast",
    "Objective",
    "OneMore",
    "Optima",
    "Partition",
    "PenalisedPartition",
    "Positions",
    "Regime",
    "RegimeTable",
    "Search",
    "Segmentations",
    "SumOfSquares",
    "SupF",
    "breakpoints",
    "coefficient_paths",
    "likelihood_ratio_bounds",
    "local_optima",
    "partition",
    "searched",
    "segment",
    "spans",
    "variance_breaks",
]
