"""Boundary crossing, and the law of a user's functional."""

import numpy as np
import pytest
from scipy import special, stats

from sclib.pvalues import functional_law, grid_crossing, piecewise_crossing, published_table


def errors(result, expected):
    return np.abs(result["probability"].to_numpy() - expected) / result["se"].to_numpy()


def test_method_1_finds_kolmogorovs_law_less_what_the_grid_misses():
    scales, steps = np.array([1.3, 0.7, 1.0]), 500
    result = grid_crossing(lambda t: 1, scales, "bridge", steps=steps, reps=10_000)
    assert list(result.index) == list(scales)
    assert errors(result, special.kolmogorov(scales + 0.5826 / np.sqrt(steps))).max() < 4


def test_method_1_reproduces_table_4_1():
    table = published_table("rec_cusum_alternative").query("0.005 < alpha_method1 < 0.95")
    settings = {"interval": (0.001, 1), "reps": 2000, "smooth": True}
    result = grid_crossing(np.sqrt, table["lambda"], **settings)
    assert errors(result, table["alpha_method1"].to_numpy()).max() < 4


def test_smoothing_smooths():
    scales = np.linspace(1, 2, 60)
    raw, smooth = (
        grid_crossing(lambda t: 1, scales, steps=50, reps=300, smooth=flag)["probability"]
        for flag in (False, True)
    )
    assert np.diff(smooth, 2).std() < np.diff(raw, 2).std()
    assert np.abs(smooth - raw).max() < 0.02


@pytest.mark.parametrize("knots", [1, 32])
def test_method_2_is_exact_for_a_line(knots):
    s = np.array([1.0, 0.3, 0.6, 0.3])
    result = piecewise_crossing(lambda t: 1 + 2 * t, s, knots=knots, reps=40_000)
    assert errors(result, special.ndtr(-3 * s) + np.exp(-4 * s**2) * special.ndtr(s)).max() < 4


def test_method_2_has_the_right_standard_error():
    runs = [piecewise_crossing(lambda t: 1, knots=4, reps=200, seed=seed) for seed in range(200)]
    p, se = np.concatenate(runs).T
    assert p.std() == pytest.approx(se.mean(), rel=0.2)


def test_how_method_2_starts_matters():
    settings = {"scales": [2.9, 3.15], "interval": (0.001, 1), "reps": 40_000}
    zero = piecewise_crossing(np.sqrt, start="zero", **settings)
    normal = piecewise_crossing(np.sqrt, start="normal", **settings)
    assert errors(zero, np.array([0.098, 0.050]) / 2).max() < 4
    assert np.all(normal["probability"] > 1.3 * zero["probability"])


@pytest.mark.parametrize("method", [grid_crossing, piecewise_crossing])
@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"boundary": 1}, "function of t"),
        ({"boundary": lambda t: 1 - t}, "is 0 at t=1"),
        ({"boundary": lambda t: t[:3]}, "one value for each t"),
        ({"scales": -1}, "scales"),
        ({"interval": (0.5, 0.2)}, "interval="),
        ({"reps": 0}, "reps="),
        ({"seed": None}, "seed="),
    ],
)
def test_bad_input(method, bad, message):
    with pytest.raises(ValueError, match=message):
        method(**{"boundary": np.exp} | bad)


def test_a_functional_may_be_negative():
    law = functional_law(lambda path: path[49].sum(), k=2, steps=100)
    x = np.array([-1, 0, 0.5])
    assert law.sf(x) == pytest.approx(stats.norm.sf(x, scale=np.sqrt(0.5)), abs=0.02)
    assert list(law.sf([-np.inf, 99, np.inf])) == [1, 1 / 10_000, 0]
    assert law.method_at(0) == "simulated limit"
    assert law.sf(law.isf(0.05) + 1e-12) <= 0.05 < law.sf(law.isf(0.05))
    with pytest.raises(ValueError, match="reps=99999"):
        law.isf(1e-5)


def test_a_functional_gets_every_window():
    seen = []
    functional_law(lambda path: seen.append(path) or 0, "motion", 3, steps=100, reps=1)
    functional_law(lambda path: seen.append(path) or 0, "motion", 3, h=0.29, steps=100, reps=1)
    path, windows = seen
    assert windows.shape == (72, 3)
    assert windows[[0, -1]] == pytest.approx(np.array([path[28], path[99] - path[70]]))


@pytest.mark.parametrize("functional", [np.abs, lambda path: np.nan, lambda path: None, "max"])
def test_a_functional_must_give_one_number(functional):
    with pytest.raises(ValueError, match="functional"):
        functional_law(functional)
