"""The page that ranks many series."""

import re

import joblib
import numpy as np
import pandas as pd
import pytest

import sclib
from sclib.workbook import reports
from sclib.workbook.reports._thumbnails import Thumbnail
from tests.workbook.reports.helpers import ar1, command, sales, save, step, stored

WIDE = pd.DataFrame({name: ar1(i, 60, 0) + 20 for i, name in enumerate("abc")}, sales(60).index)
WIDE["b"] += step(60, 24, 8)
LONG = WIDE.melt(var_name="shop", value_name="sales", ignore_index=False)


def report(path, *arguments, **options):
    return reports.ScreeningReport(reports.read_models(path, *arguments, **options))


def series(*arguments, **options):
    with joblib.parallel_config("sequential"):
        return {row.pop("name"): row for row in report(*arguments, **options).results()["series"]}


def test_columns_and_groups_give_the_verdicts_of_screen_with_the_break_first(tmp_path):
    expected = sclib.screen(WIDE, n_jobs=1)
    for table, each in ((WIDE, True), (LONG, "Shop"), (LONG, True)):
        found = series(save(table, tmp_path), each)
        assert next(iter(found)) == "b"
        assert found["b"]["dates"] == ["2001-12"]
        assert {name: row["qvalue"] for name, row in found.items()} == expected["qvalue"].to_dict()


def test_groups_with_several_columns_are_ranked_together_or_regressed(tmp_path):
    table = LONG.assign(price=ar1(9, 180, 0), shop=LONG["shop"].map({"a": 1, "b": 2, "c": 3}))
    found = series(path := save(table, tmp_path), "shop")
    assert (len(found), next(iter(found))) == (6, "2, sales")
    for model in ({"y": "sales", "x": "price"}, {"formula": "sales ~ price"}):
        assert "price" in series(path, "shop", **model)["2"]["headline"]


@pytest.mark.parametrize(("cell", "words"), [("closed", "'closed' on line 5"), (-999, "--missing")])
def test_a_bad_cell_spoils_only_its_own_series(cell, words, tmp_path):
    for table, each, column in ((WIDE, True, 0), (LONG, "shop", 1)):
        table = table.astype(object)
        table.iloc[3, column] = cell
        found = series(save(table, tmp_path), each)
        assert (found["a"]["verdict"], found["b"]["dates"]) == (None, ["2001-12"])
        assert words in found["a"]["problem"]


def test_a_group_that_still_stacks_series_is_not_taken_for_one(tmp_path):
    table = pd.concat([LONG.assign(unit="kg"), LONG[:60].assign(unit="box")])
    found = series(save(table, tmp_path), "shop")
    assert "stacks several series" in found["a"]["problem"]
    assert found["b"]["verdict"] == "break"


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (LONG, "--each store", "use --each alone"),
        (LONG, "--each month", "is the time column"),
        (LONG, "--each shop --x shop", "names the series"),
        (LONG, "--each shop --start 2004-06", "No series can be assessed. In 'a': 7 complete"),
        (WIDE, "--each --y a", "--y names one series"),
        (WIDE, "--each --monitor-from 2003", "--each does not apply to a monitoring report"),
        (WIDE, "--each --reps 5", "--reps does not apply to a screening report"),
    ],
)
def test_refusals(table, options, words, tmp_path, capsys):
    assert command(save(table, tmp_path), *options.split(), "--out", tmp_path / "out") == 2
    assert words in capsys.readouterr().err


def test_a_long_series_keeps_its_extremes_in_a_small_chart():
    y = pd.Series(np.sin(np.arange(20_000.0)), range(1, 20_001)).mask(lambda y: y.index == 777, 9)
    points = re.search(r'points="(.*?)"', Thumbnail(y, None, ()).html())[1].split()
    x, height = min(([*map(float, point.split(","))] for point in points), key=lambda p: p[1])
    assert len(points) <= 480
    assert (x, height) == pytest.approx((3 + 234 * 776 / 19_999, 3), abs=0.1)


def test_the_command(tmp_path, capsys):
    table = pd.concat([LONG.replace({"shop": {"b": "<script>"}}), LONG[:3].assign(shop="new")])
    assert command(save(table, tmp_path), "--each", "shop", "--out", tmp_path) == 0
    assert capsys.readouterr().out.startswith("1 of 3 series has a break: <script>.")
    assert stored(tmp_path / "results.json")["series"][-1]["name"] == "new"
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (html.count("<svg"), html.count("stroke-dasharray")) == (3, 1)
    assert not re.search(f'<script|output_stderr"|{re.escape(str(tmp_path))}', html)
