"""Layouts in which a careless reader finds a series that is not there."""

import calendar
import decimal
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sclib.applied.reading import read_table, refuse_doubts
from tests.reading.forms import notes, ods, ods_row, read, xlsx
from tests.reading.test_sources import MONTHS, NAMES, QUARTERS, YEARS, Y, across, down, lines


def assert_is(column, expected):
    assert list(column.index) == list(expected.index)
    np.testing.assert_allclose(column, expected)


@pytest.mark.parametrize("date", ["%Y%m", "%Y-%m", "%Y%m01", "%b-%Y"])
@pytest.mark.parametrize(
    "head",
    [
        "Group,Rent,Fuel\nSerial,0045,0054\nWeight,1830000,693000",
        "Group,Rent,Fuel\nWeight,0.25,0.75",
        ",Rent,Fuel\nUnit,Euro,Euro\nFrequency,Month,Month\nCount,93,93\nKey,R1,F2",
        "Title,Rent,Fuel\nReported by,Quarter,Year\nAdjusted,No,No\nKey,R1,F2",
    ],
)
def test_facts_between_the_names_and_the_dates(head, date):
    frame = read(lines(head, down(date + ",{},3")))
    assert list(frame) == ["Rent", "Fuel"]
    assert_is(frame["Rent"], Y)
    assert head.splitlines()[1].split(",")[0] in notes(frame)


@pytest.mark.parametrize("name", ["Date and hour", "stamp"])
@pytest.mark.parametrize(
    ("spelling", "freq"),
    [
        *(("%Y%m%d", "D"), ("%Y%m%d", "W"), ("%Y%m%d%H", "h"), ("%Y%m%d%H%M", "10min")),
        *(("%Y%m%d%H%M%S", "7s"), ("%Y%m%dT%H%MZ", "h"), ("%Y-%m-%d %H", "h")),
    ],
)
def test_times_in_digits_in_a_table_sorted_by_size(spelling, freq, name):
    series = Y.set_axis(pd.date_range("2019-12-29", periods=len(Y), freq=freq))
    rows = [f"{y},{t:{spelling}}" for t, y in series.sort_values().items()]
    assert_is(read(lines(f"y,{name}", rows))["y"], series)


def test_a_fact_may_name_a_year_and_values_may_look_like_years():
    assert_is(read(lines("Item,y", "Weight (2020),410", down("%Y%m,{}")))["y"], Y)
    head = ",y,x\nUnit,t,t\nFrequency,Month,Month\nKey,A,B"
    assert_is(read(lines(head, down("%Y-%m,{},1", Y + 2000)))["y"], Y + 2000)


def test_months_and_years_in_digits_in_a_table_sorted_by_size():
    assert_is(read(lines("when,y", down("%Y%m,{}", Y.sort_values())))["y"], Y)
    years = Y.set_axis(pd.period_range("1901", periods=len(Y), freq="Y"))
    assert_is(read(lines("season,y", down("%Y,{}", years.sort_values())))["y"], years)


@pytest.mark.parametrize(
    "values",
    [
        1601011200 + 3600 * np.arange(40),
        np.random.default_rng(0).integers(2010010100, 2020010100, 40),
        np.random.default_rng(0).integers(1950, 1990, 200),
        np.random.default_rng(0).choice(np.arange(1600, 2400), 40, replace=False),
    ],
    ids=["seconds since 1970", "amounts", "years of birth", "weights"],
)
def test_digits_that_are_no_times(values):
    assert list(read(lines("a,y", (f"{v},1" for v in values)))["a"]) == list(values)


ZEROS = Y.mask(np.isin(np.arange(len(Y)), [0, 7, len(Y) - 1]), 0)


@pytest.mark.parametrize("mark", ["-", "–", "nil", "-1"])
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines("month,value", down("%Y-%m,<{}>", ZEROS)), {}),
        (lines("," + across("%Y-%m", Y), "value," + across("<{}>", ZEROS)), {}),
        (
            lines(
                ",".join(["Year", *NAMES]),
                (f"{year},{across('<{}>', y)}" for year, y in ZEROS.groupby(MONTHS.year)),
            ),
            {"layout": "grid"},
        ),
    ],
    ids=["down", "across", "grid"],
)
def test_a_mark_for_zero(content, options, mark):
    frame = read(content.replace("<0.0>", mark).translate({60: "", 62: ""}), zero=mark, **options)
    assert_is(frame["value"], ZEROS)
    assert f"{mark!r} were read as zero" in notes(frame)


def test_a_dash_is_zero_only_on_request_and_only_among_numbers():
    content = "year,kind,y,x\n2001,-,-,-\n2002,b,5%,-\n2003,-,..,-\n2004,c,7%,-\n"
    assert "--zero -" in notes(read(content))
    assert read(content)["y"].count() == 2
    frame = read(content, zero=["-"])
    assert list(frame["kind"]) == ["-", "b", "-", "c"]
    np.testing.assert_array_equal(frame[["y", "x"]].T, [[0, 5, np.nan, 7], [0, 0, 0, 0]])
    assert "No cell" in notes(read(content, zero="nil"))
    with pytest.raises(ValueError, match=r"'-' is in both.*--missing.*--zero"):
        read(content, zero="-", missing="-")


