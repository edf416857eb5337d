import os
import signal
import sys
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sclib import breakpoints
from sclib.dating import _partial, _search
from tests.support import (
    brute_force,
    in_pty,
    partitions,
    peak_megabytes,
    regression,
    rest_of,
    rss,
    seeds,
)

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and POSIX signals")


def deviance(y, X):
    return len(y) * (np.log(2 * np.pi * rss(y, X) / len(y)) + 1)


@settings(max_examples=60)
@given(
    seeds, st.integers(1, 3), st.integers(1, 3), st.integers(1, 4), st.integers(0, 9), st.booleans()
)
def test_the_programme_equals_brute_force(seed, k, spare, m, slack, gaussian):
    size = k + spare
    n = (m + 1) * size + slack  # without slack, every segment has exactly the minimum size
    y, X = regression(seed, n, k, shift=2)
    cost, column = (deviance, "objective") if gaussian else (rss, "rss")
    table = breakpoints((y, X), min_size=size, objective="gaussian" if gaussian else "rss").table
    least, positions = brute_force(lambda a, b: cost(y[a:b], X[a:b]), n, m, size)
    assert table["positions"][m] == positions
    assert table[column][m] == pytest.approx(least, rel=1e-8)


def test_segments_of_exactly_the_minimum_size_are_found_at_both_ends_and_inside():
    y = regression(0, 100, 1)[0] + 50 * np.repeat([1, 0, 1, 0, 1], [10, 30, 10, 40, 10])
    assert breakpoints(y, h=0.1).select(4).positions == (10, 40, 50, 90)


def plain_bellman(y, X, size, most, gaussian):
    """Every segment's cost from cumulated cross-products, and the recursion without pruning."""
    n, rows = len(y), np.column_stack([X, y])
    moments = np.cumsum(
        np.r_[0 * rows[:1], rows][:, :, None] * np.r_[0 * rows[:1], rows][:, None], axis=0
    )
    cost = np.full((n + 1, n + 1), np.inf)
    for end in range(size, n + 1):
        M, length = moments[end] - moments[: end - size + 1], end - np.arange(end - size + 1)
        left = np.linalg.det(M) / np.linalg.det(M[:, :-1, :-1])
        cost[: len(M), end] = length * (np.log(2 * np.pi * left / length) + 1) if gaussian else left
    best, least = cost[0], [cost[0, n]]
    for _ in range(most):
        best = (best[:, None] + cost).min(axis=0)
        least.append(best[n])
    return least


