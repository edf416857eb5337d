"""Every way to draw data again under a null model."""

from sclib.resampling._autoregression import (
    autoregression,
    bic_order,
    burg,
    innovations,
    long_run_ratio,
)
from sclib.resampling._breaks import FURTHER, with_further_breaks
from sclib.resampling._cautions import caution, with_integration_caution
from sclib.resampling._draws import METHODS, RESAMPLING, Draws, Null, Resampling
from sclib.resampling._feedback import Feedback
from sclib.resampling._futures import Future, futures
from sclib.resampling._scores import drawn_fits
from sclib.resampling._sieve import Sieve

__all__ = [
    "FURTHER",
    "METHODS",
    "RESAMPLING",
    "Draws",
    "Feedback",
    "Future",
    "Null",
    "Resampling",
    "Sieve",
    "autoregression",
    "bic_order",
    "burg",
    "caution",
    "drawn_fits",
    "futures",
    "innovations",
    "long_run_ratio",
    "with_further_breaks",
    "with_integration_caution",
]
