"""Monitoring: testing each row as it arrives, at a controlled rate of false alarms."""
