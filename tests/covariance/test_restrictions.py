import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from sclib import HC, coef_test

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(RNG.uniform(1, 2, (60, 3)), columns=["y", "a", "ab"])
DATA["g"] = RNG.choice(["p", "q, r"], 60)
FIT = smf.ols("y ~ C(g) + a * ab + np.power(a, 2)", DATA).fit()


@pytest.mark.parametrize(
    ("text", "row", "value"),
    [
        ("a + ab = 1", [0, 0, 1, 1, 0, 0], 1),
        ("a = -ab", [0, 0, 1, 1, 0, 0], 0),
        ("2*a - ab/4 + 1 = -1e-1", [0, 0, 2, -0.25, 0, 0], -1.1),
        ("a:ab", [0, 0, 0, 0, 1, 0], 0),
        ("`a:ab` = .5 * Intercept", [-0.5, 0, 0, 0, 1, 0], 0),
        ("C(g)[T.q, r] + np.power(a,2) = 3", [0, 1, 0, 0, 0, 1], 3),
    ],
)
def test_a_restriction_agrees_with_statsmodels(text, row, value):
    theirs = FIT.t_test((np.array([row]), np.array([value])), cov_p=FIT.cov_HC3)
    expected = [theirs.effect, theirs.sd, theirs.tvalue, theirs.pvalue, *theirs.conf_int(0.2).T]
    found = coef_test(FIT, cov=HC(), level=0.8, restrictions=text).loc[text]
    np.testing.assert_allclose(found, [np.ravel(number)[0] for number in expected])


def test_each_restriction_has_a_row():
    table = coef_test(FIT, restrictions=["a = 1, np.power(a, 2) = 0", "ab"])
    assert list(table.index) == ["a = 1", "np.power(a, 2) = 0", "ab"]
    pd.testing.assert_series_equal(table.loc["ab"], coef_test(FIT).loc["ab"])


def test_intervals_of_a_likelihood_are_normal():
    fit = smf.logit("high ~ a", DATA.assign(high=1 * (DATA["y"] > 1.5))).fit(disp=0)
    np.testing.assert_allclose(coef_test(fit, level=0.95)[["lower", "upper"]], fit.conf_int())


@pytest.mark.parametrize(
    "text",
    [
        "a * ab = 1",
        "a / ab = 1",
        "b = 0",
        "a = ab = 0",
        "a > 1",
        "",
        "a =",
        "a / 0",
        "a - a",
        "1 = 1",
        [],
        3,
        "a = 1e999",
        "a) = (1",
        "a ab",
    ],
)
def test_what_is_no_linear_equation_is_refused(text):
    with pytest.raises(ValueError, match="restriction"):
        coef_test(FIT, restrictions=text)


@pytest.mark.parametrize("options", [{"level": 95}, {"level": 0.9, "joint": "a"}])
def test_a_level_must_be_a_fraction_and_have_an_estimate(options):
    with pytest.raises(ValueError, match="level"):
        coef_test(FIT, **options)
