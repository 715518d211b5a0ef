import io
import os
import pickle
import re
import shutil
import subprocess
import sys
import types

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import scojax as sx
from scojax.cli import doctor
from scojax.cli.app import app
from tests import oracle

FILES = ["prices.csv", "--clusters", "groups.csv"]
RETURNS = [*FILES, "--transform", "log-returns"]


@pytest.fixture(autouse=True)
def prices(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    prices = np.exp(data.cumsum() / 100)
    prices.to_csv("prices.csv")
    pd.Series(oracle.LABELS, data.columns.str.upper(), name="sector").rename_axis("name").to_csv("groups.csv")
    return prices


def run(*arguments, code=0):
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def total_of(done):
    return pd.read_csv(io.StringIO(done.stdout)).query("measure == 'total'")["value"].to_numpy()


def test_a_table_from_prices(data):
    done = run("table", *RETURNS, "--lags", "2", "--start", "2020-02", "--end", "2020Q4", "--output", "-")
    assert_allclose(total_of(done), oracle.total(oracle.table(data.loc["2020-02":"2020"], lags=2)))
    assert "Read 300 rows (2020-01-01 to 2021-02-23) of 4 series" in done.stderr
    assert "Warning" not in done.stderr


def test_order_columns_and_exog(data, prices):
    options = ["--columns", "1:3", "--exog", "rice", "--method", "cholesky", "--order", "TIN,gold,corn", "-o", "-"]
    expected = oracle.table(data.iloc[1:, :3], None, "cholesky", [2, 0, 1], exog=prices[["rice"]][1:].to_numpy())
    assert_allclose(total_of(run("table", *RETURNS, *options)), oracle.total(expected))


def test_holidays_cost_one_row_each(prices):
    prices.iloc[[5, 90], 2] = np.nan
    prices.to_csv("prices.csv")
    assert re.search("'tin' lacks 2.*--missing drop", run("table", *RETURNS, code=1).stderr)
    done = run("table", *RETURNS, "--missing", "drop", "-o", "-")
    assert_allclose(total_of(done), oracle.total(oracle.table(np.log(prices.dropna()).diff()[1:])))
    assert "Dropped 2 rows" in done.stderr


def test_a_price_that_falls_to_zero(prices):
    prices.iloc[-3:, 1] = 0
    prices.to_csv("prices.csv")
    assert re.search(r"no log: 'corn' \(3\); first 'corn' at 2021-02-19", run("table", *RETURNS, code=1).stderr)
    assert "Dropped 3 rows" in run("table", *RETURNS, "--missing", "drop").stderr


def test_prices_are_warned_of():
    assert re.search("untransformed prices.*unstable", run("table", *FILES).stderr, re.DOTALL)


def test_every_study(data):
    found = total_of(run("rolling", *RETURNS, "--window", "299", "--measures", "total", "-o", "-"))
    assert_allclose(found, oracle.total(oracle.table(data[1:])))
    run("bootstrap", *RETURNS, "--draws", "30", "--interval", "basic", "--seed", "4", "-o", "bands.scojax")
    expected = sx.bootstrap(data[1:], oracle.LABELS, draws=30, interval="basic", seed=4)
    assert sx.load("bands.scojax").lower.total == pytest.approx(expected.lower.total)
    assert run("verify", *RETURNS).stdout.startswith("Certified")
    assert run("verify", *RETURNS, "--max-steps", "1", code=1).stdout.startswith("Not certified")
    assert "all 2 orderings" in run("orderings", *RETURNS).stdout


def test_other_models(data):
    models = {
        ("--estimator", "elastic-net", "--l1-ratio", "1", "--penalty", "0.1"): sx.ElasticNet(1, 0.1),
        ("--estimator", "quantile", "--tau", "0.4"): sx.Quantile(0.4),
    }
    for options, estimator in models.items():
        whole, short, long, *_ = total_of(run("table", *RETURNS, *options, "--periods", "4", "-o", "-"))
        assert_allclose([whole, short + long], sx.connectedness(data[1:], oracle.LABELS, estimator=estimator).total)
    expected = sx.time_varying(data[1:] / 100, oracle.LABELS, decay=0.96, training=50).total
    assert_allclose(total_of(run("time-varying", *RETURNS, "--decay", "0.96", "--training", "50", "-o", "-")), expected)


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("csv", b"measure"), ("xlsx", b"PK"), ("tex", b"\\begin"), ("html", b"<!doc"), ("txt", b"SCO"), ("pdf", b"%PDF")],
)
def test_the_extension_decides_the_format(tmp_path, suffix, start):
    run("table", *RETURNS, "-o", f"out.{suffix}")
    assert (tmp_path / f"out.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "no such file"),
        (["prices.csv"], "needs clusters. Pass --clusters FILE"),
        ([*RETURNS, "-o", "out.odt"], "must end in"),
        ([*RETURNS, "-o", "prices.csv"], "overwrite the input"),
        ([*RETURNS, "-o", "absent/out.csv"], "does not exist"),
        ([*FILES, "--transform", "sqrt"], "--transform must be"),
        ([*RETURNS, "--start", "01/02/2020"], "not a clear date"),
        ([*RETURNS, "--start", "2030"], "No row lies between"),
        ([*RETURNS, "--columns", "gold,[red]"], "Unknown in columns: '[red]'"),
        ([*RETURNS, "--lags", "0"], "lags must be"),
        ([*RETURNS, "--l1-ratio", "1"], "--l1-ratio belongs to --estimator elastic-net"),
    ],
)
def test_errors_are_one_message(arguments, message):
    done = run("table", *arguments, code=1)
    assert done.stderr.count("Error: ") == 1
    assert message in done.stderr.splitlines()[-1]
    assert not done.stdout


