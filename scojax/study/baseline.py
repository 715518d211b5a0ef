"""What chance alone gives."""

from typing import Any

import numpy as np

from scojax._errors import InputError, Keyword, check_choice, check_integer, check_number
from scojax._options import AGAINST, CHANCE_DRAWS, MOST_DRAWS, Options, check_seed
from scojax.batch.chance import Samples
from scojax.batch.reduce import chance_on_host
from scojax.data.gaps import DROP
from scojax.data.sample import Sample
from scojax.engine import memory
from scojax.inference.rotation import Rotations, Shuffles
from scojax.results.bands import as_measures
from scojax.results.baseline import NULLS, Baseline
from scojax.results.measures import Measures, labels_of
from scojax.spec.labels import Labels
from scojax.spec.running import Running, check_running
from scojax.study._bands import by_date, has_estimate, measures_of
from scojax.study._front import study
from scojax.study._given import own_estimate
from scojax.study.sources.base import Source
from scojax.study.sources.draws import warn_about_draws


@study
def baseline(
    result: Any,
    against: str = AGAINST,
    draws: int = CHANCE_DRAWS,
    level: float = Options.level,
    seed: int = Options.seed,
    *,
    chunk_size: int | None = Options.chunk_size,
    memory_limit: int | str | None = Options.memory_limit,
    devices: Any = Options.devices,
) -> Baseline:
    """Run a result's study again on samples whose links are broken. It works for every estimator.

    Lags, clusters and a filter's factors stay as the study chose them. Penalties are chosen again.

    Args:
        result: of `connectedness`, `rolling` or `time_varying`, or their bands.
        against: the null hypothesis. For "independent series" each series is moved along its own dates by a random
            amount, which keeps its tails, memory and spells of volatility. For "independent clusters" each cluster
            is moved as one. For "random clusters" the series change places.
        level: the share of the samples between `lower` and `upper`.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> found = sx.baseline(sx.connectedness(returns.iloc[:200], clusters), draws=19)
    >>> 10 < found.expected.total < 20, found.p_value.total
    (True, 0.05)
    """
    running = check_running(Options.among(locals()))
    check_choice("against", against, NULLS)
    settings = {
        "against": against,
        "draws": check_integer("draws", draws, 2, MOST_DRAWS),
        "level": check_number("level", level, 0, 1),
        "seed": check_seed(seed),
    }
    estimate, source = own_estimate(result, "baseline")
    return run_baseline(estimate, source, estimate.settings | settings, running)


def broken_samples(sample: Sample, labels: Labels, against: str, draws: int, seed: int) -> Samples:
    data = sample.data
    series, exog = np.hsplit(data, [len(labels.variables)])
    if against != "independent series" and not labels.grouped:
        raise InputError(
            Keyword("against", against), " needs clusters. Give the study at least two, not all of one series."
        )
    broken: Samples
    if against == "random clusters":
        if sample.use_available and sample.gaps:
            raise InputError("Series that come and go cannot change places. Run the study with ", DROP, ".")
        broken = Shuffles(series, draws, seed)
    else:
        fixed = np.column_stack([np.ones(len(data)), np.linspace(-1, 1, len(data)), exog])
        groups = np.arange(len(labels.variables)) if against == "independent series" else labels.membership
        broken = Rotations(series, fixed, groups, draws, seed)

    def samples(rows: slice) -> np.ndarray:
        memory.require(3 * draws * data[rows].nbytes, "Lower draws.")
        return np.concatenate([broken(rows), np.broadcast_to(exog[rows], (draws, *exog[rows].shape))], axis=2)

    return samples


def run_baseline(estimate: Measures, source: Source, settings: dict[str, Any], running: Running) -> Baseline:
    if source.sample is None:
        raise InputError(
            "A baseline fits its samples again, which it cannot do for a DCC or a model that was fitted elsewhere. "
            "Pass the data to connectedness(), rolling() or time_varying()."
        )
    labels, draws, fitted = labels_of(estimate), settings["draws"], has_estimate(estimate)
    samples = broken_samples(source.sample, labels, settings["against"], draws, settings["seed"])
    values = measures_of(estimate).values
    values = values.reshape(-1, *values.shape[-2:])
    memory.require(7 * values.nbytes, "Raise step, or use fewer series.")
    parts = {name: np.empty_like(values) for name in ("expected", "lower", "upper", "excess", "p_value")}
    failed, first = np.zeros(len(values), int), 0
    for tables in source.over_samples(samples, draws, running):
        dates = slice(first, first + tables.shape[1])
        first = dates.stop
        live = None if labels.live is None else labels.live[dates]
        into = {name: part[dates] for name, part in parts.items()}
        failed[dates] = chance_on_host(
            values[dates], tables, live, labels.members, labels.layers, settings["level"], into
        )
    failed = failed.reshape(np.shape(fitted)) * fitted
    warn_about_draws(failed, 0, draws)
    found = as_measures(labels, {name: part if labels.dates is not None else part[0] for name, part in parts.items()})
    return Baseline(estimate, **found, **by_date(estimate, failed=failed), settings=settings)
