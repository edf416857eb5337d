"""Simulated regressions with known breaks, and studies of how tests behave on them."""

from sclib.simulation._designs import (
    Design,
    Draw,
    ar_errors,
    grid,
    heteroskedastic,
    multiple_breaks,
    null,
    random_walk,
    single_break,
)
from sclib.simulation._study import study
from sclib.simulation._tests import TESTS, Test

__all__ = [
    "TESTS",
    "Design",
    "Draw",
    "Test",
    "ar_errors",
    "grid",
    "heteroskedastic",
    "multiple_breaks",
    "null",
    "random_walk",
    "single_break",
    "study",
]
