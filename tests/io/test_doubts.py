"""A table is judged by its numbers, and every guess can be overruled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.datasets import elnino

import scojax as sx
from tests.io.test_many_files import assert_same

DAYS = pd.bdate_range("2020-01-01", periods=80, name="date")


def walks(seed=0, names="abc", spread=0.01):
    steps = np.random.default_rng(seed).normal(0, spread, (len(DAYS), len(names)))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), DAYS, list(names))


def bars(seed=0):
    path = 50 * np.exp(np.random.default_rng(seed).normal(0, 0.002, len(DAYS) * 30).cumsum()).reshape(-1, 30)
    return pd.DataFrame({"start": path[:, 0], "top": path.max(1), "bottom": path.min(1), "end": path[:, -1]}, DAYS)


@given(st.integers(0, 10**6), st.permutations(["start", "top", "bottom", "end"]), st.sampled_from([1, -1]))
def test_one_assets_prices_in_any_words_and_order(tmp_path_factory, seed, order, direction):
    path = tmp_path_factory.mktemp("bars") / "x.csv"
    bars(seed)[order].assign(amount=np.random.default_rng(seed).integers(10**6, size=80))[::direction].to_csv(path)
    assert_same(sx.read_series(path), bars(seed).end.to_frame("x"))


def test_series_that_keep_their_order_are_no_prices_of_one_asset(read):
    curve = walks(1, "l").to_numpy() / 30 + walks(2, spread=0.003) / 100 + [0, 0.1, 0.2]
    assert (curve.diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    assert_same(read(curve), curve)
    assert_same(read(bars(), columns="start:end"), bars())


def test_monthly_temperatures_are_no_prices(read):
    frame = elnino.load_pandas().data.drop(columns="YEAR")
    assert_same(read(frame.to_csv(index=False)), frame)


def test_two_assets_in_unknown_words_are_asked_about(read):
    both = pd.concat([bars(0).add_prefix("a"), bars(1).add_prefix("b")], axis=1)
    with pytest.raises(sx.InputError, match='columns="aend,bend"'):
        read(both)


@pytest.mark.parametrize("ratio", [2 / 3, 1 / 2, 1 / 3, 10])
def test_a_split_in_an_unadjusted_close(read, ratio):
    prices = bars().set_axis(["Open", "High", "Low", "Close"], axis=1)
    split = prices.mul(np.where(DAYS[40] < DAYS, ratio, 1), axis=0)
    with pytest.raises(sx.InputError, match="2020-02-27, as in a split"):
        read(split)
    with pytest.warns(UserWarning, match="as in a split"):
        assert_same(read(split, field="Close"), split.Close.to_frame("x"))
    assert_same(read(split.assign(**{"Adj Close": prices.Close})), prices.Close.to_frame("x"))


@pytest.mark.parametrize("factors", [np.where(DAYS[40] < DAYS, 0.58, 1), np.where(DAYS[40] == DAYS, 0.5, 1)])
def test_other_jumps_are_no_splits(read, factors):
    assert_same(read(walks().mul(factors, axis=0)), walks().mul(factors, axis=0))


@pytest.mark.parametrize("label", ["{}", "YR{}", "{} [YR{}]", "X{}", "{}年", "gdp_{}"])
def test_names_that_run_like_years_are_dates(read, label):
    frame = walks()[:6].set_axis(pd.date_range("2012", periods=6, freq="YS"))
    assert_same(read(frame.rename(lambda day: label.format(day.year, day.year)).T), frame)


def test_day_numbers_across_with_the_names_last(read):
    frame = walks()[:12].set_axis(pd.date_range("2019", periods=12, freq="MS"))
    across = frame.rename(lambda day: (day - pd.Timestamp("1899-12-30")).days).T.assign(name=list("abc"))
    assert_same(read(across.to_csv(index=False)), frame)


def test_a_layout_in_doubt_is_asked_about(read, tmp_path):
    frame = walks().set_axis([f"wave {place}" for place in range(80)])
    plain = frame.reset_index(drop=True)
    with pytest.raises(sx.InputError, match='in doubt.*dates="across".*dates="none"'):
        read(frame.T)
    assert_same(read(frame.T, dates="across"), plain)
    assert_same(read(frame, dates="none"), plain)
    with pytest.raises(sx.InputError, match="No column holds dates"):
        read(plain, dates="down")
    years = walks()[:6].set_axis([f"yr{year}" for year in range(2012, 2018)]).T
    years.reset_index(drop=True).to_parquet(tmp_path / "x.parquet")
    with pytest.raises(sx.InputError, match="names run like dates"):
        sx.read_series(tmp_path / "x.parquet")
    assert sx.read_series(tmp_path / "x.parquet", dates="across").index.year.tolist() == list(range(2012, 2018))


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y%m%d"])
def test_a_header_that_comes_again(read, form):
    def text(frame):
        return frame.to_csv(date_format=form)

    assert_same(read(text(walks()[:40]) + text(walks()[40:])), walks())
    for second in (walks(1), walks(1, "def")):
        both = f"{text(walks())}\nEqual weights\n{text(second)}"
        with pytest.raises(sx.InputError, match="2 tables.*'Equal weights'"):
            read(both)
        assert_same(read(both, table=1), walks())
        assert_same(read(both, table="equal weights"), second)
    with pytest.raises(sx.InputError, match="table=3 is not one of"):
        read(both, table=3)


@pytest.mark.parametrize("long", [False, True])
def test_repeated_dates(read, long):
    both = pd.concat([walks(), walks(1)[:2]])
    both = both.melt(ignore_index=False) if long else both
    with pytest.raises(sx.InputError, match='duplicates="first"'):
        read(both)
    assert_same(read(both, duplicates="first"), walks())
    assert_same(read(both, duplicates="last"), pd.concat([walks(1)[:2], walks()[2:]]))


def test_a_gap_code_leaves_names_alone(read):
    holed = walks(names="ABC").mask(np.eye(80, 3, dtype=bool))
    for frame in (holed, holed.melt(ignore_index=False)):
        assert_same(read(frame.to_csv(na_rep="C"), gaps=["C", -1]), holed)


def test_the_column_of_names_can_be_chosen(read):
    long = walks().melt(ignore_index=False).assign(code=lambda frame: frame.variable.str.upper())
    assert_same(read(long, name_column="code"), walks(names="ABC"))


@given(st.integers(0, 10**6), st.sampled_from(["", ",,"]))
def test_series_with_dates_of_their_own(tmp_path_factory, seed, between):
    rng, frame = np.random.default_rng(seed), walks(seed)
    frame = frame.mask((rng.random(frame.shape) < 0.1) | np.eye(80, 3, -5, bool)).dropna(how="all")
    parts = [frame[name].dropna().to_csv().splitlines() for name in frame]
    lines = [(between or ",").join(part[n] if n < len(part) else "," for part in parts) for n in range(81)]
    (path := tmp_path_factory.mktemp("own") / "x.csv").write_text("\n".join(lines))
    assert_same(sx.read_series(path), frame)


def test_a_folder_with_other_files_and_long_names(tmp_path):
    for name, column in walks().items():
        column.to_csv(tmp_path / f"Download of {name} - daily.csv")
    (tmp_path / "README.txt").write_text("Prices from the exchange.\n")
    (tmp_path / "copy.zip").write_bytes(b"PK")
    with pytest.raises(sx.InputError, match="leave out 'README.txt'") as refusal:
        sx.read_series(tmp_path)
    with pytest.warns(UserWarning, match="Left out files.*README"):
        found = sx.read_series(tmp_path, columns=refusal.value.message.parts[-2].value, names="short")
    assert_same(found, walks())
    assert any("copy.zip" in note for note in found.attrs["notes"])


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M:%S", "%Y-%m-%d %I-%p", "%Y年%m月%d日 %H:%M"])
def test_times_of_day(read, form):
    frame = walks().set_axis(pd.date_range("2021-03-11", periods=80, freq="h"))
    assert_same(read(frame.rename(lambda moment: moment.strftime(form))), frame)


@pytest.mark.parametrize(
    "keywords",
    [
        {"dates": "up"},
        {"duplicates": "mean"},
        {"table": 0},
        {"gaps": [None]},
        {"names": {"z": "y"}},
        {"names": {"a": "b"}},
    ],
    ids=str,
)
def test_bad_keywords(read, keywords):
    with pytest.raises(sx.InputError, match=next(iter(keywords))):
        read(walks(), **keywords)


def test_a_second_block_too_short_for_a_table_is_not_joined(tmp_path):
    (tmp_path / "x.csv").write_text(
        "d,a,b\n2020-01-01,1,2\n2020-01-02,1.5,2\n2020-01-03,1.2,3\nd,x,y\n2020-01-06,5,6\n"
    )
    with pytest.raises(sx.InputError, match="two blocks: line 5"):
        sx.read_series(tmp_path / "x.csv")
