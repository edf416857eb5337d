"""The verdicts on many series at once, with the share of false discoveries controlled."""

from sclib.applied.screening._discoveries import Screened, screened
from sclib.applied.screening._entry import screen

__all__ = ["Screened", "screen", "screened"]
