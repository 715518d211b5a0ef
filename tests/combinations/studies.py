"""How each study is called, and what its result must equal."""

import functools
import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from scojax.results.measures import labels_of
from scojax.study.baseline import broken_samples
from scojax.study.sources.base import source_of
from tests import oracle
from tests.combinations import plain

CLUSTERS = pd.Series({"gold": "metals", "corn": "grains", "tin": "metals", "rice": "grains", "oil": "fuel"})
WINDOWS = {"window": 120, "step": 90}
BLOCKS = 6
_OWN = ("study", "fit", "view", "part", "bands")  # the settings that are no keywords
PLAIN = {"fit": lambda x, y, _, w: plain.least_squares(x, y, w)}
_UNBANDED = ["npt", "pair_influence"]

bootstrap = functools.partial(sx.bootstrap, draws=16, interval="double")


def data_of(settings):
    data = oracle.sample(names=CLUSTERS.index)
    if "missing" in settings:
        data.iloc[3, 4] = data.iloc[280, 2] = np.nan  # a whole cluster in the first window, and a member in the last
    return data


def _rows(settings):
    data = data_of(settings).assign(exog=settings.get("exog", 0))
    return data.dropna() if settings.get("missing") == "drop" else data


def _windows(settings):
    rows, (window, step) = _rows(settings), WINDOWS.values()
    reach = 3 * (window - 1) + 1 if "weights" in settings else window
    ends = range(window, len(rows) + 1, step)
    return [rows[max(end - reach, 0) : end][rows[end - window : end].dropna(axis=1).columns] for end in ends]


def _numbers(frame, column):
    """As `plain.measures` gives them."""
    keys = pd.MultiIndex.from_frame(frame[["measure", "name", "source"]].fillna(""), names=[None] * 3)
    return pd.Series(frame[column].to_numpy(), keys).dropna().sort_index()


def _assert_equal(found, expected):
    pd.testing.assert_series_equal(found, expected, rtol=0, atol=2e-5, check_index_type=False)


class Whole:
    """Also the steps that the others share."""

    def __init__(self, function):
        self.function = function

    def keywords(self, settings):
        return {"horizon": plain.HORIZON} | {name: value for name, value in settings.items() if name not in _OWN}

    def run(self, settings):
        return settings.get("bands", self.function)(data_of(settings), CLUSTERS, **self.keywords(settings))

    def view(self, result, settings):
        if "part" in settings:
            result = result.part(**settings["part"])
        return next(iter(getattr(result, settings["view"]).values())) if "view" in settings else result

    def terms(self, settings):
        """For each date, the rows whose measures add up to the result's, with their signs."""
        return {None: [(1, _rows(settings))]}

    def design(self, rows, settings):
        return plain.design(rows.drop(columns="exog").to_numpy(), rows.exog.to_numpy(), settings.get("trend", "c"))

    def model(self, x, y, names, settings):
        w = settings.get("w", np.ones((len(x), 1)))
        beta, errors = settings["fit"](x[:, x.any(axis=0)], y, names, w)
        return beta[-len(names) :].T, plain.covariance(errors, "shrinkage" in settings)

    def shares(self, x, y, names, settings):
        scheme = (settings.get("method", "sco"), settings.get("order"))
        return plain.shares(*self.model(x, y, names, settings), list(CLUSTERS[names]), *scheme)

    def refit(self, rows, settings, left_out):
        """The arguments of `model`, without a block of the jackknife."""
        (x, y), names = self.design(rows, settings), rows.columns.drop("exog")
        kept = np.arange(len(x)) * BLOCKS // len(x) != left_out
        if "weights" in settings:
            w = (118 / 120) ** np.arange(len(x))[::-1] * np.isfinite(np.hstack([x, y])).all(axis=1)
            w = plain.blocks_of_equal_weight(w, BLOCKS)[np.arange(BLOCKS) != left_out].sum(axis=0)
            kept = w > 1e-12
            settings = settings | {"w": w[kept, None]}
        return x[kept], y[kept], names, settings

    def measures(self, rows, settings, left_out=None):
        shares, names = self.shares(*self.refit(rows, settings, left_out)), rows.columns.drop("exog")
        return plain.measures(plain.part_of(*shares, CLUSTERS[names], settings.get("view"), **settings.get("part", {})))

    def check(self, result, settings):
        every = self.terms(settings)
        names = list(self.measures(_rows(settings).dropna(), settings).index.unique(0))
        banded = isinstance(result, sx.Bands)
        frame = result.to_frame([name for name in names if not banded or name not in _UNBANDED])
        for date, terms in every.items():
            found = frame if date is None else frame[frame.date == date]

            def expected(left_out=None, terms=terms):
                total = sum(sign * self.measures(rows, settings, left_out) for sign, rows in terms)
                return total.drop(_UNBANDED, errors="ignore") if banded else total

            _assert_equal(_numbers(found, "estimate" if banded else "value"), expected())
            if banded and result.settings["interval"] == "jackknife":
                _assert_equal(
                    _numbers(found, "bias"), (BLOCKS - 1) * (sum(map(expected, range(BLOCKS))) / BLOCKS - expected())
                )
            elif banded and date == next(iter(every)):
                self.check_draws(found, terms[0][1], date is None, settings)

    def check_draws(self, found, rows, whole, settings):
        """A whole sample of the live columns, and a first window, have the same draws."""
        keywords = Whole.keywords(self, settings) | {"missing": None, "window": len(rows) if whole else None}
        keywords["exog"] = rows.exog if rows.exog.any() else None
        names = rows.columns.drop("exog")
        if isinstance(keywords.get("order"), list):
            keywords["order"] = [name for name in keywords["order"] if name in CLUSTERS[names].to_numpy()]
        other = self.view(bootstrap(rows[names], CLUSTERS[names], **keywords), settings)
        for part in ("lower", "upper"):
            _assert_equal(_numbers(found, part), _numbers(other.to_frame(found.measure.unique()), part))


