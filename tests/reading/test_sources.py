"""One made-up series in the layouts of real sources. Each is read whole, and nothing else is."""

import calendar
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from sclib.applied.reading import read_table, refuse_doubts
from tests.reading.forms import notes, read, xlsx

MONTHS = pd.period_range("2001-01", "2008-09", freq="M")
Y = pd.Series(np.random.default_rng(7).normal(40, 6, len(MONTHS)).round(2), MONTHS)
YEARS = Y.groupby(MONTHS.asfreq("Y")).mean().round(2)
QUARTERS = Y.groupby(MONTHS.asfreq("Q")).mean().round(2)
GAPS = Y.mask(MONTHS.month == 5)
NAMES = calendar.month_abbr[1:]


def lines(*blocks):
    return "".join(f"{line}\n" for b in blocks for line in ([b] if isinstance(b, str) else b))


def down(pattern, series=Y, gap=np.nan):
    return [t.strftime(pattern).format(v, t=t) for t, v in series.fillna(gap).items()]


def across(pattern, series, sep=","):
    return sep.join(down(pattern, series))


def grid(cell, gap, sep="", series=Y):
    wide = series.groupby([MONTHS.year, MONTHS.month]).first().unstack()
    return [
        sep.join([str(year), *(gap if np.isnan(v) else cell.format(v) for v in row)])
        for year, row in wide.iterrows()
    ]


def decimal(series=Y):
    return [(t, t.year + (t.month - 0.5) / 12, v) for t, v in series.items()]


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return data.getvalue()


FRENCH = lines(
    "This file was created using the 200809 database, with 2 portfolios.",
    "Missing data are indicated by -99.99 or -999.",
    *(
        "",
        "  Value Weighted Returns -- Monthly",
        ",Lo 30,Hi 30",
        down("%Y%m,{:8},  1.5", GAPS, -99.99),
    ),
    *("", "  Equal Weighted Returns -- Monthly", ",Lo 30,Hi 30", down("%Y%m,{:8},  2.5", -Y)),
    *("", "  Annual: January-December", ",Lo 30,Hi 30", down("  %Y,{:8},  3.5", YEARS)),
    *("", "Copyright 2008 by its author"),
)
FRENCH_TEXT = lines(
    "This file was created using the 200809 database.",
    *("", "          Lo 30   Hi 30", down("%Y%m {:8.2f}    1.50")),
    *("", " Annual Factors: January-December", "          Lo 30   Hi 30"),
    down("  %Y {:8.2f}    1.50", YEARS),
)
ONS = lines(
    '"Title","Prices: all items"\n"CDID","D7BT"\n"Source dataset ID","MM23"\n"PreUnit",""',
    '"Unit","Index"\n"Release date","15-10-2008"\n"Next release","To be announced"',
    '"Important notes",',
    *(
        down('"%Y","{}"', YEARS),
        down('"%Y Q%q","{}"', QUARTERS),
        map(str.upper, down('"%Y %b","{}"')),
    ),
)
WORLD_BANK = lines(
    '"Data Source","World Development Indicators",\n\n"Last Updated Date","2009-06-28",\n',
    f'"Country Name","Country Code","Indicator Name","2000",{across("%Y", YEARS)},',
    f'"Aruba","ABW","Output",{"," * 9}',
    *(
        f'"{country}","{country[:3].upper()}","{what}","",{across("{}", YEARS * k)},'
        for country, what, k in [
            ("Korea, Rep.", "Output", 1),
            ("Korea, Rep.", "Prices", 2),
            ("Peru", "Output", 3),
        ]
    ),
)
EUROSTAT = lines(
    "freq,unit,geo\\TIME_PERIOD\t" + across("%Y-%m ", Y, "\t"),
    "M,I15,AT\t" + across("{} ", Y * 2, "\t"),
    "M,I15,DE\t" + across("{} p", GAPS, "\t").replace("nan p", ": c"),
)
SDMX = lines(
    "DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
    *(
        down(f"ESTAT:X(1.0),18/10/08 23:00:00,A,{unit},{geo},%Y,{{}},", YEARS * k)
        for unit, geo, k in [("EUR", "AT", 2), ("EUR", "DE", 1), ("PC", "AT", 3), ("PC", "DE", 4)]
    ),
)
BLS = lines(
    "series_id        \tyear\tperiod\t       value\tfootnote_codes",
    *(
        sorted(
            down(f"{name}   \t%Y\tM%m\t {{}}\t", Y * k)
            + down(f"{name}   \t%Y\tM13\t {{}}\t", YEARS)
        )
        for name, k in [("CUUR0", 1), ("CUUR1", 2)]
    ),
)
GISS_HEADER = "Year" + "".join(f"{name:>7}" for name in NAMES) + "    J-D  Year"
GISS_ROWS = [f"{row}   1.25  {row[:4]}" for row in grid("{:7.2f}", "   ****")]

