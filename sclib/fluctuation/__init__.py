"""Fluctuation tests: a process, its boundary, a plot and a test."""
