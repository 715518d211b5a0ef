"""Whether a rolling path moves more than chance would make it."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_choice, check_integer, check_number, warn
from scojax._files import PathLike
from scojax._options import MEASURE, MOST_DRAWS, PATH_DRAWS, WINDOW, BandOptions, Method, Options, Order, check_seed
from scojax.batch.paths import paths_job
from scojax.data.sample import make_sample
from scojax.inference.envelope import envelope, fewest_draws
from scojax.linalg.rounding import resolution
from scojax.measures.aggregate import MEASURES
from scojax.results.constancy import Constancy
from scojax.results.measures import Measures, numbers_of
from scojax.results.shifts import Shifts
from scojax.spec.identity import make_runner
from scojax.spec.labels import entry_words, one_entry
from scojax.spec.specification import Specification, specify_sample
from scojax.study._estimate import measure_sample, measure_windows
from scojax.study._front import study
from scojax.study._shifts import Entry, Search, paths_of, shortest_stretch, spell_length
from scojax.study.sources.draws import warn_about_draws
from scojax.var.estimator import Estimating


@study
def constancy(
    data: Any,
    clusters: Any = None,
    *,
    against: str = "episodes",
    window: int = WINDOW,
    measure: str | tuple[Hashable, ...] = MEASURE,
    draws: int = PATH_DRAWS,
    level: float = Options.level,
    seed: int = Options.seed,
    block_length: int | None = Options.block_length,
    step: int = Options.step,
    method: Method = Options.method,
    order: Order = Options.order,
    controls: Any = Options.controls,
    lags: int | str = Options.lags,
    horizon: int = Options.horizon,
    max_lags: int | None = Options.max_lags,
    trend: str = Options.trend,
    exog: Any = Options.exog,
    estimator: Estimating = Options.estimator,
    shrinkage: str | None = Options.shrinkage,
    missing: str | None = Options.missing,
    chunk_size: int | None = Options.chunk_size,
    memory_limit: int | str | None = Options.memory_limit,
    dtype: Any = Options.dtype,
    devices: Any = Options.devices,
    checkpoint: PathLike | None = Options.checkpoint,
) -> Constancy:
    """Test whether a measure changes over time, against whole paths from one constant VAR.

    The null hypothesis is one VAR with constant coefficients, whose shocks are those of the whole sample in blocks
    of `block_length` rows. It includes fat tails, and volatilities and correlations that persist that long. Any
    longer spell counts as a change, whether it lies in the coefficients or in the shocks.

    Args:
        against: "episodes" finds windows far from the path's mean, as in a crisis. "shift" finds a lasting change of
            level, by the largest cumulative sum of those distances, and gives the result `shifts`.
        measure: "total", "within" or "cross", or another measure with the labels of one entry, such as
            ("net", "USD") or ("pairwise", receiver, source).
        level: the probability that a path without change stays inside the envelope at all dates.
        block_length: by default a tenth of the window; against a shift a third, and at most an eighth of the rows.
        missing: "drop" drops incomplete rows and warns how many; otherwise they are an error.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> test = sx.constancy(returns.iloc[:1000], clusters, step=50, draws=19)
    >>> test.episodes.empty == (test.p_value > 0.1)
    True
    """
    options = Options.among(locals())
    check_integer("window", window)
    check_choice("against", against, ("episodes", "shift"))
    settings = constancy_settings(options)
    sample = make_sample(data, exog, missing, windowed=False)
    return begin_constancy(specify_sample(sample, options), measure, settings, against)(None)


def constancy_settings(options: BandOptions) -> dict[str, Any]:
    level, length = check_number("level", options.level, 0, 1), options.block_length
    return {
        "draws": check_integer("draws", options.draws, fewest_draws(level), MOST_DRAWS),
        "level": level,
        "seed": check_seed(options.seed),
        "block_length": None if length is None else check_integer("block_length", length),
    }


def begin_constancy(
    spec: Specification, measure: Any, asked: dict[str, Any], against: str
) -> Callable[[Measures | None], Constancy]:
    """Check the study and begin to compile its draws. Gives the function that runs it, given any known path."""
    (window, step), data, (name, place) = spec.each_fit, spec.sample.data, one_entry(measure, spec.labels)
    if len(data) < window + step:
        raise InputError(f"{len(data)} rows give one window, which cannot change. Shorten the window or the step.")
    usual, verdict = max(1, window // 10), _episodes
    if against == "shift":
        shortest_stretch(spec)
        usual, verdict = spell_length(window, len(data)), _shifts
    settings = asked | {"block_length": asked["block_length"] or usual}
    settings["measure"] = entry_words(measure)
    paths = paths_of(spec, (name, place), settings)
    inputs = {"resampler": paths.resampler, "seed": paths.seed, "measure": (name, place), "draws": settings["draws"]}
    runner = make_runner([spec], settings, **inputs)
    job = runner.expect(paths_job(data, window, step, paths, settings["draws"], runner.dtype))

    def finish(known: Measures | None) -> Constancy:
        if not measure_sample(spec).stable:
            raise InputError("An unstable VAR has no constant state to compare with. Use returns or differences.")
        numbers = numbers_of(measure_windows(spec, runner) if known is None else known)
        path = pd.Series(numbers.entry(name, place), numbers.labels.dates, name=name)
        return verdict(path, 100 * runner.run(job)["paths"], spec, (name, place), settings)

    return finish


def _limits(spec: Specification, entry: Entry) -> list[float]:
    measure, place = MEASURES[entry[0]], entry[1]
    shape = [len(spec.labels.axis(axis)) for axis in measure.axes]
    return [100 * np.broadcast_to(end, shape)[place] for end in measure.limits(spec.labels.members)]


def _usable(path: pd.Series, drawn: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which windows can be tested, and which draws have most of those."""
    tested = path.notna().to_numpy() & np.isfinite(drawn).any(axis=0)
    return tested, 2 * np.isfinite(drawn[:, tested]).sum(axis=1) > tested.sum()


