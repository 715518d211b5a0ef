"""The tables that a set of measures prints."""

import numpy as np
import pandas as pd

from scojax.linalg.basics import correlation_and_scale
from scojax.results.layouts import Layout, joint_margins
from scojax.results.numbers import Numbers
from scojax.spec.labels import Labels

_TWO_NETS = (
    "Net per member is transmitted less contagion, over the cluster's own size. Cluster net takes each flow over the "
    "size of the cluster that receives it, and so adds up to zero. The two can differ in sign."
)
_UNLIKE_SIZES, _UNLIKE_CORRELATIONS = 1.5, 0.25  # a ratio; a difference of the mean sizes of correlations


def headline(numbers: Numbers) -> pd.DataFrame:
    """The few measures that a summary shows, a row per date."""
    labels = numbers.labels
    totals = ["total", "within", "cross"] if labels.grouped else ["total"]
    net, names = ("cluster_net", labels.clusters) if labels.grouped else ("net", labels.variables)
    values = np.column_stack([*map(numbers.percent, totals), np.atleast_2d(numbers.percent(net))])
    return pd.DataFrame(values, labels.dates, [*totals, *(f"{net.replace('_', ' ')} {name}" for name in names)])


def sections(numbers: Numbers, layout: Layout) -> dict[str, pd.DataFrame]:
    labels, unit = numbers.labels, ", in percent" if numbers.unit == 100 else ""
    if labels.dates is not None:
        paths = headline(numbers)
        summary = paths.agg(["mean", "min", "max"]).T.assign(last=paths.iloc[-1].to_numpy())
        found = {f"Summary over all dates{unit}": summary}
    else:
        found = {f"Variance shares{unit} (rows receive, columns send)": layout.table(numbers)}
        if labels.grouped:
            shares = numbers.labelled("cluster_shares").rename(columns={"net": "net per member"})
            found[f"Clusters{unit}"] = shares.assign(**{"cluster net": numbers.labelled("cluster_net")})
        if labels.joint:
            found["Joint margins"] = joint_margins(numbers).T
    if labels.frequencies:
        found["By frequency" if labels.dates is None else "Means by frequency"] = _by_frequency(numbers)
    return found


def _by_frequency(numbers: Numbers) -> pd.DataFrame:
    layers = numbers.labels.layers
    table = pd.DataFrame({name: headline(band).mean() for name, band in numbers.bands(layers.by_frequency).items()})
    within = numbers.bands(layers.within_band).values()
    table.loc["total within the band"] = [np.nanmean(band.percent("total")) for band in within]
    return table


def what_clusters_do(labels: Labels, sigma: np.ndarray | None) -> str | None:
    """A sentence, where the clusters differ much in size, or in their correlations."""
    members = labels.members if labels.live is None else labels.members * labels.live[:, None]
    sizes, unlike = members.sum(axis=0), []
    if not labels.grouped:
        return None
    if sizes.max() >= _UNLIKE_SIZES * sizes[sizes > 0].min():
        unlike.append("size")
    if sigma is not None and (several := sizes > 1).any():
        sums = np.diagonal(members.T @ np.abs(correlation_and_scale(sigma)[0]) @ members)
        if np.ptp((sums - sizes)[several] / (sizes * (sizes - 1))[several]) >= _UNLIKE_CORRELATIONS:
            unlike.append("tightness")
    if not unlike:
        return None
    effect = "a larger or tighter one tends to have a higher net even if no series moves first"
    return f"The clusters differ in {' and '.join(unlike)}, and {effect}."


def notes(numbers: Numbers, sigma: np.ndarray | None = None) -> list[str]:
    if not numbers.labels.grouped or numbers.labels.dates is not None:
        return []
    effect = what_clusters_do(numbers.labels, sigma)
    return [_TWO_NETS] if effect is None else [_TWO_NETS, f"{effect} Their lead does not follow that."]
