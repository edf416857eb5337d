import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import sclib
from sclib import pvalues, score_process

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(
    {"x": RNG.normal(size=300), "grade": RNG.choice(4, 300, p=[0.1, 0.4, 0.3, 0.2])}
)
DATA["y"] = RNG.poisson(np.exp(0.5 + DATA["x"] * (0.3 + 0.2 * (DATA["grade"] == 1))))
DATA["region"] = np.array(["west", "east", "south", "north"])[DATA["grade"]]
FITS = [
    smf.ols("y ~ x", DATA).fit(),
    smf.poisson("y ~ x", DATA).fit(disp=0),
    smf.logit("I(1 * (y > 1)) ~ x", DATA).fit(disp=0),
]


@pytest.mark.parametrize("fit", FITS)
def test_the_statistics_follow_their_formulas(fit):
    scores = fit.model.exog * (fit.model.endog - fit.predict())[:, None]
    inverse, grade = np.linalg.inv(scores.T @ scores), DATA["grade"]

    def norm(rows):
        return scores[rows].sum(axis=0) @ inverse @ scores[rows].sum(axis=0) / rows.mean()

    process = score_process(fit, order_by="grade")
    ordinal = max(norm(grade <= j) / np.mean(grade > j) for j in range(3))
    assert process.test("ordinal").statistic == pytest.approx(ordinal)
    total = sum(norm(grade == j) for j in range(4))
    for one in (process, score_process(fit, order_by="region")):
        test = one.test("categorical")
        assert (test.statistic, test.pvalue) == pytest.approx((total, stats.chi2.sf(total, 6)))
        assert (test.method, test.caution) == ("χ²(6)", None)


def test_a_noisier_level_gets_a_caution():
    noisy = DATA.assign(
        y=np.random.default_rng(1).normal(size=300) * (1 + 2 * (DATA["grade"] == 3))
    )
    process = score_process("y ~ x", noisy, order_by="grade")
    assert "vary more in some levels" in process.test("ordinal").caution
    assert process.test("ordinal", method="bootstrap", reps=19).caution is None


def test_so_does_a_model_with_the_levels_own_intercepts():
    test = score_process("y ~ x + C(region)", DATA, order_by="region").test("categorical")
    assert "vary more in some levels" in test.caution


def test_with_two_levels_the_tests_are_one():
    process = score_process("y ~ x", DATA, order_by=DATA["grade"] > 0)
    assert process.test("ordinal").pvalue == pytest.approx(process.test("categorical").pvalue)


def test_the_ordinal_distribution_is_that_of_a_normal_rectangle():
    t = np.array([0.05, 0.5, 0.52])
    covariance = np.minimum.outer(t, t) - np.outer(t, t)
    edge = np.sqrt(5 * t * (1 - t))
    inside = stats.multivariate_normal(cov=covariance, seed=0).cdf(edge, lower_limit=-edge)
    assert pvalues.ordinal_law(1, t).sf(5) == pytest.approx(1 - inside, abs=5e-5)


@pytest.mark.parametrize("k", [2, 40])
def test_it_agrees_with_simulation_and_keeps_to_its_bounds_in_the_tail(k):
    t = np.array([0.1, 0.2, 0.6, 0.9, 1])
    W = np.cumsum(
        np.random.default_rng(1).normal(size=(20_000, k, 5)) * np.diff(t, prepend=0) ** 0.5, -1
    )
    draws = (((W - t * W[..., -1:]) ** 2).sum(axis=1)[:, :-1] / (t * (1 - t))[:-1]).max(axis=1)
    law = pvalues.ordinal_law(k, t[:-1])
    assert np.mean(draws > law.isf(0.1)) == pytest.approx(0.1, abs=0.007)
    ratios = [law.sf(x) / stats.chi2.sf(x, k) for x in stats.chi2.isf([1e-3, 1e-7, 1e-100], k)]
    assert 3 < ratios[0] < ratios[1] < ratios[2] == pytest.approx(4)
    assert (law.sf(0), law.sf(1e-30), law.sf(1e5)) == (1, 1, 0)


def test_many_levels_are_simulated():
    test = score_process("y ~ x", DATA, order_by=np.arange(300) % 60).test("ordinal")
    assert "59 cuts" in test.method
    assert "only 5 observations" in test.caution
    single = stats.chi2.sf(test.statistic, 2)
    assert single < test.pvalue < 59 * single


@pytest.mark.parametrize("kind", [str, object, "category"])
@pytest.mark.parametrize("method", ["published", "bootstrap"])
def test_words_give_one_result_in_any_order(kind, method):
    shuffled = DATA.sample(frac=1, random_state=0).astype({"region": kind})
    one, other = (score_process("y ~ x", d, order_by="region") for d in (DATA, shuffled))
    assert one.test("categorical", method=method) == other.test("categorical", method=method)
    assert "levels have no order" in repr(one)


@pytest.mark.parametrize(
    "use",
    [
        lambda p: p().path,
        lambda p: p().test(),
        lambda p: p().test("ordinal"),
        lambda p: p().test(np.max),
        lambda p: p().test("categorical", method="sieve"),
        lambda p: p().boundary(),
        lambda p: p().plot(boundary=False),
        lambda p: p(h=0.2),
        lambda p: p(cov=sclib.HAC()),
        lambda p: sclib.fluctuation_process("y ~ x", DATA, order_by="region"),
    ],
)
def test_words_allow_nothing_that_needs_an_order(use):
    with pytest.raises(ValueError, match="'region' holds words that have no order"):
        use(lambda **options: score_process("y ~ x", DATA, order_by="region", **options))


@pytest.mark.parametrize("functional", ["ordinal", "categorical"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "share a level"),
        ({"order_by": "x"}, "share a level"),
        ({"order_by": "grade", "h": 0.2}, "cumulative"),
    ],
)
def test_they_need_levels_and_cumulative_sums(functional, options, message):
    with pytest.raises(ValueError, match=message):
        score_process("y ~ x", DATA, **options).test(functional)


def heights(ax):
    return np.sum([[bar.get_height() for bar in layer] for layer in ax.containers], axis=0)


def test_the_bars_make_up_the_statistics():
    process = score_process("y ~ x", DATA, order_by="region")
    ax = process.plot(functional="categorical")
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["east", "north", "south", "west"]
    assert heights(ax).sum() == pytest.approx(process.test("categorical").statistic)
    assert f"critical value is {stats.chi2.isf(0.05, 6):.1f}" in ax.get_title()
    panels = process.plot(functional="categorical", aggregate=False)
    np.testing.assert_allclose(sum(map(heights, panels)), heights(ax))
    process = score_process("y ~ x", DATA, order_by="grade")
    ax = process.plot(functional="ordinal")
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["0 | 1", "1 | 2", "2 | 3"]
    assert heights(ax).max() == pytest.approx(process.test("ordinal").statistic)
    assert ax.lines[0].get_ydata()[0] == process.boundary(functional="ordinal").iloc[0]
