import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from sclib import HC, NeweyWest, coefficient_paths, partition
from tests.support import monthly

DATA = monthly(n=40).assign(t=np.arange(40.0))


def assert_row(paths, i, right, level=0.95):
    found = [table.iloc[i] for table in (paths.params, paths.se, paths.lower, paths.upper)]
    assert_allclose(found, [right.params, right.bse, *right.conf_int(1 - level).T.values], 1e-6)


@pytest.mark.parametrize("window", [None, 12])
@pytest.mark.parametrize("kind", [None, "HC1"])
def test_each_row_is_its_windows_own_regression(window, kind):
    paths = coefficient_paths("y ~ x + z", DATA, window, kind and HC(kind), 0.9)
    first = window or 4
    assert paths.params.index.equals(DATA.index[first - 1 :])
    for end in (first, 13, 24, 25, 40):
        fit = smf.ols("y ~ x + z", DATA[end - (window or end) : end])
        assert_row(paths, end - first, fit.fit(cov_type=kind or "nonrobust", use_t=True), 0.9)


def test_weights_likelihoods_and_large_units():
    data = DATA.assign(count=(DATA["y"] ** 2).round(), far=DATA["t"] + 1e8)
    for fit in (
        lambda rows: smf.wls("y ~ x", rows, weights=1 + rows["t"]).fit(),
        lambda rows: smf.poisson("count ~ x", rows).fit(disp=0),
    ):
        assert_row(coefficient_paths(fit(data), window=35), -1, fit(data[5:]))
    far, near = (coefficient_paths(f"y ~ {t}", data, 10).se[t] for t in ("far", "t"))
    assert_allclose(far, near, 1e-6)


def test_no_window_splits_a_tie():
    data = DATA.assign(size=np.arange(40) // 4)
    paths = coefficient_paths("y ~ x", data, 10, order_by="size")
    assert paths.params.index.tolist() == list(range(2, 10))
    assert_row(paths, -1, smf.ols("y ~ x", data[-12:]).fit())
    assert "date" not in repr(paths)


def test_a_coefficient_that_a_window_cannot_estimate_is_named():
    data = DATA.assign(law=1.0 * (DATA["t"] >= 30))
    with pytest.warns(UserWarning, match="'law' cannot be estimated"):
        paths = coefficient_paths("y ~ x + law", data, 15)
    assert paths.params["law"].isna().tolist() == [True] * 16 + [False] * 10
    assert_allclose(paths.se.iloc[0, :2], smf.ols("y ~ x", data[:15]).fit().bse)


def test_a_recursive_path_starts_where_the_covariance_exists():
    paths = coefficient_paths("y ~ x", DATA, cov=NeweyWest())
    assert np.isfinite(paths.se.to_numpy()).all()
    assert paths.se.index[-1] == DATA.index[-1]


def test_the_regimes_are_drawn_over_the_paths():
    fit, paths = partition("y ~ x + z", DATA, "2001-08"), coefficient_paths("y ~ x + z", DATA, 12)
    assert [ax.get_ylabel() for ax in paths.plot()] == ["Intercept", "x", "z"]
    (ax,) = fit.plot(paths=paths, terms="z")
    path, old, new, _ = (line.get_ydata() for line in ax.lines)
    assert_allclose(path, paths.params["z"])
    assert_allclose(np.r_[old, new], fit.params["z"].repeat(20))
    with pytest.raises(ValueError, match="the same model"):
        fit.plot(paths=coefficient_paths("y ~ x + z", DATA, order_by="x"))
    for wrong in ({"paths": True}, {"terms": "x"}, {"paths": paths, "terms": "w"}):
        with pytest.raises(ValueError, match=r"paths=|terms="):
            fit.plot(**wrong)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 2}, "from 3 to 40"),
        ({"window": 41}, "from 3 to 40"),
        ({"window": 0.2}, "window"),
        ({"cov": np.eye(2)}, "must be an estimator"),
        ({"cov": HC}, "pass an estimator"),
        ({"level": 5}, "level"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        coefficient_paths("y ~ x", DATA, **options)