def test_the_report(data, tmp_path):
    data.rename(columns={"tin": "<b>$x$"}).to_csv("data.csv")
    (tmp_path / "groups.csv").write_text("gold,<i>\ncorn,b\n<b>$x$,<i>\nrice,b\n")
    run("report", "data.csv", "--clusters", "groups.csv", "--draws", "30", "--interval", "basic", "--step", "25")
    page = (tmp_path / "report.html").read_text()
    assert f"On average, {oracle.total(oracle.table(data)):.1f}%" in page
    assert "&lt;b&gt;$x$" in page
    assert "<b>" not in page
    assert re.findall(r'src="(.{10})', page) == ["data:image"] * 6


def test_help_loads_nothing_heavy_and_compilations_are_kept(tmp_path):
    def command(*arguments):
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "SCOJAX_CACHE": ""}
        call = [sys.executable, "-X", "importtime", "-m", "scojax", *arguments]
        return subprocess.run(call, env=environment, capture_output=True, text=True, check=True, timeout=280)

    assert not re.search(r"\| +(jax|numpy|pandas)$", command("table", "--help").stderr, re.MULTILINE)
    assert not re.search(
        r"\| +(matplotlib|openpyxl|networkx|statsmodels|arch)$", command("table", *RETURNS).stderr, re.MULTILINE
    )
    assert sys.platform != "linux" or list((tmp_path / "scojax").glob("programs/*"))


def test_a_locked_output(tmp_path, locked):
    (tmp_path / "out.csv").write_text("open")
    assert "Wrote out.csv" not in run("table", *RETURNS, "-o", "out.csv", code=1).stderr
    assert (tmp_path / "out (1).csv").read_text().startswith("measure")


def test_csv_on_a_narrow_stream_keeps_its_letters(data):
    data.rename(columns={"tin": "Łódź"}).to_csv("data.csv")
    done = CliRunner(charset="cp1252").invoke(app, ["table", "data.csv", "--method", "oasis", "-o", "-"])
    assert "Łódź" in done.stdout_bytes.decode("utf-8")


def test_options_are_worded_from_facts_and_names_stay_as_they_are(data):
    name = "it's step=2"
    data.iloc[3, 2] = np.nan
    data.rename(columns={"tin": name}).to_csv("data.csv")
    assert re.search(f"{name}.*--missing drop", run("table", "data.csv", "--method", "oasis", code=1).stderr)
    with pytest.raises(sx.InputError) as raised:
        sx.connectedness(data, method="oasis")
    copy = pickle.loads(pickle.dumps(raised.value))
    assert copy.facts == {"series": "tin", "date": data.index[3], "lacking": {"tin": 1}}
    assert str(copy) == str(raised.value)


def test_bands_changes_and_constancy(data):
    def column(name, *arguments):
        return pd.read_csv(io.StringIO(run(*arguments, *RETURNS, "-o", "-").stdout))[name]

    y = data[1:]
    assert column("lower", "jackknife", "--blocks", "5")[0] == pytest.approx(
        sx.jackknife(y, oracle.LABELS, blocks=5).lower.total
    )
    expected = sx.compare(y[:"2020-06"], y["2020-07":], oracle.LABELS, interval="jackknife").p_value.total
    assert column("p_value", "compare", "--split", "2020-07", "--interval", "jackknife")[0] == pytest.approx(expected)
    expected = sx.constancy(y, oracle.LABELS, measure=("net", "tin"), step=25, draws=9).upper
    assert_allclose(column("upper", "constancy", "--measure", "net,TIN", "--step", "25", "--draws", "9"), expected)
    expected = sx.constancy(y, oracle.LABELS, against="shift", step=25, draws=9).upper
    assert_allclose(column("upper", "constancy", "--against", "shift", "--step", "25", "--draws", "9"), expected)


