"""Runs a job over many items, in chunks of one fixed size."""

import collections
import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from scojax._errors import warn
from scojax.engine import memory
from scojax.engine.checkpoint import Checkpoint
from scojax.engine.context import double_precision, serial_blas
from scojax.engine.devices import DEPTH, Arrays, Placement, Stage, choose_devices
from scojax.engine.progress import progress

_ACCELERATOR_MOST = 8192  # items in a chunk; more would mostly be padding
_LANES = 8  # loops along a chunk are fastest at a multiple of the SIMD width
# Hosts must meet their collectives in the same order, which two threads would not ensure.
_across_hosts = threading.Lock()


@dataclasses.dataclass(frozen=True)
class Job:
    """The stages turn `chunk(first)` into arrays whose rows belong to items `first` to `first + size`.

    The last chunk is padded, so one compilation serves any `count`. `name` is the unit of the progress bar,
    and may go on after a hyphen to tell apart jobs that share a checkpoint.
    """

    name: str
    stages: list[Stage]
    chunk: Callable[[int], Any]
    count: int
    size: int


class _Results:
    """The arrays of a job, filled in as chunks finish."""

    def __init__(self, count: int) -> None:
        self.arrays: Arrays = {}
        self.done = np.zeros(count, bool)
        self._lock = threading.Lock()

    def add(self, first: int, part: Arrays) -> None:
        for name, values in part.items():
            with self._lock:
                if name not in self.arrays:
                    self.arrays[name] = np.empty((len(self.done), *values.shape[1:]), values.dtype)
            self.arrays[name][first : first + len(values)] = values
        self.done[first : first + len(values)] = True


@dataclasses.dataclass(frozen=True)
class Runner:
    placement: Placement = dataclasses.field(default_factory=lambda: Placement(choose_devices(None)))
    chunk_size: int | None = None
    memory_limit: int | None = None
    dtype: str = "float64"
    checkpoint: Checkpoint | None = None

    def cast(self, data: np.ndarray) -> np.ndarray:
        return data.astype(self.dtype, copy=False)

    def alone(self) -> "Runner":
        """For work that one host may ask for by itself, later."""
        return dataclasses.replace(self, placement=Placement(self.placement.local), checkpoint=None)

    def size(self, numbers: int, least: int = 1, most: int = 192) -> int:
        """How many items, of this many working numbers each, a chunk holds. It never depends on their count."""
        placement, item = self.placement, numbers * np.dtype(self.dtype).itemsize
        in_flight = placement.threads * DEPTH
        size = max(1, least, min(most if placement.on_cpu else _ACCELERATOR_MOST, placement.chunk_bytes() // item))
        size -= size % _LANES if size > _LANES else 0
        if self.chunk_size is not None:
            size = self.chunk_size
        elif self.memory_limit is not None:
            allowed = self.memory_limit // (in_flight * item)
            if allowed == 0:
                warn(f"memory_limit cannot be kept: the smallest chunks need {memory.size_text(in_flight * item)}.")
            size = max(1, min(size if placement.on_cpu else _ACCELERATOR_MOST, allowed))
        if placement.on_cpu:
            memory.require(size * numbers * in_flight, "Lower chunk_size or horizon, or use fewer variables.")
        return int(placement.agree(np.array(size)).min())

    def run(self, job: Job) -> Arrays:
        results, placement = _Results(job.count), self.placement
        for first, part in self.checkpoint.load(job.name) if self.checkpoint else ():
            results.add(first, part)
        with (
            _across_hosts if placement.spans_hosts else contextlib.nullcontext(),
            serial_blas,
            progress(job.count, job.name.partition("-")[0]) as advance,
        ):
            firsts = np.arange(0, job.count, job.size)
            finished = placement.agree(np.logical_and.reduceat(results.done, firsts)).all(axis=0)
            advance(int(np.minimum(job.size, job.count - firsts[finished]).sum()))
            pending, width = firsts[~finished].tolist(), len(placement.devices)
            rounds = [pending[start : start + width] for start in range(0, len(pending), width)]
            stages = placement.prepare(job.stages)

            def collect(firsts: list[int], found: Arrays) -> None:
                found = {name: np.asarray(values) for name, values in found.items()}
                for place, first in enumerate(firsts):
                    count = min(job.size, job.count - first)
                    part = {name: values[place * job.size :][:count] for name, values in found.items()}
                    if self.checkpoint:
                        self.checkpoint.save(job.name, first, part)
                    results.add(first, part)
                    advance(count)

            @double_precision()
            def work(mine: Iterator[list[int]]) -> None:
                running: collections.deque[tuple[list[int], Arrays]] = collections.deque()
                for firsts in mine:
                    running.append((firsts, placement.start(stages, [job.chunk(first) for first in firsts])))
                    if len(running) == DEPTH:
                        collect(*running.popleft())
                while running:
                    collect(*running.popleft())

            _share_out(work, rounds, min(placement.threads, len(rounds)))
        return results.arrays


def _share_out(work: Callable[[Iterator[Any]], None], tasks: list[Any], threads: int) -> None:
    """Threads take tasks from one queue. An error or an interrupt in any of them empties it."""
    queue = collections.deque(tasks)

    def take() -> Iterator[Any]:
        with contextlib.suppress(IndexError):
            while True:
                yield queue.popleft()

    def worker() -> None:
        try:
            work(take())
        finally:
            queue.clear()

    with ThreadPoolExecutor(max(threads - 1, 1)) as pool:
        others = [pool.submit(worker) for _ in range(threads - 1)]
        worker()
        for other in others:
            other.result()


def padded(values: np.ndarray, length: int) -> np.ndarray:
    """The first `length` rows, filled up with zeros. A window of zeros fails at once and costs little."""
    if len(values) >= length:
        return values[:length]
    return np.concatenate([values, np.zeros((length - len(values), *values.shape[1:]), values.dtype)])