class Windows(Whole):
    def keywords(self, settings):
        return super().keywords(settings) | WINDOWS

    def terms(self, settings):
        return {rows.index[-1]: [(1, rows)] for rows in _windows(settings)}


class WithoutBands(Whole):
    """A study that no function of bands repeats."""

    def call(self, data, **keywords):
        return self.function(data, CLUSTERS, **keywords)

    def run(self, settings):
        result = self.call(data_of(settings), **self.keywords(settings))
        return settings["bands"](result) if "bands" in settings else result


class Filter(WithoutBands):
    def terms(self, settings):
        return {_rows(settings).index[-1]: [(1, _rows(settings))]}

    def model(self, x, y, names, settings):
        return plain.filtered(np.vstack([x[:1, -len(names) :], y]))


class Quantiles(WithoutBands, Windows):
    def call(self, data, **keywords):
        return self.function(data, CLUSTERS, [0.371], **keywords)

    def view(self, result, settings):
        return super().view(result[0.371], settings)


class Signs(WithoutBands, Windows):
    def terms(self, settings):
        def of_sign(rows, sign):
            return sign, (sign * rows).clip(lower=0).assign(exog=rows.exog)

        return {rows.index[-1]: [of_sign(rows, 1), of_sign(rows, -1)] for rows in _windows(settings)}


class Halves(WithoutBands):
    def call(self, data, exog=None, **keywords):
        return self.function(
            data[:150], data[150:], CLUSTERS, exog=None if exog is None else np.split(exog, 2), **keywords
        )

    def terms(self, settings):
        rows, middle = _rows(settings), data_of(settings).index[150]
        return {None: [(-1, rows[rows.index < middle]), (1, rows[middle:])]}


class Regressions(WithoutBands, Windows):
    def call(self, data, horizon, **keywords):
        return super().call(data, **keywords)

    def view(self, result, settings):
        return super().view(result.bands.get("contemporaneous", result.contemporaneous), settings)

    def shares(self, x, y, names, settings):
        return plain.r_squared(x, y)

    def measures(self, rows, settings, left_out=None):
        if settings.get("part", {}).get("only"):  # of the contemporaneous table alone, which has no own shares
            (x, y), names = self.design(rows, settings), rows.columns.drop("exog")
            now = plain.r_squared(x, y)[1]
            with np.errstate(invalid="ignore", divide="ignore"):
                return plain.measures(plain.part_of(now, now, CLUSTERS[names], None, **settings["part"])).drop("pci")
        found = super().measures(rows, settings | {"view": "by_frequency"}, left_out)
        return found.drop("pci") if settings.get("part", {}).get("kind") == "clusters" else found


class Paths(WithoutBands, Windows):
    def call(self, data, **keywords):
        return super().call(data, measure="cross", draws=9, **keywords)

    def check(self, result, settings):
        assert_allclose(result.path, [self.measures(rows, settings)["cross"].item() for rows in _windows(settings)])
        assert result.untested == result.failed == 0


