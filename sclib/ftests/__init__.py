"""F tests against a break at an unknown date, at known ones, or in the last few rows."""

from sclib.ftests._chow import chow_test
from sclib.ftests._end_of_sample import end_of_sample_test
from sclib.ftests._statistics import FStatistics, f_statistics, f_statistics_of

__all__ = ["FStatistics", "chow_test", "end_of_sample_test", "f_statistics", "f_statistics_of"]