@pytest.mark.parametrize(("flags", "study"), [(["--window", "200"], sx.rolling), (["--time-varying"], sx.time_varying)])
def test_events_and_drivers(data, flags, study):
    def table(*arguments):
        return pd.read_csv(io.StringIO(run(*arguments, *RETURNS, *flags, "-o", "-").stdout))

    path, others = study(data[1:] / 100, oracle.LABELS), oracle.sample(seed=5)
    others.to_csv("others.csv")
    pd.Series({"2020-12-05": "Saturday"}).to_csv("events.csv", header=False)
    found = table("event-study", "--events", "events.csv", "--after", "2", "--measure", "net,tin")
    assert found["change"].item() == pytest.approx(path.net.tin["2020-12-08"] - path.net.tin["2020-12-04"])
    found = table("drivers", "--drivers", "others.csv", "--driver-columns", "corn,rice")
    assert_allclose(found["slope"], sx.drivers(path, others[["corn", "rice"]]).slope)
    assert "Give --events a file" in run("event-study", *RETURNS, code=1).stderr
    assert (
        "overwrite the input" in run("drivers", *RETURNS, "--drivers", "others.csv", "-o", "others.csv", code=1).stderr
    )


def test_a_leader_comes_with_the_option_that_checks_it(data):
    data.assign(corn=data.corn + 0.8 * data.gold.shift(fill_value=0)).to_csv("led.csv")
    assert re.search(
        "metals leads.*closing hours.*--frequency weekly", run("lead", "led.csv", *FILES[1:]).stdout, re.DOTALL
    )


@pytest.mark.parametrize(
    ("package", "driver", "platforms", "expected"),
    [
        ("jax_cuda12_plugin", False, None, "CUDA 12 .* no NVIDIA driver .* 525"),
        ("jax-cuda13-plugin", True, None, "CUDA 13 .* nvidia-smi .* 580"),
        ("jax-cuda13-plugin", True, "cpu", "JAX_PLATFORMS is 'cpu'"),
        ("jaxlib", False, None, "^None$"),
    ],
)
def test_the_doctor_explains_a_missing_gpu(monkeypatch, package, driver, platforms, expected):
    monkeypatch.setattr("importlib.metadata.distributions", lambda: [types.SimpleNamespace(name=package)])
    monkeypatch.setattr(doctor, "_has_driver", lambda: driver)
    monkeypatch.setattr("os.environ", {"JAX_PLATFORMS": platforms} if platforms else {})
    assert re.search(expected, str(doctor._why_no_gpu()))


def test_the_doctor_tells_right_from_wrong(monkeypatch, uncached):
    jobs = doctor._jobs(260)
    monkeypatch.setattr(doctor, "_jobs", lambda _: {"rolling": jobs["rolling"]})
    assert re.search("Devices: .*Cache: off.*rolling +float32.*All results agree", run("doctor").stdout, re.DOTALL)
    monkeypatch.setattr(doctor, "_jobs", lambda _: {"rolling": lambda **how: jobs["rolling"](**how) + ("dtype" in how)})
    assert "WRONG" in run("doctor", code=1).stdout


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("time-varying --prior bayes --decay ml --mean --like-r -o out.docx", "cTCI/TCI"),
        ("table --method joint", "Joint margins"),
        ("table --only gold,tin,corn", "only 'gold', 'corn', 'tin'"),
        ("table --tau 0.2,0.5,0.5,0.8", "Quantile(tau=(0.2, 0.5, 0.5, 0.8))"),
        ("jackknife --part cross", "shares across clusters"),
        ("rolling --measures pci -o out.png", "windows"),
        ("r-squared --lags 0 --window 100 -o out.png", "0 lags"),
        ("asymmetry -o out.svg", "p_value"),
        ("by-quantile --taus 0.2,0.5 -o out.png", "by quantile"),
        ("portfolio --window 100 --long-only no -o out.png", "short sales allowed"),
        ("hedges --training 100 -o out.xlsx", "gold/tin"),
    ],
)
def test_the_further_studies(command, said):
    name, *options = command.split()
    assert said in run(name, *RETURNS, *options).stdout


def test_describe():
    assert "Q2(20)" in run("describe", "prices.csv", "--transform", "log-returns").stdout


