"""Questions about a path that need no model."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import scojax as sx
from benchmarks.claims import unrelated
from benchmarks.simulation import driven_correlation, persistent
from tests import oracle
from tests.examples import CLUSTERS, DATA, NAMES, result

DRIVERS = oracle.sample(seed=5, names=["vix", "rate"])


@pytest.fixture(scope="module")
def path():
    return sx.rolling(DATA, CLUSTERS, window=100)


@pytest.fixture(scope="module")
def euro():
    return sx.rolling(*sx.datasets.euro_rates())


def test_the_franc_and_a_day_without_news(euro):
    found = sx.event_study(euro, {"2018-05-15": "nothing", "2015-01-15": "franc"})
    assert list(found.changes.index) == ["nothing", "franc"]
    assert_allclose(found.changes["change"], [-0.09, 20.12], atol=0.005)
    assert_allclose(found.changes["p_value"], [0.54, 1 / 6941], rtol=0.01)
    assert "more than it usually does" in repr(found)
    assert "nothing unusual: up to" in repr(sx.event_study(euro, ["2018-05-15"]))


@pytest.mark.parametrize("after", [1, 4])
def test_the_mean_is_ranked_among_moved_calendars(path, after):
    net, places = path.net[NAMES[0]], np.array([150, 7, 60])
    found = sx.event_study(path, net.index[places], after=after, measure=("net", NAMES[0]))
    changes = (net.shift(1 - after) - net.shift(1)).to_numpy()
    means = np.array([np.nanmean(changes[(places + move) % len(net)]) for move in range(len(net))])
    assert_allclose(found.changes["change"], changes[places])
    assert_allclose(
        found.changes["p_value"],
        [np.mean(abs(changes[1:][: len(net) - after]) >= abs(changes[each])) for each in places],
    )
    assert (found.mean, found.p_value) == pytest.approx((means[0], np.mean(abs(means) >= abs(means[0]))))
    assert_allclose(found.course.loc[after], [means[0], *np.quantile(means, [0.05, 0.95])])
    assert found.course.loc[-3, "mean"] == pytest.approx((net.shift(4) - net.shift(1)).iloc[places].mean())
    assert_allclose(sx.plot.event_study(found).lines[0].get_ydata(), found.course["mean"])


@pytest.mark.parametrize(
    ("index", "event", "expected"),
    [
        (pd.bdate_range("2020", periods=300), "2020-08-01", "2020-08-03"),
        (pd.bdate_range("2020", periods=300, tz="Asia/Tokyo"), pd.Timestamp("2020-08-04 09:30"), "2020-08-04"),
        (pd.date_range("1990", periods=300, freq="MS"), "2008-09-15", "2008-09-01"),
        (pd.date_range("1950", periods=300, freq="QS"), "2008-09-15", "2008-07-01"),
        (pd.date_range("1990", periods=300, freq="ME"), "2008-09-15", "2008-09-30"),
        (pd.period_range("1950", periods=300, freq="Q"), "2008-09-15", "2008Q3"),
        (pd.RangeIndex(300), 170, "170"),
    ],
)
def test_an_event_goes_to_the_row_that_holds_it(index, event, expected):
    found = sx.event_study(sx.rolling(DATA.set_axis(index), CLUSTERS, window=100), {event: "it"})
    assert str(found.dates["it"]).startswith(expected)


def test_events_outside_the_path_are_named(path, tmp_path):
    (tmp_path / "events.csv").write_text("1990-01-01,early\n2020-10-01,inside\n2030-01-01,late\n")
    with pytest.warns(UserWarning, match="'early', 'late'"):
        found = sx.event_study(path, tmp_path / "events.csv")
    assert found.changes["change"].isna().tolist() == [True, False, True]
    assert found.mean == pytest.approx(path.total.diff()["2020-10-01"])


def changes_of(path, means):
    return pd.concat([path.total, means.reindex(path.total.index)], axis=1).diff().dropna()


def test_slopes_and_p_values_are_their_definitions(path):
    found, changes = sx.drivers(path, DRIVERS), changes_of(path, DRIVERS.rolling(99).mean())
    assert_allclose(found.slope, sm.OLS(changes["total"], sm.add_constant(changes[["vix", "rate"]])).fit().params[1:])
    a, b = (sm.OLS(changes[name], sm.add_constant(changes["rate"])).fit().resid.to_numpy() for name in ("total", "vix"))
    sizes = np.array([abs(a @ np.roll(b, k)) / np.sqrt(a**2 @ np.roll(b, k) ** 2) for k in range(len(a))])
    assert found.p_value["vix"] == pytest.approx(np.mean(sizes >= sizes[0]))
    assert_allclose(np.diff(sx.plot.drivers(found).lines[1].get_ydata()), changes[["vix", "rate"]] @ found.slope)


def faded(decay, rows):
    def mean(values):
        return np.average(values, weights=decay ** np.arange(len(values))[::-1])

    return DRIVERS.vix.rolling(rows, min_periods=1).apply(mean, raw=True)


@pytest.mark.parametrize(
    ("make", "means"),
    [
        (lambda: sx.rolling(DATA, CLUSTERS, window=100, step=7, lags=2), DRIVERS.vix.rolling(98).mean()),
        (lambda: sx.rolling(DATA, CLUSTERS, window=60, weights="exponential"), faded(58 / 60, 177)),
        (lambda: sx.time_varying(DATA, CLUSTERS, decay=0.95), faded(0.95, 300)),
        (lambda: sx.rolling(DATA, CLUSTERS, window=100).part("cross"), DRIVERS.vix.rolling(99).mean()),
    ],
)
def test_a_driver_is_averaged_as_the_path_was_also_after_saving(make, means, tmp_path):
    make().save(tmp_path / "saved")
    path = sx.load(tmp_path / "saved")
    changes = changes_of(path, means).cov()
    assert sx.drivers(path, DRIVERS.vix).slope.item() == pytest.approx(changes.iloc[0, 1] / changes.iloc[1, 1])


def test_gaps_and_lower_frequencies_are_filled_from_the_past(path):
    monthly, holed = DRIVERS.resample("ME").last(), DRIVERS.mask(np.arange(600).reshape(-1, 2) % 7 == 3)
    earlier = pd.concat([DRIVERS[:1].set_axis(pd.DatetimeIndex(["2019-12-31"])), monthly])
    for given, dated in ((holed[::-1], holed), (earlier.to_period("M"), earlier)):
        filled = dated.ffill().reindex(DATA.index, method="ffill")
        found = sx.drivers(path, given)
        expected = filled.rolling(99).mean().diff().reindex(path.total.index) @ found.slope
        # A path does not say when the rows of its first window were.
        assert_allclose(found.fitted.diff()[100:], expected[100:], atol=1e-10)
    assert sx.drivers(path, DRIVERS[:-50]).fitted[-45:].isna().all()


@pytest.mark.parametrize("kind", ["dcc", "statistic", "constancy", "bands", "r_squared", "lead", "given"])
def test_every_dated_result_serves(kind, path):
    windows, measure = {"window": 100, "step": 5}, "total"
    if kind == "statistic":
        dated, measure = sx.statistic(path, lambda var: var.intercept), NAMES[1]
        expected = dated.estimate[measure]
    elif kind == "lead":
        dated, measure = sx.lead(path), ("net", NAMES[1])
        expected = dated.estimate.net[NAMES[1]]
    elif kind == "constancy":
        expected = (dated := result("constancy")).path
    elif kind == "bands":
        expected = (dated := sx.jackknife(DATA, CLUSTERS, **windows)).estimate.total
    elif kind == "r_squared":
        expected = (dated := sx.r_squared(DATA, CLUSTERS, **windows)).overall.total
    else:
        models = path.models.coefs, path.models.sigma, CLUSTERS, NAMES, path.total.index
        expected = (dated := result("dcc") if kind == "dcc" else sx.from_models(*models)).total
    assert sx.event_study(dated, expected.index[[9]], measure=measure).mean == pytest.approx(expected.diff().iloc[9])
    assert_allclose(sx.drivers(dated, DRIVERS.vix, measure=measure).path, expected)


def test_random_events_and_unrelated_drivers_are_rarely_significant(euro):
    # A test of size 0.12 rejects at most 20 of 100 with probability 0.99.
    rng, returns = np.random.default_rng(0), sx.datasets.euro_rates()[0]
    assert sum(sx.event_study(euro, rng.choice(euro.total.index[1:], 5)).p_value <= 0.1 for _ in range(100)) <= 20
    tried = (pd.DataFrame(unrelated(rng, returns.to_numpy()), returns.index) for _ in range(100))
    assert (sum(sx.drivers(euro, each).p_value <= 0.1 for each in tried) <= 20).all()


def test_a_true_driver_is_named_and_an_unrelated_one_is_not():
    rng = np.random.default_rng(0)
    y, true = driven_correlation(rng, 3000)
    path, other = sx.rolling(y, method="generalized"), persistent(rng, 3000)
    assert "The total rises with true (at" in repr(sx.drivers(path, {"true": true, "other": other}))
    assert "follows no driver clearly" in repr(sx.drivers(path, other))


def test_a_path_that_moves_only_by_rounding_shows_nothing():
    path = sx.rolling(DATA, CLUSTERS, window=100, method="cholesky", horizon=1)
    first = ("from_others", NAMES[0])
    assert sx.event_study(path, ["2020-10-01"], measure=first).p_value == 1
    assert sx.drivers(path, DRIVERS, measure=first).p_value.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda path: sx.event_study(result("connectedness"), ["2020-10-01"]), "needs one result by date"),
        (lambda path: sx.event_study(path, {}), "events is empty"),
        (lambda path: sx.event_study(path, {"1990": "early"}), "'early'. Give events inside"),
        (lambda path: sx.event_study(path, {"soon": "rain"}), "must be dates"),
        (lambda path: sx.event_study(path, [None]), "must be dates"),
        (lambda path: sx.event_study(path, ["2020-10-01"], after=500), "too few to show"),
        (lambda path: sx.event_study(result("constancy"), ["2020-10-01"], measure="cross"), "holds only the path"),
        (lambda path: sx.drivers(path, DRIVERS.to_numpy()), "Give it dates"),
        (lambda path: sx.drivers(path, DRIVERS.assign(flat=1.0)), "'flat' is constant"),
        (lambda path: sx.drivers(path, DRIVERS.assign(line=np.arange(300))), "'line' is constant or a straight"),
        (lambda path: sx.drivers(path, DRIVERS.assign(twice=2 * DRIVERS.vix)), "follows from the other"),
        (lambda path: sx.drivers(path, DRIVERS.assign(late=DRIVERS.vix[-110:] ** 2)), "Extend 'late'"),
        (lambda path: sx.drivers(path, DRIVERS.assign(bad=np.inf)), "'bad' of frame has an infinite"),
        (lambda path: sx.drivers(result("rolling"), DRIVERS), "Lower its step"),
        (lambda path: sx.drivers(sx.jackknife(DATA, CLUSTERS, window=100, step=5).lower, DRIVERS), "own result"),
    ],
)
def test_refusals(path, call, message):
    with pytest.raises(sx.InputError, match=message):
        call(path)
