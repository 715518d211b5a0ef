"""No guess drops a series or picks a row in silence."""

import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import scojax as sx
from scojax.cli.prepare import read_data
from tests.io.test_doubts import DAYS, bars, walks
from tests.io.test_formats import r_file, r_matrix, vector
from tests.io.test_many_files import assert_same
from tests.io.test_remedies import command, remedied

DATENUMS = np.array([day.toordinal() + 366.0 for day in DAYS])


def stacked(**frames):
    """A row for each date, country and item."""
    return pd.concat(frames, names=["item"]).rename_axis(columns="country").stack().rename("value").reset_index([0, 2])


@settings(max_examples=120)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(3, 8),
    rows=st.sampled_from([24, 80, 400]),
    frequency=st.sampled_from(["h", "B", "W", "MS", "QS"]),
    apart=st.sampled_from([0, 0.001, 0.01, 0.03, 0.2]),
    own=st.sampled_from([0.0003, 0.003, 0.02]),
    lasting=st.booleans(),
    digits=st.sampled_from([2, 6]),
)
def test_every_series_of_a_panel_comes_back_or_there_is_a_refusal(
    tmp_path_factory, seed, count, rows, frequency, apart, own, lasting, digits
):
    random = np.random.default_rng(seed)
    noise = random.normal(0, own, (rows, count))
    logs = random.normal(0, 0.02, (rows, 1)).cumsum(axis=0) + (noise.cumsum(axis=0) if lasting else noise)
    values = (60 * np.exp(logs + apart * random.permutation(count))).round(digits)
    frame = pd.DataFrame(values, pd.date_range("1990", periods=rows, freq=frequency), list("pqrstuwy")[:count])
    frame.to_csv(path := tmp_path_factory.mktemp("panel") / "x.csv")
    try:
        found = sx.read_series(path)
    except sx.InputError as refusal:
        assert f'columns="{",".join(frame)}"' in str(refusal)  # noqa: PT017
        found = sx.read_series(path, columns=list(frame))
    assert_same(found, frame)


def test_three_prices_without_headings_are_asked_about(read):
    with pytest.raises(sx.InputError, match='columns="top,bottom,end".*columns="end"'):
        read(bars().drop(columns="start"))


@pytest.mark.parametrize("names", [["Open", "High", "Low", "Close"], list(bars())])
def test_a_market_beside_an_assets_prices_is_not_dropped(read, names):
    frame = bars().set_axis(names, axis=1).assign(gold=walks().a)
    with pytest.raises(sx.InputError, match=f'columns="{names[3]},gold"'):
        read(frame)
    assert_same(read(frame, field=names[3]), bars().end.to_frame("x"))


def test_the_remedy_for_one_file_of_a_folder_keeps_the_others(tmp_path):
    oil = bars().drop(columns="start").assign(gas=walks().a)
    oil.to_csv(tmp_path / "a.csv")
    walks(1, "xy").to_csv(tmp_path / "b.csv")
    assert_same(remedied(tmp_path.as_posix(), "a.csv: Going by"), oil.join(walks(1, "xy")))
    assert list(sx.read_series(tmp_path, columns="end,x")) == ["end", "x"]


@pytest.mark.parametrize("place", ["folder", "x.xlsx"])
def test_assets_with_three_prices_each_lead_to_their_closes(tmp_path, place):
    (tmp_path / "folder").mkdir()
    with pd.ExcelWriter(tmp_path / "x.xlsx", engine="openpyxl") as book:
        for seed, name in enumerate("ab"):
            bars(seed).drop(columns="start").to_csv(tmp_path / "folder" / f"{name}.csv")
            bars(seed).drop(columns="start").to_excel(book, sheet_name=name)
    found = remedied((tmp_path / place).as_posix(), "one asset")
    assert_same(found, pd.DataFrame({"a": bars(0).end, "b": bars(1).end}))


def test_countries_are_the_series_even_among_more_items(tmp_path):
    stacked(**{item: walks(seed) for seed, item in enumerate(["Oil", "Gas", "Total", "Rice"])}).to_csv(
        tmp_path / "x.csv"
    )
    assert_same(remedied((tmp_path / "x.csv").as_posix(), "differ in 'item'"), walks(2))


def test_a_weekday_names_no_series(read):
    with pytest.warns(UserWarning, match="columns of text"):
        assert_same(read(walks(names="ab").assign(kind=DAYS.day_name())), walks(names="ab"))


