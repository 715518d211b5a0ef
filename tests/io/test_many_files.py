import shutil

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from hypothesis import given
from hypothesis import strategies as st

import scojax as sx
from tests import downloads


@pytest.fixture
def frames(tmp_path):
    return downloads.write(tmp_path / "all")


def closes(frames):
    return pd.concat({name: frame["Close"] for name, frame in frames.items()}, axis=1, sort=True)


def assert_same(found, expected):
    assert list(found.columns) == list(expected.columns)
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_folder_a_list_and_a_workbook_are_joined_alike(frames, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name)
    for source in (tmp_path / "all", sorted((tmp_path / "all").iterdir()), tmp_path / "book.xlsx"):
        assert_same(sx.read_series(source), closes(frames))


def test_two_files_of_one_name_are_refused(frames, tmp_path):
    shutil.copy(tmp_path / "all/alder.csv", tmp_path / "all/alder.txt")
    with pytest.raises(sx.InputError, match=r"alder\.csv and alder\.txt hold 'alder'"):
        sx.read_series(tmp_path / "all")


@pytest.mark.parametrize("name", ["parkinson", "garman-klass", "garman-klass-full", "rogers-satchell"])
def test_range_variances_are_those_of_a_brownian_motion(name, tmp_path):
    path = np.exp(np.random.default_rng(0).normal(0, 0.02 / np.sqrt(4000), (1500, 4000)).cumsum(axis=1))
    days = pd.DataFrame({"Open": path[:, 0], "High": path.max(1), "Low": path.min(1), "Close": path[:, -1]})
    days.set_axis(pd.bdate_range("2010-01-04", periods=1500)).to_csv(tmp_path / "a.csv")
    assert sx.read_series(tmp_path / "a.csv", volatility=name)["a"].mean() == pytest.approx(0.02**2, rel=0.07)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("parkinson", 0.01452387355335),
        ("garman-klass", 0.01921479796164),
        # In units of the open: a high of ln 1.1, a low of ln 0.9 and a close of ln 1.05.
        (
            "garman-klass-full",
            0.511 * 0.2006706955**2
            - 0.019 * (0.0487901642 * -0.0100503359 + 2 * 0.0953101798 * 0.1053605157)
            - 0.383 * 0.0487901642**2,
        ),
        ("rogers-satchell", np.log(110 / 105) * np.log(110 / 100) + np.log(90 / 105) * np.log(90 / 100)),
    ],
)
def test_a_day_by_hand_and_a_high_below_the_low(name, expected, tmp_path):
    (tmp_path / "a.csv").write_text("Date,Open,High,Low,Close\n2020-01-02,100,110,90,105\n2020-01-03,100,90,110,105\n")
    with pytest.warns(UserWarning, match="high is below the low.*2020-01-03"):
        found = sx.read_series(tmp_path / "a.csv", volatility=name)["a"]
    np.testing.assert_allclose(found, [expected, np.nan], rtol=1e-8)


def test_a_day_without_a_range_has_no_log(tmp_path):
    (tmp_path / "a.csv").write_text("Date,Open,High,Low,Close\n2020-01-02,100,110,90,105\n2020-01-03,99,99,99,99\n")
    with pytest.raises(sx.InputError, match=r"without a range.*frequency="):
        sx.prepare(sx.read_series(tmp_path / "a.csv", volatility="parkinson"), "log")


def test_volumes_and_changes_are_not_markets(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Date,gold,tin,gold Volume,Change %\n2020-01-02,1.5,2.5,10,1\n2020-01-03,2.5,1.5,30,4\n"
    )
    with pytest.warns(UserWarning, match="not markets"):
        assert list(sx.read_series(tmp_path / "a.csv")) == ["gold", "tin"]


NAMED = [
    (pattern, locale)
    for locale in ["de", "fr", "es", "it", "pt", "nl", "pl", "sv", "da"]
    for pattern in ("d MMM y", "d MMMM y")
]
NUMERIC = [(pattern, "en") for pattern in ("y-MM-dd", "dd/MM/y", "M/d/y", "dd.MM.y", "yMMdd", "dd-MMM-yy", "MMM d, y")]


@pytest.mark.parametrize(("pattern", "locale"), NAMED + NUMERIC)
def test_every_month_of_every_language(pattern, locale, tmp_path):
    dates = pd.date_range("2021-01-03", periods=40, freq="11D")
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)), dates, ["a", "b"])
    frame.rename(lambda date: format_date(date, pattern, locale)).to_csv(tmp_path / "a.csv")
    assert_same(sx.read_series(tmp_path / "a.csv"), frame)


@given(
    st.integers(0, 10**6),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]),
    st.sampled_from(NAMED + NUMERIC),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["wide", "newest first", "long"]),
    st.sampled_from(["", "NA", "#N/A"]),
)
def test_a_random_frame_comes_back_from_any_dialect(tmp_path_factory, seed, marks, dates, encoding, layout, gap):
    rng = np.random.default_rng(seed)
    days = pd.bdate_range(pd.Timestamp("2001-01-01") + pd.Timedelta(days=int(rng.integers(7000))), periods=45)
    values = rng.normal(size=(45, 3)) * 10.0 ** rng.integers(-3, 5, 3)
    values[rng.integers(1, 44, 3), range(3)] = np.nan
    frame = pd.DataFrame(values, days, ["Zürich", "S&P 500", "tin"])
    written = frame.rename(lambda date: format_date(date, *dates)).rename_axis("date")
    if layout == "long":
        written = written.melt(var_name="name", ignore_index=False)
    path = tmp_path_factory.mktemp("dialect") / "a.csv"
    written[:: -1 if layout == "newest first" else 1].to_csv(
        path, sep=marks[0], decimal=marks[1], encoding=encoding, na_rep=gap
    )
    assert_same(sx.read_series(path), frame)


def test_one_name_spelt_two_ways_in_a_long_file(tmp_path):
    rows = [f"2020-01-0{day},{name},{day}.5" for day in range(1, 8) for name in ("Ash." if day == 3 else "ash", "elm")]
    (tmp_path / "a.csv").write_text("\n".join(["date,name,value", *rows]))
    with pytest.warns(UserWarning, match="'ash', 'Ash.' count as different"):
        sx.read_series(tmp_path / "a.csv")
