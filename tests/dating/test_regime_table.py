import shutil
import subprocess
from html import escape

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import sclib
from sclib import HC, partition
from tests.support import monthly

DATA = monthly(n=60)
NAMES = ["[a] 5% & $b_1$ #{c}", r"\input{x} ~^", "<b>x</b> | y--z", "*Δπₜ₋₁ ≥ λ²", "größe `\"'"]


def oddly_named():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 5)), DATA.index, NAMES)
    order = DATA["z"].round(1).rename("<i>_%")
    return partition((DATA["y"].rename("<u>R&D_$"), X), threshold=[-0.5, 0.5], order_by=order)


@pytest.mark.parametrize("weights", [np.ones(60), np.arange(1.0, 61)])
def test_the_cells_are_each_regimes_own_regression(weights):
    whole = smf.wls("y ~ x", DATA, weights=weights).fit()
    table = partition(whole, at="2001-12").regime_table(HC("HC1"), decimals=3)
    assert list(table.cells.index) == ["Intercept", "", "x", "", "n", "R²"]
    for name, rows in {
        "2000-01 to 2001-12": slice(24),
        "2002-01 to 2004-12": slice(24, 60),
    }.items():
        fit = smf.wls("y ~ x", DATA[rows], weights=weights[rows]).fit(cov_type="HC1")
        right = "{:.3f} ({:.3f}) {:.3f} ({:.3f})".format(*np.c_[fit.params, fit.bse].ravel())
        right += f" {fit.nobs:.0f} {fit.rsquared:.3f}"
        assert " ".join(table.cells[name]) == right.replace("-", "−")
    assert "HC1" in table.note


def test_small_coefficients_keep_their_digits_and_the_note_says_what_is_special():
    data = DATA.assign(x=1e6 * DATA["x"], law=DATA["z"] * (np.arange(60) > 40))
    with pytest.warns(UserWarning, match="Not identified"):
        table = partition("y ~ x + law", data, "2001-12", fixed="x").regime_table()
    assert len(table.cells.iloc[3, 0].strip("(0.)")) in (1, 2)
    assert table.cells.loc["law"].iloc[0] == "—"
    assert table.note.endswith("classical. Common to all regimes: x. — is not identified.")


def test_every_kind_of_partition_has_a_table(nile):
    counts = smf.poisson("flow ~ 1", nile).fit(disp=0)
    for fit, term in [
        (sclib.breakpoints("flow ~ 1", nile, objective="gaussian").select(1), "variance"),
        (sclib.variance_breaks(nile["flow"]).select(1), "variance"),
        (sclib.trend_breaks(nile["flow"], max_breaks=1).select(1), "trend"),
        (sclib.segment(nile["flow"]), "Intercept"),
        (partition(counts, at=1898), "Intercept"),
    ]:
        table = fit.regime_table(decimals=2)
        found = [float(cell.replace("−", "-")) for cell in table.cells.loc[fit.params.columns[-1]]]
        assert found == pytest.approx(fit.params.iloc[:, -1].tolist(), abs=0.005)
        assert term in repr(table)
        assert table.cells.columns[0] == f"1871–{fit.dates[0]}"


def test_names_stay_text_in_html():
    table = oddly_named().regime_table()
    html = table.to_html()
    assert list(table.cells) == ["<i>_% ≤ -0.5", "-0.5 < <i>_% ≤ 0.5", "<i>_% > 0.5"]
    assert not any(tag in html for tag in ("<b>", "<i>", "<u>"))
    assert all(escape(name) in html for name in NAMES[:3])
    assert "date" not in html + repr(table)


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no TeX")
def test_the_latex_compiles_and_prints_the_names(tmp_path):
    oddly_named().regime_table(sclib.HAC()).to_latex(tmp_path / "table.tex", caption="Regimes")
    page = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    )
    (tmp_path / "paper.tex").write_text(page)
    for command in ("pdflatex -halt-on-error paper", "pdftotext -layout paper.pdf"):
        done = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, input=b"")
        assert done.returncode == 0, done.stdout
    text = (tmp_path / "paper.txt").read_text(encoding="utf-8")
    for words in ("[a] 5% & $b", r"\input{x}", "<b>x</b> | y--z", "≥ λ", "<u>R&D", "prewhite"):
        assert words in text