@settings(max_examples=25)
@given(
    seeds,
    st.integers(1, 3),
    st.sampled_from([8, 23, 70, 190]),
    st.sampled_from([0, 0.5, 5]),
    st.booleans(),
)
def test_pruning_and_lanes_keep_the_optimum(seed, k, size, jump, gaussian):
    y, X = regression(seed, 777, k)
    y += jump * np.cumsum(np.random.default_rng(seed).random(777) < 0.006) % (2 * jump + 1)
    most = min(777 // size - 1, 7)
    table = breakpoints(
        (y, X), min_size=size, max_breaks=most, objective="gaussian" if gaussian else "rss"
    ).table
    assert_allclose(
        table["objective" if gaussian else "rss"],
        plain_bellman(y, X, size, most, gaussian),
        rtol=1e-9,
    )


def test_threads_give_the_same_answer(monkeypatch):
    model = regression(1, 3000, shift=0.3)
    serial = breakpoints(model).table
    monkeypatch.setattr(_search, "_WORTH_THREADS", 0)
    monkeypatch.setattr(_search, "cores", lambda: 3)
    threaded = breakpoints(model).table
    assert list(threaded["positions"]) == list(serial["positions"])


@given(seeds, st.sampled_from([1e-8, 1e8]), st.sampled_from([0, 1e6]), st.permutations(range(3)))
def test_rescaling_shifting_and_reordering_change_nothing(seed, scale, shift, order):
    y, X = regression(seed, shift=1)
    moved = breakpoints(
        ((y + shift) * scale, ((X + np.array([0, shift, 0])) * [1, scale, 1 / scale])[:, order])
    ).table
    plain = breakpoints((y, X)).table
    assert list(moved["positions"]) == list(plain["positions"])
    assert_allclose(moved["rss"], plain["rss"] * scale**2, rtol=1e-6)


@settings(max_examples=25)
@given(seeds, st.integers(6, 24))
def test_dummies_that_are_collinear_within_segments_give_the_right_rss(seed, switch):
    y, X = regression(seed, 30, 2)
    group = np.where(np.arange(30) < switch, np.arange(30) % 2, np.arange(30) % 3)
    X = np.column_stack([X, group == 0, group == 1])
    table = breakpoints((y, X), min_size=6, max_breaks=3).table
    assert_allclose(
        table["rss"][1:],
        [brute_force(lambda a, b: rss(y[a:b], X[a:b]), 30, m, 6)[0] for m in (1, 2, 3)],
    )


def exact_rss(y, X):
    """By elimination in rational arithmetic, which has no rounding error at all."""
    rows = np.vectorize(Fraction, otypes=[object])(np.column_stack([X, y]).astype(float))
    M = rows.T @ rows
    while len(M) > 1:
        M = M[1:, 1:] - np.outer(M[1:, 0], M[0, 1:]) / M[0, 0]
    return float(M[0, 0])


@pytest.mark.parametrize("design", ["longley", "cubic"])
def test_near_collinear_designs_keep_eight_digits(nile, design):
    if design == "longley":
        data = sm.datasets.longley.load_pandas()
        y, X, size = data.endog.to_numpy(), sm.add_constant(data.exog).to_numpy(), 8
    else:
        y, X, size = (
            nile["flow"].to_numpy(),
            np.vander(np.arange(1871.0, 1971), 4, increasing=True),
            15,
        )
    for row in breakpoints((y, X), min_size=size).table.itertuples():
        spans = pairwise((0, *row.positions, len(y)))
        assert row.rss == pytest.approx(sum(exact_rss(y[a:b], X[a:b]) for a, b in spans), rel=1e-8)


def partial_brute_force(y, X, fixed, m, size):
    free, rows = np.delete(X, fixed, axis=1), np.arange(len(y))[:, None]
    return min(
        (rss(y, np.hstack([X, *(free * (rows >= i) for i in p)])), p)
        for p in partitions(len(y), m, size)
    )


@pytest.mark.parametrize("exhaustive", [True, False])
@pytest.mark.parametrize("seed", range(15))
def test_partial_change_equals_brute_force(seed, exhaustive, monkeypatch):
    if not exhaustive:  # the search that long samples get
        monkeypatch.setattr(_partial, "_EXHAUSTIVE_ROWS", 0)
    y, X = regression(seed, 30, 3, shift=seed % 3)
    X[:, 1] = np.cumsum(X[:, 1])  # a wandering regressor competes with the breaks
    fixed = [[1], [1, 2], [0, 1]][seed // 5]
    table = breakpoints((y, X), min_size=5, max_breaks=3, fixed=fixed).table
    for m in (1, 2, 3):
        least, positions = partial_brute_force(y, X, fixed, m, 5)
        assert (table["rss"][m], table["positions"][m]) == (pytest.approx(least), positions)


@linux
@pytest.mark.parametrize("n", [20_000, 100_000])
def test_memory_grows_with_n_and_not_with_its_square(n):
    draw = "sclib.breakpoints(*sclib.simulation.multiple_breaks({}, k=3).draw()[:2])"
    before, after = peak_megabytes(draw.format(500), draw.format(n))
    assert after - before < 100


@linux
def test_a_long_search_shows_progress_and_can_be_interrupted():
    code = "import sclib; sclib.breakpoints(*sclib.simulation.null(400_000, 3).draw()[:2])"
    env = {name: value for name, value in os.environ.items() if name != "TQDM_DISABLE"}
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    with in_pty(restore + code, env=env) as (job, screen):
        shown = screen.read(20)
        job.send_signal(signal.SIGINT)
        rest = rest_of(screen)
    assert b"Dating" in shown
    assert b"KeyboardInterrupt" in rest
