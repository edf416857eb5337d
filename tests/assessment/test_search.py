"""The compiled parts, against plain least squares and scipy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from sclib.applied.assessment._errors import GIVEN, Errors, best_errors
from sclib.applied.assessment._explanations import Rivals, highest_penalty, total_penalty
from sclib.applied.assessment._scan import KINK, gains, project

N = 40


def brute_rss(y, rivals, at, breaks):
    V, columns = rivals.terms, list(rivals.terms)
    for date, shape in breaks:
        for j in at.shapes[shape][at.shapes[shape] >= 0]:
            columns.append((V[j] - (j == KINK) * V[j, date - 1]) * (np.arange(N) >= date))
    Z = np.array([*columns, y]) * rivals.scales
    F = (signal.lfilter([1, -at.rho], 1, Z) * at.weights).T
    return np.sum((F[:, -1] - F[:, :-1] @ np.linalg.lstsq(F[:, :-1], F[:, -1])[0]) ** 2)


@pytest.mark.parametrize("rho", [0.0, 0.7, 1.0])
def test_each_shape_gains_at_each_date_what_least_squares_gains(rho):
    rng = np.random.default_rng(0)
    y, X, (weights, scales) = rng.normal(size=N), rng.normal(size=(2, N)), rng.uniform(1, 2, (2, N))
    rivals = Rivals(X, rng.integers(1, 3, N).cumsum(), weights, 5, (True,), (0, 1), scales)
    at, breaks = rivals.filtered(True, rho), np.array([[12, 2]])
    Q, r = project(at, y, breaks, 1)
    before, found = brute_rss(y, rivals, at, breaks), gains(at, Q, r, 0)
    assert r @ r == pytest.approx(before)
    for shape in range(len(at.shapes)):
        dates = [*range(4, 9), *range(17, N - 4)]
        expected = [before - brute_rss(y, rivals, at, [*breaks, (b, shape)]) for b in dates]
        assert_allclose(found[shape, dates], expected, atol=1e-8)


@pytest.mark.parametrize(
    ("ar", "ma", "expected"),
    [
        ([1], [1], (0, 0, 0, 0)),
        ([1, -0.6], [1], (0, 0.6, 0, 0)),
        ([1, -1.2, 0.5], [1], (0, 1.2, -0.5, 0)),
        ([1, -1], [1, -0.45], (1, 0, 0, -0.45)),
        ([1, -0.9], [1, -0.65], (0, 0.9, 0, -0.65)),
    ],
)
def test_the_errors_model_is_recovered_from_a_long_series(ar, ma, expected):
    u = signal.lfilter(ma, ar, np.random.default_rng(0).normal(size=20_000))
    found = Errors(*best_errors(u, np.ones(len(u)), (0, 1)))
    assert_allclose(found[1:5], expected, atol=0.02)
    assert found.df == np.inf


def test_a_fat_tailed_criterion_is_students_deviance():
    u = np.random.default_rng(0).standard_t(3, 2000)
    found, e = Errors(*best_errors(u, np.ones(len(u)), (0, 0))), u[GIVEN:]
    assert found[1:] == (0, 0, 0, 0, 3)
    scale = np.abs(e).mean() / stats.t(3).expect(abs)
    deviance = -2 * stats.t(3, scale=scale).logpdf(e).sum()
    assert found.criterion == pytest.approx(deviance - len(e) * np.log(2 * np.pi * np.e) + 2)


def test_shocks_undo_a_series():
    errors, e = Errors(0, 1, 0.5, -0.2, 0.35, np.inf), np.random.default_rng(0).normal(size=N)
    e[:GIVEN] = 0
    u = errors.series(e[None])[0]
    assert_allclose(u, signal.lfilter([1, 0.35], np.convolve([1, -1], [1, -0.5, 0.2]), e))
    assert_allclose(errors.shocks(u), e, atol=1e-12)


def test_breaks_just_pay_at_their_highest_penalty():
    m = np.arange(1, 6)
    assert_allclose(highest_penalty(total_penalty(m, 13.0), m), 13.0)
