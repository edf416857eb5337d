import io
import time
import zipfile

import pandas as pd
import pytest

from sclib.applied.reading import _limits, _source, numeric_column, read_table
from tests.reading.forms import notes, read, xlsx

TABLE = "year,y\n2000,1\n2001,2\n"


def rows(*values):
    return [["year", "y"], *([2000 + i, value] for i, value in enumerate(values))]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Größe (€)", "cp1252"),
        ("Среднегодовая цена на нефть в рублях", "cp1251"),
        ("Sprzedaż towarów i usług ogółem, wartość bieżąca", "cp1250"),
        ("売上", "utf-16"),
    ],
)
def test_encoding_is_found_and_noted(name, encoding):
    frame = read(f"year;{name}\n2000;1\n2001;2\n".encode(encoding))
    assert list(frame) == [name]
    assert encoding in notes(frame)


def test_encoding_and_separator_can_be_given():
    assert list(read("year~č\n2000~1\n".encode("cp1250"), encoding="cp1250", sep="~")) == ["č"]


def test_an_upload_can_be_read_twice():
    upload = io.BytesIO(TABLE.encode())
    assert list(read_table(upload)["y"]) == list(read_table(upload)["y"]) == [1, 2]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"\xd0\xcf\x11\xe0 workbook", {}, "damaged, or locked"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (bytes(range(256)), {}, "not .*text|not valid"),
        ("<!DOCTYPE html>\n<p>404</p>", {}, "web page"),
        (b"year,y\n2000,\xe9\n", {"encoding": "utf-8"}, "Line 2 is not valid utf-8"),
        (TABLE, {"encoding": "klingon"}, "unknown"),
        (TABLE, {"sep": ";;"}, "one character"),
        (TABLE, {"decimal": ";"}, "decimal=';'"),
        (TABLE, {"dayfirst": "no"}, "True or False"),
        (TABLE, {"sheet": 1}, "is for workbooks"),
    ],
)
def test_refusals_take_one_line(content, options, message):
    with pytest.raises(ValueError, match=message) as error:
        read(content, **options)
    assert "\n" not in str(error.value)


def test_a_missing_file(tmp_path):
    with pytest.raises(ValueError, match=r"Cannot read .*absent\.csv"):
        read_table(tmp_path / "absent.csv")


def test_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(ValueError, match="limit of 50 MB"):
        read_table(tmp_path / "big.csv")
    monkeypatch.setattr(_limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(ValueError, match="once unpacked"):
        read_table(xlsx(A=rows(1, 2))(tmp_path))
    monkeypatch.setattr(_source, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        read(TABLE)


def test_sheets(tmp_path):
    path = xlsx(North=rows(1, 2, 3), South=rows(4, 5, 6))(tmp_path)
    with pytest.raises(ValueError, match=r"'North', 'South'.*--sheet"):
        read_table(path)
    for sheet in ("south", 2, "2"):
        assert list(read_table(path, sheet=sheet)["y"]) == [4, 5, 6]
    with pytest.raises(ValueError, match="choose from 'North', 'South'"):
        read_table(path, sheet="East")


def test_stored_numbers_ignore_the_decimal_option(tmp_path):
    frame = read_table(xlsx(A=rows(1.234, "2,5", 1e-20))(tmp_path), decimal=",")
    assert list(frame["y"]) == [1.234, 2.5, 1e-20]


def test_text_cells_in_a_workbook_may_be_ambiguous(tmp_path):
    with pytest.raises(ValueError, match=r"'1\.687' on line 2.*--decimal"):
        read_table(xlsx(A=rows("1.687", "1.508"))(tmp_path))


@pytest.mark.parametrize(("cell", "message"), [("=B2*2", "formula"), ("5%", "text among numbers")])
def test_workbook_cells_that_would_mislead(cell, message, tmp_path):
    frame = read_table(xlsx(A=rows(0.04, cell, 0.06))(tmp_path))
    with pytest.raises(ValueError, match=f"line 3.*{message}"):
        numeric_column(frame, "y")


def test_a_damaged_workbook():
    upload = io.BytesIO()
    with zipfile.ZipFile(upload, "w") as archive:
        archive.writestr("xl/workbook.xml", "<")
    with pytest.raises(ValueError, match="damaged"):
        read_table(upload)


def test_twenty_thousand_rows_are_quick():
    days = pd.date_range("1960-01-01", periods=20_000)
    lines = [f"{day};{i},25;{i}.000,5" for i, day in enumerate(days.strftime("%d.%m.%Y"))]
    start = time.process_time()
    frame = read("\n".join(["date;y;x", *lines]))
    assert time.process_time() - start < 5
    assert (frame.index == days).all()
    assert frame["y"].iloc[-1] == 19_999.25


def test_cells_that_are_padded_with_nuls():
    table = read("year,y,place\n2001,1\0\0,Nord\0\n2002,25\0,Ost\0\0\n2003,3\0\0,West\0\n")
    assert table.to_dict("list") == {"y": [1, 25, 3], "place": ["Nord", "Ost", "West"]}
