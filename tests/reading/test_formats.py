"""Workbooks of each kind, Stata and parquet."""

import datetime as dt
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sclib.applied.reading import read_table
from tests.reading.forms import edited, notes, ods, read, xlsx

MONTHS = pd.period_range("2000-01", periods=3, freq="M")
VALUES = [1.5, 2, 3.25]
#: Written by xlwt: a cover, then VALUES beside MONTHS as dates and as day numbers from 1904.
XLS = Path(__file__).with_name("from_1904.xls")


def assert_is_the_series(frame):
    assert frame.index.equals(MONTHS)
    assert list(frame["y"]) == VALUES


def table(spell):
    return [
        ["date", "y"],
        *([spell(t.start_time.date()), v] for t, v in zip(MONTHS, VALUES, strict=True)),
    ]


def from_1904(day):
    return (day - dt.date(1904, 1, 1)).days


@pytest.mark.parametrize("time", ["date", "day"])
def test_xls(time):
    frame = read_table(XLS, time)
    assert_is_the_series(frame)
    assert "Read the sheet 'Data'" in notes(frame)
    assert "line 1 ('A title')" in notes(frame)


def test_ods():
    assert_is_the_series(read(ods(table(lambda day: day))))
    null = '<table:null-date table:date-value="1904-01-01"/>'
    null = f"<table:calculation-settings>{null}</table:calculation-settings>"
    assert_is_the_series(read(ods(table(from_1904), null)))


def test_day_numbers_in_a_1904_workbook(tmp_path):
    path = xlsx(A=table(from_1904))(tmp_path)
    assert_is_the_series(read(edited(path, ("<workbookPr ", '<workbookPr date1904="1" '))))
    assert read_table(path).index[0].year == 1995


def test_strict_open_xml(tmp_path):
    usual, strict = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    data = edited(
        xlsx(A=table(lambda day: day))(tmp_path),
        (f"{usual}/spreadsheetml/2006/", f"{strict}/spreadsheetml/"),
        (f"{usual}/officeDocument/2006/", f"{strict}/officeDocument/"),
        ("<workbook ", '<workbook conformance="strict" '),
        ("<workbookPr ", '<workbookPr dateCompatibility="0" '),
        ('t="n"><v>36526<', 't="d"><v>2000-01-01<'),
    )
    assert_is_the_series(read(data))


@pytest.mark.parametrize("result", ["<v></v>", "<v/>"])
def test_a_formula_whose_result_is_empty_text_is_a_gap(result, tmp_path):
    path = xlsx(A=[["year", "y"], [2000, 1], [2001, '=IFERROR(1/0,"")'], [2002, 3]])(tmp_path)
    data = edited(path, ('<c r="B3">', '<c r="B3" t="str">'), ("<v />", result))
    np.testing.assert_array_equal(read(data)["y"], [1, np.nan, 3])


FRAME = pd.DataFrame(
    {"month": MONTHS.to_timestamp(), "y": VALUES, "kind": pd.Categorical(list("aba"))}
)


def stata(frame=FRAME, **options):
    frame.to_stata(data := io.BytesIO(), write_index=False, **options)
    return data.getvalue()


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version):
    narrow = np.float32([0.1, np.nan, 0.3])
    frame = read(stata(FRAME.assign(x=narrow), convert_dates={"month": "tm"}, version=version))
    assert_is_the_series(frame)
    assert list(frame["kind"]) == ["a", "b", "a"]
    np.testing.assert_array_equal(frame["x"], [0.1, np.nan, 0.3])


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("month"),
        FRAME.drop(columns="month").set_axis(MONTHS),
        FRAME.assign(month=FRAME["month"].dt.tz_localize("Asia/Tokyo")),
        FRAME.astype({"y": "Float64"}).iloc[[2, 0, 1]],
    ],
)
def test_parquet(frame):
    found = read(frame.to_parquet())
    assert_is_the_series(found)
    assert list(found) == ["y", "kind"]


@pytest.mark.parametrize(
    "data",
    [XLS.read_bytes(), ods(table(str)), stata(), stata(version=118), FRAME.to_parquet()],
    ids=range(5),
)
def test_a_file_that_was_cut_short(data):
    with pytest.raises(ValueError, match="damaged"):
        read(data[: len(data) // 3])
