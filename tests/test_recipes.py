"""What the recipes say of their results is what their code gives."""

from tests.test_docs import PAGES, ROOT


def test_the_quoted_results_are_computed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made, page = {}, (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
    for block in PAGES["recipes.md"]:
        exec(block, made)
    law, check = (-made[name].table.loc["relative"] for name in ("law", "check"))
    slopes, drivers = made["regimes"].params["lag(unemployment)"], made["law"].path.iloc[:, :2]
    for words in (
        "were {0:.0%} below the counterfactual, with a 95% interval from {2:.0%} to {1:.0%}".format(
            *law
        ),
        "It gives {0:.0%}, from {2:.0%} to {1:.0%}".format(*check),
        f"first {len(drivers)} months",
        f"ten years up to {made['paths'].params['lag(unemployment)'].idxmin()}",
        "two breaks, after {} and {}.".format(*made["regimes"].dates),
        "from {:.2f} to {:.2f}".format(*slopes).replace("-", "−"),
        repr(made["table"]),
    ):
        assert words in page
    assert "after 1975-03" in made["first_try"].caution
    assert "unlogged total    −6,2" in repr(made["law"])
    assert "looks integrated" in repr(made["regimes"])
    assert made["sclib"].breakpoints(made["curve"], made["macro"]).select().positions == ()
    assert made["law"].caution is None
    assert (tmp_path / "phillips.tex").stat().st_size > 0
