"""Files in vendors' layouts are read rightly, or refused with a remedy that works."""

import io
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import scojax as sx
from scojax._errors import Keyword, worded
from scojax.cli.app import app

CASES = Path(__file__).parent / "cases"
TREES, PERMNOS = ["alder", "birch", "cedar"], ["10011", "14022", "59033"]
FUELS = ["light", "medium", "heavy", "gas", "coal"]
LANDS = [f"Land {chr(65 + place // 26)}{chr(65 + place % 26)}" for place in range(40)]


def command(text, code=0):
    ran = CliRunner().invoke(app, shlex.split(text))
    assert ran.exit_code == code, ran.stderr
    return ran


def assert_read_as(text, rows, first, names, value):
    found = pd.read_csv(io.StringIO(command(f"read {text} --output -").stdout), index_col=0 if first else None)
    assert (len(found), str(found.index[0]), list(found.columns)) == (rows, first or "0", names)
    assert found.iloc[0, 0] == pytest.approx(value)


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


READ = {
    "years_in_brackets.csv": (8, "2012-01-01", LANDS, 4.553),
    "years_in_brackets.csv --name-column 'Country Code' --columns LAB": (8, "2012-01-01", ["LAB"], 3.11),
    "chinese_fields/alder.csv": (60, "2021-03-01", ["alder"], 100.37),
    "chinese_fields": (60, "2021-03-01", TREES[:2], 100.37),
    "chinese_fields --field 开盘价": (60, "2021-03-01", TREES[:2], 100.72),
    "chinese_fields --volatility parkinson": (60, "2021-03-01", TREES[:2], np.log(101.32 / 99.53) ** 2 / np.log(16)),
    "stacked_down.csv --table annual": (4, "2019-01-01", TREES, 4.92),
    "crsp_letter_code.csv --field RET --columns 10011,14022": (60, "2021-03-01", PERMNOS[:2], 0.001),
    "crsp_split.csv --field PRC": (60, "2021-03-01", PERMNOS, 100.37),
    "prices.csv.gz": (60, "2021-03-01", TREES, 100.37),
    "prices.zip --names alder=oak --columns oak,cedar": (60, "2021-03-01", ["oak", "cedar"], 100.37),
    "prices_zoo.rda": (60, "2022-05-02", TREES, 100.73),
    "prices_frame.rds": (60, "2022-05-02", TREES, 100.73),
    "high_low_suffix.csv --volatility parkinson": (60, "2021-03-01", TREES, np.log(101.13 / 99.73) ** 2 / np.log(16)),
    "date_column_each.csv": (60, "2021-03-01", ["ALD Index", "BIR Index"], 100.37),
    "repeated_dates.csv": (60, "2022-05-02", TREES, 0.73),
    "repeated_dates.csv --dates none": (62, None, TREES, 0.73),
    "sheet_per_country.xlsx --field Y10": (60, "2021-03-01", TREES, 2.903),
    "flagged_values.tsv": (40, "2018-01-01", TREES, 1.79),
    "chinese_dates.csv": (60, "2022-05-02", TREES, 0.73),
    "hour_ampm.csv": (60, "2021-03-01 00:00:00", TREES, 100.37),
    "old_workbook.xls": (10, "2020-01-01", TREES[:2], 0.5),
    "old_workbook_1904.xls": (10, "2020-01-01", TREES[:2], 0.5),
    "grades.csv": (60, "2015-01-01", FUELS, 64.89),
    "grades_folder": (60, "2015-01-01", [*FUELS, "copper", "zinc"], 64.89),
    "curve_quarterly.csv": (80, "2000-01-01", [f"y{years}" for years in range(2, 8)], 4.0),
    "newest_first.mat": (60, "2022-05-02", ["series 1", "series 2", "series 3"], 99.11),
    "zoo_posixlt.rds": (60, "2022-05-02", TREES, 99.37),
    "mixed.zip --table debt": (30, "1990-01-01", TREES, 2.91),
    "stray_cell.xlsx": (60, "2022-05-02", TREES, 99.11),
    "ellipsis.csv --columns coal,gas": (60, "2015-01-01", ["coal", "gas"], 77.66),
}


@pytest.mark.parametrize("text", READ)
def test_what_is_read(text):
    assert_read_as(text, *READ[text])


REFUSED = [
    ("crsp_split.csv", {}, "'PRC' is not adjusted", (60, "2021-03-01", PERMNOS, 0.001)),
    ("stacked_down.csv", {}, "'Monthly', 2 'Annual'", (48, "2019-01-01", TREES, -6.5)),
    ("stacked_across.csv", {}, "'Monthly', 2 'Yearly'", (48, "2019-01-01", TREES, 58.5)),
    ("crsp_letter_code.csv", {"field": "RET"}, "'C' in line 122", (60, "2021-03-01", PERMNOS, 0.001)),
    ("gbk.csv", {}, "gives .*'上证指数'", (60, "2021-03-01", ["上证指数", "深证成指", "沪深300"], 100.37)),
    ("sheet_per_country.xlsx", {}, "Several sheets", (60, "2021-03-01", ["Y2", "Y5", "Y10"], 3.019)),
]


def first_remedy(error):
    """The keywords with values in the first sentence that has any; of those joined by "or", the first."""
    found = {}
    for part in error.message.parts:
        if isinstance(part, Keyword) and part.value is not None:
            found[part.name] = part
        elif found and part not in (" and ", " with "):
            break
    return list(found.values())