#: name: (content, options, column, expected)
SOURCES = {
    "French": (FRENCH, {}, "Lo 30", GAPS),
    "French, the same dates again": (FRENCH, {"table": 2}, "Lo 30", -Y),
    "French, annual": (FRENCH, {"table": "3"}, "Lo 30", YEARS),
    "French as text": (FRENCH_TEXT, {}, "Lo 30", Y),
    "French as text, annual": (FRENCH_TEXT, {"table": 2}, "Lo 30", YEARS),
    "a second table with other columns": (
        lines("month,y", down("%Y-%m,{}"), "", "region,a,b,c", "North,1,2,3", "South,4,5,6"),
        *({}, "y", Y),
    ),
    "a second table with later dates": (
        lines("month,x", down("%Y-%m,{}", Y[:9]), "month,y", down("%Y-%m,{}", Y[9:])),
        *({"table": 2}, "y", Y[9:]),
    ),
    "a second table under a title alone": (
        lines("month,y", down("%Y-%m,{}", -Y), "Adjusted", down("%Y-%m,{}")),
        *({"table": 2}, "y", Y),
    ),
    "a second table without a word": (
        lines("month,y", down("%Y-%m,{}"), down("%Y-%m,{}", -Y)),
        *({}, "y", Y),
    ),
    "a table beside another": (
        lines(
            "date,x,,date,y",
            map(",,".join, zip(down("%Y-%m,1")[::-1], down("%Y-%m,{}"), strict=True)),
        ),
        *({"table": 2}, "y", Y),
    ),
    "facts that look like a table": (
        lines("latitude,52.5\nlongitude,13.4\nelevation,38\n", "time,y", down("%Y-%m,{}")),
        *({}, "y", Y),
    ),
    "NOAA, a header of two comments": (
        lines(
            "# Monthly means, in ppm, since 2001. Missing months are denoted by",
            "# -99.99, and an unknown number of days by -1.\n#",
            "#            decimal     monthly   #days   st.dev",
            "#             date       average           of days",
            [
                f" {t.year} {t.month:4} {d:11.4f} {v:11.2f}     -1     0.25"
                for t, d, v in decimal(GAPS.fillna(-99.99))
            ],
        ),
        *({}, "monthly average", GAPS),
    ),
    "NOAA as CSV": (
        lines(
            "# A record, by a laboratory, of a gas",
            "year,month,decimal date,average",
            [f"{t.year},{t.month},{d:.4f},{v}" for t, d, v in decimal()],
        ),
        *({}, "average", Y),
    ),
    "NOAA at a glance": (
        lines(
            "Land and Ocean\nUnits: Degrees\nMissing: -999\nDate,Value", down("%Y%m,{}", GAPS, -999)
        ),
        *({}, "Value", GAPS),
    ),
    "NOAA's grid without a header": (
        lines(" 2001 2008", grid("{:8.2f}", "  -99.99"), "  -99.99", "  An index from 5N to 5S"),
        *({"layout": "grid"}, "value", Y),
    ),
    "decimal years alone": (
        lines("% Year  Anomaly", [f"  {d:.3f}  {v}" for _, d, v in decimal()]),
        *({}, "Anomaly", Y),
    ),
    "sunspots without a header": (
        lines(f"{t.year};{t.month:02};{d:.3f};{v:6};  -1" for t, d, v in decimal()),
        *({}, "column 4", Y),
    ),
    "a weather station": (
        lines(
            "Hilltop\nLocation: 4509E 2072N, 63 metres\nEstimated data is marked with a *",
            "   yyyy  mm   tmax    rain\n              degC      mm",
            down("   %Y  {t.month:2}  {:5.2f}*   12.5", Y[:-1]),
            down("   %Y  {t.month:2}  {:5.2f}     ---  Provisional", Y[-1:]),
        ),
        *({}, "tmax", Y),
    ),
    "aligned columns with blanks": (
        lines(
            "month        x       y",
            [
                r.replace("    nan", " " * 7)
                for r in map("".join, zip(down("%Y-%m{:7.2f}", GAPS), down("{:8.2f}"), strict=True))
            ],
        ),
        *({}, "y", Y),
    ),
    "GISS": (
        lines("Land-Ocean: Global Means", ",".join(["Year", *NAMES]), grid("{}", "***", ",")),
        *({"layout": "grid"}, "value", Y),
    ),
    "GISS as text": (
        lines(
            "    GLOBAL Index in 0.01 degrees Celsius   base period: 1951-1980\n",
            "      Notes: 1950 DJF = Dec 1949 - Feb 1950 ;  ***** = missing\n",
            " " * 88 + "AnnMean",
            *(GISS_HEADER, GISS_ROWS[:5], "", GISS_HEADER, GISS_ROWS[5:], GISS_HEADER),
            "\nDivide by 100 to get degrees.\nExample      --      Table Value :      40",
        ),
        *({"layout": "grid"}, "value", Y),
    ),
    "a grid of quarters": (
        lines("Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual", "2001,1,2,3,4,10", "2002,5,6,,,"),
        *({"layout": "grid"}, "value"),
        pd.Series(range(1, 7), pd.period_range("2001Q1", periods=6, freq="Q")),
    ),
    "a grid with the years across": (
        Y.groupby([MONTHS.month, MONTHS.year]).first().unstack().set_axis(NAMES).to_csv(),
        *({"layout": "grid"}, "value", Y),
    ),
    "stacked grids": (
        lines(
            ",".join(["Area", "Year", *map(str, range(1, 13))]),
            [f"North,{row}" for row in grid("{}", "", ",", -Y)],
            [f"South,{row}" for row in grid("{}", "", ",")],
        ),
        *({"layout": "grid", "where": "area=south"}, "value", Y),
    ),
    "ONS, years": (ONS, {"frequency": "Y"}, "Prices: all items", YEARS),
    "ONS, quarters": (ONS, {"frequency": "q"}, "Prices: all items", QUARTERS),
    "ONS, months": (ONS, {"frequency": "M"}, "Prices: all items", Y),
    "Bundesbank": (
        lines(
            '"";BBK01.WU1;BBK01.WU1_FLAGS\n"";Rendite / Monatswerte;\nDezimalstellen;2;',
            "Dimension;Eins;\nEinheit;Prozent;\nStand vom;01.10.2008 09:12:44 Uhr;",
            [
                r.replace(".", ",").replace("nan;", ".;Kein Wert vorhanden")
                for r in down("%Y-%m;{};", GAPS)
            ],
            '"";Bemerkung: ab 2005 neu berechnet.',
        ),
        *({}, "BBK01.WU1", GAPS),
    ),
    "Bundesbank without flags": (
        lines('"",WU1\n"",Yield\nunit,PROZENT\nTime format code,P1M\nDecimals,2', down("%Y-%m,{}")),
        *({}, "WU1", Y),
    ),
    "facts with dates and counts": (
        lines(
            ",Jobs,Hours\nUnit,000,000\nSeries Type,Trend,Trend\nCollection Month,1,1",
            "Series Start,Jan-2001,Jan-2001\nSeries End,Sep-2008,Sep-2008\nNo. Obs,93,93",
            "Series ID,A84L,A85K",
            down("%b-%Y,{},1"),
        ),
        *({}, "Jobs", Y),
    ),
    "World Bank": (WORLD_BANK, {}, "Korea, Rep., Output", YEARS),
    "World Bank, one country": (WORLD_BANK, {"where": {"Country Code": "KOR"}}, "Output", YEARS),
    "World Bank, zipped": (
        zipped(API_X=WORLD_BANK, Metadata_Country_API_X="a,b\n"),
        *({"where": {"Indicator Name": "Output"}}, "Peru", YEARS * 3),
    ),
    "DataBank": (
        lines(
            "Series Name,Country Name," + across("%Y [YR%Y]", YEARS),
            *("GDP,Chad," + across("{}", YEARS), "GDP,Cuba," + across("..", YEARS)),
            ",,,\nData from database: Indicators,,\nLast Updated: 06/28/2009,,",
        ),
        *({}, "GDP", YEARS),
    ),
    "years over quarters": (
        lines(
            "Line,," + across("%Y", QUARTERS),
            ",," + across("Q%q", QUARTERS),
            "1,Output," + across("{}", QUARTERS),
        ),
        *({}, "Output", QUARTERS),
    ),
    "three years across": (
        lines("," + across("%Y", YEARS[:3]), "y," + across("{}", YEARS[:3])),
        *({"layout": "across"}, "y", YEARS[:3]),
    ),
    "Eurostat": (gzip.compress(EUROSTAT.encode()), {}, "DE", GAPS),
    "Eurostat, one country": (EUROSTAT, {"where": {"geo": "AT"}}, "AT", Y * 2),
    "SDMX": (SDMX, {"where": ["geo=DE", "unit=EUR"]}, "OBS_VALUE", YEARS),
    "BLS": (BLS, {"where": {"series_id": "CUUR0"}}, "value", Y),
    "BLS, annual means": (BLS, {"where": "series_id=CUUR0", "frequency": "Y"}, "value", YEARS),
    "yfinance": (
        lines("Price,Close\nTicker,ABC\nDate,", down("%Y-%m-01 00:00:00-05:00,{}")),
        *({"time": "Date"}, "Close", Y),
    ),
    "yfinance, two tickers": (
        lines("Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,", down("%Y-%m-01,1,{},2,3")),
        *({}, "Close B", Y),
    ),
    "yfinance, by ticker": (
        lines("Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,", down("%Y-%m-01,1,{},2,3")),
        *({}, "A Close", Y),
    ),
    "names under merged cells": (
        lines(",North,,South,\nmonth,sales,cost,sales,cost", down("%Y-%m,1,2,3,{}")),
        *({}, "South cost", Y),
    ),
    "a label on the first row of each series": (
        lines(
            "area,month,y",
            "North" + lines(down(",%Y-%m,{}", -Y)) + "South" + lines(down(",%Y-%m,{}")),
        ),
        *({"where": {"area": "South"}}, "y", Y),
    ),
    "numbered firms": (
        lines("year,firm,y", down("%Y,1,{}", -YEARS), down("%Y,2,{}", YEARS)),
        *({"where": {"firm": 2}}, "y", YEARS),
    ),
    "a code in a footnote": (
        lines(
            "month;y",
            [r.replace(".", ",") for r in down("%Y-%m;{}", GAPS, 999.9)],
            "999,9 = no data",
        ),
        *({}, "y", GAPS),
    ),
    "a word for a gap": (
        lines("month,y", down("%Y-%m,{}", GAPS)).replace("nan", "tr"),
        *({"missing": "tr"}, "y", GAPS),
    ),
}


