"""Test, date and monitor structural change in regressions."""

__version__ = "0.1.0"