class Shifts(Paths):
    """Tin follows corn from halfway on. test_shifts.py holds the dates."""

    def call(self, data, **keywords):
        self.data = data.assign(tin=data.tin + 5 * data.corn * (np.arange(len(data)) > 150))
        return super().call(self.data, against="shift", **keywords | {"window": 60, "step": 30, "level": 0.5})

    def check(self, result, settings):
        rows, shifts = self.data.assign(exog=settings.get("exog", 0)).dropna(), result.shifts
        stretches = rows.groupby(shifts["date"].searchsorted(rows.index, "right"))
        for (_, stretch), level in zip(stretches, [shifts["before"][0], *shifts["after"]], strict=True):
            whole, *refits = (
                self.measures(stretch, settings, block)["cross"].item() for block in (None, *range(BLOCKS))
            )
            assert level == pytest.approx(max(BLOCKS * whole - (BLOCKS - 1) * np.mean(refits), 0), abs=2e-5)


class Weights(WithoutBands, Windows):
    """Also the steps of other studies that take a path."""

    def path(self, settings):
        path = Whole.view(self, self.call(data_of(settings), **self.keywords(settings)), settings)
        return settings["bands"](path) if "bands" in settings else path

    def run(self, settings):
        return sx.portfolio(self.path(settings), data_of(settings).fillna(0), long_only=False, delay=0)

    def view(self, result, settings):
        return result

    def check(self, result, settings):
        for rows in _windows(settings):
            pci = self.measures(rows, settings)["pci"].unstack()
            weights = pd.Series(np.linalg.solve(pci, np.ones(len(pci))), pci.index).reindex(
                CLUSTERS.index, fill_value=0
            )
            assert_allclose(result.weights.loc[rows.index[-1]], weights / weights.sum(), atol=1e-6)


class Orders(WithoutBands):
    def check(self, result, settings):
        for order, total in result.total.items():
            own = settings | {"method": "sequential", "order": order}
            assert total == pytest.approx(self.measures(_rows(settings), own)["total"].item())
        super().check(result.sco, settings)


class Partitions(WithoutBands):
    def call(self, data, **keywords):
        return self.function(data, **keywords)

    def check(self, result, settings):
        for count, method in ((1, "generalized"), (len(CLUSTERS), "oasis")):
            expected = self.measures(_rows(settings), settings | {"method": method})["total"].item()
            assert result.total[count] == pytest.approx(expected)


class Slopes(WithoutBands):
    def check(self, result, settings):
        (x, y), step = self.design(_rows(settings), settings), 1e-4

        def total(weight):
            roots = np.sqrt(np.where(np.arange(len(x)) == 135, weight, 1))[:, None]
            return oracle.total(100 * self.shares(roots * x, roots * y, CLUSTERS.index, settings)[0])

        assert result.iloc[135] == pytest.approx((total(1 + step) - total(1 - step)) / (2 * step), abs=1e-7)


class Leads(Weights):
    def run(self, settings):
        return sx.lead(self.path(settings))

    def model(self, x, y, names, settings):
        slopes, sigma = super().model(x, y, names, settings)
        if settings.get("reversed") == "time":
            (slopes,), sigma = oracle.backwards([slopes], sigma)
        return (oracle.turned(slopes, sigma) if settings.get("reversed") == "arrows" else slopes), sigma

    def check(self, result, settings):
        for rows, (lead, how) in itertools.product(_windows(settings), [(result, "arrows"), (result.in_time, "time")]):
            expected = (self.measures(rows, settings) - self.measures(rows, settings | {"reversed": how})) / 2
            for name in ("net", "cluster_net"):
                found = getattr(lead.estimate, name).loc[rows.index[-1]].dropna()
                assert_allclose(found.sort_index(), expected[name], atol=2e-5)


class Events(Windows):
    """Also the steps of `drivers`: the view and the bands are those of the path."""

    def keywords(self, settings):
        return super().keywords(settings) | {"step": 6}

    def path(self, settings):
        return Whole.view(self, super().run(settings), settings)

    def run(self, settings):
        events = [rows.index[-86] for rows in _windows(settings)[1:]]  # four rows after the window before
        return sx.event_study(self.path(settings), events, after=15, measure="cross")

    def view(self, result, settings):
        return result

    def check(self, result, settings):
        path = [self.measures(rows, settings)["cross"].item() for rows in _windows(settings)]
        assert_allclose(result.changes["change"], np.diff(path), atol=2e-5)


