"""Whether a rolling path moves more than chance would make it."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, check_integer, check_number
from scojax._files import PathLike
from scojax._options import MEASURE, MOST_DRAWS, PATH_DRAWS, WINDOW, Method, Options, Order, check_seed
from scojax.batch.paths import Paths, paths_job
from scojax.inference.envelope import envelope, fewest_draws
from scojax.measures.aggregate import MEASURES
from scojax.results.constancy import Constancy
from scojax.results.labels import one_entry
from scojax.results.measures import labels_of, numbers_of
from scojax.study.common.bands import make_resampler, warn_about_draws
from scojax.study.common.estimation import make_estimation, read_sample
from scojax.study.common.execution import make_runner
from scojax.study.common.fitted import analyse, measure_sample
from scojax.study.common.front import study
from scojax.study.common.windows import measure_windows
from scojax.var.estimator import Estimator


@study
def constancy(
    data: Any,
    clusters: Any = None,
    *,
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
    estimator: Estimator | None = Options.estimator,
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
        measure: "total", "within" or "cross", or another measure with the labels of one entry, such as
            ("net", "USD") or ("pairwise", receiver, source).
        level: the probability that a path without change stays inside the envelope at all dates.
        block_length: by default a tenth of the window.
        missing: "drop" drops incomplete rows and warns how many; otherwise they are an error.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> test = sx.constancy(returns.iloc[:1000], clusters, step=50, draws=19)
    >>> test.episodes.empty == (test.p_value > 0.1)
    True
    """
    options = Options.among(locals())
    windows = {"window": check_integer("window", window), "step": check_integer("step", step)}
    level = check_number("level", level, 0, 1)
    settings: dict[str, Any] = windows | {
        "draws": check_integer("draws", draws, fewest_draws(level), MOST_DRAWS),
        "level": level,
        "seed": check_seed(seed),
        "block_length": max(1, window // 10) if block_length is None else check_integer("block_length", block_length),
    }
    sample = read_sample(data, options)
    analysis = analyse(sample, options)
    name, place = one_entry(measure, analysis.labels)
    settings["measure"] = list(measure) if isinstance(measure, tuple | list) else [measure]
    estimation = make_estimation(sample, options, window)
    if len(sample.data) < window + step:
        raise InputError(
            f"{len(sample.data)} rows give one window, which cannot change. Shorten the window or the step."
        )
    resampler = make_resampler(estimation, len(sample.data), "block", settings["block_length"])
    paths = Paths(
        estimation.fitter, analysis.pipeline, resampler, settings["seed"], analysis.labels.members, place, name
    )
    inputs = {"resampler": resampler, "seed": paths.seed, "measure": (name, place), "draws": settings["draws"]}
    runner = make_runner(options, analysis, [estimation], settings, **inputs, **windows)
    job = runner.expect(paths_job(sample.data, window, step, paths, draws, runner.dtype))
    if not measure_sample(estimation, analysis).stable:
        raise InputError("An unstable VAR has no constant state to compare with. Use returns or differences.")
    estimate = measure_windows(estimation, analysis, windows, runner)
    path = pd.Series(
        np.moveaxis(numbers_of(estimate).percent(name), 0, -1)[place], labels_of(estimate).dates, name=name
    )
    drawn = 100 * runner.run(job)["paths"]
    # Windows that the data or the draws lack, as where a dummy is constant, are not tested.
    tested = path.notna().to_numpy() & np.isfinite(drawn).any(axis=0)
    valid = 2 * np.isfinite(drawn[:, tested]).sum(axis=1) > tested.sum()
    if tested.sum() < 2 or valid.sum() < max(draws / 2, fewest_draws(level)):
        raise InputError("Too few windows can be estimated, in the data or in the draws. Lengthen the window.")
    warn_about_draws((~valid).sum(), 0, draws)
    centre, margin, p_value = envelope(path.to_numpy()[tested], drawn[valid][:, tested], level)
    ends = MEASURES[name].limits(analysis.labels.members)
    low, high = (100 * np.broadcast_to(end, numbers_of(estimate).percent(name).shape[1:])[place] for end in ends)
    lower, upper = (
        pd.Series(end, path.index, name=side).where(tested)
        for side, end in (("lower", max(centre - margin, low)), ("upper", min(centre + margin, high)))
    )
    return Constancy(p_value, path, lower, upper, int((~valid).sum()), estimate.settings | settings)
