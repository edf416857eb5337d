import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import sclib
from tests.support import ols, regression, rss, seeds


@given(seeds, st.integers(1, 5))
def test_squared_recursive_residuals_sum_to_the_rss(seed, k):
    y, X = regression(seed, 40, k, shift=1)
    w = sclib.recursive_residuals((y, X))
    assert len(w) == 40 - k
    assert (w**2).sum() == pytest.approx(rss(y, X), rel=1e-10)


def test_recursive_residuals_are_standardised_prediction_errors():
    y, X = regression(1)
    expected = [
        (y[i] - X[i] @ ols(y[:i], X[:i]))
        / np.sqrt(1 + X[i] @ np.linalg.solve(X[:i].T @ X[:i], X[i]))
        for i in range(3, 60)
    ]
    assert_allclose(sclib.recursive_residuals((y, X)), expected, rtol=1e-8)


@given(seeds, st.integers(5, 50), st.sampled_from([0.0, 0.1, 1e6 + 0.1]))
def test_only_rows_that_raise_the_rank_lack_a_residual(seed, start, level):
    y, X = regression(seed)
    X[:start, 2] = level
    X[start:, 2] += level
    w = sclib.recursive_residuals((y, X))
    assert set(range(1, 61)) - set(w.index) == {1, 2, start + 1}
    assert (w**2).sum() == pytest.approx(rss(y, X - [0, 0, level]), rel=1e-8)


def test_a_dependence_among_several_columns_is_found():
    y, X = regression(2, 3000, 4)
    X[:2500, 3] = 0.3 * X[:2500, 1] - 1.7 * X[:2500, 2] + 0.1
    assert set(range(1, 3001)) - set(sclib.recursive_residuals((y, X)).index) == {1, 2, 3, 2501}


def test_longleys_data_gives_the_certified_values():
    data = sm.datasets.longley.load_pandas()
    model = data.endog, sm.add_constant(data.exog)
    # NIST's Statistical Reference Datasets, computed to 500 digits.
    assert (sclib.recursive_residuals(model) ** 2).sum() == pytest.approx(
        836424.055505915, rel=1e-10
    )
    intercept = sclib.coef_test(model).iloc[0]
    assert_allclose(intercept[["estimate", "se"]], [-3482258.63459582, 890420.383607373], rtol=1e-9)
