"""Fluctuation tests: a process, its boundary, a plot and a test."""

from sclib.fluctuation._entry import KINDS, fluctuation_process, score_process, score_process_of
from sclib.fluctuation._process import Process

__all__ = ["KINDS", "Process", "fluctuation_process", "score_process", "score_process_of"]
