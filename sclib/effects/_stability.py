"""Whether the period before an event is stable enough to forecast from."""

from contextlib import suppress

from sclib._common import p_is, quietly
from sclib.ftests import f_statistics_of
from sclib.regression import LeastSquares

ALPHA, REPS = 0.05, 199


def stability(fit: LeastSquares) -> tuple[str, bool]:
    """What supF tests with the sieve find, and whether that is a break.

    One tests all coefficients. The other tests the intercept alone, whose shift many seasons or
    regressors would drown. They share the level equally.
    """
    sample, found = fit.sample, []
    others = tuple(j for j in range(sample.k) if j != sample.intercept)
    for held in {(), others if sample.intercept is not None else ()}:
        with quietly(), suppress(ValueError):  # too few observations for this test
            path = f_statistics_of(fit, held=held)
            found.append((path.test(method="sieve", reps=REPS).pvalue, len(held), path.position))
    if not found:
        return "too short to test for a break", False
    least, _, position = min(found)
    pvalue = min(len(found) * least, 1.0)
    evidence = f"supF with the sieve, {p_is(pvalue)}"
    if pvalue > ALPHA:
        return f"no break found ({evidence})", False
    return f"a break, most likely after {sample.axis.name(position)} ({evidence})", True
