"""The power study."""

import numpy as np
import pytest
from scipy.stats import norm

from sclib.workbook.reports import PowerReport, read_model
from tests.workbook.reports.helpers import sales, save


def test_power_rises_from_the_level_and_stays_below_that_of_a_known_date():
    results = PowerReport(n=100, rho=0, shifts=[0.4, 2], reps=100).results()
    none, small, large = (row["power"] for row in results["power"])
    known_date = norm.sf(1.96 - 0.4 * np.sqrt(100 / 4))
    assert none <= 0.1 < small < known_date < 0.95 < large
    assert 0.4 < results["detectable"] < 2


def test_autocorrelation_costs_power_and_misleads_the_classical_test():
    plain, correlated = (
        PowerReport(n=100, rho=rho, shifts=1, reps=50).results()["power"] for rho in (0, 0.7)
    )
    assert correlated[1]["power"] < plain[1]["power"] - 0.3
    assert correlated[0]["classical"] > 0.3 > correlated[0]["power"]


def test_a_file_gives_the_design_and_the_units(tmp_path):
    table = sales() * [10, 4]  # errors with a standard deviation of 10
    model = read_model(save(table, tmp_path), "y", "x")
    report = PowerReport(model, term="X", shifts=3, reps=10)
    row = report.table().blocks[0].iloc[1]
    assert float(row["in the data's units"]) == pytest.approx(30 / table["x"].std(), rel=0.2)
    assert row["found"] == "100.0%"
    assert "the coefficient of x" in report.results()["headline"]
    assert report.results()["nobs"] == 120


def test_the_seed_decides_the_samples():
    first, again, other = (
        PowerReport(n=40, shifts=[0.6, 0.8, 1], reps=10, seed=seed).results()["power"]
        for seed in (1, 1, 2)
    )
    assert first == again != other
