"""The published approximations, against strucchange 1.5-3 and the papers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sclib.pvalues import durbin_bounds, durbin_pvalue, law, published_table

FROM_R = pd.read_csv(Path(__file__).with_name("strucchange.csv"))
OFF_TABLE = "limit (off the published table)"


@pytest.mark.parametrize("name", FROM_R["name"].unique())
def test_agrees_with_r(name):
    for row in FROM_R[FROM_R["name"] == name].to_dict("records"):
        published = law(name, row["k"], **{p: row[p] for p in ("trim", "h") if pd.notna(row[p])})
        assert published.sf(row["x"]) == pytest.approx(row["p"], rel=1e-6), row
        assert published.method_at(row["x"]) == "published"


def test_values_of_the_papers():
    odds = (182 - 49) * 162 / (49 * (182 - 162))
    assert law("exp", 3, trim=1 / (1 + odds**0.5)).sf(8.9955) == pytest.approx(0.001311, abs=5e-7)
    assert law("mean-l2", 9).sf(2.5409955) == pytest.approx(0.026, abs=5e-4)
    assert law("rec-cusum-alt").isf([0.1, 0.05, 0.01]) == pytest.approx([2.90, 3.15, 3.65])
    assert law("ols-cusum-alt").isf([0.1, 0.05, 0.01]) == pytest.approx(
        [3.13, 3.37, 3.83], abs=0.0051
    )


def test_the_ends_of_a_table_are_on_it():
    published = law("ols-mosum", h=0.15)
    critical = published.isf([0.1, 0.01])
    assert critical == pytest.approx([1.1211, 1.3767], rel=1e-12)
    assert {published.method_at(x) for x in critical} == {"published"}


@pytest.mark.parametrize(
    ("name", "settings", "x"),
    [
        ("ols-mosum", {"h": 0.15}, 2.5),  # R reports 0.01
        ("ols-mosum", {"h": 0.15}, 0.6),
        ("ols-mosum", {"h": 0.7}, 1.3),
        ("ols-mosum", {"h": 0.15, "k": 7}, 1.4),
        ("exp", {"trim": 0.15, "k": 3}, 50),  # R reports 1
        ("sup", {"trim": 0.005}, 10),
        ("sup", {"trim": 0.15, "k": 41}, 70),
        ("mean-l2", {"k": 26}, 5),
        ("rec-cusum-alt", {}, 6),
    ],
)
def test_the_limit_takes_over_off_the_table(name, settings, x):
    assert law(name, **settings).method_at(x) == OFF_TABLE
    assert law(name, **settings).sf(x) == law(name, **settings, method="limit").sf(x)


def test_a_law_without_a_table_says_limit():
    assert law("max-l2").method_at(1) == "limit"
    assert law("ols-cusum", method="limit").method_at(1) == "limit"
    assert law("sup-multiple", trim=0.15, breaks=2).method_at(5) == "limit"


@pytest.mark.parametrize("kind", ["rec-cusum", "ols-cusum"])
def test_durbins_bounds_enclose_the_limit(kind):
    s = np.linspace(0, 8, 801)
    lower, upper = durbin_bounds(s, kind)
    limit = law(kind, method="limit").sf(s)
    assert np.all(lower <= limit * (1 + 1e-12))
    assert np.all(limit <= upper * (1 + 1e-12))
    assert np.all(np.diff(durbin_pvalue(s, kind)) <= 0)


def test_durbins_bounds_have_the_values_of_the_thesis():
    assert durbin_bounds(0.3, "rec-cusum")[0] == pytest.approx(0.956, abs=5e-4)
    assert np.ptp(durbin_bounds(0.85, "rec-cusum")) == pytest.approx(5e-6, abs=5e-7)
    assert np.ptp(durbin_bounds(1.22, "ols-cusum")) == pytest.approx(1.3e-5, abs=5e-7)
    assert durbin_pvalue(0.4, "ols-cusum") == pytest.approx(1 - 0.1147 * 0.4)
    assert durbin_pvalue(np.inf, "rec-cusum") == 0
    with pytest.raises(ValueError, match="negative"):
        durbin_pvalue(-1, "rec-cusum")


def test_a_published_table_is_a_copy():
    table = published_table("ols_cusum_alternative")
    table["alpha"] = 0
    assert published_table("ols_cusum_alternative")["alpha"].iloc[0] == 1
    with pytest.raises(ValueError, match="hansen_sup"):
        published_table("hansen")
