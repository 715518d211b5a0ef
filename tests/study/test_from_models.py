"""Models that were fitted elsewhere."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, VECM
from statsmodels.tsa.vector_ar import var_model

import scojax as sx
from scojax.batch import posterior
from scojax.plot.style import Sheet
from scojax.study.sources import held
from scojax.study.sources import posterior as draws
from tests import oracle

NAMES, DATES = ["gold", "corn", "tin", "rice"], pd.date_range("2020-01-01", periods=3)
RNG = np.random.default_rng(0)
COEFS = 0.12 * RNG.normal(size=(3, 41, 2, 4, 4))
ROOTS = RNG.normal(size=(3, 41, 4, 9))
SIGMA = ROOTS @ ROOTS.mT
RESPONSES = np.array(
    [
        [oracle.model_responses(*model, oracle.LABELS) for model in zip(*date, strict=True)]
        for date in zip(COEFS, SIGMA, strict=True)
    ]
)
TABLES = np.array([list(map(oracle.percent, date)) for date in RESPONSES])


def test_one_model(clusters):
    found = sx.from_models(COEFS[0, 0].tolist(), pd.DataFrame(SIGMA[0, 0], NAMES, NAMES), clusters)
    assert type(found) is sx.Connectedness
    assert_allclose(found.pairwise.loc[NAMES, NAMES], TABLES[0, 0])


def test_a_model_for_each_date(clusters, data):
    coefs = COEFS[::-1, 0].copy()
    found = sx.from_models(coefs, SIGMA[::-1, 0], clusters, NAMES, data.index[2::-1])
    coefs[:] = 0
    assert type(found) is sx.Rolling
    assert_allclose(found.pairwise, TABLES[:, 0].reshape(-1, 4))
    assert_allclose(found.at(data.index[1]).responses, RESPONSES[1, 0].reshape(-1, 4))
    assert "fitted elsewhere" in repr(found)
    assert list(found.stable) == [var_model.is_stable(each) for each in COEFS[:, 0]]
    held = sx.portfolio(found, data, "variance")
    assert held.settings["real_time"] is None
    assert "look ahead if the given models did" in repr(held)


def test_arrays_too_large_to_copy_are_watched(monkeypatch):
    monkeypatch.setattr(held, "MOST_COPIED", 0)
    sigma = SIGMA[:, 0].copy()
    found = sx.from_models(COEFS[:, 0], sigma, oracle.LABELS, dates=DATES)
    sigma[1] *= 2
    assert_allclose(found.at(DATES[0]).var.sigma, sigma[0])
    for ask in (lambda: found.sigma, lambda: found.at(DATES[1]).var):
        with pytest.raises(sx.InputError, match="has changed since"):
            ask()


@pytest.mark.parametrize("at_once", [1 << 20, 7000], ids=["several dates at once", "a few draws at once"])
def test_draws(monkeypatch, at_once):
    monkeypatch.setattr(draws, "_BYTES_AT_ONCE", at_once)
    dated = sx.from_models(COEFS, SIGMA, oracle.LABELS, dates=DATES, level=0.8)
    single = sx.from_models(COEFS[1], SIGMA[1], oracle.LABELS, level=0.8)
    nets = TABLES.sum(axis=2) - 100
    for part, share in {"estimate": 0.5, "corrected": 0.5, "lower": 0.1, "upper": 0.9}.items():
        assert_allclose(getattr(dated, part).net, np.quantile(nets, share, axis=1))
        assert_allclose(getattr(single, part).pairwise, np.quantile(TABLES[1], share, axis=0))
        expected = np.quantile(RESPONSES[1].cumsum(axis=1), share, axis=0)
        assert_allclose(getattr(single, part).cumulative_responses, expected.reshape(-1, 4))
    assert_allclose(dated.std_error.net, nets.std(axis=1, ddof=1))
    assert "correct" not in repr(dated) + sx.plot.rolling(dated, ax=Sheet()).get_ylabel()


def test_the_dates_of_draws_are_sorted():
    mixed = [2, 0, 1]
    found = sx.from_models(COEFS[mixed], SIGMA[mixed], oracle.LABELS, dates=DATES[mixed]).estimate.net
    assert list(found.index) == list(DATES)
    assert_allclose(found, np.median(TABLES.sum(axis=2) - 100, axis=1))


def test_draws_on_disk_are_never_all_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(draws, "_BYTES_AT_ONCE", 1 << 19)
    monkeypatch.setattr(posterior, "_IN_MEMORY", 1 << 19)
    monkeypatch.setattr(posterior, "_NUMBERS", 1)
    for name, values in (("coefs", COEFS), ("sigma", SIGMA)):
        np.save(tmp_path / name, values[0].repeat(1001, axis=0))
    coefs, sigma = (np.load(tmp_path / f"{name}.npy", mmap_mode="r") for name in ("coefs", "sigma"))
    sx.from_models(coefs[:9], sigma[:9], oracle.LABELS)  # compiles
    tracemalloc.start()
    found = sx.from_models(coefs, sigma, oracle.LABELS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < coefs.nbytes / 2
    assert_allclose(found.estimate.pairwise, np.median(TABLES[0], axis=0))


def spoiled(values, place, value):
    values = values.copy()
    values[place] = value
    return values


@pytest.mark.parametrize(
    ("coefs", "sigma", "keywords", "message"),
    [
        (COEFS[0, :, 0], SIGMA[0], {}, r"\[41, 4, 4\] and \[41, 4, 4\]. For one lag"),
        (COEFS, SIGMA, {}, "pass dates"),
        (COEFS[0], SIGMA[0, :40], {}, r"They are \[41, 2, 4, 4\] and \[40, 4, 4\]"),
        (COEFS[0], SIGMA[0, 0], {}, "broadcast_to"),
        (COEFS[0, :1], SIGMA[0, :1], {}, "One draw"),
        (COEFS, SIGMA, {"dates": DATES[:2]}, "dates has 2 labels, and the arrays have 3"),
        (COEFS, SIGMA, {"dates": DATES[[0, 1, 1]]}, "Repeated in dates"),
        (COEFS[0], SIGMA[0], {"names": "abcd"}, "list of labels"),
        (COEFS[0] + 0j, SIGMA[0], {}, "real numbers"),
        (
            spoiled(COEFS, (2, 7, 1, 0, 0), np.nan),
            SIGMA,
            {"dates": DATES},
            "coefs of draw 7 .* at 2020-01-03 holds NaN",
        ),
        (COEFS[0], spoiled(SIGMA[0], (9, 0, 2), 0), {"names": NAMES}, "draw 9 .* not symmetric in 'gold', 'tin'"),
        (COEFS[0], spoiled(SIGMA[0], (9, 1, 1), 0), {"names": NAMES}, "gives 'corn' no variance"),
        (
            COEFS[:, 0],
            spoiled(SIGMA[:, 0], 1, 1.5 * np.eye(4) - 0.5),
            {"dates": DATES},
            "2020-01-02 is not positive def",
        ),
        (spoiled(COEFS[0], 5, 1e40), SIGMA[0], {}, "draw 5 .* overflow"),
    ],
)
def test_bad_arrays_are_named(coefs, sigma, keywords, message):
    with pytest.raises(sx.InputError, match=message):
        sx.from_models(coefs, sigma, oracle.LABELS, **keywords)


def test_a_method_that_needs_no_factor_still_refuses_an_indefinite_sigma():
    sigma = spoiled(SIGMA[:, 0], 1, 1.5 * np.eye(4) - 0.5)
    with pytest.raises(sx.InputError, match="not positive definite"):
        sx.from_models(COEFS[:, 0], sigma, dates=DATES, method=lambda var: var.sigma)


@pytest.mark.parametrize("deterministic", ["ci", "colo"])
def test_a_vecm(data, clusters, deterministic):
    levels = data.cumsum().assign(tin=data.gold.cumsum() + data.tin)
    fit = VECM(levels, k_ar_diff=1, deterministic=deterministic).fit()
    found = sx.connectedness(fit, clusters)
    assert_allclose(
        found.pairwise.loc[NAMES, NAMES], oracle.percent(oracle.responses(fit.ma_rep(9), fit.sigma_u, oracle.LABELS))
    )
    assert "3 unit roots" in repr(found)
    assert "unstable" not in repr(found)
    assert_allclose(found.history().sum(axis=1).unstack()[NAMES], levels[2:])
    var = found.var
    following = var.intercept + var.coefs[0] @ levels.iloc[-1] + var.coefs[1] @ levels.iloc[-2]
    assert_allclose(following + (0 if var.trend_coefs is None else 301 * var.trend_coefs), fit.predict(1)[0])
    with pytest.raises(sx.InputError, match="unit roots"):
        sx.jackknife(fit, clusters)


def test_an_explosive_vecm_is_warned_of(data, clusters):
    fit = VECM(data.assign(gold=data.gold + 1.05 ** np.arange(300)), deterministic="ci").fit()
    with pytest.warns(UserWarning, match="unstable"):
        sx.connectedness(fit, clusters)


def test_a_statsmodels_fit_has_its_shocks(data, clusters):
    pd.testing.assert_frame_equal(*(sx.connectedness(each, clusters).shocks for each in (VAR(data).fit(1), data)))
