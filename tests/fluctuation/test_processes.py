import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import sclib
from sclib import HAC, HC, fluctuation_process, score_process
from tests.support import matrix_power, monthly, ols, regression, rss, seeds

RESIDUAL_KINDS = ("rec-cusum", "ols-cusum", "rec-mosum", "ols-mosum")
FUNCTIONALS = ("max", "range", "mean-l2", "max-l2", "sup-lm", "ave-lm", "exp-lm")


@given(seeds, st.integers(10, 80))
def test_for_a_mean_estimates_are_residual_sums(seed, n):
    y = regression(seed, n, k=1, shift=1)[0]
    for estimates, sums in (("re", "ols-cusum"), ("me", "ols-mosum")):
        ours, theirs = (fluctuation_process(y, kind=kind, h=0.3).path for kind in (estimates, sums))
        assert ours.index.equals(theirs.index)
        assert_allclose(ours, theirs, atol=1e-12)


@pytest.mark.parametrize("rescale", [True, False])
@pytest.mark.parametrize("h", [None, 0.1, 0.29, 0.5, 0.9])
def test_estimates_equal_a_refit_of_each_window(h, rescale):
    y, X = regression(4, n=100, shift=1)
    width = h and round(100 * h)
    windows = [slice(end - width if h else 0, end) for end in range(width or 3, 101)]
    expected = [
        np.sqrt(len(y[w]) / 100 / (rss(y, X) / 97))
        * matrix_power(X[w].T @ X[w] if rescale else len(y[w]) / 100 * X.T @ X, 0.5)
        @ (ols(y[w], X[w]) - ols(y, X))
        for w in windows
    ]
    path = fluctuation_process((y, X), kind="me" if h else "re", h=h, rescale=rescale).path
    assert_allclose(path, expected, atol=1e-9)
    assert list(path.index) == [w.stop - ((width + 1) // 2 if h else 0) for w in windows]


@given(
    seeds, st.sampled_from([1e-8, 0.5, 1e8]), st.sampled_from([0, 1e6]), st.permutations(range(3))
)
def test_rescaling_shifting_and_reordering_change_nothing(seed, scale, shift, order):
    y, X = regression(seed, shift=1)
    moved = (
        (y + shift) / scale,
        ((X + np.array([0, shift, -shift])) * [1, scale, 1 / scale])[:, order],
    )
    for kind in RESIDUAL_KINDS:
        assert_allclose(
            *(fluctuation_process(m, kind=kind).path for m in (moved, (y, X))), atol=1e-6
        )
    for build in (score_process, lambda m: fluctuation_process(m, kind="re")):
        assert_allclose(*(build(m).test("sup-lm").statistic for m in (moved, (y, X))), rtol=1e-6)
        # The symmetric root ties components to columns, whatever their order and common unit.
        reordered = build((y * scale, X[:, order] * scale)).path
        assert_allclose(reordered, build((y, X)).path.iloc[:, order], atol=1e-7)


def test_dynamic_adds_the_lagged_response():
    data = monthly()
    assert_allclose(
        fluctuation_process("y ~ x", data, "re", dynamic=True).path,
        fluctuation_process("y ~ x + before", data.assign(before=data["y"].shift()), "re").path,
    )


@pytest.mark.parametrize("kind", ["re", "me", "rec-cusum"])
def test_the_classical_covariance_gives_the_plain_process(kind):
    paths = (
        fluctuation_process(regression(0), kind=kind, cov=cov).path for cov in (HC("const"), None)
    )
    assert_allclose(*paths, atol=1e-10)


def test_robust_recursive_cusum_agrees_with_r(seatbelt):
    process = fluctuation_process("y ~ lag1 + lag12", seatbelt, "rec-cusum", cov=HAC())
    assert process.test().statistic == pytest.approx(1.02820368)  # efp(lrvar = "Andrews")


@pytest.mark.parametrize(("kind", "first"), [("re", "2002-07"), ("me", "2002-01")])
def test_windows_without_full_rank_are_left_out_by_name(kind, first):
    data = monthly()
    data.loc[:"2002-06", "z"] = 0.0
    with pytest.warns(UserWarning, match="'z' is constant or collinear"):
        path = fluctuation_process("y ~ x + z", data, kind).path
    assert str(path.index[0]) == first
    assert np.isfinite(path).all().all()


def test_score_functionals_follow_their_formulas():
    y, X = regression(5, n=100, shift=0.5)
    u = y - X @ ols(y, X)
    scores = np.column_stack([X * u[:, None], u**2 - np.mean(u**2)])
    path = np.cumsum(scores, axis=0) @ matrix_power(scores.T @ scores, -0.5)
    norm, t = (path**2).sum(axis=1), np.arange(20, 81) / 100
    lm = norm[19:80] / (t * (1 - t))
    expected = [
        np.abs(path).max(),
        np.ptp(path, axis=0).max(),
        norm.mean(),
        norm.max(),
        lm.max(),
        lm.mean(),
        np.log(np.mean(np.exp(lm / 2))),
    ]
    for process in (score_process((y, X), variance=True), score_process(pd.DataFrame(scores))):
        assert_allclose([process.test(name, trim=0.2).statistic for name in FUNCTIONALS], expected)


def test_scores_ordered_by_a_covariate_agree_with_r():
    process = score_process(
        "van_killed ~ petrol_price", sclib.datasets.load("seatbelt"), order_by="drivers"
    )
    assert process.test().statistic == pytest.approx(2.23943098)  # gefp(order.by = ~drivers)


@pytest.mark.parametrize("method", ["published", "limit", "simulated", "bootstrap"])
@pytest.mark.parametrize("functional", FUNCTIONALS)
def test_a_statistic_lies_on_the_boundary_of_its_own_p_value(functional, method):
    process = score_process(regression(6, n=100, shift=0.5))
    result = process.test(functional, method=method)
    below, above = (
        process.boundary(result.pvalue + d, functional, method=method).iloc[0]
        for d in (0.001, -0.001)
    )
    assert below < result.statistic < above


def test_a_users_functional_has_the_law_of_the_same_named_one():
    process = fluctuation_process(regression(7, n=300, k=1))
    own, named = (
        process.test(lambda path: np.mean(path**2), reps=4999),
        process.test("mean-l2", method="limit"),
    )
    assert own.statistic == pytest.approx(named.statistic)
    assert own.pvalue == pytest.approx(named.pvalue, abs=3 * np.sqrt(0.25 / 4999))
    assert own.method == "simulated limit"


@pytest.mark.parametrize(
    "build",
    [
        *(
            lambda m, kind=kind: fluctuation_process(m, kind=kind, h=0.3)
            for kind in (*RESIDUAL_KINDS, "re", "me")
        ),
        lambda m: score_process(m, variance=True),
        lambda m: score_process(m, h=0.3, cov=HAC()),
        lambda m: fluctuation_process(m, kind="re", cov=HC()),
    ],
)
@pytest.mark.parametrize("method", ["simulated", "bootstrap"])
def test_resampled_p_values_equal_a_loop_over_redrawn_responses(build, method):
    y, X = regression(8, n=40)
    spread = y - X @ ols(y, X) if method == "bootstrap" else 1
    draws = [
        build((spread * z, X)).test().statistic
        for z in np.random.default_rng(3).standard_normal((19, 40))
    ]
    result = build((y, X)).test(method=method, reps=19, seed=np.random.default_rng(3))
    assert result.pvalue == (1 + np.sum(np.array(draws) >= result.statistic)) / 20
    assert (result.method, result.settings["reps"]) == (method, 19)


def test_a_seed_repeats_itself_but_not_the_users_own_draws():
    x = np.random.default_rng(0).standard_normal(200)
    process = score_process("y ~ x", {"x": x, "y": x + 9 * (np.arange(200) > 99)})
    assert process.test(method="simulated", seed=0).pvalue == 1 / 1000
    first, again, other = (process.boundary(method="simulated", seed=s).iloc[0] for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("method", ["simulated", "bootstrap"])
@pytest.mark.parametrize("model", ["poisson", "glm", "logit", "robust", "scores"])
def test_other_models_resample_to_about_their_limit_law(model, method):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {"x": rng.standard_normal(400), "y": rng.poisson(3, 400), "days": rng.uniform(1, 1.2, 400)}
    )
    fit = {
        "poisson": lambda: smf.poisson("y ~ x", data, exposure=data["days"]).fit(disp=0),
        "glm": lambda: smf.glm(
            "y ~ x", data, family=sm.families.Poisson(), exposure=data["days"]
        ).fit(),
        "logit": lambda: smf.logit("y ~ x", data.assign(y=data["y"] % 2)).fit(disp=0),
        "robust": lambda: smf.rlm("y ~ x", data).fit(),
        "scores": lambda: data - data.mean(),
    }[model]()
    process = score_process(fit)
    limit, drawn = (
        process.test("mean-l2", method="limit"),
        process.test("mean-l2", method=method, reps=99),
    )
    assert stats.binomtest(round(drawn.pvalue * 100) - 1, 99, limit.pvalue).pvalue > 0.001


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: fluctuation_process(y, kind="cusum"), "choose from"),
        (lambda y: fluctuation_process(y).test("median"), "functional='median'"),
        (lambda y: fluctuation_process(y).test(method="exact"), "method='exact'"),
        (lambda y: fluctuation_process(y).test(lambda path: path), "one number"),
        (lambda y: fluctuation_process(y).test("sup-lm", trim=0.001), "cuts no row"),
        (lambda y: fluctuation_process(y).boundary(alpha=5), "alpha=5"),
        (
            lambda y: fluctuation_process(y).boundary(0.001, method="simulated", reps=99),
            "at least 999",
        ),
        (lambda y: fluctuation_process(y, kind="me").test(shape="alternative"), "cumulative"),
        (lambda y: fluctuation_process(y, kind="rec-cusum").test("sup-lm"), "needs an ols-cusum"),
        (lambda y: score_process(sm.RLM(y, np.ones(60)).fit(), variance=True), "least squares"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(regression(0)[0])
