import numpy as np
import pytest

from sclib.applied.reading import find_column, numeric_column
from tests.reading.forms import notes, read


def column(cells, sep=";", **options):
    rows = "".join(f'{2000 + i}{sep}"{cell}"\n' for i, cell in enumerate(cells))
    return read(f"year{sep}y\n{rows}", **options)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["(1,234.5)", "$(2)", "($3)", "-$4", "$-5", "6-"], [-1234.5, -2, -3, -4, -5, -6]),
        (["−1,5", "–2", "+3", "1\xa0234,5"], [-1.5, -2, 3, 1234.5]),
        (["5.5%", "(2 %)", "(3)%", ".5%"], [5.5, -2, -3, 0.5]),
        (["1,234", "1,234,567", "12,34,567"], [1234, 1234567, 1234567]),
        (["$1,234", "$2,345"], [1234, 2345]),
        (["1,234", "0,123"], [1.234, 0.123]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1,5E-03", "2e3"], [0.0015, 2000]),
        (["EUR 12", "１３．５"], [12, 13.5]),
        (["1", "NA", ".", "-", "#N/A", "", "#DIV/0!", "2"], [1, *[np.nan] * 6, 2]),
    ],
)
def test_spellings(cells, values):
    np.testing.assert_array_equal(column(cells)["y"], np.array(values, dtype=float), strict=True)


@pytest.mark.parametrize(("mark", "sep"), [(",", ","), (",", ";"), (",", "\t"), (".", ";")])
def test_thousands_or_decimals_is_never_guessed(mark, sep):
    cells = ["7", f"1{mark}234"]
    with pytest.raises(ValueError, match=r"'y' has '1.234' on line 3.*--decimal"):
        column(cells, sep)
    assert list(column(cells, sep, decimal=mark)["y"]) == [7, 1.234]
    assert list(column(cells, sep, decimal=".,".replace(mark, ""))["y"]) == [7, 1234]


@pytest.mark.parametrize("sep", ",\t")
def test_three_decimals_after_a_point_are_ordinary(sep):
    assert list(column(["1.234", "5.670"], sep)["y"]) == [1.234, 5.67]


def test_another_column_settles_the_mark():
    assert read("a;b\n1,234;0,5\n").iloc[0, 0] == 1.234
    assert read("a;b\n1,234;0.5\n").iloc[0, 0] == 1234


@pytest.mark.parametrize("stray", ["about 3", "inf", "1e999", "3,5", "<0.1", "3 4"])
def test_a_stray_cell_spoils_only_its_column(stray):
    frame = read(f"year;y;x\n2000;1.5;1\n2001;{stray};2\n2002;2.5;3\n")
    assert list(frame["y"]) == ["1.5", stray, "2.5"]
    assert list(numeric_column(frame, " X")) == [1, 2, 3]
    assert "kept as text" in notes(frame)
    with pytest.raises(ValueError, match=f"Column 'y' has '{stray}' on line 3"):
        numeric_column(frame, "y")


def test_mixed_currencies_are_not_numbers():
    with pytest.raises(ValueError, match="mixes"):
        numeric_column(column(["$1", "€2"]), "y")


def test_text_stays_text():
    frame = read("country,y,z\nDE,1,\nNA,2,\n=1+1,3,\n")
    assert list(frame["country"]) == ["DE", "NA", "=1+1"]
    with pytest.raises(ValueError, match="holds text, such as 'DE'"):
        numeric_column(frame, "country")
    with pytest.raises(ValueError, match="no values"):
        numeric_column(frame, "z")


def test_changes_to_numbers_are_noted():
    said = notes(column(["1.234,5 €", "(2)", "n/a"]))
    for words in ("sign €", "decimal mark", "thousands", "negative", "'n/a' were read as missing"):
        assert words in said


def test_find_column():
    names = ["r", "R", "Unit price"]
    assert [find_column(names, n) for n in ("r", " R", "unit\xa0 PRICE ")] == names
    with pytest.raises(ValueError, match="could be 'Ab' or 'AB'"):
        find_column(["Ab", "AB"], "ab")
    with pytest.raises(ValueError, match="no column 'q'; the columns are 'r', 'R', 'Unit price'"):
        find_column(names, "q")
