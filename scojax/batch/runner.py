"""Runs a kernel over many items, in chunks of one fixed size."""

import dataclasses
import functools
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import numpy as np

from scojax.batch.context import double_precision, serial_blas
from scojax.batch.progress import progress

Arrays = dict[str, Any]

_CHUNK_BYTES = 16 << 20


class Stage(NamedTuple):
    """One compiled program, `kernel(shared, chunk)`."""

    kernel: Callable[[Any, Any], Arrays]
    shared: Any


@dataclasses.dataclass(frozen=True)
class Job:
    """The stages turn `chunk(first)` into arrays whose rows belong to items `first` to `first + size`.

    The last chunk is padded, so one compilation serves any `count`.
    """

    unit: str
    stages: list[Stage]
    chunk: Callable[[int], Any]
    count: int
    size: int


@dataclasses.dataclass(frozen=True)
class Runner:
    chunk_size: int | None = None

    def cast(self, data: np.ndarray) -> np.ndarray:
        return data

    def size(self, numbers: int, least: int = 1, most: int = 512) -> int:
        """How many items a chunk holds. It never depends on how many there are."""
        return self.chunk_size or max(1, least, min(most, _CHUNK_BYTES // (8 * numbers)))

    def run(self, job: Job) -> Arrays:
        results: Arrays = {}
        firsts = iter(range(0, job.count, job.size))
        lock, stop = threading.Lock(), threading.Event()
        shared = jax.device_put([stage.shared for stage in job.stages])

        @double_precision()
        def work(advance: Callable[[int], object]) -> None:
            try:
                while not stop.is_set() and (first := next(firsts, None)) is not None:
                    count = min(job.size, job.count - first)
                    part = job.chunk(first)
                    for stage, constants in zip(job.stages, shared, strict=True):
                        part = _compiled(stage.kernel)(constants, part)
                    part = jax.device_get(part)
                    with lock:
                        for name, values in part.items():
                            if name not in results:
                                results[name] = np.empty((job.count, *values.shape[1:]), values.dtype)
                            results[name][first : first + count] = values[:count]
                        advance(count)
            finally:
                stop.set()

        workers = os.cpu_count() or 1
        with serial_blas, progress(job.count, job.unit) as advance, ThreadPoolExecutor(workers) as pool:
            others = [pool.submit(work, advance) for _ in range(workers - 1)]
            work(advance)
            for other in others:
                other.result()
        return results


@functools.cache
def _compiled(kernel: Callable[[Any, Any], Arrays]) -> Callable[[Any, Any], Arrays]:
    return jax.jit(kernel)


def padded(values: np.ndarray, length: int) -> np.ndarray:
    """The first `length` rows, filled up with zeros. A window of zeros fails at once and costs nothing."""
    if len(values) >= length:
        return values[:length]
    return np.concatenate([values, np.zeros((length - len(values), *values.shape[1:]), values.dtype)])
