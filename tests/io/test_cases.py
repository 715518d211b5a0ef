"""Files in the shapes that researchers publish."""

import datetime
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from statsmodels.tsa.api import VAR
from typer.testing import CliRunner

import scojax as sx
from scojax.cli.app import app

CASES = Path(__file__).parent / "cases"
SHORT = {"G": "--method generalized", "L": "--transform log-returns"}


@pytest.mark.parametrize(
    ("command", "code", "said", "unsaid"),
    [
        ("table long_adjusted_close.csv L G", 0, ["Took 'adjusted_close'", "is 40.9%"], []),
        ("table r_day_numbers.csv L G", 0, ["start on 2023-01-02"], []),
        ("table exog_dummy.csv --exog crisis --transform diff G", 0, ["is 37.1%"], []),
        ("table exog_dummy.csv --exog crisis L G", 0, ["Did not transform 'crisis'", "59"], []),
        ("table one_asset_ohlc.csv L G", 1, ["1 series", "other assets' files"], []),
        ("table one_asset_ohlc.csv --field Close L G", 1, ["Took 'Close'"], ["Choose from"]),
        ("table rounded_basket.csv G", 0, ["Warning: 'basket' is a mix"], []),
        ("table prices.csv --clusters clusters_near_twins.csv L", 0, ["Warning: The clusters 'Hard wood.'"], []),
        ("table empty_series.csv --missing drop L G", 1, ["'empty' lacks 60"], ["'ash' lacks"]),
        ("rolling dead_series.csv --window 30 --missing drop L G", 0, ["'dies' lacks 30"], ["'ash' lacks"]),
        ("rolling dead_series.csv --window 30 --missing available L G --output -", 0, ["2023-04-21,total"], []),
        ("rolling holidays.csv --window 30 --step 10 L G", 1, ["'cedar' lacks 18, 'ash' lacks 3"], []),
        ("table stacked_blocks.xlsx L G", 0, ["24 rows (2019-01-01 to 2020-12-01) of 3 series"], []),
        ("table minus_inf.csv G", 1, ["'birch' has an infinite value"], ["Warning"]),
        ("table per_asset L G", 0, ["60 dates, of which 57", "'ash', 'birch', 'cedar'", "Warning: Dropped 3"], []),
        ("table per_asset/ash.csv per_asset/birch.csv per_asset/cedar.csv L G", 0, ["60 dates, of which 57"], []),
        ("rolling exog_dummy_rolling.csv --exog crisis --window 25 --step 5 G", 0, ["12 windows"], ["NaN"]),
        ("table iso_weeks.csv G --lags 1", 0, ["8 rows (2023-01-02 to 2023-02-20)"], []),
        ("table stray_note.csv L G", 1, ["Warning: Left out '0.42'", "of 2 series"], []),
        ("table prices.csv L --clusters 'Hard=ash,birch;Soft=cedar,dogwood'", 0, ["Hard", "Soft"], []),
        ("table prices.csv L --clusters 2", 0, ["were chosen", "Bands ignore this choice"], []),
        ("table prices.csv L", 1, ["--clusters", "=", "3"], []),
        ("table prices.csv G --transform log-returns,ash=diff", 0, ["differences of 'ash'.", "returns of 'birch'"], []),
    ],
)
def test_commands(command, code, said, unsaid, monkeypatch):
    monkeypatch.chdir(CASES)
    ran = CliRunner().invoke(app, shlex.split(re.sub(r"\b[GL]\b", lambda letter: SHORT[letter[0]], command)))
    text = " ".join((ran.stderr + ran.stdout).split())
    assert ran.exit_code == code, text
    assert [part for part in said if part not in text] == [], text
    assert [part for part in unsaid if part in text] == [], text


def test_a_sheet_of_names_and_counts():
    book = CASES / "groups_by_count.xlsx"
    found = sx.read_clusters(book, sheet="Groups", variables=sx.read_series(book, sheet="Prices").columns)
    assert found.to_dict() == dict.fromkeys(["ash", "birch", "cedar"], "Hard wood") | {"dogwood": "Soft wood"}