def remedied(name, cause, **given):
    """The table after the remedy, which the function and the command must both offer and both accept."""
    with pytest.raises(sx.InputError, match=cause) as refusal:
        sx.read_series(name, **given)
    remedy = first_remedy(refusal.value)
    text = " ".join([name, *(f"--{option} {value}" for option, value in given.items())])
    options = [worded(sx.InputError(part).message) for part in remedy]
    assert all(option in command(f"table {text}", 1).stderr for option in options)
    found = sx.read_series(name, **given, **{part.name: part.value for part in remedy})
    printed = command(f"read {text} {' '.join(options)} --output -").stdout
    np.testing.assert_allclose(pd.read_csv(io.StringIO(printed), index_col=0), found)
    return found


@pytest.mark.parametrize(("name", "given", "cause", "expected"), REFUSED, ids=[case[0] for case in REFUSED])
def test_the_remedy_of_a_refusal_works(name, given, cause, expected):
    found, (rows, first, names, value) = remedied(name, cause, **given), expected
    assert (len(found), found.index[0], list(found.columns)) == (rows, pd.Timestamp(first), names)
    assert found.iloc[0, 0] == pytest.approx(value)


def test_a_high_and_a_low_lead_to_their_range():
    prices = pd.read_csv("high_low_suffix.csv").select_dtypes("number").to_numpy()
    expected = np.log(prices[:, ::2] / prices[:, 1::2]) ** 2 / np.log(16)
    np.testing.assert_allclose(remedied("high_low_suffix.csv", "'H', 'L'"), expected)


def test_a_second_key_leads_to_the_item_that_sums_the_others():
    found = remedied("two_keys.csv", r"differ in 'item' \('All items', 'Rice'\)")
    assert sx.connectedness(found, method="generalized").total == pytest.approx(52.7, abs=0.05)
    assert "That takes 'item' ('Rice')" in command("read two_keys.csv --duplicates last").stderr


def test_ticks_lead_to_each_symbols_prices():
    expected = pd.read_csv("ticks_long.csv", index_col=0).pivot(columns="symbol", values="price")
    found = remedied("ticks_long.csv", "'symbol' repeats")
    np.testing.assert_array_equal(found[TREES], expected)


def test_an_archive_of_unlike_tables_leads_to_one_member():
    with zipfile.ZipFile("mixed.zip") as archive:
        panel = pd.read_csv(archive.open("study/panel.csv"))
    expected = panel.pivot(index="year", columns="country", values="inflation")
    np.testing.assert_array_equal(remedied("mixed.zip", "Choose one member"), expected)


def test_times_without_a_zone_lead_to_whole_sessions():
    found = remedied("no_time_zone.rds", "no zone")
    pd.testing.assert_frame_equal(found, sx.read_series("no_time_zone.rds", timezone="Australia/Sydney"))
    assert sx.prepare(found, "realized").alder.mean() == pytest.approx(2.25e-5, rel=0.003)


def test_grades_of_one_good_in_a_folder():
    assert "is 43.7%" in command("table grades_folder --transform log-returns --method generalized").stdout


def test_whole_numbers_of_64_bits():
    cap = sx.read_series("integer64.rds").cap
    assert (cap.iloc[0], list(np.flatnonzero(cap.isna()))) == (2989200000, [2])


def test_abbreviated_highs_and_lows():
    rows = (
        pd.read_excel("index_codes.xlsx", engine="openpyxl").iloc[:, 2:].apply(pd.to_numeric, errors="coerce").dropna()
    )
    found = sx.read_series("index_codes.xlsx", volatility="parkinson")
    assert found.shape == (90, 3)
    np.testing.assert_allclose(np.sort(found, None), np.sort(np.log(rows.Hiindex / rows.Loindex) ** 2 / np.log(16)))


def test_what_is_said_of_a_file():
    assert command("read struct.mat --table 1").stdout.count("Took the series' names") == 1
    assert "XFD100000" in command("read stray_cell.xlsx").stderr
    assert not command("read fear_index.csv").stderr


def test_the_warning_of_a_gap_code_offers_it():
    assert "--gaps -99.99" in command("read gap_code.csv").stderr
    ran = command("read gap_code.csv --gaps -99.99")
    assert ["cedar", "51", "9"] in [line.split()[:3] for line in ran.stdout.splitlines()]
    assert not ran.stderr


def test_returns_give_the_total_that_a_split_hides():
    assert "is 52.8%" in command("table crsp_split.csv --field RET --method generalized").stdout


def test_the_close_is_found_wherever_it_stands(tmp_path):
    pd.read_csv("chinese_fields/alder.csv").iloc[:, ::-1].to_csv(tmp_path / "x.csv", index=False)
    assert sx.read_series(tmp_path / "x.csv").iloc[0, 0] == 100.37


def test_flags_keep_their_numbers():
    found = sx.read_series("flagged_values.tsv")
    text = pd.read_csv("flagged_values.tsv", sep="\t", index_col=0, dtype=str).T
    np.testing.assert_array_equal(found, text.map(lambda cell: float(cell.split()[0].replace(":", "nan"))))


def test_counts_beside_other_columns():
    found = sx.read_clusters("groups_counts.xlsx", sheet="Groups", variables=TREES)
    assert found.to_dict() == {"alder": "Leaf trees", "birch": "Leaf trees", "cedar": "Needle trees"}


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("name", ["flagged_values.tsv", "prices.mat"])
def test_the_clean_table_is_read_the_same(tmp_path, name, suffix):
    command(f"read {name} --output {(tmp_path / f'clean.{suffix}').as_posix()}")
    pd.testing.assert_frame_equal(sx.read_series(tmp_path / f"clean.{suffix}"), sx.read_series(name))