@pytest.mark.parametrize("items", [("Food", "Total"), (10450, 10001)])
def test_where_chooses_among_the_items_of_a_long_table(read, items):
    table = stacked(one=walks(1), two=walks(2)).replace({"item": {"one": items[0], "two": items[1]}})
    with pytest.raises(sx.InputError, match="The rows differ in") as refusal:
        read(table)
    assert "duplicates" not in str(refusal.value)
    assert_same(read(table, where={"item": items[1]}), walks(2))
    assert_same(read(table, where={"item": items[0], "country": ["a", "c"]}), walks(1)[["a", "c"]])


def test_where_chooses_rows_whose_dates_run_across(read):
    table = pd.concat({"Food": walks(1).T, "Total": walks(2).T}, names=["item", "country"])
    assert_same(read(table, where={"item": "Total"}), walks(2))


@pytest.mark.parametrize(
    ("where", "cause"), [({"itm": "one"}, "'item'"), ({"item": "on"}, "'one'"), ("item=one", "values by column")]
)
def test_a_wrong_where_is_named(read, where, cause):
    with pytest.raises(sx.InputError, match=cause):
        read(stacked(one=walks(1), two=walks(2)), where=where)


@pytest.mark.parametrize("first", [True, False])
def test_a_constant_date_is_no_column_of_dates(read, first):
    table = walks().reset_index()
    table.insert(0 if first else 4, "updated", "2024-05-06")
    assert_same(read(table.to_csv(index=False)), walks())


def test_an_identifier_of_five_digits_is_no_column_of_dates(read):
    frame = walks(names=["43831", "43832", "43836"])
    assert_same(read(frame.rename_axis(columns="key").stack().rename("value")), frame)


def test_an_empty_column_of_a_failed_download(read):
    assert_same(read(walks().assign(**{"#ERROR": np.nan})), walks())


@pytest.mark.parametrize("inside", [False, True])
@pytest.mark.parametrize("rows", [np.arange(80)[::-1], np.insert(np.arange(80), 9, 9)])
def test_matlab_dates_that_run_backwards_or_repeat(tmp_path, inside, rows):
    days, values = DATENUMS[rows], walks().to_numpy()[rows]
    scipy.io.savemat(tmp_path / "x.mat", {"y": np.column_stack([days, values])} if inside else {"y": values, "t": days})
    assert_same(sx.read_series(tmp_path / "x.mat").set_axis(list("abc"), axis=1), walks())


@pytest.mark.parametrize("frequency", [52.0, 252.0])
def test_a_ts_without_a_calendar_keeps_its_order(tmp_path, frequency):
    span = vector([2001.0, 2001 + 79 / frequency, frequency])
    (tmp_path / "x.rds").write_bytes(r_file(r_matrix(walks(), tsp=span, klass=vector(["mts", "ts"]))))
    found = sx.read_series(tmp_path / "x.rds")
    assert_same(found, walks().reset_index(drop=True))
    assert "no calendar" in str(found.attrs["notes"])


def test_an_unknown_class_of_r_is_named(tmp_path):
    odd = vector(np.arange(80.0) ** 2, klass=vector(["chron"]))
    (tmp_path / "x.rds").write_bytes(r_file(r_matrix(walks(), index=odd, klass=vector(["zoo"]))))
    with pytest.raises(sx.InputError, match="class 'chron'"):
        sx.read_series(tmp_path / "x.rds")
    about = {"names": vector(["a", "odd"]), "klass": vector(["data.frame"]), "row.names": vector([-(2**31), -80])}
    (tmp_path / "x.rds").write_bytes(r_file(vector([vector(walks().a.to_numpy()), odd], **about)))
    with pytest.warns(UserWarning, match="'odd' has the class 'chron'"):
        assert list(sx.read_series(tmp_path / "x.rds")) == ["a"]


def test_a_split_counts_only_in_a_share_and_within_the_dates_used(read, tmp_path):
    split = walks().assign(a=walks().a * np.where(DAYS[10] < DAYS, 0.5, 1))
    with warnings.catch_warnings(action="error"):
        read(split.rename(columns={"a": "bond yield"}))
    with pytest.warns(UserWarning, match="as in a split"):
        read(split)
    text = f"table {(tmp_path / 'x.csv').as_posix()} --transform log-returns --method generalized --start"
    assert "split" in command(f"{text} 2020-01").stderr
    assert "split" not in command(f"{text} 2020-02").stderr


def test_a_bundles_script_reads_past_a_split_that_is_not_used(tmp_path):
    closes = walks().mul(np.where(DAYS[5] < DAYS, 0.5, 1), axis=0).rename_axis(columns="name").stack()
    closes.to_frame("Close").assign(Volume=np.arange(240) ** 2).to_csv(path := tmp_path / "x.csv")
    read_data([path], {"start": "2020-02"}, steps := {})
    with pytest.warns(UserWarning, match="as in a split"):
        assert sx.read_series(path, **steps["reading"]).shape == (80, 3)
