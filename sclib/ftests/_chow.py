"""The test of breaks whose dates are known."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from sclib._common import FloatArray, Label, Model, TestResult, listed, one_of, warn
from sclib.axis import known_positions
from sclib.covariance import (
    Cov,
    break_walds,
    describe_cov,
    require_estimator,
    tested_columns,
    wald_law,
)
from sclib.models import Sample, in_panel, linear_sample, warn_of_own_cov
from sclib.regression import (
    LeastSquares,
    fixed_columns,
    independent_columns,
    least_squares,
    regimes_of,
)
from sclib.resampling import (
    METHODS,
    RESAMPLING,
    Null,
    Resampling,
    caution,
    with_integration_caution,
)


def chow_test(
    model: Model,
    data: Any = None,
    at: Label = None,
    asymptotic: bool = False,
    cov: Cov | None = None,
    *,
    method: str = "published",
    reps: int = 999,
    seed: Any = 0,
    order_by: Any = None,
    fixed: Any = None,
    threshold: Any = None,
    panel: Any = None,
    effects: str = "unit",
    time_effects: bool = False,
) -> TestResult:
    """Test for breaks at dates that were chosen without looking at the data (Chow 1960).

    Where a regime has fewer rows than coefficients, it is his predictive test of those rows.

    Parameters
    ----------
    model : str, Series, array, (y, X) or fitted OLS or WLS result
    data : DataFrame, optional
    at : label or list of labels
        The label of each old regime's last row, also under `order_by`.
    asymptotic : bool
        Whether to compare q·F with χ²(q), and not F with its own law, for q tested changes.
    cov : estimator or callable, optional
        Makes it a robust Wald test.
    method : {"published", "limit", "simulated", "bootstrap", "sieve"}
        ``"limit"`` takes the p-value from χ²(q); the last three redraw the response.
    reps, seed : int
        For a redrawn response.
    order_by : str or array, optional
        A variable to order the rows by.
    fixed : str or list of str, optional
        Regressors whose coefficients are the same in every regime.
    threshold : value or list of values, optional
        In place of `at`: the largest value of `order_by` that each old regime may have.
    panel, effects, time_effects
        For breaks common to the units of a panel, as in `breakpoints`.

    Examples
    --------
    >>> import sclib
    >>> schools = sclib.datasets.load("public_schools").dropna()
    >>> test = sclib.chow_test("expenditure ~ income", schools, order_by="income", threshold=8000)
    >>> test.method
    'F(2, 46)'

    References
    ----------
    Chow, G. C. (1960). Tests of equality between sets of coefficients in two linear regressions.
    Econometrica 28, 591–605.
    """
    one_of("method", method, METHODS)
    require_estimator(cov, "The Chow test")
    model, data, order_by = in_panel(model, data, order_by, panel, effects, time_effects)
    fit = least_squares(linear_sample(model, data, order_by, long_run=True))
    sample, n = fit.sample, fit.sample.nobs
    method = sample.origin.method(method) if sample.origin.is_long_run else method
    warn_of_own_cov(sample.origin.fit, cov)
    held, positions = fixed_columns(fixed, sample), known_positions(sample.axis, at, threshold)
    regimes, dates = regimes_of(fit, held), tuple(sample.axis.labels_at(positions))
    given = f"at={at!r}" if threshold is None else f"threshold={threshold!r}"
    is_predictive = np.diff([0, *positions, n]).min() < regimes.q
    if is_predictive and cov is not None:
        raise ValueError(
            f"{given} leaves a regime with fewer rows than its {regimes.q} coefficients, which "
            "gives cov nothing to estimate. Use end_of_sample_test, or method='sieve' without cov."
        )
    df = n - regimes.rank(positions)
    if df < 1:
        raise ValueError(
            f"n = {n} rows are too few to fit k = {sample.k} coefficients in each regime."
        )
    if (changes := fit.df - df) == 0:
        raise ValueError(
            f"The model has the break of {given} built in, so nothing is left to test."
        )
    if cov is not None:
        changes = min(changes, len(positions) * len(tested_columns(fit, held)))
    _warn_of_stuck(sample, regimes.free, positions)

    def wald(fit: LeastSquares, U: FloatArray) -> Any:
        if cov is not None:
            return break_walds(fit, U, np.array([positions]), cov, held)[:, 0]
        rss = (regimes_of(fit, held).resid(U, positions) ** 2).sum(axis=0)
        with np.errstate(divide="ignore"):  # a noiseless step has F = ∞
            return (
                np.maximum((U**2).sum(axis=0) - rss, 0) / np.where(rss > fit.rss_floor, rss, 0) * df
            )

    observed = float(wald(fit, fit.resid[:, None])[0])
    # A row that is fitted exactly has no residual of its own to keep, so the sieve lends it one.
    null = Null.against(
        fit,
        lambda U: np.tile(positions, (U.shape[1], 1)),
        held,
        fit.sigma if is_predictive else None,
    )
    settings = {
        **sample.settings,
        "at": None if threshold is not None else dates if len(dates) > 1 else dates[0],
        **(
            sample.axis.place(positions)
            if threshold is not None or sample.axis.is_cross_section
            else {}
        ),
        "fixed": tuple(sample.columns[j] for j in held) or None,
        "cov": describe_cov(cov),
    }
    factor, own_df = wald_law(cov, sample.axis, changes, df)
    f = factor * observed / changes
    if method in RESAMPLING:
        resampling = Resampling(method, reps, seed)
        pvalue = resampling.law(wald(*batch) for batch in resampling.draws(null)).sf(observed)
        found, settings = method, settings | resampling.settings
    elif asymptotic or method == "limit":
        pvalue, found = special.chdtrc(changes, observed), f"χ²({changes})"
    else:
        pvalue, found = special.fdtrc(changes, own_df, f), f"F({changes}, {own_df})"
    name = "Predictive Chow test" if is_predictive else "Chow test"
    doubt = with_integration_caution(caution(null, method, cov, changes / 3), sample)
    return TestResult(name, observed if asymptotic else f, float(pvalue), found, settings, doubt)


def _warn_of_stuck(sample: Sample, free: list[int], positions: tuple[int, ...]) -> None:
    sides = (sample.X[a:b, free] for a, b in pairwise((0, *positions, sample.nobs)))
    spanned = [set(independent_columns(X)) for X in sides if len(X) >= len(free)]
    if stuck := [j for i, j in enumerate(free) if not all(i in side for side in spanned)]:
        warn(
            f"{listed(repr(sample.columns[j]) for j in stuck)} is constant or collinear on one "
            "side of a tested break, so its coefficient cannot change there."
        )
