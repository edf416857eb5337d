"""The limit law of an estimated break date: the argmax of a two-sided drifting Brownian motion."""

import numpy as np
from scipy import special

from sclib.dating._objective import Walk


def tail(x: float, a: float) -> float:
    """The chance of an argmax beyond x on one side (Bai 1997, appendix B).

    x is in that side's own time scale, and `a` is the ratio of its σ² to the other side's.
    erfcx carries the product of an exponential and a normal tail, which would overflow apart.
    """
    root, factor = np.sqrt(x / 2), (1 + 2 * a) / (a * (1 + a))
    own = (x / 2 - 2 + (1 + 2 * a) * factor) * special.erfcx(root / 2)
    other = factor * special.erfcx((0.5 + a) * root)
    return float(np.exp(-x / 8) * ((own - other) / 2 - root / np.sqrt(np.pi)))


def quantile(p: float, before: Walk, after: Walk) -> float:
    """A quantile of the estimated position less the true one, in rows."""
    from scipy.optimize import brentq

    if before.spread == after.spread == 0:
        return 0.0
    if min(before.drift, after.drift) <= 0:  # nothing changes here, so the break could be anywhere
        return float(np.copysign(np.inf, p - 0.5))
    noise = np.array([before.spread / before.drift, after.spread / after.drift])
    noise = np.maximum(noise, 1e-8 * noise.max())  # one side may have none
    a = noise[0] / noise[1]
    if p < a / (1 + a):
        return float(-brentq(lambda x: tail(x, a) - p, 0, 1000) * noise[0] / before.drift)
    beyond = min(1 - p, tail(0, 1 / a))
    return float(brentq(lambda x: tail(x, 1 / a) - beyond, 0, 1000) * noise[1] / after.drift)
