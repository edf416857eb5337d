"""Awkward files and options: refused before a kernel starts, or reported on with a warning."""

import numpy as np
import pandas as pd
import pytest

from sclib.workbook import reports
from tests.workbook.reports.helpers import (
    ar1,
    breaks,
    command,
    monitoring,
    sales,
    save,
    stability,
    step,
    stored,
    yearly,
)

SALES = sales()
MODEL = "--y y --x x"


def with_cell(value):
    table = SALES.astype(object)
    table.loc["2001-03", "y"] = value
    return table


@pytest.fixture
def refusal(tmp_path, capsys, monkeypatch):
    """The one line with which the command turns these arguments down."""
    monkeypatch.setattr(
        "sclib.workbook.reports._report._publish",
        lambda *_: pytest.fail("A kernel would have started."),
    )

    def run(*arguments):
        assert command(*arguments, "--out", tmp_path / "out") == 2
        assert not (tmp_path / "out").exists()
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


BAD_DATA = {
    "--missing -999": with_cell(-999),
    "--where shop=a": pd.concat([SALES.assign(shop="a"), SALES.assign(shop="b")]),
    "'y' has 'inf' on line 16": with_cell(np.inf),
    "'y' has 'twelve' on line 16": with_cell("twelve"),
    "'y' is constant": SALES.assign(y=3.0),
    "fit 'y' perfectly": SALES.assign(y=2 * SALES["x"]),
    "'x' is collinear": SALES.assign(x=7.0),
    "'x' holds text, with 120 different values": SALES.assign(x=[f"w{i}x" for i in range(120)]),
    "Column 'y' has no values": SALES.assign(y=np.nan),
}


@pytest.mark.parametrize("kind", ["", "--monitor-from 2005-01", "--power"])
@pytest.mark.parametrize("words", BAD_DATA)
def test_bad_data(words, kind, refusal, tmp_path):
    assert words in refusal(save(BAD_DATA[words], tmp_path), *f"{MODEL} {kind}".split())


BAD_OPTIONS = {
    "": "Name the response with --y",
    "--y y --formula y~x": "Name the response with --y",
    "--y revenue": "no column 'revenue'; the columns are 'y', 'x'",
    "--y y+x": "no column 'y+x'",
    "--y y --x log(x)": "no column 'log(x)'",
    "--y y --x y": "is the response",
    "--y y --x month": "use --trend",
    "--y y --time day": "no column 'day'",
    "--formula y~I(x^2)": "x**2",
    "--formula y~price": "price",
    "--y y --alpha 5": "between 0 and 0.5",
    "--y x --log": "--log needs positive values, but 'x' is -",
    "--y y --start 2008-07 --seasonal": "twice",
    "--y y --trim 20": "n = 120 and k = 1",
    "--y y --trim 0.6": "below 0.5",
    "--y y --start 2009-06": "7 complete rows are too few",
    "--y y --start 2020": "the file runs from January 2000 to December 2009",
    "--y y --monitor-from soon": "'soon' is not a date",
    "--y y --monitor-from 1999": "no history",
    "--y y --monitor-from 2010": "no new rows",
    "--y y --monitor-from 2000-04": "3 complete rows are too few",
    "--y y --reps 10": "--reps does not apply to a stability report",
    "--y y --power --rho 1": "between -1 and 1",
    "--y y --power --shifts 0": "positive",
    "--y y --power --reps 1000000": "past the limit of 20,000,000",
}


@pytest.mark.parametrize("options", BAD_OPTIONS)
def test_bad_options(options, refusal, tmp_path):
    assert BAD_OPTIONS[options] in refusal(save(SALES, tmp_path), *options.split())


def test_files_that_cannot_be_read(refusal, tmp_path):
    assert "Name the file" in refusal("--y", "y")
    assert "absent.csv" in refusal(tmp_path / "absent.csv", "--y", "y")
    path = tmp_path / "data.csv"
    path.write_text("day,y\n" + "".join(f"0{i}/02/2024,{i * i}\n" for i in range(1, 9)))
    assert "--dayfirst" in refusal(path, "--y", "y")


def test_the_flags_that_settle_a_file_reach_the_page(tmp_path):
    shops = pd.concat([with_cell(-999).assign(shop="a"), SALES.assign(shop="b")])
    path = save(shops, tmp_path)
    path.write_text(f"year,y\n1990,1\n1991,2\n\n{path.read_text()}2000,1,1,a\n")
    flags = "--table 2 --where shop=a --missing -999 --frequency M --layout down"
    assert command(path, *f"{MODEL} {flags}".split(), "--out", tmp_path) == 0
    assert breaks(stored(tmp_path / "results.json")) == [(79, "2006-08")]


def test_a_second_table_is_left_out_with_a_warning(tmp_path):
    path = save(SALES[:70], tmp_path)
    path.write_text(f"{path.read_text()}\n{(SALES[:70] * 9).to_csv()}")
    results = stability(path, x="x").results()
    assert (results["nobs"], results["breaks"]) == (70, [])
    assert "--table" in warned(results)