class Drivers(Events):
    DRIVER = oracle.sample(seed=5).gold

    def run(self, settings):
        return sx.drivers(self.path(settings), self.DRIVER[_rows(settings).index], measure="cross")

    def check(self, result, settings):
        for rows in _windows(settings):
            assert result.path[rows.index[-1]] == pytest.approx(self.measures(rows, settings)["cross"].item(), abs=2e-5)
        w = (118 / 120) ** np.arange(357) if "weights" in settings else np.ones(119)
        pasts = (self.DRIVER[_rows(settings).index][:date][::-1][: len(w)] for date in result.path.index)
        means = [np.average(past, weights=w[: len(past)]) for past in pasts]
        assert result.slope.item() == pytest.approx(np.polyfit(np.diff(means), np.diff(result.path), 1)[0])


class Statistics(Windows):
    """Of the slopes. test_statistic.py holds a bootstrap's bands to those of the table."""

    def run(self, settings):
        return sx.statistic(super().view(super().run(settings), settings), lambda var: var.coefs[0])

    def view(self, result, settings):
        return result

    def check(self, result, settings):
        for rows in _windows(settings):
            date, slopes = rows.index[-1], self.model(*self.refit(rows, settings, None))[0]
            assert_allclose(result.estimate.loc[date], slopes, atol=1e-6)
            if settings.get("bands") is sx.jackknife:
                refits = [self.model(*self.refit(rows, settings, block))[0] for block in range(BLOCKS)]
                bias = (BLOCKS - 1) * (np.mean(refits, axis=0) - slopes)
                assert_allclose(result.corrected.loc[date], slopes - bias, atol=1e-6)


class Chances(WithoutBands, Windows):
    """test_baseline.py holds the samples to their definition."""

    def call(self, data, **keywords):
        self.path = super().call(data, **keywords)
        return sx.baseline(self.path, draws=2)

    def check(self, result, settings):
        samples = broken_samples(source_of(self.path, "").sample, labels_of(self.path), "independent series", 2, 0)(
            slice(None)
        )
        frame = result.to_frame(["total", "cluster_shares", "pci"])
        for rows in _windows(settings):
            drawn = [pd.DataFrame(y[:, :5], _rows(settings).index, CLUSTERS.index).loc[rows.index] for y in samples]
            expected = sum(self.measures(each.assign(exog=rows.exog)[rows.columns], settings) for each in drawn) / 2
            _assert_equal(
                _numbers(frame[frame.date == rows.index[-1]], "expected"), expected[["cluster_shares", "pci", "total"]]
            )


class Changes(Weights):
    def run(self, settings):
        path = self.path(settings)
        return sx.explain(*map(path.at, labels_of(path).dates[[0, -1]]), "cross")

    def check(self, result, settings):
        before, *_, after = (self.measures(rows, settings)["cross"].item() for rows in _windows(settings))
        assert_allclose([result.change, result.by_series.sum()], after - before, atol=2e-5)


class Moving(WithoutBands):
    """test_dcc.py holds the parameters to their likelihood."""

    def call(self, data, **keywords):
        self.path = super().call(data, **keywords)
        return self.path

    def terms(self, settings):
        return {_rows(settings).index[-1]: [(1, _rows(settings))]}

    def model(self, x, y, names, settings):
        beta, errors = plain.least_squares(x[:, x.any(axis=0)], y, 1)
        return beta[-len(names) :].T, plain.dcc_covariances(errors, self.path.garch, self.path.a, self.path.b)[-1]


class Elsewhere(WithoutBands, Windows):
    def call(self, data, window, step, **keywords):
        windows = _windows({})
        slopes, sigma = zip(*(self.model(*self.design(rows, {}), data.columns, PLAIN) for rows in windows), strict=True)
        dates = [rows.index[-1] for rows in windows]
        return self.function(np.array(slopes)[:, None], sigma, CLUSTERS, data.columns, dates, **keywords)


class Histories(WithoutBands):
    """The shocks of any fit, and what they did."""

    def run(self, settings):
        found = super().run(settings)
        self.shocks, self.history = self.view(found, settings).shocks, found.history()
        return found

    def check(self, result, settings):
        (x, y), names = self.design(_rows(settings), settings), CLUSTERS.index
        slopes, sigma = self.model(x, y, names, settings)
        errors = settings["fit"](x[:, x.any(axis=0)], y, names, np.ones((len(x), 1)))[1]
        shock_map = oracle.shock_map(sigma, list(CLUSTERS), settings.get("method", "sco"), settings.get("order"))
        shocks = errors @ shock_map.T
        assert_allclose(np.corrcoef(self.shocks.T, shocks.T).diagonal(len(names)), 1)
        last = sum(np.linalg.matrix_power(slopes, h) @ np.linalg.inv(shock_map) * shocks[-1 - h] for h in range(60))
        assert_allclose(self.history[-len(names) :][names], last, atol=2e-5)
