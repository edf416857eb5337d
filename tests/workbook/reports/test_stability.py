"""What a stability report says."""

import numpy as np
import pandas as pd
import pytest

import sclib
from sclib._common import numbers
from sclib.workbook import reports
from tests.reading.forms import NILE, NILE_FORMS, SEATBELT, SEATBELT_FORMS
from tests.workbook.reports.helpers import ar1, breaks, sales, save, stability, step


@pytest.mark.parametrize("form", NILE_FORMS)
def test_the_nile_breaks_in_1898_in_any_form(form, tmp_path):
    assert breaks(stability(NILE_FORMS[form](tmp_path), "flow").results()) == [(28, "1898")]


@pytest.fixture(scope="module")
def seatbelt_finding(tmp_path_factory):
    path = save(SEATBELT.rename_axis("month").to_frame(), tmp_path_factory.mktemp("clean"))
    report = stability(path, "drivers")
    # Belts were law from 31 January 1983.
    assert any("1982-11" <= at["date"] <= "1983-02" for at in report.results()["turning_points"])
    return repr(report.finding())


@pytest.mark.parametrize("form", SEATBELT_FORMS)
def test_the_seatbelt_law_shows_in_any_spelling(form, tmp_path, seatbelt_finding):
    assert repr(stability(SEATBELT_FORMS[form](tmp_path), "drivers").finding()) == seatbelt_finding


def cells(column):
    return list(column.str.replace("−", "-").str.replace(",", "").astype(float))


def test_a_change_of_mean_is_told_in_the_users_units(tmp_path):
    report = stability(NILE_FORMS["clean"](tmp_path), "flow")
    levels = report.coefficients().blocks[0]["level"]
    assert cells(levels) == pytest.approx([NILE[:28].mean(), NILE[28:].mean()], abs=2)
    assert f"from {levels[1]} to {levels[2]}" in report.results()["headline"]
    assert report.results()["warnings"] == []


def test_a_change_of_slope_names_its_regressor(tmp_path):
    table = sales(shift=0).assign(z=ar1(3, 120))
    table["y"] -= table["x"] * step(120, 80, 30)
    report = stability(save(table, tmp_path), x=["z", "x"])
    assert "the effect of x" in report.results()["headline"]
    shown = report.coefficients().blocks[0].set_index("regime").loc["coefficient of x"]
    assert cells(shown) == pytest.approx([2, -28], abs=0.5)


def test_the_customary_tests_are_the_librarys_each_with_a_robust_version(tmp_path, nile):
    first, *others = stability(NILE_FORMS["clean"](tmp_path), "flow").results()["tests"]
    found = {(test["name"], test["robust"]): test["statistic"] for test in others}
    assert first["name"] == "comparison of explanations"
    assert all((name, not is_robust) in found for name, is_robust in found)
    assert found["OLS-CUSUM", False] == pytest.approx(2.9518, abs=5e-5)  # as R prints it
    robust = sclib.f_statistics("flow ~ 1", nile, cov=sclib.HAC()).test()
    assert found["supF", True] == pytest.approx(robust.statistic)


def test_the_verdict_is_that_of_assess_and_unclear_is_no_evidence_in_format_1(tmp_path):
    y = ar1(0, rho=0).cumsum()
    results, found = stability(save(y, tmp_path)).results(), sclib.assess(y)
    assert (found.verdict, results["assessment"]) == ("unclear", "unclear")
    assert (results["format"], results["verdict"], results["breaks"]) == (1, "no evidence", [])
    assert results["tests"][0]["pvalue"] == found.pvalue
    assert tuple(at["position"] for at in results["turning_points"]) == found.turning_points


def test_customary_tests_that_disagree_with_the_verdict_are_explained(tmp_path):
    report = stability(save(ar1(0, 400, 0.9), tmp_path))
    rejects = sum(test["pvalue"] <= 0.05 for test in report.results()["tests"][1:])
    assert (report.results()["verdict"], rejects > 1) == ("no evidence", True)
    told = repr(report.tests())
    assert f"{rejects} reject stability at the 5% level" in told
    assert "that is not enough for a break" in told
    assert "The errors are autocorrelated" in told


def test_tests_that_miss_a_break_are_named_with_the_reason(tmp_path):
    report = stability(save(ar1(0, rho=0) + step(200, 80, 4) - step(200, 120, 4), tmp_path))
    missed = [test["name"] for test in report.results()["tests"] if test["pvalue"] > 0.05]
    why = report.tests().blocks[1]
    assert missed
    assert "all the robust" in why.lower() or all(name in why for name in missed)
    assert "several can cancel" in why
    assert "near an end" not in why


def test_the_table_of_changes_names_an_effect_and_an_episode_and_no_turning_point(tmp_path):
    table = sales(shift=0)
    table["y"] += table["x"] * step(120, 80, 9) - step(120, 30, 60) + step(120, 33, 60)
    report = stability(save(table, tmp_path), x="x")
    changes = report.dates().blocks[1].set_index("what changes")["when"]
    assert changes["the effect of x"] == "after August 2006"
    assert changes["the level, in an episode"] == "July 2002 to September 2002"
    assert "turning point" not in repr(report.dates())
    assert "turning point" not in report.plot().get_legend_handles_labels()[1]


GROWTH = sales()[["y"]].assign(
    y=np.exp(14 + 0.02 * np.arange(120) + 0.3 * (np.arange(120) % 12 == 11) + ar1(0, 120, 0) / 20)
)