def test_past_the_size_limits(refusal, tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(50_000_001)
    assert "50 MB" in refusal(tmp_path / "large.csv", "--y", "y")
    assert "limit of 100,000 rows" in refusal(save(ar1(0, 100_001).round(2), tmp_path), "--y", "y")
    wide = pd.DataFrame({f"x{j}": ar1(j) for j in range(31)})
    assert "30 coefficients" in refusal(save(wide, tmp_path), "--y", "x0", "--x", *wide.columns[1:])


def warned(results):
    return " ".join(results["warnings"])


def test_missing_values_are_listed_and_warned_of_only_inside(tmp_path):
    ends = SALES.assign(x=SALES["x"][2:-1])
    report = stability(save(ends, tmp_path), x="x")
    assert "3: January 2000, February 2000, December 2009" in repr(report.data())
    assert (breaks(report.results()), warned(report.results())) == ([(78, "2006-08")], "")
    path = save(with_cell("#N/A"), tmp_path)
    assert breaks(stability(path, x="x").results()) == [(79, "2006-08")]
    for report in (stability(path, x="x"), monitoring(path, x="x")):
        assert report.results()["nobs"] == 119
        assert "2001-03" in warned(report.results())


@pytest.mark.parametrize("order", [np.arange(120)[::-1], ar1(0, 120, 0).argsort()])
def test_rows_are_sorted_before_lags_are_taken(order, tmp_path):
    options = {"y": None, "formula": "y ~ x + lag(x)"}
    expected = stability(save(SALES, tmp_path), **options).results()
    found = stability(save(SALES.iloc[order], tmp_path), **options).results()
    assert (found["tests"], breaks(found)) == (expected["tests"], [(79, "2006-08")])
    assert set(found["notes"]) > set(expected["notes"])


def test_irregular_dates_label_their_own_rows(tmp_path):
    gaps = np.random.default_rng(0).integers(1, 40, 120)
    days = (pd.Timestamp("2000-01-01") + pd.to_timedelta(gaps.cumsum(), "D")).rename("day")
    results = stability(save(SALES.set_axis(days), tmp_path), x="x").results()
    assert breaks(results) == [(80, f"{days[79]:%Y-%m-%d}")]


def test_repeated_dates_are_warned_of(tmp_path):
    path = save(SALES.set_axis(SALES.index[:60].repeat(2)), tmp_path)
    assert breaks(stability(path, x="x").results()) == [(80, "2003-04")]
    for report in (stability(path, x="x"), monitoring(path, "2002-07", x="x")):
        assert "These dates repeat: 2000-01" in warned(report.results())


def test_a_row_that_was_appended_twice_is_warned_of(tmp_path):
    path = save(pd.concat([SALES[:70], SALES[69:70]]), tmp_path)
    assert "These dates repeat: 2005-10" in warned(monitoring(path, x="x").results())


def test_a_segment_too_short_for_the_coefficients_is_lengthened_openly(tmp_path):
    report = stability(save(SALES[40:100], tmp_path), x="x", trim=0.05)
    assert "at least 6 rows: 5% of the sample would be too few" in repr(report.number_of_breaks())


def test_a_regressor_that_is_constant_within_a_segment(tmp_path):
    table = SALES.assign(sale=step(120, 10, 1) - step(120, 30, 1))
    report = stability(save(table, tmp_path), x=["x", "sale"])
    assert breaks(report.results()) == [(80, "2006-08")]
    assert [found["shape"] for found in report.results()["breaks"]] == ["level"]


@pytest.mark.parametrize("positions", [[6], [70], [114], [30, 90]], ids=str)
def test_noiseless_steps_are_found_exactly(positions, tmp_path):
    y = 0.1 + sum(step(120, position, 0.7) for position in positions)
    report = stability(save(yearly(y), tmp_path))
    report.save(tmp_path / "results.json")
    assert [position for position, _ in breaks(report.results())] == positions
    assert stored(tmp_path / "results.json")["verdict"] == "break"


def test_a_test_that_a_row_of_leverage_1_defeats_is_left_out_with_the_reason(tmp_path):
    table = SALES.assign(strike=step(120, 10, 1) - step(120, 11, 1))
    results = stability(save(table, tmp_path), x=["x", "strike"]).results()
    assert breaks(results) == [(80, "2006-08")]
    assert "2000-11 has leverage 1" in " ".join(results["notes"])


@pytest.mark.parametrize("column", ["y", "x"])
@pytest.mark.parametrize(("scale", "shift"), [(1e8, 0), (1e-8, 0), (1, 1e6)])
def test_units_change_nothing(column, scale, shift, tmp_path):
    def outcome(table):
        path = save(table, tmp_path)
        results = stability(path, x="x").results()
        first, *others = results["tests"]
        plain = [test["statistic"] for test in others if not test["robust"]]
        dates = breaks(results), monitoring(path, x="x").results()["alarm"]
        return dates, [first["statistic"], *plain]

    moved = SALES.assign(**{column: scale * SALES[column] + shift * SALES[column].std()})
    (dates, statistics), expected = outcome(moved), outcome(SALES)
    assert dates == expected[0]
    assert statistics == pytest.approx(expected[1], rel=1e-6)


def test_a_mark_for_zero_reaches_the_page(tmp_path):
    path = save(with_cell("-"), tmp_path)
    assert command(path, *MODEL.split(), "--zero", "-", "--out", tmp_path) == 0
    assert stored(tmp_path / "results.json")["nobs"] == len(SALES)


def test_a_file_without_a_time_column_has_a_warning(tmp_path):
    assert "--time" in warned(stability(save(SALES.reset_index(drop=True), tmp_path)).results())
    assert "--time" not in warned(stability(save(SALES, tmp_path)).results())


@pytest.mark.parametrize(
    "options", ["--y y", "--y y --diff", "--formula log(y)~x", "--y y --power"]
)
@pytest.mark.parametrize("ascending", [True, False])
def test_a_sorted_response_needs_a_time_column(options, ascending, refusal, tmp_path):
    table = SALES.round().sort_values("y", ascending=ascending).reset_index(drop=True)
    assert "sorted by" in refusal(save(table, tmp_path), *options.split())
    assert len(reports.read_model(save(table.rename_axis("n"), tmp_path), "y", time="n").y) == 120
