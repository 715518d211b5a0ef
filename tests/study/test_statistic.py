"""A number of the user's own, with a result's dates and bands."""

import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import scojax as sx
from tests import oracle
from tests.examples import quietly
from tests.study.test_from_models import COEFS, DATES, SIGMA

pytestmark = pytest.mark.filterwarnings("ignore:The residuals depend")
DATA = oracle.sample() + np.array([5, -3, 0, 40])
EXOG = 3 + np.cos(np.arange(300.0))
WINDOWS, FULL = {"window": 200, "step": 50}, {"trend": "ct", "exog": EXOG}
RESULTS = {
    "whole": lambda: sx.connectedness(DATA, oracle.LABELS, estimator=sx.ElasticNet(penalty=0.01)),
    "weights": lambda: sx.rolling(DATA, oracle.LABELS, weights="exponential", **WINDOWS),
    "filter": lambda: sx.time_varying(DATA, oracle.LABELS),
    "dcc": lambda: quietly(sx.dcc, DATA, oracle.LABELS),
    "given": lambda: sx.from_models(COEFS[:, 0], SIGMA[:, 0], oracle.LABELS, dates=DATES),
    "posterior": lambda: sx.from_models(COEFS[0], SIGMA[0], oracle.LABELS, level=0.8),
    "posterior by date": lambda: sx.from_models(COEFS[::-1], SIGMA[::-1], oracle.LABELS, dates=DATES[::-1]),
    "jackknife": lambda: sx.jackknife(DATA, oracle.LABELS, blocks=5, level=0.8),
    "jackknife by window": lambda: sx.jackknife(DATA, oracle.LABELS, **WINDOWS),
    "robust": lambda: sx.bootstrap(DATA, oracle.LABELS, draws=20, seed=3),
    "basic by window": lambda: sx.bootstrap(DATA, oracle.LABELS, draws=20, interval="basic", **WINDOWS),
    "robust by window": lambda: sx.bootstrap(DATA, oracle.LABELS, draws=20, resample="block", **WINDOWS),
}


def total(var):
    return 100 * sx.measures.connectedness(var, oracle.LABELS)["total"]


def intercept(var):
    return var.intercept


@pytest.mark.parametrize("kind", RESULTS)
def test_the_total_equals_the_results_own(kind):
    result = RESULTS[kind]()
    found = sx.statistic(result, total)
    if not isinstance(result, sx.Bands):
        assert_allclose(found.estimate, result.total)
        with pytest.raises(AttributeError, match="has no lower"):
            _ = found.lower
        return
    for part in ("estimate", "corrected", "lower", "upper", "std_error"):
        ours, theirs = getattr(found, part), getattr(result, part).total
        assert type(ours) is type(theirs)
        assert_allclose(ours, theirs)
    assert np.ndim(theirs) == 0 or ours.index.equals(theirs.index)


@pytest.mark.parametrize("step", [1, 20, 100])
def test_the_models_of_windows_are_in_the_units_of_the_data(step):
    path = sx.rolling(DATA, oracle.LABELS, window=100, step=step, **FULL)
    fit = VAR(DATA[200:].to_numpy(), EXOG[200:]).fit(1, trend="ct")
    for var in (jax.tree.map(lambda part: part[-1], path.models), path.at(DATA.index[-1]).var):
        assert_allclose([var.intercept, var.trend_coefs, var.exog_coefs[:, 0], *var.coefs[0].T], fit.params)
        assert_allclose(var.sigma, fit.sigma_u)
    assert_allclose(sx.statistic(path, intercept).estimate.iloc[-1], fit.params[0])


@pytest.mark.parametrize("estimator", [sx.Quantile(0.3), sx.ElasticNet(penalty=0.01)])
def test_so_are_those_of_other_estimators(estimator):
    path = sx.rolling(DATA, oracle.LABELS, estimator=estimator, **WINDOWS)
    expected = sx.connectedness(DATA[100:], oracle.LABELS, estimator=estimator).var.intercept
    assert_allclose([path.models.intercept[-1], path.at(DATA.index[-1]).var.intercept], [expected] * 2, atol=1e-6)


def test_so_are_the_refits_of_the_jackknife():
    x, y = np.column_stack([np.ones(299), DATA[:-1]]), DATA[1:].to_numpy()
    block = np.arange(299) * 6 // 299
    whole, *refits = (np.linalg.lstsq(x[block != g], y[block != g])[0][0] for g in (None, *range(6)))
    found = sx.statistic(sx.jackknife(DATA, oracle.LABELS), intercept)
    assert_allclose(found.corrected, 6 * whole - 5 * np.mean(refits, axis=0))
    assert list(found.corrected.index) == list(DATA)


