"""Files as people save them give the numbers that were put in."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import scojax as sx
from scojax.data.dates import parse_dates

CLEAN = pd.DataFrame(
    (np.random.default_rng(0).normal(size=(30, 3)) * [1, 500, 0.01] + [0, 4000, 0]).round(4),
    pd.bdate_range("2020-01-01", periods=30, name="date"),
    ["Zürich", "S&P 500", "NA"],
)
CSV = CLEAN.to_csv()
HEADER, BODY = CSV.split("\n", 1)
LONG = CLEAN.reset_index().melt("date", var_name="name")
YAHOO = pd.concat({"Open": CLEAN + 1, "Close": CLEAN, "Volume": CLEAN * 0}, axis=1, names=["Price", "Ticker"])


def dated(write, name="date"):
    return CLEAN.set_axis(pd.Index([write(day) for day in CLEAN.index], name=name))


def written(write, sep=";"):
    return CLEAN.map(write).to_csv(sep=sep)


@pytest.fixture
def file(tmp_path):
    def make(content, name="data.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return make


def assert_clean(found, expected=CLEAN):
    assert list(found.index) == list(expected.index)
    assert list(found.columns) == list(expected.columns)
    assert_allclose(found, expected, rtol=1e-12)


SAME = {
    "plain": CSV,
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1")},
    "old Mac": CSV.replace("\n", "\r"),
    "tabs": CLEAN.to_csv(sep="\t"),
    "spaces": CLEAN.to_csv(sep=" "),
    "declared": "sep=|\n" + CLEAN.to_csv(sep="|"),
    "decimal commas": CLEAN.to_csv(sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(decimal=","),
    "German": written(lambda x: f"{x:,.4f}".translate({44: ".", 46: ","})),
    "French": written(lambda x: f"{x:,.4f}".translate({44: "\u202f", 46: ",", 45: "−"})),
    "thousands": written(lambda x: f"{x:,.4f}", ","),
    "accounting": written(lambda x: f"${x}" if x > 0 else f"(${-x})"),
    "percent": written(lambda x: f"{100 * x:.2f} %"),
    **{form: CLEAN.to_csv(date_format=form) for form in ("%d/%m/%y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y")},
    "unpadded": dated(lambda day: f"{day.day}/{day.month}/{day.year}").to_csv(),
    "serial": dated(lambda day: (day - pd.Timestamp("1899-12-30")).days, "when").to_csv(),
    "Unix": dated(lambda day: int(day.timestamp()), "stamp").to_csv(),
    "offsets": CLEAN.tz_localize("America/New_York").to_csv(),
    "newest first": CLEAN[::-1].to_csv(),
    "dates last": CLEAN.assign(Datum=CLEAN.index).to_csv(index=False),
    "row numbers": CLEAN.reset_index().to_csv(),
    "named row numbers": CLEAN.assign(count=range(1, 31)).to_csv(),
    "parts": CLEAN.assign(Year=2020, Month=CLEAN.index.month, Day=CLEAN.index.day).to_csv(index=False),
    "R": CSV.removeprefix("date,"),
    "titles": f"Prices\nAs of,2020-03-01\n2020-03-01\n\n{CSV}",
    "second header": f"{HEADER}\n,Close,Close,Close\n{BODY}",
    "codes": f"{HEADER}\nTransform:,5,5,2\n{BODY}",
    "yfinance": YAHOO.to_csv(),
    "empty rows and columns": CSV.replace("\n", ",,\n,,,,,\n"),
    "footnotes": f'{CSV}\n"Source: exchange, 2020"\n1) Provisional\n',
    "long": LONG.to_csv(index=False),
    "long by date": LONG.sort_values("date", kind="stable").to_csv(date_format="%Y%m%d"),
    "across": CLEAN.T.to_csv(),
    "across with a title": "Prices\n" + CLEAN.T.to_csv(date_format="%Y%m%d"),
}


@pytest.mark.parametrize("kind", SAME)
def test_the_same_as_the_clean_file(file, kind):
    assert_clean(sx.read_series(file(SAME[kind])))


@pytest.mark.parametrize("frame", [CLEAN, CLEAN.reset_index(), CLEAN.astype(str), YAHOO, LONG], ids=range(5))
@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_typed_formats(tmp_path, frame, suffix):
    path = tmp_path / f"data.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(path)
    assert_clean(sx.read_series(path))


def test_stata(tmp_path):
    frame = CLEAN.set_axis(list("abc"), axis=1)
    frame.reset_index().to_stata(tmp_path / "data.dta", convert_dates={"date": "td"})
    assert_clean(sx.read_series(tmp_path / "data.dta"), frame)


def test_sheets(tmp_path):
    path, groups = tmp_path / "book.xlsx", pd.Series(["a", "b", "a"], CLEAN.columns, name="region")
    with pd.ExcelWriter(path) as book:
        groups.rename_axis("name").to_excel(book, sheet_name="groups")
        CLEAN.to_excel(book, sheet_name="daily", startrow=3, startcol=2)
    assert_clean(sx.read_series(path))
    assert sx.read_clusters(path).to_dict() == groups.to_dict()
    with pd.ExcelWriter(path, mode="a") as book:
        (2 * CLEAN).to_excel(book, sheet_name="doubled")
    with pytest.raises(sx.InputError, match="Several sheets.*'daily', 'doubled'.*sheet="):
        sx.read_series(path)
    assert_clean(sx.read_series(path, sheet="doubled"), 2 * CLEAN)


@pytest.mark.parametrize("names", [["7203", "6758", "9984"], ["0", "1", "2"], ["2001", "2002", "2003"]])
def test_names_of_digits_and_no_dates(file, names):
    frame = CLEAN.set_axis(names, axis=1)
    assert_clean(sx.read_series(file(frame.to_csv())), frame)
    assert_clean(sx.read_series(file(frame.to_csv(date_format="%Y%m%d"))), frame)
    undated = frame.reset_index(drop=True)
    for index in (True, False):
        assert_clean(sx.read_series(file(undated.to_csv(index=index))), undated)


@pytest.mark.parametrize(("form", "frequency"), [("%YQ%q", "Q"), ("%Ym%m", "M"), ("%Y%m", "M"), ("%Y", "Y")])
def test_periods(file, form, frequency):
    periods = pd.period_range("1990", periods=30, freq=frequency)
    found = sx.read_series(file(CLEAN.set_axis(periods.strftime(form)).to_csv()))
    assert_clean(found, CLEAN.set_axis(periods.to_timestamp()))


@pytest.mark.parametrize("gap", ["NA", "#N/A", ".", "", "n/a"])
def test_gaps_stay_gaps(file, gap):
    holed = CLEAN.mask(np.eye(30, 3, dtype=bool))
    assert_clean(sx.read_series(file(holed.to_csv(na_rep=gap))), holed)


def test_what_is_left_out_is_told(file):
    with pytest.warns(UserWarning, match="columns of text: 'weekday'"):
        assert_clean(sx.read_series(file(CLEAN.assign(weekday=CLEAN.index.day_name()).to_csv())))
    with pytest.warns(UserWarning, match=r"line 32 \(Mean\)"):
        assert_clean(sx.read_series(file(CSV + "Mean,1.5,2.5,3.5\n")))
    with pytest.warns(UserWarning, match="-99.99, which often stands for a gap"):
        sx.read_series(file(CSV + "2021-01-01,-99.99,1,1\n"))


def test_columns_and_fields(file):
    for columns in (["s&p500", "NA"], "S&P 500, NA", "2:3", "S&P 500:NA"):
        assert_clean(sx.read_series(file(CSV), columns=columns), CLEAN.iloc[:, 1:])
    assert_clean(sx.read_series(file(YAHOO.to_csv()), field="open"), CLEAN + 1)


MONTHLY = "date;a;b\n01/01/2020;1;2\n01/02/2020;3;5\n01/03/2020;2;1\n"
THOUSANDS = "date;a;b\n2020-01-01;1,234;998\n2020-01-02;1,100;1,001\n"


def test_options_settle_what_is_ambiguous(file):
    assert list(sx.read_series(file(MONTHLY), dayfirst=True).index.month) == [1, 2, 3]
    assert list(sx.read_series(file(MONTHLY), dayfirst=False).index.day) == [1, 2, 3]
    assert sx.read_series(file(THOUSANDS), decimal=".").iloc[0, 0] == 1234
    assert sx.read_series(file(THOUSANDS), decimal=",").iloc[0, 0] == 1.234
    assert (
        sx.read_series(file(CSV.replace("Zürich", "Москва").encode("cp1251")), encoding="cp1251").columns[0] == "Москва"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MONTHLY, "ambiguous.*dayfirst="),
        (THOUSANDS, "'1,234' in 'a' is ambiguous.*decimal="),
        (CSV.replace("Zürich", "Москва").encode("cp1251"), "Line 1.*encoding="),
        (CSV.replace("0.1257", "about 0.1"), "'about 0.1' in line 2 of 'Zürich' is not a number"),
        (CLEAN.to_csv(index=False).replace("0.1257", "about 0.1"), "'about 0.1' in line 2"),
        (CSV.replace("0.1257", "12%"), "Only some values of 'Zürich'"),
        (CSV.replace("3933.9", "3,933.9"), "line 2 is in a column without a name"),
        (CSV.replace("2020-01-01", "2020-01-0x"), "line 2, '2020-01-0x' is not a date"),
        (CSV.replace("2020-01-07", ""), "line 6, there are values but no date"),
        (CSV.replace("2020-01-07", "2020-02-30"), "calendar has no '2020-02-30'"),
        (CSV.replace("2020-01-07", "2020-01-06"), "duplicate dates.*duplicates="),
        (CSV.replace("S&P 500", "NA"), "Several columns are named 'NA'"),
        (CSV.replace("0.1257", '"0.1257'), "Line 2 opens a quotation mark"),
        (CLEAN.assign(other=CLEAN.index.shift(1)).to_csv(), "several columns of dates.*date_column="),
        (pd.concat([LONG, LONG[:1].assign(value=7)]).to_csv(index=False), "second value of 'Zürich' for 2020-01-01"),
        (LONG.rename(columns={"value": "bid"}).assign(ask=0.5).to_csv(index=False), "'bid', 'ask'.*field="),
        ("", "no table of numbers"),
        (HEADER, "no table of numbers"),
        (b"PK\x03\x04 broken", "cannot be opened as an Excel workbook"),
        (b"\x1f\x8b\x08\x00 packed", "cannot be unpacked"),
    ],
    ids=range(20),
)
def test_refusals_name_the_cause(file, content, message):
    with pytest.raises(sx.InputError, match=f"data.csv: .*{message}"):
        sx.read_series(file(content))


def test_the_size_limit_and_absent_files(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as stream:
        stream.truncate(201 * 10**6)
    with pytest.raises(sx.InputError, match="201.0 MB, and the limit is 200.0 MB"):
        sx.read_series(tmp_path / "huge.csv")
    with pytest.raises(sx.InputError, match="no such file"):
        sx.read_clusters(tmp_path / "absent.csv")


def test_the_whole_column_decides_the_dates():
    assert list(parse_dates(["1/2/2020", "2/2/2020", "13/2/2020"]).day) == [1, 2, 13]
    assert list(parse_dates(["2/1/2020", "2/2/2020", "2/13/2020"]).day) == [1, 2, 13]
    assert list(parse_dates(["31/12/99", "03/01/00"]).year) == [1999, 2000]


@pytest.mark.parametrize(
    "content",
    [
        "variable,cluster\ngold,metals\ncorn,grains\ntin,metals\nrice,grains\n",
        "gold;metals\ncorn;grains\ntin;metals\nrice;grains\n",
        "Groups\n\nSector,Name\nmetals, GOLD\ngrains,Corn \nMetals,t in\ngrains,rice\nSource: own\n",
        ",ticker,name,sector\n0,gold,Gold bar,metals\n1,corn,Maize,grains\n2,tin,Tin ore,metals\n3,rice,Paddy,grains\n",
    ],
)
def test_cluster_files(file, data, clusters, content):
    found = sx.connectedness(data, sx.read_clusters(file(content)))
    assert_frame_equal(found.cluster_table, sx.connectedness(data, clusters).cluster_table)


def test_choices_in_cluster_files(file):
    path = file("name,region,size\nUS,NA,big\nCA,NA,small\nUK,EU,big\n")
    with pytest.raises(sx.InputError, match="'region', 'size'.*column="):
        sx.read_clusters(path)
    assert sx.read_clusters(path, column="Region", variables=["us", "uk"]).to_dict() == {"us": "NA", "uk": "EU"}
    with pytest.raises(sx.InputError, match="'US' is in several clusters"):
        sx.read_clusters(file("name,cluster\nUS,a\nUK,b\nFR,b\nUS,b\n"))


def test_the_banks_as_their_authors_saved_them(shared):
    levels = sx.read_series(shared.folder / "data" / "banks.csv")
    assert levels.shape == (2676, 106)
    assert [str(day.date()) for day in levels.index[[0, -1]]] == ["2003-09-12", "2014-02-07"]
    found = sx.connectedness(
        np.log(levels.iloc[:, :96]), sx.read_clusters(shared.folder / "data" / "bank_countries.csv")
    )
    assert_allclose(found.cluster_table, sx.connectedness(*shared.banks()).cluster_table, atol=1e-9)


def test_short_files(file):
    assert_clean(sx.read_series(file(YAHOO[:2].to_csv())), CLEAN[:2])
    rising = CLEAN[:3].assign(NA=[1.0, 2.0, 3.0])
    assert_clean(sx.read_series(file(rising.to_csv())), rising)
