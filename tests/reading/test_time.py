import pandas as pd
import pytest

from sclib.applied.reading import parse_label
from tests.reading.forms import notes, read


def dated(dates, name="date", **options):
    return read(f"{name};y\n" + "".join(f"{d};{i}\n" for i, d in enumerate(dates)), **options)


def labels(frame):
    return list(frame.index.astype(str))


@pytest.mark.parametrize(
    "spelling",
    [
        *("{y}Q{q}", "{y} Q{q}", "{y}-q{q}", "Q{q} {y}", "{q}Q{short}", "Q{q}/{short}", "{y}({q})"),
        *("{y}:{q}", "{y}:0{q}", "{y}.{q}", "{y} {roman}", "{fraction}", "{q}. Quartal {y}"),
        *("{t.start_time:%Y-%m-%d}", "{t.end_time:%d/%m/%Y}", "{t.start_time:%m/%d/%Y}"),
        *("{t.start_time:%d/%m/%Y}", "{t.end_time:%b %Y}"),
    ],
)
def test_quarters(spelling):
    quarters = pd.period_range("1998Q4", "2001Q2", freq="Q")
    dates = [
        spelling.format(
            t=t,
            y=t.year,
            q=t.quarter,
            short=f"{t.year % 100:02}",
            roman=["I", "II", "III", "IV"][t.quarter - 1],
            fraction=t.year + (t.quarter - 1) / 4,
        )
        for t in quarters
    ]
    assert dated(dates).index.equals(quarters)


@pytest.mark.parametrize("time", [None, "year", "Quarter"])
def test_year_and_quarter_columns(time):
    frame = read("year,quarter,y\n1999,Q3,1\n1999,Q4,2\n1999,Total,3\n2000,Q1,4\n", time=time)
    assert labels(frame) == ["1999Q3", "1999Q4", "2000Q1"]
    assert frame.to_dict("list") == {"y": [1, 2, 4]}


@pytest.mark.parametrize(
    ("freq", "word"), [("B", "daily"), ("W", "weekly"), ("28D", "other"), ("h", "hourly")]
)
def test_other_frequencies_keep_their_dates(freq, word):
    dates = pd.date_range("2021-03-05", periods=5, freq=freq)
    frame = dated(dates)
    assert isinstance(frame.index, pd.DatetimeIndex)
    assert list(frame.index) == list(dates)
    assert word in notes(frame)


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (["12/01/2024", "13/01/2024"], ["2024-01-12", "2024-01-13"]),
        (["01/12/2024", "01/13/2024"], ["2024-01-12", "2024-01-13"]),
        (["24-01-30", "24-01-31", "24-02-01"], ["2024-01-30", "2024-01-31", "2024-02-01"]),
        (["2020-01-07", "2020-03-19", "2020-04-02"], ["2020-01-07", "2020-03-19", "2020-04-02"]),
        (["2020-W01", "2020-W02"], ["2019-12-30", "2020-01-06"]),
        (["2020-S2", "2021-S1"], ["2020-07-01", "2021-01-01"]),
        (["2020-01", "2020-02", "2020-03", "2020-04"], [f"2020-0{m}" for m in range(1, 5)]),
        (["1658", "1659*", "1660 (p)"], ["1658", "1659", "1660"]),
        (["01/07/1990", "01/07/1991"], ["1990", "1991"]),
    ],
)
def test_dates(dates, expected):
    assert labels(dated(dates)) == expected


@pytest.mark.parametrize(
    "dates",
    [
        ["01/02/2024", "02/02/2024", "05/02/2024"],
        [f"01/{month:02}/2024" for month in range(2, 13)],
        ["01/02/2023", "07/11/2023", "03/04/2024"],
    ],
)
def test_day_or_month_is_never_guessed(dates):
    with pytest.raises(ValueError, match=r"Line 2 .*01/02/202.*--dayfirst.*--no-dayfirst"):
        dated(dates)
    assert dated(dates, dayfirst=True).index[0].month == 2
    assert dated(dates, dayfirst=False).index[0].month == 1


