import pandas as pd
import pytest

from sclib import datasets, read_table

# Rows and the first label, as the sources give them.
EXTENTS = {
    "nile": (100, "1871"),
    "new_haven": (60, "1912"),
    "seatbelt": (192, "1969-01"),
    "us_income": (506, "1959-01"),
    "real_interest": (103, "1961Q1"),
    "german_m1": (140, "1961Q1"),
    "public_schools": (51, "Alabama"),
    "investment": (20, "1963"),
    "oil_wti": (811, "1946-01"),
    "fx_ecb": (1475, "2005-04-01"),
    "franc": (2305, "2009-01-02"),
    "cigarettes": (1380, "1963"),
    "nelson_plosser": (111, "1860"),
    "uk_phillips": (131, "1857"),
    "us_macro": (193, "1957Q1"),
}


@pytest.mark.parametrize("name", datasets.names())
def test_each_data_set_is_whole_and_described(name):
    frame, description = datasets.load(name), datasets.describe(name)
    assert (len(frame), str(frame.index[0])) == EXTENTS[name]
    assert isinstance(frame.index, pd.PeriodIndex) or name == "public_schools"
    assert list(description.columns) == list(frame.columns)
    assert description.source in repr(description)
    assert description.terms in repr(description)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="choose from nile"):
        datasets.load("Nil")


def test_a_file_of_rates_gives_the_returns_of_the_same_rates(tmp_path):
    per_euro = datasets.load("fx_ecb").assign(EUR=1.0)
    per_euro.div(per_euro["CHF"], axis=0)[::-1].to_csv(tmp_path / "rates.csv")
    pd.testing.assert_frame_equal(
        datasets.yuan_returns(read_table(tmp_path / "rates.csv")), datasets.yuan_returns()
    )
    for faulty in (per_euro.drop(columns="JPY"), per_euro.assign(JPY=None)):
        with pytest.raises(ValueError, match="'JPY'"):
            datasets.yuan_returns(faulty)


@pytest.mark.parametrize(("cell", "message"), [(0.0, "2005-08-02"), ("closed", "'closed'")])
def test_a_rate_that_has_no_logarithm_is_named(cell, message):
    days = pd.period_range("2005-08-01", periods=3)
    rates = pd.DataFrame(1.0, days, ["cny", "usd", "jpy", "eur"]).assign(gbp=[1.0, cell, 1.0])
    with pytest.raises(ValueError, match=message):
        datasets.yuan_returns(rates)
