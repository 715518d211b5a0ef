"""What is installed, whether the default device computes correctly, and how fast it is."""

import functools
import importlib.metadata
import platform
import time
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
import pandas as pd

import scojax as sx
from scojax._options import WINDOW
from scojax._text import counted, size_text
from scojax.engine import cache
from scojax.engine.machine import cores, free_memory
from scojax.engine.programs import default_device

_TOLERANCES = {"float64": 1e-7, "float32": 1e-2}  # percentage points


def _about() -> Iterator[str]:
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in ("jax", "jaxlib", "numpy", "pandas"))
    yield f"scojax {sx.__version__}, Python {platform.python_version()}, {versions}"
    yield f"Devices: {', '.join(f'{device} ({device.device_kind})' for device in jax.devices())}"
    yield f"Host: {counted(cores(), 'core')}, {size_text(free_memory())} of memory free"
    if (folder := cache.folder()) is not None:
        sizes = [entry.st_size for entry in cache.entries(folder).values()]
        used = f"{size_text(sum(sizes))} of {size_text(cache.MOST_BYTES)}"
        yield f"Cache: {folder}, {counted(len(sizes), 'program')}, {used}"
    elif (place := cache.location()) is not None:
        yield f"Cache: not used, as {place} cannot be made, or others can write to it. Set SCOJAX_CACHE to another."
    else:
        yield "Cache: off"


def _jobs(rows: int | None) -> dict[str, Callable[..., pd.DataFrame]]:
    returns, clusters = sx.datasets.euro_rates()
    returns = returns.iloc[:rows]
    return {
        "rolling": lambda **how: sx.rolling(returns, clusters, **how).net,
        "jackknife at every 5th window": lambda **how: (
            sx.jackknife(returns, clusters, window=WINDOW, step=5, **how).upper.net
        ),
        "bootstrap": lambda **how: sx.bootstrap(returns.iloc[:1000], clusters, **how).upper.net,
    }


def _timed(job: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return job(), time.perf_counter() - start


def examine(rows: int | None = None) -> bool:
    """Print the findings, and say whether the results agree with the CPU's in float64."""
    print(*_about(), sep="\n")
    print(f"\nOn {default_device()}, with 14 exchange rates. Errors are in points, against the CPU in float64.")
    print(f"{'job':32}{'dtype':9}{'first':>9}{'again':>9}{'error':>9}", flush=True)
    healthy = True
    for name, job in _jobs(rows).items():
        for dtype, tolerance in _TOLERANCES.items():
            (_, first), (found, again) = (_timed(functools.partial(job, dtype=dtype)) for _ in range(2))
            error = np.abs(np.asarray(found - job(devices=jax.local_devices(backend="cpu")[:1]))).max()
            healthy &= bool(error <= tolerance)
            verdict = "" if error <= tolerance else "  WRONG"
            print(f"{name:32}{dtype:9}{first:7.2f} s{again:7.2f} s{error:9.0e}{verdict}", flush=True)
    print(
        "\nAll results agree."
        if healthy
        else "\nSome results disagree. Use the CPU, by JAX_PLATFORMS=cpu, and report this page."
    )
    return healthy
