"""Runs a kernel over many items, in chunks of one fixed size."""

import dataclasses
import functools
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from scojax.batch.context import double_precision, serial_blas
from scojax.batch.progress import progress

Arrays = dict[str, Any]

_CHUNK_BYTES = 16 << 20


@dataclasses.dataclass(frozen=True)
class Job:
    """`kernel(shared, chunk(first))` gives arrays whose rows belong to items `first` to `first + size`.

    The last chunk is padded, so one compilation serves any `count`.
    """

    unit: str
    kernel: Callable[[Any, Any], Arrays]
    shared: Any
    chunk: Callable[[int], Any]
    count: int
    size: int


@dataclasses.dataclass(frozen=True)
class Runner:
    chunk_size: int | None = None

    def size(self, item_bytes: int, most: int = 512) -> int:
        """How many items a chunk holds. It never depends on how many there are."""
        return self.chunk_size or max(1, min(most, _CHUNK_BYTES // item_bytes))

    def run(self, job: Job) -> Arrays:
        results: Arrays = {}
        firsts = iter(range(0, job.count, job.size))
        lock, stop = threading.Lock(), threading.Event()
        shared = jax.device_put(job.shared)

        @double_precision()
        def work(advance: Callable[[int], object]) -> None:
            try:
                while not stop.is_set() and (first := next(firsts, None)) is not None:
                    count = min(job.size, job.count - first)
                    part = jax.device_get(_compiled(job.kernel)(shared, job.chunk(first)))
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