def test_the_models_of_a_bootstrap_are_its_draws():
    bands = sx.bootstrap(DATA, oracle.LABELS, draws=99, interval="percentile")
    models = bands.models
    totals = [
        oracle.total(oracle.model_table(*each, oracle.LABELS)) for each in zip(models.coefs, models.sigma, strict=True)
    ]
    assert_allclose(np.sort(totals)[[4, 94]], [bands.lower.total, bands.upper.total])
    means = np.linalg.solve(np.eye(4) - models.coefs[:, 0], models.intercept[..., None])[..., 0]
    assert_allclose(means.mean(axis=0), DATA.mean(), atol=0.1)
    assert_allclose(sx.statistic(bands, intercept).upper, np.sort(models.intercept, axis=0)[94])
    assert_allclose(sx.bootstrap(DATA, oracle.LABELS, draws=99).models.sigma, models.sigma)
    assert_allclose(RESULTS["posterior by date"]().models.coefs, COEFS)
    assert not hasattr(RESULTS["jackknife"](), "models")


def test_shapes_get_labels_and_survive_saving(tmp_path):
    path, dates = RESULTS["jackknife by window"](), DATA.index[199::50]
    square, other = sx.statistic(path, lambda var: var.sigma), sx.statistic(path, lambda var: var.ma_coefficients(3))
    pd.testing.assert_frame_equal(square.estimate, path.estimate.sigma, check_names=False)
    assert_allclose(other.estimate.loc[dates[1], 1], path.models.coefs[1, 0])
    assert "gold, corn" in repr(square)
    square.save(tmp_path / "saved")
    for copy in (sx.load(tmp_path / "saved"), pickle.loads(pickle.dumps(square))):
        pd.testing.assert_frame_equal(copy.upper, square.upper)


def test_a_nan_is_named_and_a_failed_window_has_no_value():
    path = sx.rolling(DATA, oracle.LABELS, **WINDOWS)
    middle = np.median(path.models.sigma[:, 0, 0])
    with pytest.warns(UserWarning, match="NaN or infinite at 2 dates"):
        assert sx.statistic(path, lambda var: jnp.log(var.sigma[0, 0] - middle - 1e-9)).estimate.count() == 1
    with pytest.raises(sx.InputError, match="NaN or infinite for this VAR"):
        sx.statistic(sx.connectedness(DATA, oracle.LABELS), lambda var: jnp.log(-var.sigma))
    with pytest.warns(UserWarning, match="could not be estimated"):
        gapped = sx.rolling(DATA.mask(DATA.iloc[3, 0] == DATA), oracle.LABELS, **WINDOWS)
    assert_allclose(sx.statistic(gapped, lambda var: var.is_stable()).estimate, [np.nan, 1, 1])
    assert np.isnan(gapped.models.intercept[0]).all()


def test_a_function_is_traced_anew_and_compiled_once(compilations):
    path, factor = sx.rolling(DATA, oracle.LABELS, **WINDOWS), [1.0]
    for factor[0] in (1.0, 2.0, 2.0):
        compilations.clear()
        found = sx.statistic(path, lambda var: factor[0] * var.sigma[0, 0])
        assert_allclose(found.estimate, factor[0] * path.sigma.xs("gold", level=1)["gold"])
        count = len(compilations)
    assert count == 0


def test_what_is_refused(tmp_path):
    path = sx.rolling(DATA, oracle.LABELS, **WINDOWS)
    path.save(tmp_path / "saved")
    ragged = sx.rolling(DATA.assign(tin=DATA.tin[9:]), oracle.LABELS, missing="available", **WINDOWS)
    assert np.isnan(ragged.models.sigma[0]).sum() == 7
    for result, function, message in [
        (path, lambda var: sx.measures.connectedness(var, oracle.LABELS), "is a dict. Take one entry"),
        (path, lambda var: jnp.linalg.eigvals(var.sigma), "complex"),
        (path, lambda var: np.trace(np.asarray(var.sigma)), "cannot be compiled"),
        (path, "total", "function must turn a VAR"),
        (sx.load(tmp_path / "saved"), total, "Run the study again"),
        (path.mean(), total, "not a part, a mean"),
        (ragged, total, "cannot tell which series"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            sx.statistic(result, function)


def test_one_date_of_a_path():
    bands, date = sx.jackknife(DATA, oracle.LABELS, **WINDOWS), DATA.index[-1]
    found = sx.statistic(bands, lambda var: var.sigma[0, 0])
    assert found.at(date).estimate == pytest.approx(VAR(DATA[-200:].to_numpy()).fit(1).sigma_u[0, 0])
    assert found.at(date).upper == found.upper[date]
