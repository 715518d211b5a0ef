"""Orderings, partitions and influence."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scojax as sx
from tests import oracle

SIX, FIVE_CLUSTERS = oracle.sample(names="uvwxyz"), list("abcdea")


def test_the_averaged_reference(shared):
    case = shared.reference("tables")[6]
    result = sx.connectedness(shared.data(case["data"]), shared.regions(), method="sequential", order="average", lags=2)
    assert_allclose(result.pairwise, case["pairwise"], rtol=0, atol=1e-8)


@pytest.mark.parametrize(("controls", "first", "free"), [(None, (), "abcde"), (["d", "b"], ("d", "b"), "ace")])
def test_every_ordering_and_their_average(controls, first, free):
    orders = [first + rest for rest in itertools.permutations(free)]
    tables = [oracle.table(SIX, FIVE_CLUSTERS, "sequential", order) for order in orders]
    result = sx.orderings(SIX, FIVE_CLUSTERS, controls=controls)
    assert result.exact
    assert list(result.total.index) == orders
    assert_allclose(result.total, list(map(oracle.total, tables)), atol=1e-9)
    last = sx.connectedness(SIX, FIVE_CLUSTERS, method="sequential", order=orders[-1])
    assert_allclose(result.cluster_net.iloc[-1], last.cluster_net, atol=1e-9)
    controlled = oracle.table(SIX, FIVE_CLUSTERS, "sco", first)
    assert_allclose(result.sco.pairwise, controlled, atol=1e-9)
    assert result.summary.loc["total", "sco"] == pytest.approx(oracle.total(controlled))
    assert ("go first" in repr(result)) == bool(first)
    average = sx.connectedness(SIX, FIVE_CLUSTERS, method="sequential", order="average", controls=controls)
    assert_allclose(average.pairwise, np.mean(tables, axis=0), atol=1e-9)
    with pytest.raises(sx.InputError, match="no single set of shocks"):
        _ = average.responses


def test_averages_roll(data):
    result = sx.rolling(data, window=290, method="cholesky", order="average")
    tables = [oracle.table(data[-290:], method="cholesky", order=order) for order in itertools.permutations(range(4))]
    assert_allclose(result.pairwise.loc[data.index[-1]], np.mean(tables, axis=0), atol=1e-9)


def test_controls_go_first(data, clusters):
    result = sx.connectedness(data, clusters, method="sequential", controls="grains")
    assert_allclose(result.pairwise, oracle.table(data, method="sequential", order=["grains", "metals"]), atol=1e-9)
    for keywords, message in [
        ({"controls": "grains"}, "does not depend on order"),
        ({"order": "average"}, "does not depend on order"),
        ({"method": "sequential", "controls": "grain"}, "Unknown in controls"),
        ({"method": "sequential", "controls": "grains", "order": ["metals", "grains"]}, "stay first"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            sx.connectedness(data, clusters, **keywords)


def test_many_clusters_are_sampled():
    data, labels = oracle.sample(names="abcdefghi"), list(range(9))
    first, again, other = (sx.orderings(data, labels, samples=200, seed=seed) for seed in (0, 0, 1))
    assert not first.exact
    assert first.total.equals(again.total)
    assert not first.total.equals(other.total)
    expected = oracle.table(data, labels, "sequential", first.total.index[7])
    assert first.total.iloc[7] == pytest.approx(oracle.total(expected))
    assert first.summary.loc["total", "mc_error"] == pytest.approx(first.total.sem())
    with pytest.warns(UserWarning, match="2,000 random orderings"):
        average = sx.connectedness(data, method="cholesky", order="average")
    assert abs(average.total - first.total.mean()) < 4 * first.total.sem()


def test_the_partition_path():
    path = sx.partition_path(SIX)
    assert list(path.partitions.nunique(axis=1)) == list(path.total.index) == [1, 2, 3, 4, 5, 6]
    for count, method in [(1, "generalized"), (3, "sco"), (6, "oasis")]:
        expected = oracle.table(SIX, path.partitions.loc[count], method)
        assert path.total[count] == pytest.approx(oracle.total(expected), abs=1e-9)
    middle = sx.connectedness(SIX, path.partitions.loc[3])
    assert_allclose([path.within[3], path.cross[3]], [middle.within, middle.cross])
    assert_allclose(path.average_correlation[[1, 3]], [1, middle.identification.objective / 6])
    closest = np.abs(np.triu(oracle.split(middle.var.sigma)[0], 1))
    assert path.partitions.loc[5].iloc[list(np.unravel_index(closest.argmax(), (6, 6)))].nunique() == 1


@pytest.mark.parametrize(
    ("measure", "pick"), [("total", oracle.total), (("pairwise", "corn", "tin"), lambda table: table[1, 2])]
)
def test_influence_matches_refitting(data, clusters, measure, pick):
    x, y = np.column_stack([np.ones(299), data[:-1]]), data.to_numpy()[1:]

    def refit(row, change):
        root = np.sqrt(1 + change * (np.arange(299) == row))[:, None]
        beta = np.linalg.lstsq(root * x, root * y)[0]
        errors = root * (y - x @ beta)
        return pick(oracle.model_table(beta[1:].T[None], errors.T @ errors, oracle.LABELS))

    result = sx.influence(data, clusters, measure=measure)
    assert result.index.equals(data.index[1:])
    for row in (0, 150, 298):
        assert result.iloc[row] == pytest.approx((refit(row, 1e-3) - refit(row, -1e-3)) / 2e-3, abs=1e-8)
    assert result.sum() == pytest.approx(0, abs=1e-10)


def test_influence_needs_one_number(data, clusters):
    with pytest.raises(sx.InputError, match=r"\('net', 'gold'\)"):
        sx.influence(data, clusters, measure="net")


def test_with_one_cluster_free_sco_is_the_only_ordering(data, clusters):
    found = sx.orderings(data, clusters, controls="grains").summary
    assert_allclose(found["sco"], found["mean"], atol=1e-9)
