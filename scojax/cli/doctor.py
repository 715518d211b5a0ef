"""What is installed, whether the default device computes correctly, and how fast it is."""

import ctypes
import functools
import importlib.metadata
import os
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
from scojax.engine.context import default_device, passed_over
from scojax.engine.machine import cores, free_memory

_DRIVERS = {12: 525, 13: 580}  # the oldest for each version of CUDA
_TOLERANCES = {"float64": 1e-7, "float32": 1e-2}  # percentage points


def _has_driver() -> bool:
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        return False
    return True


def _why_no_gpu() -> str | None:
    """Where a CUDA install finds none."""
    installed = {package.name.replace("_", "-") for package in importlib.metadata.distributions()}
    versions = [version for version in _DRIVERS if f"jax-cuda{version}-plugin" in installed]
    if not versions or any(device.platform == "gpu" for device in jax.devices()):
        return None
    start, needed = f"JAX's plugin for CUDA {versions[0]} is installed, but", _DRIVERS[versions[0]]
    if not _has_driver():
        return (
            f"{start} no NVIDIA driver was found, so the CPU is used. Install driver {needed} or newer; start a "
            "container with --gpus all; on Colab, choose a GPU runtime; on a cluster, ask for a GPU node."
        )
    for name in ("JAX_PLATFORMS", "CUDA_VISIBLE_DEVICES"):
        if name in os.environ:
            return f"{start} no GPU is used, and {name} is {os.environ[name]!r}. Unset it."
    return f"{start} the driver offers it no GPU. See that nvidia-smi lists one, with driver {needed} or newer."


def _about() -> Iterator[str]:
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in ("jax", "jaxlib", "numpy", "pandas"))
    yield f"scojax {sx.__version__}, Python {platform.python_version()}, {versions}"
    yield f"Devices: {', '.join(f'{device} ({device.device_kind})' for device in jax.devices())}"
    yield from filter(None, (_why_no_gpu(), passed_over()))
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