SIGNS = np.sign(Y - 40.001)


@pytest.mark.parametrize(
    ("title", "declares"),
    [
        ("Output gap (-1 = slack; 1 = boom)", False),
        ("Output gap: -1 to 1", False),
        ("Direction (-1 = down; 1 = up; blank = missing)", False),
        ("Missing persons; scores run from -1 to 1", False),
        ("No data before 2001 when the scale became -1 or 1", False),
        ("", False),
        ("-1 = no data", True),
        ("Direction (1 = up; -1 = missing)", True),
        ("Missing value: -1", True),
        ("Gaps are shown as -1", True),
        ("Missing months have been coded as -1", True),
    ],
)
def test_a_small_number_is_a_code_only_if_the_title_says_just_that(title, declares):
    frame = read(lines(f'"{title}"', "", "month,gap", down("%Y-%m,{:.0f}", SIGNS)))
    assert_is(frame["gap"], SIGNS.mask((SIGNS < 0) & declares))


def test_a_gap_that_is_measured_declares_no_code():
    assert read("Pay gap in the top 99 firms\n\nyear,y\n2001,98\n2002,99\n")["y"].count() == 2


def fiscal(first, year, parts=NAMES):
    """A grid that counts 0, 1, 2, … from its first column on."""
    n = len(parts)
    rows = (",".join([year(2001 + i), *map(str, range(n * i, n * i + n))]) for i in range(6))
    return lines(",".join(["Year", *np.roll(parts, 1 - first)]), rows)


def turned(content):
    return pd.read_csv(io.StringIO(content), index_col=0).T.to_csv()


@pytest.mark.parametrize("first", [2, 4, 7, 12])
@pytest.mark.parametrize("turn", [str, turned])
def test_a_grid_of_fiscal_years(first, turn):
    with pytest.raises(ValueError, match=f"begins with {calendar.month_abbr[first]}.*2001/02"):
        read(turn(fiscal(first, str)), layout="grid")
    expected = pd.Series(range(72), pd.period_range(f"2001-{first:02}", periods=72, freq="M"))
    for split in (lambda y: f"{y}/{y - 1999:02}", lambda y: f"{y}-{y + 1}"):
        assert_is(read(turn(fiscal(first, split)), layout="grid")["value"], expected)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("header", "between"), [("year,month,y", ","), ("month,y", " ")])
def test_fiscal_years_down_a_column(header, between, step):
    rows = [f"{t.year + (t.month > 9)}{between}{t.strftime('%b')},{y}" for t, y in Y.items()]
    with pytest.raises(ValueError, match="begins with Oct"):
        read(lines(header, rows[::step]))


def test_fiscal_quarters():
    with pytest.raises(ValueError, match="begins with Q3"):
        read(fiscal(3, str, ["Q1", "Q2", "Q3", "Q4"]), layout="grid")


@pytest.mark.parametrize("order", [NAMES[::-1], sorted(NAMES)])
def test_calendar_months_in_another_order_are_no_fiscal_year(order):
    grid = Y.groupby([MONTHS.year, MONTHS.month]).first().unstack().set_axis(NAMES, axis=1)
    for years in (grid, grid[::-1]):
        assert_is(read(years[order].to_csv(), layout="grid")["value"].dropna(), Y)


@pytest.mark.parametrize("start", ["2022-03-27", "2022-10-30"])
@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
@pytest.mark.parametrize("step", [1, -1])
def test_times_across_a_change_of_the_clocks_are_in_utc(start, save, step):
    utc = Y.set_axis(pd.date_range(start, periods=len(Y), freq="20min"))
    frame = read(save(utc.tz_localize("UTC").tz_convert("Europe/Lisbon").to_frame("y")[::step]))
    assert_is(frame["y"], utc)
    assert "converted to UTC" in notes(frame)


def test_an_offset_in_a_column_of_clocks():
    times = pd.date_range("2022-10-30", periods=6, freq="h", tz="Europe/Rome")
    frame = read(lines("date,time,y", (f"{t:%d.%m.%Y,%H:%M%z},1" for t in times)))
    assert list(frame.index.tz_localize("UTC")) == list(times)


@pytest.mark.parametrize("freq", ["D", "bh"])
def test_clocks_that_change_between_days_are_kept(freq):
    local = Y.set_axis(pd.date_range("2022-03-25", periods=len(Y), freq=freq))
    assert_is(read(local.tz_localize("Europe/Rome").to_frame("y").to_csv())["y"], local)


