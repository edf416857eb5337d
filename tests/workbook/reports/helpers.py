"""Seeded series, the files that hold them, and the ways to run a report on those."""

import json

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sclib.workbook import reports
from sclib.workbook._cli import main


def ar1(seed, n=200, rho=0.6):
    """With variance 1, after a burn-in."""
    shocks = np.random.default_rng(seed).standard_normal(n + 100) * np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], shocks)[100:]


def step(n, position, size):
    return size * (np.arange(n) >= position).astype(float)


def sales(n=120, shift=12.0):
    """Monthly from January 2000, with a shift that is plain to see after August 2006, row 80."""
    x = ar1(1, n, 0.3)
    index = pd.period_range("2000-01", periods=n, freq="M", name="month")
    return pd.DataFrame({"y": 20 + 2 * x + step(n, 80, shift) + ar1(2, n, 0), "x": x}, index)


def yearly(y):
    return pd.DataFrame({"y": y}, pd.period_range("1701", periods=len(y), freq="Y", name="year"))


def save(table, folder):
    path = folder / "data.csv"
    table = table if isinstance(table, pd.DataFrame) else pd.DataFrame({"y": table})
    table.to_csv(path, index=table.index.name is not None)
    return path


def stability(path, y="y", x=None, trim=None, **options):
    return reports.StabilityReport(reports.read_model(path, y, x, **options), trim=trim)


def monitoring(path, since="2005-01", y="y", x=None, **options):
    return reports.MonitoringReport(reports.read_model(path, y, x, **options), since)


def breaks(results):
    return [(found["position"], found["date"]) for found in results["breaks"]]


def command(*arguments):
    return main(["report", *map(str, arguments)])


def stored(path):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON.")

    return json.loads(path.read_text(encoding="utf-8"), parse_constant=refuse)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
