import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sclib
from sclib import simulation
from sclib.simulation import (
    ar_errors,
    grid,
    heteroskedastic,
    multiple_breaks,
    null,
    random_walk,
    single_break,
)


def signal(design, seed=0):
    """What a design adds to the noise, which one seed makes the same for every design."""
    data = design.draw(seed).data
    return (data["y"] - null(len(data)).draw(seed).data["y"]).to_numpy()


def responses(design, reps=4000):
    """The samples that a study hands to a test, one in each row."""
    seen = []

    def keep(y, X):
        seen.append(y)
        return 0.5

    # A batch's samples come first, and then their stable partners.
    simulation.study(design, keep, reps, n_jobs=1, progress=False)
    return np.reshape(seen, (-1, 2, 1000, len(seen[0])))[:, 0].reshape(reps, -1)


@pytest.mark.parametrize(
    ("design", "breaks"),
    [
        (null(), ()),
        (ar_errors(), ()),
        (heteroskedastic(), ()),
        (random_walk(), ()),
        (single_break(100, q=0.29), (29,)),  # 0.29 × 100 falls just short of 29
        (single_break(55, q=0.1), (5,)),
        (single_break(g=0), ()),
        (multiple_breaks(90), (30, 60)),
        (multiple_breaks(100, at=[0.2, 0.5, 0.8], sizes=[1, 0, 1]), (20, 80)),
        (single_break().with_errors(rho=0.5, ratio=2), (50,)),
    ],
)
def test_a_design_knows_its_breaks(design, breaks):
    assert design.breaks == design.draw().breaks == breaks


def test_true_breaks_are_counted_as_dating_counts_them():
    sample = multiple_breaks(120, at=[0.25, 0.7], sizes=[[40, 5], [-30, 8]], k=2).draw(1)
    assert sclib.breakpoints(sample.formula, sample.data).select().positions == sample.breaks


@pytest.mark.parametrize(
    ("psi", "even", "odd"), [(0, 1, 1), (90, 1, -1), (45, np.sqrt(2), 0), (180, -1, -1)]
)
def test_a_single_break_has_the_stated_size_and_direction(psi, even, odd):
    expected = np.r_[np.zeros(30), np.tile([odd, even], 35)] * 4.8 / 10
    assert_allclose(signal(single_break(100, q=0.3, g=4.8, psi=psi)), expected, atol=1e-12)


def test_multiple_breaks_add_up():
    design = multiple_breaks(8, at=[0.25, 0.5], sizes=[2, [1, 0.5]], k=2)
    assert_allclose(signal(design), [0, 0, 2, 2, 2.5, 3.5, 2.5, 3.5], atol=1e-12)


ROWS = np.arange(1, 9)
LAGS = np.abs(ROWS - ROWS[:, None])
WIDTHS = np.where(ROWS <= 2, 1, 3)


@pytest.mark.parametrize(
    ("design", "covariance"),
    [
        (null(8), np.eye(8)),
        (ar_errors(8, rho=0.8), 0.8**LAGS),
        (ar_errors(8, rho=-0.5), (-0.5) ** LAGS),
        (heteroskedastic(8, ratio=3, q=0.25), np.diag(WIDTHS**2)),
        (null(8).with_errors(rho=0.8, ratio=3, q=0.25), 0.8**LAGS * np.outer(WIDTHS, WIDTHS)),
        (random_walk(8, g=4), np.eye(8) + 0.25 * np.minimum.outer(ROWS, ROWS)),
    ],
)
def test_errors_have_the_stated_moments(design, covariance):
    Y, variances = responses(design), np.diag(covariance)
    assert np.all(np.abs(Y.mean(axis=0)) < 4 * np.sqrt(variances / len(Y)))
    se = np.sqrt((np.outer(variances, variances) + covariance**2) / len(Y))
    assert np.all(np.abs(np.cov(Y.T) - covariance) < 4 * se)


def test_a_draw_is_labelled_and_only_its_noise_depends_on_the_seed():
    design = null(6, k=3)
    first, again, other = design.draw(1), design.draw(1), design.draw(2)
    assert first.formula == "y ~ x1 + x2"
    assert null().draw().formula == "y ~ 1"
    assert list(first.data.index) == [1, 2, 3, 4, 5, 6]
    assert list(first.data["x1"]) == [-1, 1, -1, 1, -1, 1]
    pd.testing.assert_frame_equal(first.data, again.data)
    assert list((first.data == other.data).all()) == [False, True, True]


def test_own_regressors_take_the_place_of_n_and_k():
    x = np.arange(16.0)
    design = single_break(g=4, psi=90, X=pd.DataFrame({"income": x}))
    assert (design.settings["n"], design.settings["k"]) == (16, 2)
    assert_allclose(signal(design), np.where(x < 8, 0, x), atol=1e-12)


def test_grid_crosses_lists_and_passes_the_rest_on():
    designs = grid(multiple_breaks, n=[20, 40], at=(0.25, 0.5), k=range(1, 3))
    found = [(design.settings["k"], design.breaks) for design in designs]
    assert found == [(1, (5, 10)), (2, (5, 10)), (1, (10, 20)), (2, (10, 20))]
    assert len(grid(single_break, X=np.arange(20.0), g=np.array([1.0, 2.0]))) == 2


def test_a_design_prints_its_settings():
    assert all(word in repr(single_break(g=7.2)) for word in ("single break", "7.2", "50"))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: null(2, k=2), "n=2"),
        (lambda: null(10.5), "n=10.5"),
        (lambda: null(k=0), "k=0"),
        (lambda: null(X=[1, np.nan, 3]), "finite numbers"),
        (lambda: null(X=np.zeros((4, 2, 2))), "finite numbers"),
        (lambda: null(X=["a", "b", "c"]), "finite numbers"),
        (lambda: null(X=np.eye(3)), "3 rows"),
        (lambda: null(X=np.ones(20)), "without the constant"),
        (lambda: single_break(q=50), "q=50"),
        (lambda: single_break(q=0.001), "0.01 or more"),
        (lambda: single_break(g=np.inf), "g=inf"),
        (lambda: single_break(psi="wide"), "psi='wide'"),
        (lambda: single_break(psi=45, k=1), "k=2 or more"),
        (lambda: multiple_breaks(at=[0.6, 0.3]), "must rise"),
        (lambda: multiple_breaks(at=[0.501, 0.502]), "must rise"),
        (lambda: multiple_breaks(at=[0.5]), "an entry for each"),
        (lambda: multiple_breaks(at=0.5, sizes=1), "sequences"),
        (lambda: multiple_breaks(sizes=[1, [1, 2]]), "k = 1"),
        (lambda: multiple_breaks(sizes=[1, np.nan]), "finite number"),
        (lambda: random_walk(g=np.nan), "g=nan"),
        (lambda: ar_errors(rho=1), "rho=1"),
        (lambda: heteroskedastic(ratio=0), "ratio=0"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
