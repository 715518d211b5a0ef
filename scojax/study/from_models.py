"""Connectedness of models that were fitted elsewhere."""

import dataclasses
import math
from typing import Any, NoReturn

import numpy as np

from scojax._errors import InputError, check_number
from scojax._options import Method, Options, Order, Periods
from scojax.batch.models import Measured, Responses, models_job
from scojax.batch.posterior import PARTS, summarise
from scojax.batch.windows import TablesOf
from scojax.engine import memory
from scojax.engine.progress import progress
from scojax.engine.runner import Runner
from scojax.measures.flat import flat_limits
from scojax.measures.pipeline import Pipeline
from scojax.results.bands import as_measures
from scojax.results.connectedness import Connectedness
from scojax.results.posterior import Posterior, no_bias
from scojax.results.rolling import Rolling
from scojax.spec.analysis import Analysis, analyse_model
from scojax.spec.given import DatedModels, Given, check_given, to_keep
from scojax.spec.running import Running, check_running
from scojax.study._bands import by_date
from scojax.study._estimate import measure_dates, measure_model
from scojax.study._front import study
from scojax.study._status import window_status
from scojax.var.estimator import Status
from scojax.var.model import VAR

_BYTES_AT_ONCE = 32 << 20  # of measures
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
        return _of_draws(given, analysis, running.runner(), settings)
    if given.dates is not None:
        return _of_dates(given, analysis, running, settings)
    parts: list[Any] = [
        np.array(given.coefs[0, 0], float),
        np.zeros(len(given.variables)),
        np.array(given.sigma[0, 0], float),
    ]
    return measure_model(VAR(*parts), analysis, settings)


def _refuse(given: Given, date: int, draw: int) -> NoReturn:
    given.check(date, draw)
    raise InputError(
        f"The model{given.where(date, draw)} has no table: it is so explosive that its responses overflow, or its "
        "sigma is all but singular. Leave it out."
    )


def _of_dates(given: Given, analysis: Analysis, running: Running, settings: dict[str, Any]) -> Rolling:
    assert given.dates is not None
    order, dates = given.order, given.dates[given.order]
    models = given.coefs[order, 0], given.sigma[order, 0]
    spec = DatedModels(analysis.pipeline, analysis.labels, analysis.measuring, *models, running)
    tables, causes = measure_dates(spec, dates, running.runner())
    for place in given.places[causes.failed]:
        given.check(place, 0)
    return Rolling(tables, window_status(causes, None, dates, "dates"), None, settings, _spec=to_keep(spec))


def _summary_at(
    given: Given, dates: np.ndarray, analysis: Analysis, runner: Runner, at_once: int, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """Of the measures at these places, as [part, date, layer, entry]; and how many draws of each are explosive."""
    labels, pipeline, explosive = analysis.labels, analysis.pipeline, np.zeros(len(dates), int)
    outcome = Measured(TablesOf(pipeline, stability=True), labels.members)

    def values_of(some: slice) -> np.ndarray:
        chosen = dates if len(dates) > 1 else dates[0]  # which needs no copy
        coefs, sigma = given.coefs[chosen, some], given.sigma[chosen, some]
        models = coefs.reshape(-1, *coefs.shape[-3:]), sigma.reshape(-1, *sigma.shape[-2:])
        found = runner.run(models_job(*models, outcome, not pipeline.factors_sigma))
        if (failed := found["status"].reshape(len(dates), -1) != Status.OK).any():
            date, draw = np.argwhere(failed)[0]
            _refuse(given, dates[date], some.start + draw)
        explosive[:] += (~found["stable"]).reshape(failed.shape).sum(axis=1)
        return found["measures"].reshape(*failed.shape, -1).swapaxes(0, 1).reshape(failed.shape[1], -1)

    found = summarise(values_of, given.draws, at_once, level)
    return found.reshape(len(PARTS), len(dates), labels.layers.count, -1), explosive


def _response_bands(given: Given, pipeline: Pipeline, runner: Runner, level: float) -> dict[str, dict[str, np.ndarray]]:
    if not pipeline.has_responses:
        return {}
    stride, shape = -(-given.draws // _RESPONSE_DRAWS), (pipeline.horizon, *given.sigma.shape[-2:])
    coefs, sigma = given.coefs[0, ::stride], given.sigma[0, ::stride]

    def values_of(some: slice) -> np.ndarray:
        responses = runner.run(models_job(coefs[some], sigma[some], Responses(pipeline)))["responses"]
        return np.hstack([responses, responses.cumsum(axis=1)]).reshape(len(responses), -1)

    found = summarise(values_of, len(sigma), max(1, _BYTES_AT_ONCE // (16 * math.prod(shape))), level)
    kinds = zip(("responses", "cumulative_responses"), found.reshape(len(PARTS), 2, *shape).swapaxes(0, 1), strict=True)
    return {kind: dict(zip(PARTS, parts, strict=True)) for kind, parts in kinds}


def _of_draws(given: Given, analysis: Analysis, runner: Runner, settings: dict[str, Any]) -> Posterior:
    labels, order, level = analysis.labels, given.places, settings["level"]
    size = flat_limits(labels.members, labels.layers)[0].nbytes  # of one model's measures
    memory.require(3 * len(PARTS) * len(order) * size, "Give fewer dates.")
    at_once = max(1, _BYTES_AT_ONCE // size)
    groups = np.array_split(order, -(-len(order) // max(1, at_once // given.draws)))
    with progress(len(order) * given.draws, "models") as advance:
        counting = dataclasses.replace(runner, advance=advance)
        found = [_summary_at(given, dates, analysis, counting, at_once, level) for dates in groups]
    values, explosive = np.hstack([each[0] for each in found]), np.hstack([each[1] for each in found])
    if given.dates is None:
        values, explosive, responses = (
            values[:, 0],
            explosive[0],
            _response_bands(given, analysis.pipeline, runner, level),
        )
    else:
        labels, responses = dataclasses.replace(labels, dates=given.dates[order]), {}
    parts = as_measures(labels, dict(zip(PARTS, values, strict=True)), **responses)
    median, counts = parts["estimate"], by_date(parts["estimate"], failed=0 * explosive, explosive=explosive)
    return Posterior(**parts, corrected=median, bias=no_bias(median), **counts, settings=settings)
