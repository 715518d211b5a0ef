"""Connectedness over rolling windows."""

import dataclasses
from typing import Any, Unpack

import numpy as np

from scojax._errors import check_integer
from scojax.batch.windows import Stability, Tables, run_windows
from scojax.engine import memory
from scojax.engine.context import double_precision
from scojax.engine.runner import Runner
from scojax.results.rolling import Rolling
from scojax.study.common.analysis import Analysis, make_analysis
from scojax.study.common.estimation import Estimation, make_estimation, read_sample
from scojax.study.common.execution import make_runner
from scojax.study.common.options import BatchOptions, Order, check_keywords
from scojax.study.common.status import evident_causes, window_status


@double_precision()
def rolling(
    data: Any,
    clusters: Any = None,
    *,
    window: int = 200,
    step: int = 1,
    method: str = "sco",
    order: Order = None,
    lags: int | str = 1,
    horizon: int = 10,
    **options: Unpack[BatchOptions],
) -> Rolling:
    """Measure connectedness in every window of a sample.

    A window that cannot be estimated, for missing values or a constant or collinear stretch, is NaN and has
    its cause in `status`. It changes no other window. The keywords of `connectedness` apply, and:

    Args:
        window: rows of data in a window, the first `lags` included. A window is dated by its last row.
        step: rows from one window to the next.
        missing: "drop" drops incomplete rows before windows are cut, and "raise" refuses them.
        chunk_size: windows or draws computed at once; by default it follows the device's memory or cache.
        memory_limit: for the chunks in flight on a device, in bytes or as in "2GB". Results come on top.
        dtype: "float32" trades digits for speed on a GPU.
        devices: a count, "all" or a list of JAX devices. After `jax.distributed.initialize()` the default is
            all devices of all hosts.
        checkpoint: a folder for finished chunks. The same call then resumes where a killed one stopped.

    >>> import scojax as sx
    >>> returns, clusters = sx.datasets.euro_rates()
    >>> len(sx.rolling(returns.iloc[:500], clusters, window=200).total)
    301
    """
    check_keywords("rolling", options, BatchOptions)
    settings = {"window": check_integer("window", window), "step": check_integer("step", step)}
    sample = read_sample(data, options, windowed=True)
    analysis = make_analysis(sample.variables, clusters, method, order, horizon, options)
    numbers = count_windows(len(sample.data), window, step) * analysis.pipeline.layers * len(sample.variables) ** 2
    # Twice the tables: reading a measure makes a working copy.
    memory.require(2 * numbers, "Raise step, shorten the sample, or use fewer variables.")
    estimation = make_estimation(sample, lags, options, window)
    return measure_windows(estimation, analysis, settings, make_runner(options, analysis, [estimation], settings))


def count_windows(rows: int, window: int, step: int) -> int:
    return len(range(0, rows - window + 1, step))


def measure_windows(estimation: Estimation, analysis: Analysis, settings: dict[str, Any], runner: Runner) -> Rolling:
    window, step = settings["window"], settings["step"]
    sample, causes = estimation.sample, evident_causes(estimation, window, step)
    hopeless = causes != ""
    task = (sample.data, window, step, hopeless, estimation.fitter)
    # Least squares is quick to repeat if stability is ever asked for. The other estimators are not.
    results = run_windows(*task, Tables(analysis.pipeline, not estimation.fitter.is_least_squares), runner)
    results["tables"][hopeless] = np.nan
    dates = sample.dates[window - 1 :: step]
    status = window_status(results["status"], causes, dates)

    @double_precision()
    def stable() -> np.ndarray:
        return run_windows(*task, Stability(), runner.alone())["stable"] & ~hopeless

    return Rolling(
        dataclasses.replace(analysis.labels, dates=dates),
        {"pairwise": results["tables"]},
        status,
        results["stable"] & ~hopeless if "stable" in results else stable,
        analysis.settings | estimation.settings | settings,
    )