@pytest.mark.parametrize("source", SOURCES)
def test_the_series_comes_out(source):
    content, options, column, expected = SOURCES[source]
    frame = read(content, **options)
    assert frame.index.is_unique
    pd.testing.assert_series_equal(
        frame[column].dropna(), expected.dropna(), check_names=False, check_dtype=False
    )
    refuse_doubts(frame, [column])


def test_a_workbook_with_flags_between_the_years(tmp_path):
    rows = [
        ["Dataset:", "Output"],
        ["Last updated:", "18/10/2008 23:00"],
        [],
        ["TIME", *(cell for year in YEARS.index for cell in (str(year), None))],
        ["GEO (Labels)"],
        ["Belgium", *(cell for value in YEARS for cell in (value, "p"))],
        [],
        [":", "not available"],
    ]
    assert list(read_table(xlsx(Data=rows)(tmp_path))["Belgium"]) == list(YEARS)


def test_the_notes_list_the_tables_and_the_codes():
    said = notes(read(FRENCH))
    assert "Read table 1" in said
    assert "3 (line 196, 'Annual: January-December')" in said
    assert "-99.99 was read as missing, as the file says (8 in all)" in said


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (FRENCH, {"table": 4}, r"--table.*Equal Weighted"),
        (FRENCH, {"table": 0}, r"--table"),
        (FRENCH, {"frequency": "Y"}, r"no row is a year.*--table"),
        (ONS, {}, r"'Y' or 'Q' or 'M' with frequency= \(--frequency\)"),
        (ONS, {"frequency": "W"}, "frequency='W'"),
        (SDMX, {"where": {"geo": "FR"}}, r"--where.*'AT', 'DE'"),
        (SDMX, {"where": {"land": "DE"}}, "no column 'land'"),
        (SDMX, {"where": "DE"}, "--where geo=DE"),
        (FRENCH, {"layout": "grid"}, r"--layout.*each month or quarter"),
        (FRENCH, {"layout": "across"}, r"--layout.*line of dates"),
        (FRENCH, {"layout": "wide"}, "layout='wide'"),
    ],
    ids=range(11),
)
def test_an_error_names_the_flag(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "column", "flags"),
    [
        (SDMX, "OBS_VALUE", "--where unit=EUR geo=AT"),
        (BLS, "value", "--where series_id=CUUR0"),
        (SOURCES["numbered firms"][0], "y", "--where firm=1"),
        (
            lines("month,shop,y", sorted(down("%Y-%m,a b,{}") + down("%Y-%m,c,{}", Y[50:]))),
            "y",
            "'shop=a b'",
        ),
        (
            lines("month,shop,y", down("%Y-%m,a,{}"), "", "month,shop,y", down("%Y-%m,b,{}")),
            "y",
            "shop=a",
        ),
    ],
    ids=range(5),
)
def test_stacked_series_are_refused_with_a_choice_that_works(content, column, flags):
    with pytest.raises(ValueError, match=flags):
        refuse_doubts(read(content), [column])


