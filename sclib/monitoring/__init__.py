"""Monitoring: testing each row as it arrives, at a controlled rate of false alarms."""

from sclib.monitoring._entry import monitor
from sclib.monitoring._monitor import Alarm, Monitor
from sclib.monitoring._rule import default_boundary
from sclib.monitoring._watch import Watch, drifts, watch

__all__ = ["Alarm", "Monitor", "Watch", "default_boundary", "drifts", "monitor", "watch"]
