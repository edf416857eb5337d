"""The simulated laws, against closed forms and plain simulation."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import special, stats

from sclib.pvalues import _mosum, _multiple, _quantiles, _rebuild, law
from sclib.pvalues._partitions import best_gains

LEVELS = np.array([0.5, 0.1, 0.02])


def assert_levels(statistics, critical):
    """Within four standard errors of the plain simulation."""
    shares = np.mean(statistics[:, None] > critical, axis=0)
    errors = np.sqrt(LEVELS * (1 - LEVELS) / statistics.size)
    assert np.all(np.abs(shares - LEVELS) < 4 * errors), shares


def motions(reps, steps, k=1):
    shocks = np.random.default_rng(1).normal(0, steps**-0.5, (reps, steps + 1, k))
    shocks[:, 0] = 0
    return shocks.cumsum(axis=1), np.linspace(0, 1, steps + 1)[:, None]


@pytest.mark.parametrize("h", [0.006, 0.11, 0.42, 0.77])
@pytest.mark.parametrize("name", _mosum.NAMES)
def test_mosum(name, h):
    """Between two grid points the path is a Brownian bridge, whose extremes are drawn exactly."""
    steps, reps = (2000, 1500) if h < 0.01 else (300, 6000)
    w, t = motions(reps, steps)
    w, window = (w if name == "rec-mosum" else w - t * w[:, -1:])[..., 0], round(h * steps)
    d = w[:, window:] - w[:, :-window]
    gaps = np.random.default_rng(2).exponential(4 / steps, (2, *np.diff(d).shape))
    middle, reach = (d[:, 1:] + d[:, :-1]) / 2, np.sqrt(np.diff(d) ** 2 + gaps) / 2
    up, down = (middle + reach[0]).max(axis=1), (reach[1] - middle).max(axis=1)
    statistics = up + down if name == "ols-mosum-range" else np.maximum(up, down)
    assert_levels(statistics, law(name, h=h, method="limit").isf(LEVELS))


@pytest.mark.parametrize("h", [0.5, 0.63, 0.9])
def test_a_wide_mosum_has_the_range_of_a_brownian_motion(h):
    u, j = np.array([1, 2, 3, 5, 7, 10]), np.arange(1, 30)[:, None]
    feller = 8 * np.sum((-1.0) ** (j + 1) * j * special.ndtr(-j * u), axis=0)
    ratios = law("ols-mosum-range", h=h).sf(u * np.sqrt(2 * (1 - h))) / feller
    assert ratios[:3] == pytest.approx(1, abs=0.05)
    assert ratios[3:] == pytest.approx(1, abs=0.25)  # p from 2e-6 to 6e-23


def test_rec_mosum_has_slepians_tail():
    u, h = np.array([4.5, 6, 7.5, 10]), 0.1
    expected = 2 * (1 - h) / h * u * stats.norm.pdf(u)
    got = law("rec-mosum", h=h, method="limit").sf(u * np.sqrt(h))
    assert got / expected == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(("k", "trim"), [(1, 0.15), (5, 0.08), (11, 0.3), (45, 0.4)])
def test_exp(k, trim):
    steps = 400 if k < 10 else 200
    w, t = motions(min(6000, 10_000_000 // (k * steps)), steps, k)
    rows = slice(round(trim * steps), round((1 - trim) * steps) + 1)
    q = np.sum((w - t * w[:, -1:])[:, rows] ** 2 / (t - t**2)[rows], axis=2)
    statistics = np.log(np.mean(np.exp(q / 2), axis=1))
    assert_levels(statistics, law("exp", k, trim, method="limit").isf(LEVELS))


def test_exp_has_the_tail_of_one_candidate():
    """For k = 2 the statistic is the log of a mean likelihood ratio, and p tends to exp(−x)."""
    x = np.array([15, 25, 40])
    assert law("exp", 2, 0.15, method="limit").sf(x) * np.exp(x) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(("k", "least"), [(1, 1), (2, 3), (3, 4)])
def test_the_search_equals_brute_force(k, least):
    n, breaks = 16, 3
    y = np.random.default_rng(least).normal(size=(n, k, 4))

    def rss(cuts):
        return sum(((p - p.mean(axis=0)) ** 2).sum(axis=(0, 1)) for p in np.split(y, cuts))

    def allowed(cuts):
        return all(b - a >= least for a, b in pairwise((0, *cuts, n)))

    expected = [
        rss([]) - np.min([rss(c) for c in filter(allowed, combinations(range(n), m))], axis=0)
        for m in range(1, breaks + 1)
    ]
    w = np.concatenate([np.zeros_like(y[:1]), y.cumsum(axis=0)])
    assert best_gains(w, np.arange(len(w)), least, breaks) == pytest.approx(np.transpose(expected))


def test_the_stored_grid_correction_recovers_the_sup_law():
    table = _quantiles.stored("multiple")
    at = 4 + np.searchsorted(_quantiles.PLAIN, 1.5)
    rows = table[table[:, 2] == 1]
    p = [law("sup", int(row[0]), row[1], method="limit").sf(row[at] ** 2) for row in rows]
    ratios = np.array(p) / special.ndtr(-1.5)
    assert ratios == pytest.approx(1, abs=0.1)
    assert ratios.mean() == pytest.approx(1, abs=0.02)


def test_bai_and_perrons_values_lie_a_little_below_the_limit():
    """They were simulated on a grid of 1,000 points."""
    critical = [law("sup-multiple", trim=0.15, breaks=m).isf(0.05) for m in (2, 3, 4, 5)]
    critical.append(law("udmax", trim=0.15, breaks=5).isf(0.05))
    excess = np.array(critical) / [7.22, 5.96, 4.99, 3.91, 8.88] - 1
    assert np.all((excess > 0) & (excess < 0.06))


def test_on_demand_lies_between_its_stored_neighbours():
    for name in "sup-multiple", "udmax":
        low, middle, high = (law(name, 2, t, breaks=3).isf(0.1) for t in (0.2, 0.173, 0.15))
        assert low < middle < high


def test_edge_cases_of_several_breaks():
    x = np.array([2, 5, 9])
    for name in "sup-multiple", "udmax":
        assert np.array_equal(law(name, 2, 0.15, breaks=1).sf(x), law("sup", 2, 0.15).sf(x))
    for trim in 0.25, 0.26:  # four equal parts: just room, and one break too many
        expected = stats.chi2.sf(3 * x, 6)
        assert law("sup-multiple", 2, trim, breaks=3).sf(x) == pytest.approx(expected)
    x = np.linspace(0, 100, 500)
    single = law("sup", 2, 0.15, method="limit").sf(x)
    assert np.all(law("udmax", 2, 0.15, breaks=5).sf(x) >= single)


def test_a_rough_simulation_warns(monkeypatch):
    monkeypatch.setattr(_multiple, "_WORK", 1e8)
    with pytest.warns(UserWarning, match="simulated paths"):
        law("sup-multiple", trim=0.123, breaks=2)


def test_a_stored_row_is_what_its_generator_gives():
    case, quantiles = next(_rebuild.TABLES["exp"][2]())
    assert _quantiles.stored("exp")[0] == pytest.approx([*case, *quantiles], rel=1e-4)


def test_rebuild_writes_a_table(tmp_path, monkeypatch):
    row = _mosum.simulate("rec-mosum", 0.5, reps=2000, seed=0)
    monkeypatch.setitem(_rebuild.TABLES, "one", ("h", _quantiles.DEEP, lambda: [((0.5,), row)]))
    _rebuild.rebuild("one", tmp_path)
    header, *levels = (tmp_path / "one.csv").read_text().splitlines()[0].split(",")
    assert (header, levels[12]) == ("h", "0.5")
    written = np.loadtxt(tmp_path / "one.csv", delimiter=",", skiprows=1)
    assert written == pytest.approx([0.5, *row], rel=1e-4)