@pytest.mark.parametrize(
    ("spelling", "series"),
    [
        ("X%Y.%m", Y),
        ("%Y.%m p)", Y),
        ("%Y%m", QUARTERS),
        ("%Y.%m", Y),
        ("%Y.%m", Y[::-1]),
        ("%Y. %m", Y),
        ("%Y.%q", QUARTERS),
        ("%Y.0", YEARS),
    ],
)
def test_dates_with_a_point_across_a_header(spelling, series):
    content = lines("Region," + across(spelling, series), "East," + across("{}", series))
    assert_is(read(content)["East"], series.sort_index())


def test_numbers_under_no_date_are_skipped_with_a_note():
    frame = read(lines(f"Region,{across('%Y.%m', Y)},Change", f"East,{across('{}', Y)},5"))
    assert_is(frame["East"], Y)
    assert "without a date: 'Change'" in notes(frame)


def test_a_workbook_drops_the_zero_of_october(tmp_path):
    rows = [["Region", *(float(t.strftime("%Y.%m")) for t in MONTHS)], ["East", *Y]]
    assert_is(read_table(xlsx(A=rows)(tmp_path))["East"], Y)


def test_prices_that_resemble_such_dates():
    row = "2001.01,1998.12,2003.05,2010.11,2002.07"
    assert read(lines(f"a,{row}", f"b,{row}", f"c,{row}")).shape == (3, 6)


def test_stored_periods_are_read_in_a_new_process(tmp_path):
    QUARTERS.to_frame("y").to_parquet(path := tmp_path / "q.parquet")
    code = "import sys, sclib; print(*sclib.read_table(sys.argv[1]).index)"
    output = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert output.split() == list(map(str, QUARTERS.index))


@pytest.mark.parametrize(("freq", "first"), [("W", "2001-04-02"), ("Q-MAR", "2001Q2")])
def test_stored_periods_outside_the_calendar_are_named_by_their_start(freq, first):
    series = Y.set_axis(pd.period_range("2001-04-02", periods=len(Y), freq=freq))
    assert read(series.to_frame("y").to_parquet()).index.astype(str)[0] == first


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (range(1995, 1999), "1995"),
        ([199511, 199512, 199601, 199602], "1995-11"),
        ([7, 3, 4, 9], "1"),
    ],
)
def test_parquet_decimals_under_an_index_without_a_name(index, first):
    texts = ["2.125", "-1.000", "12.500", "999.999"]
    frame = read(pd.DataFrame({"y": list(map(decimal.Decimal, texts))}, index).to_parquet())
    assert frame.to_dict("list") == {"y": list(map(float, texts))}
    assert str(frame.index[0]) == first


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_number_with_some_labels(version):
    frame = pd.DataFrame(
        {"hours": [35, 97, 20, 41, 0, 38], "mood": [1, 3, 2, 5, 3, 4], "sex": [1, 2, 2, 1, 1, 2]}
    )
    labels = {"hours": {97: "refused"}, "mood": {3: "so-so"}, "sex": {1: "male", 2: "female"}}
    frame.to_stata(data := io.BytesIO(), write_index=False, value_labels=labels, version=version)
    found = read(data.getvalue())
    np.testing.assert_array_equal(found[["hours", "mood"]], frame[["hours", "mood"]])
    assert list(found["sex"][:2]) == ["male", "female"]
    assert "97 is 'refused'" in notes(found)
    refuse_doubts(found, ["mood", "sex"])
    with pytest.raises(ValueError, match="--missing 97"):
        refuse_doubts(found, ["hours"])
    for missing, count in ((97, 5), ("none", 6)):
        refuse_doubts(settled := read(data.getvalue(), missing=missing), ["hours"])
        assert settled["hours"].count() == count


def test_the_cells_of_an_ods_workbook():
    def cell(kind, shown, stored="", more=""):
        attributes = f'office:value-type="{kind}" {stored}'
        return f"<table:table-cell {attributes}>{more}<text:p>{shown}</text:p></table:table-cell>"

    comment = "<office:annotation><text:p>checked</text:p></office:annotation>"
    cells = [
        cell("date", "5.1.", 'office:date-value="2021-01-05"'),
        cell("time", "9:30", 'office:time-value="PT09H30M00S"'),
        cell("percentage", "5%", 'office:value="0.05" table:number-columns-repeated="2"'),
        "<table:covered-table-cell/>",
        cell("float", "#DIV/0!", 'office:value="0"'),
        cell("string", "New<text:s/><text:span>York</text:span> City", more=comment),
    ]
    hidden = (
        '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
        f'<table:table table:name="Old" table:style-name="h">{ods_row([1, 2]) * 5}</table:table>'
    )
    row = f'<table:table-row table:number-rows-repeated="3">{"".join(cells)}</table:table-row>'
    frame = read(ods(ods_row(["date", "time", *"abcde"]) + row, hidden))
    assert list(frame.index) == [pd.Timestamp("2021-01-05 09:30")] * 3
    assert frame.dropna(axis=1).iloc[2].to_dict() == {"a": 0.05, "b": 0.05, "e": "New York City"}