def test_leads_baselines_and_changes(data):
    whole, path = sx.connectedness(data[1:], oracle.LABELS), sx.rolling(data[1:], oracle.LABELS)

    def exported(*arguments):
        return pd.read_csv(io.StringIO(run(*arguments, *RETURNS, "-o", "-").stdout))

    assert_allclose(exported("lead").upper[:4], sx.lead(whole).upper.net)
    found = exported("baseline", "--against", "independent-clusters", "--draws", "19").expected[0]
    assert found == pytest.approx(sx.baseline(whole, "independent clusters", 19).expected.total)
    found = exported("explain", "--before", "2020-11", "--after", "2021-01-04").query("split == 'channel'").value.sum()
    assert found == pytest.approx(path.total["2021-01-04"] - path.total["2020-11-30"])
    assert "2020-01-02 to 2020-07-31" in run("explain", *RETURNS, "--split", "2020-08", "-o", "change.png").stdout
    assert "no jackknife" in run("lead", *RETURNS, "--time-varying").stdout
    for arguments, message in [
        (["explain"], "Give --before and --after"),
        (["explain", "--before", "2019", "--after", "2021"], "no date of the path"),
        (["lead", "--decay", "0.9"], "belongs to --time-varying"),
    ]:
        assert message in run(*arguments, *RETURNS, code=1).stderr


def test_shocks_and_forecasts(data):
    whole = sx.connectedness(data[1:] / 100, oracle.LABELS)
    assert_allclose(pd.read_csv(io.StringIO(run("shocks", *RETURNS, "-o", "-").stdout), index_col="date"), whole.shocks)
    run("shocks", *RETURNS, "--history", "cluster", "-o", "history.parquet")
    assert_allclose(pd.read_parquet("history.parquet"), whole.history("cluster"), atol=1e-12)
    assert "Add --history" in run("shocks", *RETURNS, "-o", "out.png", code=1).stderr
    run("forecast", "prices.csv", "--transform", "log-returns", "--steps", "3", "-o", "next.scojax")
    assert_allclose(sx.load("next.scojax").upper, whole.forecast(3).upper)


def test_weights_dcc_and_other_peoples_models(data, tmp_path):
    expected = sx.rolling(data[1:], oracle.LABELS, weights="exponential").total
    assert_allclose(total_of(run("rolling", *RETURNS, "--weights", "exponential", "-o", "-")), expected)
    assert "DCC-GARCH" in run("dcc", *RETURNS, "--lags", "0").stdout
    assert "also has 'corn'" in run("hedges", *RETURNS, "--dcc", "--assets", "gold,tin").stdout
    assert "belongs to another model" in run("hedges", *RETURNS, "--dcc", "--window", "99", code=1).stderr

    var = sx.connectedness(data, oracle.LABELS).var
    np.savez(
        "model.npz", coefs=[var.coefs] * 2, sigma=[var.sigma] * 2, names=list(data), dates=["2020-01-31", "2020-02-29"]
    )
    shutil.unpack_archive("model.npz", "model", "zip")
    for source in ("model.npz", "model"):
        found = total_of(run("from-models", source, "--clusters", "groups.csv", "-o", "-"))
        assert_allclose(found, [oracle.total(oracle.table(data))] * 2)
    stored = tmp_path / "model" / "coefs.npy"
    stored.write_bytes(stored.read_bytes().replace(b"}", b"(", 1))
    for source in ("prices.csv", "model"):
        assert "is damaged, or is no .npz file" in run("from-models", source, code=1).stderr


def test_too_few_lags_are_warned_of():
    data = oracle.with_second_lag()
    data.to_csv("data.csv")
    files, total = ["data.csv", "--clusters", "groups.csv"], oracle.total(oracle.table(data, lags=2))
    for command in ("table", "rolling", "shocks"):
        assert re.search(f"autocorrelated.*choose 2, .* {total:.1f}% in place.*--lags 2", run(command, *files).stderr)
    assert "autocorrelated" in run("orderings", *files, "--controls", "metals").stderr
    assert "Warning" not in run("table", *files, "--lags", "2").stderr
    assert "BIC would choose 2" in run("diagnose", *files, "-o", "checks.docx").stdout
    assert "every slope" in run("table", *files, "--estimator", "elastic-net", "--penalty", "9", "-o", "-").stderr


def test_rs_cuts():
    periods = ",".join(map(str, sx.periods_from_radians([np.pi / 5, 0.2], 101)))
    found, expected = (
        total_of(run("table", *RETURNS, "--horizon", "101", *cuts, "-o", "-"))
        for cuts in (["--radians", "pi+0.00001,pi/5,0.2,0"], ["--periods", periods])
    )
    assert_allclose(found, expected)
    assert "needs --horizon" in run("table", *RETURNS, "--radians", "pi/5", code=1).stderr