@pytest.mark.parametrize("code", [-99, -99.9, -999, -9999, 999.9, 9999, -9.99, -8888, 1e36])
def test_an_undeclared_code_is_kept_but_doubted(code):
    content = lines("month,y,x", down("%Y-%m,{},1", GAPS, code))
    frame = read(content)
    assert (frame["y"] == code).sum() == 8
    refuse_doubts(frame, ["x"])
    refuse_doubts(frame[:4], ["y"])
    with pytest.raises(ValueError, match="--missing"):
        refuse_doubts(frame, ["y"])
    assert read(content, missing=[str(code)])["y"].isna().sum() == 8
    for none in ([], "none"):
        refuse_doubts(read(content, missing=none), ["y"])


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("Prices", [89.99, 94.99, 97.5, 99.99, 92]),
        ("Counts", [12, 999, 640, 3, 1500]),
        ("Balance", [-99, 250, -80, 31, -60]),
        ("99% of missing values were imputed in 1999", [95, 97, 99, 96, 98]),
        ("Missing days are shown as -1", [-1, -2.5, 0.5, 1, 2]),
    ],
)
def test_data_that_only_resembles_a_code(title, values):
    frame = read(lines(title, "year,y", (f"{2000 + i},{v}" for i, v in enumerate(values))))
    assert list(frame["y"]) == values
    refuse_doubts(frame, ["y"])


