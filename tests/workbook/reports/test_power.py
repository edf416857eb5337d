"""The power study."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import sclib
from sclib.applied.assessment import breaks_in
from sclib.workbook.reports import PowerReport, read_model
from tests.workbook.reports.helpers import ar1, sales, save, step


def test_power_rises_from_the_level_and_stays_below_that_of_a_known_date():
    results = PowerReport(n=100, rho=0, shifts=[0.6, 3], reps=100).results()
    none, small, large = (row["power"] for row in results["power"])
    known_date = norm.sf(1.96 - 0.6 * np.sqrt(100 / 4))
    assert none <= 0.1
    assert none < small < known_date < 0.95 < large
    assert 0.6 < results["detectable"] < 3


def test_autocorrelation_costs_power_and_misleads_the_classical_test():
    def rates(rho):
        """Over several studies, since the samples of one share a simulated critical value."""
        studies = (PowerReport(n=100, rho=rho, shifts=1.5, reps=150, seed=s) for s in range(5))
        return sum(pd.DataFrame(study.results()["power"]) for study in studies) / 5

    plain, correlated = rates(0), rates(0.7)
    assert correlated["power"][1] < plain["power"][1] - 0.3
    assert correlated["classical"][0] > 0.3 > correlated["power"][0]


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


def test_the_short_cut_finds_what_assess_finds():
    Y = np.array([ar1(i, 100, 0.3) + step(100, 50, 1.4) for i in range(60)])
    quick = breaks_in(Y, np.empty((100, 0)), False, 0.05, None, 0)
    full = [sclib.assess(y).positions for y in Y]
    assert 10 < sum(map(bool, full)) < 55  # where the price of a break matters
    assert sum(bool(one) == bool(other) for one, other in zip(quick, full, strict=True)) >= 50


def test_a_file_that_wanders_on_a_log_scale_is_studied_in_percent(tmp_path):
    model = read_model(save(np.exp((0.02 * ar1(1, 300, 0)).cumsum()), tmp_path), "y", log=True)
    report = PowerReport(model, shifts=10, reps=10)
    assert report.results()["settings"]["rho"] == 1
    shown = report.table().blocks[0].iloc[1]["in the data's units"]
    assert float(shown.removesuffix("%")) == pytest.approx(100 * np.expm1(0.2), rel=0.1)
