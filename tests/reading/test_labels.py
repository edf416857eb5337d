"""An index of text, read by the parser that reads files."""

import numpy as np
import pandas as pd
import pytest

from sclib.axis import read_dates

SPELLINGS = [str, pd.Timestamp.isoformat, lambda t: f"{t:%d %b %Y} {str(t)[11:]}"]


@pytest.mark.parametrize("spell", SPELLINGS)
@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Kolkata", "UTC"])
def test_labels_with_offsets_are_instants(zone, spell):
    times = pd.date_range("2023-11-04 22:00", periods=30, freq="15min", tz=zone)
    found = read_dates(list(map(spell, times)))
    assert list(found) == list(times)
    assert zone == "America/New_York" or list(found.hour) == list(times.hour)


@pytest.mark.parametrize("spell", SPELLINGS)
def test_days_keep_their_dates_when_the_offset_changes(spell):
    days = pd.date_range("2023-03-20", periods=20)
    assert list(read_dates(list(map(spell, days.tz_localize("Europe/Paris"))))) == list(days)


@pytest.mark.parametrize("spell", SPELLINGS)
@pytest.mark.parametrize("freq", ["333ms", "7us", "1ns", "123456789ns"])
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_fractions_of_a_second(freq, zone, spell):
    times = pd.date_range("2023-05-17 23:59:59", periods=50, freq=freq, tz=zone)
    assert list(read_dates(list(map(spell, times)))) == list(times)


def test_days_stay_days_and_longer_spans_become_periods():
    days = pd.DatetimeIndex(np.array(["1600-01-01", "1600-02-01"], "datetime64[us]"))
    assert read_dates(["1600-01-01", "1600-02-01"]).equals(days)
    for labels, freq in ((["1999-12", "2000-01"], "M"), (["1999Q4", "2000Q1"], "Q")):
        assert read_dates(labels).equals(pd.PeriodIndex(labels, freq=freq))


@pytest.mark.parametrize("labels", [[], ["2020-01-01", "soon"], ["2020-01-01 25:61"], ["a"]])
def test_labels_that_are_no_dates(labels):
    assert read_dates(labels) is None


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["01/02/2024", "02/02/2024"], r"label '01/02/2024'.*pd.to_datetime\(\.\.\., dayfirst="),
        (["13/01/2024", "01/14/2024"], "label '13/01/2024'.*also '01/14/2024'"),
        (["2023-02-28", "2023-02-30"], "label '2023-02-30', which is not in the calendar"),
        (["1990", "1991Q1", "1991Q2"], "label '1990'.*keep to one frequency"),
        (["Jan-05", "Jan-06", "Jan-07"], "label 'Jan-05'.*lack its year"),
        (
            ["2023-10-29 02:00+02:00", "2023-10-29 02:00+01:00", "2023-10-29 03:00"],
            "label '2023-10-29 03:00', without the offset",
        ),
    ],
)
def test_errors_speak_of_labels(labels, words):
    with pytest.raises(ValueError, match=words) as error:
        read_dates(labels)
    assert "--" not in str(error.value)
    assert "line" not in str(error.value).lower()
