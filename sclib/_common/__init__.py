"""What every package needs: argument checks, display, types, compiling and progress bars."""

from sclib._common._aggregates import AGGREGATES
from sclib._common._checks import (
    correlation,
    count,
    floor_share,
    fraction,
    is_number,
    listed,
    one_of,
    quoted,
)
from sclib._common._compiled import compiled, compiled_sum
from sclib._common._display import Result, as_text, p_is, printable, pvalue
from sclib._common._latex import as_latex
from sclib._common._progress import in_terminal, progress_bar
from sclib._common._test_result import TestResult
from sclib._common._threads import cores, in_threads
from sclib._common._types import BoolArray, FloatArray, IntArray, Label, Model
from sclib._common._warnings import caller, filtered, quietly, warn
from sclib._common._words import joined, number, numbers, when

__all__ = [
    "AGGREGATES",
    "BoolArray",
    "FloatArray",
    "IntArray",
    "Label",
    "Model",
    "Result",
    "TestResult",
    "as_latex",
    "as_text",
    "caller",
    "compiled",
    "compiled_sum",
    "cores",
    "correlation",
    "count",
    "filtered",
    "floor_share",
    "fraction",
    "in_terminal",
    "in_threads",
    "is_number",
    "joined",
    "listed",
    "number",
    "numbers",
    "one_of",
    "p_is",
    "printable",
    "progress_bar",
    "pvalue",
    "quietly",
    "quoted",
    "warn",
    "when",
]
