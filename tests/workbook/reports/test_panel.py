"""``sclib report --panel``."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from sclib.workbook.reports import PanelReport, read_panel
from tests.workbook.reports.helpers import command, save, stored


def shops(change=1.0):
    """Unbalanced, with a shared trend and a shared shift after 70. The slope breaks after 80."""
    rng = np.random.default_rng(0)
    year, shop = np.tile(np.arange(63, 93), 20), np.repeat(np.arange(20), 30)
    x = 5 + shop / 5 + rng.normal(size=600)
    y = shop + 0.3 * year + 9 * (year > 70) + (2 + change * (year > 80)) * x + rng.normal(size=600)
    table = pd.DataFrame({"year": year, "shop": [f"no. {i}" for i in shop], "y": y, "x": x})
    table.loc[::37, "y"] = np.nan
    return table.assign(tax=np.sqrt(year)).sample(frac=0.9, random_state=0)


def panel(table, folder, y="y", x="x", **options):
    return PanelReport(read_panel(save(table, folder), "shop", y, x, **options))


def test_the_slopes_are_those_of_a_regression_with_dummies(tmp_path):
    results = panel(shops(), tmp_path, x=["x", "tax"]).results()
    table = shops().dropna().assign(old=lambda t: t.x * (t.year <= 80), new=lambda t: t.x - t.old)
    groups = np.column_stack([table["year"], pd.factorize(table["shop"])[0]])
    model = smf.ols("y ~ old + new + C(shop) + C(year)", table)
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": groups})
    slopes = pd.DataFrame(results["slopes"])
    assert [found["date"] for found in results["breaks"]] == ["80"]
    assert slopes["estimate"].tolist() == pytest.approx(fit.params[["old", "new"]].tolist())
    # The two count the effects differently in their corrections for a small sample.
    errors = np.sqrt(np.diag(fit.cov_params())[-2:])
    assert slopes["se"].tolist() == pytest.approx(errors, rel=0.06)
    assert "'tax' is the same for all units" in " ".join(results["warnings"])


def test_a_shared_shift_and_trend_are_no_break(tmp_path):
    assert panel(shops(0), tmp_path).results()["verdict"] == "no evidence"


def test_a_lag_stays_inside_its_unit_and_reaches_before_the_start(tmp_path):
    model = read_panel(save(shops(), tmp_path), "shop", formula="y ~ lag(x)", start="70")
    x = shops().set_index(["year", "shop"])["x"]
    assert model.X.index[0][0] == 70
    assert model.X["lag(x)"].tolist() == pytest.approx([x[t - 1, i] for t, i in model.X.index])


@pytest.mark.parametrize(
    ("table", "options", "why"),
    [
        (shops(), {"x": None}, "needs a regressor"),
        (shops(), {"x": "tax"}, "'tax' is the same for all units"),
        (shops(), {"trend": True}, "--trend does not apply"),
        (shops(), {"start": "88"}, "from 8 to 500 periods"),
        (shops().iloc[[*range(500), 7]], {}, "occurs twice"),
    ],
)
def test_refusals(table, options, why, tmp_path):
    with pytest.raises(ValueError, match=why):
        panel(table, tmp_path, **options)


def test_the_command_keeps_names_as_text(tmp_path):
    path = save(shops().rename(columns={"x": "<i>$x^$", "shop": "<i>shop"}), tmp_path)
    assert command(path, "--y", "y", "--x", "<i>$x^$", "--panel", "<i>shop", "--out", tmp_path) == 0
    assert "after year 80" in stored(tmp_path / "results.json")["headline"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<i>$x" not in page
    assert "<i>shop" not in page
