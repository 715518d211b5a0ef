"""Connectedness of models that were fitted elsewhere."""

import dataclasses
from typing import Any

import jax
import numpy as np

from scojax._errors import check_number
from scojax._options import Method, Options, Order, Periods
from scojax.batch.functions import Responses, Table
from scojax.batch.models import without_intercepts
from scojax.results.bands import Later, as_measures
from scojax.results.connectedness import Connectedness
from scojax.results.posterior import Posterior, no_bias
from scojax.results.rolling import Rolling
from scojax.spec.analysis import Analysis, analyse_model
from scojax.spec.given import Given, check_given
from scojax.spec.running import Running, check_running
from scojax.study._bands import RESPONSES, by_date
from scojax.study._estimate import measure_dates, measure_model
from scojax.study._front import study
from scojax.study._status import window_status
from scojax.study.sources import held
from scojax.study.sources.dated import Dated
from scojax.study.sources.one_model import OneModel
from scojax.study.sources.posterior import PosteriorDraws

_RESPONSE_DRAWS = 2000


@study
def from_models(
    coefs: Any,
    sigma: Any,
    clusters: Any = None,
    names: Any = None,
    dates: Any = None,
    level: float = Options.level,
    *,
    method: Method = Options.method,
    order: Order = Options.order,
    controls: Any = Options.controls,
    horizon: int = Options.horizon,
    periods: Periods = Options.periods,
    chunk_size: int | None = Options.chunk_size,
    memory_limit: int | str | None = Options.memory_limit,
    devices: Any = Options.devices,
) -> Connectedness | Rolling | Posterior:
    """Measure VARs from any package: one model, one per date, posterior draws, or draws at each date.

    It gives what `connectedness` or `rolling` gives, or for draws their medians and bands. Draws are read chunk by
    chunk, so they may be memory-mapped and larger than memory. Bands of responses use up to 2,000, evenly spaced.

    Args:
        coefs: [lags, N, N], after an axis of dates if `dates` is given, and then one of draws if there are any.
            Entry [k, i, j] is the effect on series i of series j, k + 1 rows before.
        sigma: the residual covariance [N, N], after the same axes.
        names: of the N series; by default the labels of any frames among `coefs` and `sigma`, or else numbers. Frames
            are matched by label, to each other and to `names`.
        dates: a label for each place of the first axis.
        level: the share of the draws between `lower` and `upper`.

    >>> import numpy as np, scojax as sx
    >>> sigma = [[[1.0, rho], [rho, 1.0]] for rho in (1 / 3, 1 / 2)]
    >>> sx.from_models(np.zeros((2, 1, 2, 2)), sigma, dates=[2023, 2024], method="generalized").total.round(9).tolist()
    [10.0, 20.0]
    """
    options = Options.among(locals())
    level, running = check_number("level", level, 0, 1), check_running(options)
    given = check_given(coefs, sigma, names, dates)
    analysis = analyse_model(given.variables, given.lags, options, given.typical_sigma)
    settings = {**analysis.measuring, "lags": given.lags, "models": "given"}
    if given.has_draws:
        settings |= {"draws": given.draws, "level": level, "interval": "posterior"}
        return _of_draws(PosteriorDraws.of(analysis, given, running, level), settings)
    if given.dates is not None:
        return _of_dates(given, analysis, running, settings)
    var = jax.tree.map(lambda part: np.array(part[0, 0], float), without_intercepts(given.coefs, given.sigma))
    return measure_model(OneModel(analysis, var), settings)


def _of_dates(given: Given, analysis: Analysis, running: Running, settings: dict[str, Any]) -> Rolling:
    assert given.dates is not None
    order, dates = given.order, given.dates[given.order]
    models = held.Held(without_intercepts(given.coefs[order, 0], given.sigma[order, 0]))
    source = Dated(analysis, models, dataclasses.replace(analysis.labels, dates=dates), running)
    tables, causes = measure_dates(source, running.runner())
    for place in given.places[causes.failed]:
        given.check(place, 0)
    kept = dataclasses.replace(source, held=models.kept(held.MOST_COPIED))
    return Rolling(tables, window_status(causes, None, dates, "dates"), None, settings, _source=kept)


def _of_draws(source: PosteriorDraws, settings: dict[str, Any]) -> Posterior:
    pipeline, runner = source.spec.pipeline, source.running.runner()
    measures, explosive = source.summary(Table(pipeline), runner)
    responses: dict[str, Later] = {}
    if source.given.dates is None and pipeline.has_responses:
        both = source.summary(Responses(pipeline), runner, -(-source.given.draws // _RESPONSE_DRAWS))[0]
        n = len(source.given.variables)
        for place, kind in enumerate(RESPONSES):
            responses[kind] = {part: values.reshape(2, -1, n, n)[place] for part, values in both.items()}.copy
    parts = as_measures(source.labels, measures, **responses)
    median, counts = parts["estimate"], by_date(parts["estimate"], failed=0 * explosive, explosive=explosive)
    return Posterior(**parts, corrected=median, bias=no_bias(median), **counts, settings=settings, _source=source)