def _episodes(
    path: pd.Series, drawn: np.ndarray, spec: Specification, entry: Entry, settings: dict[str, Any]
) -> Constancy:
    draws, level, (low, high) = settings["draws"], settings["level"], _limits(spec, entry)
    tested, valid = _usable(path, drawn)
    if tested.sum() < 2 or valid.sum() < max(draws / 2, fewest_draws(level)):
        raise InputError("Too few windows can be estimated, in the data or in the draws. Lengthen the window.")
    if untested := int((~tested).sum()):
        warn(
            f"{untested:,} of {len(tested):,} windows have no estimate, in the data or the draws, and are not tested.",
            untested=untested,
        )
    warn_about_draws((~valid).sum(), 0, draws)
    centre, margin, p_value = envelope(
        path.to_numpy()[tested], drawn[valid][:, tested], level, 100 * resolution(drawn.dtype)
    )
    lower, upper = (
        pd.Series(end, path.index, name=side).where(tested)
        for side, end in (("lower", max(centre - margin, low)), ("upper", min(centre + margin, high)))
    )
    return Constancy(p_value, path, lower, upper, int((~valid).sum()), spec.settings | settings)


def _shifts(path: pd.Series, drawn: np.ndarray, spec: Specification, entry: Entry, settings: dict[str, Any]) -> Shifts:
    test, (tested, valid) = _episodes(path, drawn, spec, entry, settings), _usable(path, drawn)
    search = Search(spec, entry, settings, path.where(tested).to_numpy())
    p_value, settings = search.p_value(search.path, drawn[valid]), test.settings | {"against": "shift"}
    shifts, detectable = search.shifts(p_value), search.detectable(drawn[valid])
    return Shifts(p_value, path, test.lower, test.upper, test.failed, settings, shifts, detectable)
