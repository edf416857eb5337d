"""The penalised search, the variance's, and the compiled one for counts, against slower ones."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import sclib
from sclib import breakpoints, segment, variance_breaks
from tests.support import brute_force, ols, regression, seeds


@settings(max_examples=150)
@given(
    seeds,
    st.integers(1, 3),
    st.integers(5, 12),
    st.floats(0.5, 12),
    st.sampled_from(["rss", "gaussian"]),
)
def test_segment_is_the_best_of_breakpoints(seed, k, size, penalty, objective):
    y, X = regression(seed, 130, k, shift=seed % 3)
    table = breakpoints((y, X), min_size=size, objective=objective).table
    totals = table["rss" if objective == "rss" else "objective"] + penalty * table.index
    assert (
        segment((y, X), None, penalty, size, objective).positions
        == table["positions"][totals.idxmin()]
    )


def test_the_two_prunings_agree_on_a_long_series():
    rng = np.random.default_rng(0)
    y = np.repeat(rng.normal(0, 2, 20), 250) + rng.standard_normal(5000)
    signs = rng.choice([-1.0, 1.0], 5000)  # the same problem, but no longer a mean
    found = segment(y, penalty=9, min_size=3).positions
    assert len(found) > 19
    assert segment((y * signs, signs), penalty=9, min_size=3).positions == found


def test_the_default_penalty_finds_the_steps_and_no_others():
    rng = np.random.default_rng(1)
    y = np.repeat(np.arange(40) % 2 * 8.0, 500) + rng.standard_normal(20_000)
    for scaled in (y, 1e-8 * y, y + 1e6):
        assert segment(scaled).positions == tuple(range(500, 20_000, 500))
    assert segment(rng.standard_normal(20_000)).positions == ()
    assert segment(np.repeat([0.0, 1, 5], 30)).positions == (30, 60)


def test_segment_takes_other_costs():
    y = np.random.default_rng(2).poisson(np.repeat([2, 15, 3], 30))
    assert segment(sm.Poisson(y, np.ones(90)).fit(disp=0)).positions == (30, 60)
    with pytest.raises(ValueError, match="needs a penalty"):
        segment(y, objective=lambda y, X: np.ptp(y))
    with pytest.raises(ValueError, match="positive number"):
        segment(y, penalty=0)


@settings(max_examples=20)
@given(seeds)
def test_variance_breaks_are_brute_force(seed):
    y, X = regression(seed, 40, 2)
    squares, table = (y - X @ ols(y, X)) ** 2, variance_breaks((y, X), max_breaks=3).table
    for m in (1, 2, 3):
        best = brute_force(lambda a, b: (b - a) * np.log(squares[a:b].mean()), 40, m, 6)
        assert table["positions"][m] == best[1]


def test_the_great_moderation():
    macro = sm.datasets.macrodata.load_pandas().data
    growth = np.log(macro["realgdp"]).diff().set_axis(macro["year"] + (macro["quarter"] - 1) / 4)
    fits = variance_breaks("g ~ lag(g)", growth.rename("g").to_frame())
    assert fits.test().pvalue < 0.001
    for found in (fits.select(), fits.select(1)):
        assert abs(found.dates[0] - 1984) <= 1
    assert fits.select(1).changes()["estimate"].item() < 0
    assert fits.select(1).confint(cov=sclib.HAC())["lower_date"].item() < 1984


def test_fat_tails_are_no_change_in_variance():
    draws = np.random.default_rng(0).standard_t(3, (200, 100))
    assert np.mean([variance_breaks(y, max_breaks=1).test(1).pvalue <= 0.05 for y in draws]) < 0.09


@pytest.mark.parametrize("model", [sm.Poisson, sm.Logit])
@pytest.mark.parametrize("seed", range(3))
def test_bounds_on_counts_lose_no_optimum(model, seed, monkeypatch):
    rng, (_, X) = np.random.default_rng(seed), regression(seed, 160, 3)
    eta = X @ [0.2, 0.5, -0.3] + seed * (np.arange(160) > 70) / 2
    y = rng.poisson(np.exp(eta)) if model is sm.Poisson else 1 * (eta > rng.logistic(size=160))
    fit = model(y, X).fit(disp=0)
    table = breakpoints(fit).table
    parts = [model(y[s], X[s]).fit(disp=0) for s in sclib.dating.spans(table["positions"][2], 160)]
    assert table["objective"][2] == pytest.approx(-2 * sum(part.llf for part in parts))
    monkeypatch.setattr(sclib.dating._counts.CanonicalDeviance, "ending", None)
    assert_allclose(table["objective"], breakpoints(fit).table["objective"])


@pytest.mark.parametrize("objective", ["rss", "gaussian"])
def test_breaks_in_persistent_noise_come_with_a_caution(objective):
    noise = np.random.default_rng(0).standard_normal(2000)
    steps, swings = noise + np.repeat([0, 3, 1, 4], 500), lfilter([1], [1, -0.8], noise)
    assert "autocorrelated" in str(segment(swings, objective=objective))
    assert "autocorrelated" not in str(segment(swings, penalty=50, objective=objective))
    assert "caution" not in str(segment(steps, objective=objective))


STABLE = {
    "intermittent": lambda rng: (rng.random(200) < 0.15) * (1.0 + rng.poisson(5, 200)),
    "rounded": lambda rng: rng.standard_normal(200).round(),
    "counts": lambda rng: 1.0 * rng.poisson(0.5, 200),
}


@pytest.mark.parametrize("objective", ["rss", "gaussian"])
@pytest.mark.parametrize("name", STABLE)
def test_the_default_seldom_cuts_stable_data(name, objective):
    series = (STABLE[name](np.random.default_rng(seed)) for seed in range(50))
    assert sum(bool(segment(y, objective=objective).positions) for y in series) <= 5


@pytest.mark.parametrize("objective", ["rss", "gaussian"])
@pytest.mark.parametrize("size", [50, 1e6, 1e11])
def test_a_huge_value_hides_no_shift_and_is_named(size, objective):
    y = np.random.default_rng(0).standard_normal(200) + 5 * (np.arange(200) >= 120)
    y[40] = size
    found = segment(y, objective=objective)
    assert 120 in found.positions
    assert "The value at 41 is wild" in repr(found)


def test_the_table_of_penalties_is_segment_at_each():
    y = np.random.default_rng(1).standard_normal(300) + np.repeat([0, 1, 6], 100)
    found = segment(y)
    table = found.penalty_table()
    assert table.loc[found.penalty, "positions"] == found.positions
    assert table["positions"].tolist() == [segment(y, penalty=p).positions for p in table.index]
    assert table["breaks"].iloc[-1] == 0
    marks = found.plot_penalties().lines[-1]
    assert list(marks.get_xdata()) == [p for row in table["positions"] for p in row]
    assert len(found.penalty_table([5, 50])) == 2


def test_a_shift_in_the_mean_is_not_called_a_change_in_variance_without_a_word():
    y = np.random.default_rng(0).standard_normal(200) + 6 * (np.arange(200) >= 160)
    found = variance_breaks(y)
    for result in (found, found.test(), found.select()):
        assert "The mean seems to shift after 160" in repr(result)
    given = variance_breaks(breakpoints(y).select(1))
    assert given.test().pvalue > 0.05
    assert given.select(0).params.iloc[0, 0] == pytest.approx(
        (y[:160].var() * 4 + y[160:].var()) / 5
    )
    assert given.select(0).predict(1)["forecast"].iloc[0] == pytest.approx(y[160:].mean())


def test_a_change_in_variance_alone_seldom_gets_that_caution():
    noise = np.random.default_rng(0).standard_normal((40, 150)) * np.repeat([1, 5], [110, 40])
    assert sum("mean seems" in repr(variance_breaks(y)) for y in noise) <= 2


def test_short_regimes_are_found_and_shorter_ones_get_the_penalty_that_finds_them():
    noise = np.random.default_rng(0).standard_normal(160)
    assert segment(noise + np.tile(np.repeat([0, 10], 8), 10)).positions == tuple(range(8, 160, 8))
    pulses = noise + 8 * (np.arange(160) % 40 < 3) * (np.arange(160) > 3)
    advice = float(repr(segment(pulses)).split("use penalty=")[1].split(";")[0])
    assert segment(pulses, penalty=advice).positions == (40, 43, 80, 83, 120, 123)