def test_the_library_warns_of_prices_too():
    with pytest.warns(UserWarning, match="look like untransformed prices"):
        sx.connectedness(sx.read_series(CASES / "prices.csv"), method="generalized")


@pytest.mark.parametrize("name", ["Adj Close", "adj_close", "AdjClose", "Adjusted Close", "close_adj", "ADJ. CLOSE"])
def test_the_adjusted_close_however_spelt(name, tmp_path):
    (tmp_path / "a.csv").write_text(f"Date,Close,{name}\n2020-01-02,10.5,5.25\n2020-01-03,11.5,5.75\n")
    assert sx.read_series(tmp_path / "a.csv")["a"].tolist() == [5.25, 5.75]


def frame(index):
    return pd.DataFrame(np.random.default_rng(0).normal(size=(len(index), 2)), index, ["a", "b"])


@pytest.mark.parametrize(
    ("index", "first", "row"),
    [
        (pd.RangeIndex(2019, 1959, -1), "1960-01-01", -1),
        (pd.date_range("2020-01-06 08:00", periods=9, tz="Asia/Tokyo"), "2020-01-06", 0),
        (pd.period_range("2020-01-06", periods=9, freq="W"), "2020-01-06", 0),
    ],
)
def test_parquet_keeps_its_dates(index, first, row, tmp_path):
    frame(index).to_parquet(tmp_path / "a.parquet")
    found = sx.read_series(tmp_path / "a.parquet")
    assert str(found.index[0].date()) == first
    assert found.iloc[0].tolist() == frame(index).iloc[row].tolist()


def test_stata_counts_days_from_1960(tmp_path):
    frame(pd.RangeIndex(21915, 21945, name="date")).to_stata(tmp_path / "a.dta")
    assert sx.read_series(tmp_path / "a.dta").index[0] == pd.Timestamp("2020-01-01")


def workbook(path, rows, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in [["date", "a", "b"], *rows]:
        book.active.append(row)
    book.save(path)
    return path


def test_a_1904_workbook_keeps_its_epoch(tmp_path):
    rows = frame(pd.RangeIndex(42369, 42399)).itertuples()
    found = sx.read_series(workbook(tmp_path / "a.xlsx", map(list, rows), CALENDAR_MAC_1904))
    assert found.index[0] == pd.Timestamp("2020-01-01")


def test_formulas_without_values_are_refused(tmp_path):
    rows = [[datetime.date(2020, 1, day), 0.3 * day, 1 / day] for day in range(1, 20)] + [["=A20+1", "=B2", "=C2"]] * 10
    with pytest.raises(sx.InputError, match="recalculate and save"):
        sx.read_series(workbook(tmp_path / "a.xlsx", rows))


def test_days_that_the_content_does_not_settle_need_an_origin(tmp_path):
    frame(pd.RangeIndex(18262, 18300, name="date")).to_csv(tmp_path / "a.csv")
    with pytest.raises(sx.InputError, match="origin="):
        sx.read_series(tmp_path / "a.csv")
    for origin, first in [("r", "2020-01-01"), ("stata", "2009-12-31"), ("1970-01-02", "2020-01-02")]:
        assert sx.read_series(tmp_path / "a.csv", origin=origin).index[0] == pd.Timestamp(first)


def test_a_dummy_for_each_weekday_without_a_constant(data):
    days = pd.get_dummies(np.arange(len(data)) % 5, dtype=float).set_axis(data.index)
    found = sx.connectedness(data, method="oasis", trend="n", exog=days).var
    expected = VAR(data.to_numpy(), exog=days.to_numpy()).fit(1, trend="n")
    np.testing.assert_allclose(found.coefs, expected.coefs, atol=1e-10)
    np.testing.assert_allclose(found.sigma, expected.sigma_u, atol=1e-10)
