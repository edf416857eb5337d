"""The computed limit laws, each against a different method."""

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats

from sclib.pvalues import law


def limit(name, k=1, **parameters):
    return law(name, k, **parameters, method="limit")


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


def sup_by_finite_volumes(k, span, x):
    """The diffusion of the norm on [0, √x], killed at the top, with Richardson's extrapolation."""

    def survival(n):
        edges, step = np.linspace(0, np.sqrt(x), n + 1, retstep=True)
        mass = np.diff(stats.chi.cdf(edges, k))
        flow = stats.chi.pdf(edges[1:], k) / (2 * step)
        flow[-1] *= 2
        diagonal = (flow + np.r_[0, flow[:-1]]) / mass
        rates, modes = linalg.eigh_tridiagonal(diagonal, -flow[:-1] / np.sqrt(mass[1:] * mass[:-1]))
        return (np.sqrt(mass) @ modes) ** 2 @ np.exp(-rates * span)

    return 1 - (4 * survival(600) - survival(300)) / 3


def imhof(weights, k, x):
    def integrand(u):
        angle = k * np.arctan(weights * u).sum() / 2 - x * u / 2
        return np.sin(angle) / u * np.exp(-k * np.log1p((weights * u) ** 2).sum() / 4)

    return 0.5 + integrate.quad(integrand, 0, np.inf, limit=2000, epsabs=1e-8)[0] / np.pi


@pytest.mark.parametrize(
    ("k", "trim", "x"),
    [(1, 0.15, 8.862), (1, 1e-6, 12), (2, 0.499, 4), (10, 0.05, 25), (50, 0.25, 90), (3, 0.3, 1.5)],
)
def test_sup(k, trim, x):
    expected = sup_by_finite_volumes(k, 2 * np.log((1 - trim) / trim), x)
    assert limit("sup", k, trim=trim).sf(x) == close(expected, 1e-5)


def test_sup_has_its_leading_term_in_the_far_tail():
    x, span = np.array([200, 1000]), 2 * np.log(0.85 / 0.15)
    expected = stats.chi2.pdf(x, 3) * ((x - 3) * span + 4)
    assert limit("sup", 3, trim=0.15).sf(x) == close(expected, 1e-3)


def test_alternative_boundaries():
    for name, span in ("rec-cusum-alt", np.log(1000)), ("ols-cusum-alt", 2 * np.log(999)):
        assert limit(name).sf(3.2) == close(sup_by_finite_volumes(1, span, 3.2**2), 1e-5)


@pytest.mark.parametrize("method", ["published", "limit"])
@pytest.mark.parametrize(("name", "scale"), [("sup", 1), ("ave", 1), ("exp", 2)])
def test_a_single_candidate_is_a_chi_square(name, scale, method):
    x = np.array([1, 4, 8])
    expected = stats.chi2.sf(scale * x, 3)
    assert law(name, 3, trim=0.5, method=method).sf(x) == close(expected, 1e-12)
    assert law(name, 3, trim=0.499999, method=method).sf(x) == close(expected, 0.02)


def test_ave():
    t = 0.1 + 0.8 * (np.arange(800) + 0.5) / 800
    covariance = (np.minimum.outer(t, t) - np.outer(t, t)) / np.sqrt(np.outer(t - t**2, t - t**2))
    weights = np.linalg.eigvalsh(covariance / t.size)
    for x in 2, 4, 9:
        assert limit("ave", 4, trim=0.1).sf(x) == close(imhof(weights, 4, x), 1e-4)


def test_mean_l2_has_a_closed_form_for_two_columns():
    x, j = np.geomspace(0.05, 100, 30), np.arange(1, 50)[:, None]
    expected = 2 * np.sum((-1.0) ** (j + 1) * np.exp(-((np.pi * j) ** 2) * x / 2), axis=0)
    assert limit("mean-l2", 2).sf(x) == close(expected, 1e-6)


def test_mean_l2_has_the_cramer_von_mises_quantiles():
    assert limit("mean-l2").isf([0.1, 0.05, 0.01]) == close([0.34730, 0.46136, 0.74346], 2e-5)


def test_max_l2_has_closed_forms_for_one_and_three_columns():
    x = np.geomspace(0.1, 200, 100)
    assert limit("max-l2").sf(x) == close(special.kolmogorov(np.sqrt(x)), 1e-5)
    assert limit("max-l2", 3).sf(x) == close(limit("range").sf(np.sqrt(x)), 1e-5)


def test_columns_keep_a_tiny_p_value():
    assert limit("ols-cusum", 6).sf(6) == close(6 * 2 * np.exp(-72), 1e-12)


def test_rec_cusum():
    """Carry the density of the surviving paths forward, with a bridge's chance between steps."""
    s, steps = 0.35, 100
    y, density = np.zeros(1), np.ones(1)
    for i in range(steps):
        before, after = s * (1 + 2 * i / steps), s * (1 + 2 * (i + 1) / steps)
        nodes, weights = special.roots_legendre(100)
        z = after * nodes[:, None]
        hits = sum(np.exp(-2 * steps * (before - d * y) * (after - d * z)) for d in (1, -1))
        density = after * weights * (stats.norm.pdf(z, y, steps**-0.5) * (1 - hits) @ density)
        y = z.ravel()
    assert limit("rec-cusum").sf(s) == close(1 - density.sum(), 1e-7)
