"""Monitoring: testing each row as it arrives, at a controlled rate of false alarms."""

from sclib.monitoring._entry import monitor
from sclib.monitoring._history import stable_history
from sclib.monitoring._monitor import Alarm, Monitor
from sclib.monitoring._rule import default_boundary

__all__ = ["Alarm", "Monitor", "default_boundary", "monitor", "stable_history"]
