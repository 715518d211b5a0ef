"""Figures show the right numbers, whatever the names."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import Circle, FancyArrowPatch
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from statsmodels.tsa.api import VAR

import scojax as sx
from scojax.plot.style import PALETTE
from tests import oracle
from tests.examples import CLUSTERS, DATA, NAMES, result

plt.switch_backend("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    ("figure", "kind"),
    [
        ("table", "connectedness"),
        ("network", "bootstrap"),
        ("rolling", "rolling"),
        ("rolling", "rolling bands"),
        ("net", "compare"),
        ("net", "jackknife"),
        ("constancy", "constancy"),
        ("constancy", "shifts"),
        ("event_study", "event_study"),
        ("drivers", "drivers"),
        ("net", "rolling bands"),
        ("responses", "bootstrap"),
        ("responses", "one date"),
        ("history", "connectedness"),
        ("forecast", "forecast"),
        ("orderings", "orderings"),
        ("partition_path", "partition_path"),
        ("convergence", "verify"),
        ("quantiles", "by_quantile"),
        ("portfolio", "portfolio"),
    ],
)
def test_figures_take_ax_and_draw_any_name(figure, kind):
    ax = plt.subplots()[1]
    assert getattr(sx.plot, figure)(result(kind), ax=ax) is ax
    ax.figure.canvas.draw()  # read as mathematics, these names would raise
    with pytest.raises(sx.InputError, match="needs the result of"):
        getattr(sx.plot, figure)(DATA)


def test_figures_show_the_right_numbers():
    expected, bands, order = oracle.table(DATA), result("bootstrap"), [0, 2, 1, 3]
    assert_allclose(sx.plot.table(bands).images[0].get_array().data, expected[np.ix_(order, order)])
    assert_allclose(sx.plot.rolling(result("rolling")).lines[0].get_ydata()[0], oracle.total(oracle.table(DATA[:200])))
    (arrow,) = [patch for patch in sx.plot.network(bands, edges=1).patches if isinstance(patch, FancyArrowPatch)]
    source = np.argmax(expected * (1 - np.eye(4))) % 4
    assert to_hex(arrow.get_edgecolor()).upper() == PALETTE[CLUSTERS.index(CLUSTERS[source])]
    panel = sx.plot.responses(bands, shocks=[NAMES[1]], responders=NAMES[2:])[0, 0]
    assert_array_equal(panel.lines[0].get_ydata(), bands.corrected.responses.xs(NAMES[2], level=1)[NAMES[1]])
    assert panel.lines[0].get_color() == sx.plot.net(result("rolling")).ravel()[1].lines[0].get_color() == PALETTE[1]


def test_the_history_is_stacked():
    found = result("connectedness")
    parts = found.history().xs(NAMES[1], level=1).iloc[:, :4]
    (panel,) = sx.plot.history(found, by="shock", series=[NAMES[1]]).ravel()
    means = parts.groupby(np.arange(299) // 3).mean()
    assert_allclose(panel.lines[0].get_ydata(), means.sum(axis=1))
    heights = np.concatenate([area.get_paths()[0].vertices[:, 1] for area in panel.collections])
    assert heights.max() == pytest.approx(means.clip(lower=0).sum(axis=1).max())
    assert heights.min() == pytest.approx(means.clip(upper=0).sum(axis=1).min())
    assert len(panel.get_legend().get_texts()) == 5


def test_paths_of_series_and_pairs():
    bands, date = result("rolling bands"), DATA.index[-1]
    table = oracle.table(DATA[-200:])
    first = sx.plot.over_time(result("rolling"), "net_pairwise").ravel()[0]
    assert first.lines[0].get_ydata()[-1] == pytest.approx(table[1, 0] - table[0, 1])
    assert first.get_title().startswith("=1+1 →")
    (panel,) = sx.plot.over_time(bands, "pci", series=NAMES[1:3]).ravel()
    assert bands.upper.pci.loc[(date, NAMES[1]), NAMES[2]] in panel.collections[0].get_paths()[0].vertices[:, 1]
    sx.plot.over_time(bands, "npt").ravel()[0].figure.canvas.draw()


def test_paths_of_a_statistic():
    panels = sx.plot.over_time(result("statistic by date"), series=NAMES[2:]).ravel()
    assert panels[1].lines[0].get_ydata()[-1] == pytest.approx(VAR(DATA[-200:].to_numpy()).fit(1).intercept[3])
    bands = sx.statistic(result("rolling bands"), lambda var: var.sigma[0, 0])
    (panel,) = sx.plot.over_time(bands).ravel()
    assert bands.upper.iloc[-1] in panel.collections[0].get_paths()[0].vertices[:, 1]
    assert "bias-corrected, with 90% band" in panel.figure.get_suptitle()
    with pytest.raises(sx.InputError, match="needs dates"):
        sx.plot.over_time(result("statistic"))


@pytest.mark.parametrize("kind", ["lead", "lead by date", "explain"])
def test_leads_and_changes_are_drawn(kind):
    getattr(sx.plot, kind.split()[0])(result(kind))
    plt.gcf().canvas.draw()


def test_a_waterfall_runs_from_before_to_after():
    found = result("explain")
    bars = sx.plot.explain(found, by="pair").patches
    assert_allclose([bars[0].get_x(), bars[-1].get_x() + bars[-1].get_width()], [found.before, found.after])


def test_chance_lies_behind_a_path_and_thins_a_network():
    chance = result("baseline by date")
    assert_allclose(sx.plot.rolling(result("rolling"), baseline=chance).lines[-1].get_ydata(), chance.expected.total)
    beyond = (result("baseline").p_value.pairwise.to_numpy() <= 0.1).sum()
    assert 0 < beyond < 12
    assert (
        sx.plot.network(result("connectedness"), baseline=result("baseline")).get_title().startswith(f"{beyond} strong")
    )


def test_several_paths_on_one_axis():
    paths = {NAMES[3]: result("rolling"), NAMES[1]: result("rolling bands")}
    ax = sx.plot.rolling(paths, events={DATA.index[250]: "News"})
    ax.figure.canvas.draw()
    assert_allclose(ax.lines[0].get_ydata(), result("rolling").total)
    assert_allclose(ax.lines[1].get_ydata(), result("rolling bands").corrected.total)
    assert ["bias-corrected" in text.get_text() for text in ax.get_legend().get_texts()] == [False, True]
    with pytest.raises(sx.InputError, match="some have none"):
        sx.plot.rolling(paths | {"undated": sx.rolling(DATA.to_numpy(), CLUSTERS, step=25)})


def test_frequency_bands_are_stacked():
    path = sx.rolling(DATA, CLUSTERS, step=25, periods=4)
    short, long = (area.get_paths()[0].vertices[:, 1] for area in sx.plot.rolling(path).collections)
    assert short.max() == pytest.approx(path.by_frequency["periods up to 4"].total.max())
    assert long.max() == pytest.approx(path.total.max())


def test_the_force_layout_is_seeded_and_keeps_clusters_apart():
    labels = np.repeat(range(12), range(1, 13))
    sigma = 0.5 * np.eye(78) + 0.25 * oracle.together(labels) + 0.2 * oracle.together(labels % 3)
    found = sx.connectedness(sx.VAR(np.zeros((1, 78, 78)), np.zeros(78), sigma), labels, method="generalized")
    axes = [sx.plot.network(found, layout="force", seed=seed, edges=1) for seed in (0, 0, 1)]
    points, again, other = (ax.collections[0].get_offsets().data for ax in axes)
    assert_array_equal(points, again)
    assert not np.allclose(points, other)
    discs = [patch for patch in axes[0].patches if isinstance(patch, Circle)]
    inside = [np.linalg.norm(points - disc.center, axis=1) < disc.radius for disc in discs]
    assert_array_equal(inside, np.equal.outer(range(12), labels))
    assert pdist(points).min() > 0.9
    linked = pdist(np.arange(12)[:, None] % 3) == 0
    distances = pdist([disc.center for disc in discs])
    assert distances[linked].mean() < 0.7 * distances[~linked].mean()
    sx.plot.network(result("connectedness"), layout="force").figure.canvas.draw()
