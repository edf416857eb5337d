"""The measurements use private shortcuts. Each asserts that it agrees with the public call."""

from functools import partial

import pytest

from benchmarks import cointegration, robust, size, trends

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("name", robust.TESTS)
def test_rates_of_the_sieve(name):
    assert robust.size(name, "ρ = 0.5", 100, 1, reps=5)[1] < 0.5


@pytest.mark.parametrize("name", ["ols-cusum", "sup-f", "chow", "supF(2|1)"])
def test_rates_of_tests(name):
    assert size.size_of_test(name, 50, reps=20)["simulated"] < 0.3


def test_rates_of_monitors_and_trends():
    assert size.size_of_monitor("me", 50, reps=20)["published"] < 0.3
    assert robust.false_alarms("me", "sieve", "ρ = 0.5", 40, reps=5)[1] < 0.5
    assert trends.trend_test("kink", 0, 3, 100, reps=2) == 1


def test_rates_of_long_run_relations():
    assert cointegration.break_test("supF", 0.5, "level", 20, 100, reps=2) == 1
    assert cointegration.perron(0.5, 0, 10, 0, 100, reps=20) > 0.5
    related = partial(cointegration.relation, rho=0)
    assert cointegration.cointegration(related, "regime", "simulated", 100, reps=2) == 1