def test_growth_with_seasons_is_no_break_in_the_verdict_or_in_any_table(tmp_path):
    report = stability(save(GROWTH, tmp_path))
    results = report.results()
    assert (results["assessment"], results["breaks"]) == ("no evidence", [])
    assert [results["form"][key] for key in ("log", "trend", "seasons")] == [True, True, ["month"]]
    assert report.number_of_breaks().blocks[0].iloc[0]["breaks"] == 0
    assert min(test["pvalue"] for test in results["tests"] if not test["robust"]) > 0.01


def test_the_chart_shows_the_raw_data_on_an_axis_in_words(tmp_path):
    ax = stability(save(GROWTH, tmp_path)).plot()
    ax.figure.draw_without_rendering()
    assert ax.lines[0].get_ydata() == pytest.approx(GROWTH["y"])
    assert "10 million" in [label.get_text() for label in ax.get_yticklabels()]
    levels = stability(save(GROWTH, tmp_path), diff=True).plot().figure.axes[0]
    assert levels.lines[0].get_ydata() == pytest.approx(GROWTH["y"])


def test_flags_force_the_form(tmp_path):
    assert not stability(save(GROWTH, tmp_path), log=False).results()["form"]["log"]
    path = save(20 + ar1(0, rho=0), tmp_path)
    for flag in ("trend", "log"):
        forms = [stability(path, **options).results()["form"] for options in ({}, {flag: True})]
        assert [form[flag] for form in forms] == [False, True]


def test_the_changes_of_a_logarithm_are_growth_in_percent(tmp_path):
    model = reports.read_model(save(GROWTH, tmp_path), "y", diff=True, log=True)
    assert model.y.to_numpy() == pytest.approx(100 * np.diff(np.log(GROWTH["y"])))


def test_a_change_in_variance_an_outlier_and_a_recent_jump_are_named(tmp_path):
    def results(y):
        return stability(save(y, tmp_path)).results()

    noise = ar1(0, rho=0)
    calmer = results(noise * (4 - step(200, 100, 3)))
    assert calmer["verdict"] == "no evidence"
    assert [at["position"] for at in calmer["variance_changes"]] == pytest.approx([100], abs=8)
    assert "variance" in " ".join([calmer["headline"], *calmer["remarks"]])
    assert results(noise + 30 * (np.arange(200) == 50))["outliers"] == ["51"]
    assert results(noise + step(200, 197, 20))["recent_jump"] == "197"


def test_what_makes_the_verdict_unreliable_is_said_with_it(tmp_path):
    assert "sample is short" in repr(stability(save(ar1(0, 25, 0), tmp_path)).finding())
    late = save(ar1(0, rho=0) + step(200, 163, 3), tmp_path)
    assert "smaller --trim" in repr(stability(late, trim=0.2).finding())


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([1098.4, 849.97], ["1,098", "850"]),
        ([1e6 + 0.12, 1e6 + 0.57], ["1,000,000.12", "1,000,000.57"]),
        ([-0.0000231, 1e-19], ["−0.0000231", "0"]),
    ],
)
def test_numbers_have_the_digits_that_tell_them_apart(values, shown):
    assert numbers(values) == shown


def test_changes_from_row_to_row_keep_their_dates(tmp_path):
    levels = sales()[["y"]].cumsum()
    results = stability(save(levels, tmp_path), diff=True).results()
    assert (results["nobs"], breaks(results)) == (119, [(79, "2006-08")])


def test_a_seasonal_pattern_does_not_hide_a_break(tmp_path):
    table = sales()
    table["y"] += 200 * (table.index.month == 12)
    report = stability(save(table, tmp_path), x="x")
    assert breaks(report.results()) == [(80, "2006-08")]
    assert report.results()["form"]["seasons"] == ["month"]
    assert stability(save(table, tmp_path), seasonal=False).results()["form"]["seasons"] == []


def test_start_and_end_include_the_whole_periods_that_they_name(tmp_path):
    report = stability(save(sales(), tmp_path), start="2003", end="2008Q3")
    assert "69, from January 2003 to September 2008" in repr(report.data())


def test_a_column_of_words_becomes_dummies(tmp_path):
    table = sales().assign(shop=np.random.default_rng(0).choice(["<a>", "b"], 120))
    table["y"] += 50 * (table["shop"] == "b")
    report = stability(save(table, tmp_path), x=["x", "shop"])
    assert breaks(report.results()) == [(80, "2006-08")]
    assert "<a>" not in report.coefficients()._repr_html_() + report.data()._repr_html_()


@pytest.mark.parametrize("name", ["$a_$", r"\frac{$", "_x", "log(y)", "a ~ b", "1/0", "Intercept"])
def test_any_name_is_only_a_name(name, tmp_path):
    for role, y, x in (("y", name, "x"), ("x", "y", name)):
        report = stability(save(sales().rename(columns={role: name}), tmp_path), y, x)
        assert breaks(report.results()) == [(80, "2006-08")]
        assert f"{y} on {x}" in report.results()["headline"]
        ax = report.plot()
        ax.figure.draw_without_rendering()
        assert ax.get_ylabel().replace(r"\$", "$").strip() == y


def test_a_name_that_the_font_lacks_is_left_off_the_figure(tmp_path):
    ax = stability(save(pd.DataFrame({"売上": ar1(0)}), tmp_path), "売上").plot()
    ax.figure.draw_without_rendering()
    assert ax.get_ylabel() == "response"
