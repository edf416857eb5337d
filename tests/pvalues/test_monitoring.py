import numpy as np
import pytest
from scipy import stats

from sclib.pvalues import monitoring_critical_value as critical


@pytest.mark.parametrize(
    ("settings", "from_r"),
    [
        ({"kind": "ols-cusum", "k": 3}, 2.795483471513),
        ({"kind": "re", "k": 3}, 3.199299650927),
        ({"kind": "ols-mosum", "k": 3, "h": 0.5}, 1.902003178994),
        ({"kind": "me", "k": 3, "h": 0.5}, 2.115087327618),
        ({"kind": "me", "h": 0.5, "horizon": 2}, 1.687323283),
        ({"kind": "me", "k": 3, "h": 0.5, "functional": "range"}, 2.98562108),
    ],
)
def test_agrees_with_r(settings, from_r):
    assert critical(**settings) == pytest.approx(from_r, rel=1e-7)


def test_score():
    q, odd = critical("score", k=4, alpha=0.1, horizon=np.inf), 2 * np.arange(50) + 1
    stays = 4 / np.pi * np.sum((-1) ** (odd // 2) / odd * np.exp(-((np.pi * odd / q) ** 2) / 8))
    assert stays**4 == pytest.approx(0.9)
    assert critical("score", k=4, alpha=0.1, horizon=2) == pytest.approx(q / np.sqrt(2))


@pytest.mark.parametrize("functional", ["max", "range"])
def test_the_limit_lies_just_above_the_table(functional):
    """The table was simulated on a grid."""
    settings = {"kind": "me", "h": 0.5, "functional": functional}
    assert 1 < critical(**settings, method="limit") / critical(**settings) < 1.03


def test_falls_in_alpha_across_both_ends_of_the_table():
    levels = [1e-9, 1e-4, 0.00099, 0.001, 0.00101, 0.0499, 0.05, 0.0501, 0.1, 0.5]
    values = [critical("me", alpha=alpha, h=0.5) for alpha in levels]
    assert np.all(np.diff(values) < 0)
    assert values[2] - values[4] < 0.01
    assert values[5] - values[7] < 0.01


@pytest.mark.parametrize(
    ("functional", "h", "horizon", "n"),
    [("max", 0.37, 3.3, 400), ("max", 0.01, 3, 1200), ("range", 0.01, 3, 1200)],
)
def test_false_alarms_off_the_table(functional, h, horizon, n):
    reps, alpha, rng = 2000, 0.2, np.random.default_rng(0)
    shocks = rng.normal(0, n**-0.5, (reps, round(n * horizon)))
    b = np.cumsum(shocks - shocks[:, :n].mean(axis=1, keepdims=True), axis=1)
    window, t = round(n * h), np.arange(n + 1, b.shape[1] + 1) / n
    d, shape = b[:, n:] - b[:, n - window : -window], np.sqrt(2 * np.maximum(1, np.log(t)))
    missed = 0.5826 * np.sqrt(2 / n)  # by the grid
    up, down = (np.max((sign * d + missed) / shape, axis=1) for sign in (1, -1))
    statistics = up + down if functional == "range" else np.maximum(up, down)
    share = np.mean(statistics > critical("me", 1, alpha, h, horizon, functional))
    assert share == pytest.approx(alpha, abs=4 * np.sqrt(alpha * (1 - alpha) / reps))


def test_a_horizon_just_past_the_history_has_one_normal_value():
    expected = stats.norm.isf(0.025) * np.sqrt(0.4 * 0.6 / 2)
    assert critical("ols-mosum", h=0.4, horizon=1 + 1e-7) == pytest.approx(expected, rel=0.015)


def test_an_endless_horizon_costs_little():
    assert critical("me", h=0.5, horizon=np.inf) == pytest.approx(
        critical("me", h=0.5, method="limit"), rel=0.01
    )


@pytest.mark.parametrize(
    "bad",
    [
        {"kind": "rec-cusum"},
        {"k": 0},
        {"alpha": 5},
        {"h": 1.5},
        {"horizon": 1},
        {"horizon": np.nan},
        {"method": "simulated"},
        {"functional": "range", "kind": "re"},
    ],
)
def test_bad_input(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))}="):
        critical(**{"kind": "me"} | bad)
