"""The distributions of the tests along a few levels (Merkle, Fan and Zeileis 2014)."""

from functools import partial

import numpy as np
from scipy import special

from sclib._common import FloatArray
from sclib.pvalues._law import LIMIT, Law
from sclib.pvalues._series import chi_square, log_chi_square_density

# With more cuts, or a smaller step from one to the next, simulation is quicker than quadrature.
_MOST_CUTS, _LEAST_STEP = 50, 0.05


def categorical_law(k: int, levels: int) -> Law:
    """That of a bridge's squared increments over the levels, each divided by its length."""
    df = k * (levels - 1)
    tail = partial(chi_square, df, 1.0)
    return Law("categorical", k, None, None, None, LIMIT, tail, f"χ²({df})")


def ordinal_law(k: int, t: FloatArray) -> Law | None:
    """That of the largest ‖B(t)‖²/(t(1 − t)) at these times; None if it is better simulated."""
    from scipy.optimize import brentq

    odds = t / (1 - t)
    steps = np.sqrt(1 - odds[:-1] / odds[1:])
    if len(t) > _MOST_CUTS or (steps < _LEAST_STEP).any():
        return None

    def critical(alpha: float) -> float:
        """It lies between that of one cut and Bonferroni's."""
        low, high = special.chdtri(k, [alpha, alpha / len(t)])
        return float(
            brentq(lambda x: _tail(k, steps, x) - alpha, 0.99 * low, 1.01 * high, rtol=1e-9)
        )

    tail, inverse = np.vectorize(lambda x: _tail(k, steps, x)), np.vectorize(critical)
    method = f"limit at the {len(t)} cut{'s' * (len(t) > 1)} between levels"
    return Law("ordinal", k, None, None, None, LIMIT, tail, method, inverse)


def _tail(k: int, steps: FloatArray, x: float) -> float:
    """The sum over the cuts of the chance that each is the first to exceed x.

    The norms R of the standardised bridge form a reversible Markov chain with χ margins. So
    `clear`, the chance that no earlier cut exceeds x given R now, follows from the one before.
    """
    first = float(special.chdtrc(k, x))
    if len(steps) == 0 or first < 1e-290:
        return first * (len(steps) + 1)
    edge, far = np.sqrt([x, special.chdtri(k, 1e-10 * first)])
    (r, dr), (s, ds) = _nodes(0, edge, steps.min()), _nodes(edge, far, steps.min())
    mass, total, clear = (
        2 * s * np.exp(log_chi_square_density(k, s**2)) * ds,
        first,
        np.ones(len(r)),
    )
    for step in steps:
        clear, beyond = np.split(_transition(k, step, np.r_[r, s], r) @ (clear * dr), [len(r)])
        total += float(mass @ beyond)
    return total


def _nodes(low: float, high: float, step: float) -> tuple[FloatArray, FloatArray]:
    nodes, weights = special.roots_legendre(24 + int(2 * (high - low) / step))
    return low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2


def _transition(k: int, step: float, start: FloatArray, end: FloatArray) -> FloatArray:
    """The density of ‖√(1 − step²)·z + step·noise‖ at each `end`, for each ‖z‖ in `start`."""
    from scipy.stats import ncx2

    centre, r = np.broadcast_arrays(np.sqrt(1 - step**2) * start[:, None] / step, end / step)
    near, density = np.abs(r - np.sqrt(centre**2 + k)) < 8, np.zeros(r.shape)
    density[near] = 2 * r[near] / step * ncx2.pdf(r[near] ** 2, k, centre[near] ** 2)
    return density