@pytest.mark.parametrize(
    ("content", "options", "shape"),
    [
        (
            lines("month,y", down("%Y-%m,{}", Y[:9]), "", "New method", down("%Y-%m,{}", Y[9:])),
            {},
            (93, 1),
        ),
        (
            lines("month,y", down("%Y-%m,{}", Y[:9]), "Note,break", down("%Y-%m,{}", Y[9:])),
            {},
            (93, 1),
        ),
        (lines("month,year,y", down("%m,%Y,{}")), {}, (93, 1)),
        ("group,y\n" + "a,1\nb,2\nc,4\n" * 5, {}, (15, 2)),
        ("y\n" + "1\n2\n3\n\n" * 5, {}, (15, 1)),
        ("state,a,b,c,d,e\nA,2001,2002,2003,2004,2005\nB,1,2,3,4,5\n", {}, (2, 6)),
        (lines("date,2001,2002,2003,2004,2005", down("%Y-%m,1,2,3,4,{}")), {}, (93, 5)),
        (WORLD_BANK, {"layout": "down"}, (4, 12)),
    ],
    ids=range(8),
)
def test_one_upright_table_stays_one(content, options, shape):
    assert read(content, **options).shape == shape


@pytest.mark.parametrize("noon", [0, 0.5])
def test_decimal_years_may_be_days(noon):
    days = pd.date_range("2003-12-20", "2005-01-10")
    years = days.year + (days.day_of_year - 1 + noon) / (365 + days.is_leap_year)
    assert list(read(lines("year,y", (f"{year:.4f},1" for year in years))).index) == list(days)


def test_a_slip_in_a_stacked_file_loses_no_group():
    first = down("%Y-%m,a,{}")
    first[5] = first[5].replace(",a,", ",A,")
    frame = read(lines("month,shop,y", first, "", "month,shop,y", down("%Y-%m,b,{}")))
    assert frame["shop"].value_counts()["b"] == len(Y)


@pytest.mark.parametrize("names", ["abc", "123"])
def test_stacked_series_may_begin_at_different_dates(names):
    parts = [down(f"%Y-%m,{{}},{n}", y) for n, y in zip(names, (Y[40:], Y, Y[20:]), strict=True)]
    assert len(read(lines("month,y,shop", *parts))) == sum(map(len, parts))
