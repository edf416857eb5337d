"""Series that trend or wander: breaks in a linear trend, unit roots, and long-run relations."""

from sclib.trends._breaks import trend_breaks
from sclib.trends._cointegration import cointegration_test
from sclib.trends._dols import DynamicOLS, dols
from sclib.trends._result import UnitRootTest
from sclib.trends._terms import with_trend
from sclib.trends._unit_root import unit_root_test

__all__ = [
    "DynamicOLS",
    "UnitRootTest",
    "cointegration_test",
    "dols",
    "trend_breaks",
    "unit_root_test",
    "with_trend",
]