@pytest.mark.parametrize(
    ("dates", "options", "message"),
    [
        (["13/01/2024", "01/14/2024"], {}, "Line 2.*day first, but line 3"),
        (["12/01/2024", "13/01/2024"], {"dayfirst": False}, "Line 3.*dayfirst=True"),
        (["2023-02-28", "2023-02-30", "2023-03-01"], {}, "Line 3.*not in the calendar"),
        (["28/02/2023", "30/02/2023"], {}, "Line 3.*not in the calendar"),
        (["1990", "199l", "1992"], {}, "Line 3 has '199l', which is not a date"),
        (["Oct 1990", "Nov 1990", "Decmber 1990"], {}, "Line 4 has 'Decmber 1990'"),
        (["1990", "", "1992"], {}, "Line 3 has no date"),
        (["1990", "1991Q1", "1991Q2"], {}, "Line 2.*a year among quarters"),
        (["Jan-05", "Jan-06", "Jan-07"], {}, "may lack its year"),
        (["2024-11-01", "2024-12-01", "13/01/2024"], {}, "Line 4.*may be swapped"),
        (["wk 1 of 24", "wk 2 of 24"], {}, "Line 2.*not a date"),
        (["1990", "1991"], {"time": "when"}, "no column 'when'.*'date', 'y'"),
    ],
)
def test_bad_dates(dates, options, message):
    with pytest.raises(ValueError, match=message):
        dated(dates, **options)


def test_shuffled_missing_and_repeated_times_are_noted():
    frame = dated([2003, 2000, 2001, 2001])
    assert list(frame["y"]) == [1, 2, 3, 0]
    for words in ("were sorted", "no row: 2002", "more than one row: 2001"):
        assert words in notes(frame)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("flow", [1871, 1990, 1902, 2010]),
        ("id", [1001, 1002, 1003]),
        ("years", [31, 12, 45, 20]),
        ("time", range(1, 2500)),
    ],
)
def test_numbers_that_only_look_like_years(name, values):
    frame = dated(values, name)
    assert list(frame.index) == list(range(1, len(values) + 1))
    assert list(frame[name]) == list(values)


def test_a_named_count_orders_the_rows():
    assert dated([30, 20, 5], "t", time=" T")["y"].to_dict() == {5: 2, 20: 1, 30: 0}


def test_the_column_that_tells_rows_apart_is_the_time():
    frame = read("date,sold,y\n2024-05-05,2020-01,1\n2024-05-05,2020-02,2\n")
    assert labels(frame) == ["2020-01", "2020-02"]


def test_date_and_clock_columns():
    frame = read("date,time,y\n2024-05-05,1:30 PM,1\n2024-05-05,09:00,2\n")
    assert labels(frame) == ["2024-05-05 09:00:00", "2024-05-05 13:30:00"]


YEARS, QUARTERS, MONTHS = (pd.period_range("1969", "1984", freq=freq) for freq in "YQM")
DAYS, NUMBERS = pd.date_range("1983", periods=90), pd.RangeIndex(1, 50)


@pytest.mark.parametrize(
    ("text", "index", "expected"),
    [
        *((t, MONTHS, "1983-02") for t in ("1983-02", "Feb-83", "1983(2)", "1983M2", "28/2/1983")),
        *((t, QUARTERS, "1983Q2") for t in ("1983 q2", "1983(2)", "1983-04", "1983.25", "May 83")),
        ("1983.10", MONTHS, "1983-10"),
        ("1983", MONTHS, "1983-01"),
        ("01/02/1983", YEARS, "1983"),
        (1990, YEARS, "1990"),
        ("Feb 1983", DAYS, "1983-02-01 00:00:00"),
        (" 30 ", NUMBERS, "30"),
    ],
)
def test_typed_date(text, index, expected):
    label = parse_label(text, index)
    assert str(label) == expected
    assert label > index[0]


def test_typed_date_in_doubt():
    with pytest.raises(ValueError, match="--dayfirst"):
        parse_label("01/02/1983", MONTHS)
    assert parse_label("01/02/1983", MONTHS, dayfirst=True) == pd.Period("1983-02")
    with pytest.raises(ValueError, match="not a date; write it like 1984-01"):
        parse_label("1983-13", MONTHS)
    with pytest.raises(ValueError, match="numbered"):
        parse_label("1983Q1", NUMBERS)


def test_day_numbers_under_the_name_time_are_told_from_durations():
    hours = dated([f"{44201 + i / 24:.10f}" for i in range(30)], "time")
    assert hours.index.equals(pd.date_range("2021-01-05", periods=30, freq="h"))
    assert "hourly" in notes(hours)
    for step in (0.5, 0.123457):
        seconds = dated([f"{44201 + i * step:.6f}".rstrip("0") + "0" for i in range(30)], "time")
        assert labels(seconds)[:2] == ["1", "2"]
        assert "--time" in notes(seconds)
