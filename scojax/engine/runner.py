"""Runs a job over many items, in chunks of one fixed size."""

import collections
import concurrent.futures
import contextlib
import dataclasses
import functools
import itertools
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from scojax._errors import Either, warn
from scojax._text import size_text
from scojax.engine import memory
from scojax.engine.checkpoint import Checkpoint
from scojax.engine.compiler import Effort
from scojax.engine.context import own_settings, serial_blas
from scojax.engine.devices import Placement, choose_devices
from scojax.engine.hosts import exchange
from scojax.engine.job import Arrays, Job, Plan, Rows, bucket
from scojax.engine.programs import begin_compiling, finished
from scojax.engine.progress import progress

DEPTH = 2  # chunks in flight per thread: one's dispatch and transfers overlap the other's work
_CACHE_BYTES = 8 << 20  # a CPU is fastest while a chunk stays in its cache
_CPU_BYTES = 128 << 20  # beyond this, a chunk on a CPU is worth compiling again at a smaller size
_ACCELERATOR_MOST = 8192  # models in a chunk
_REUSE = 3  # a model touches at least this many times the memory that it holds at once
_CHUNKS_EACH = 4  # for each accelerator, before rounding to a bucket
_LANES = 8  # loops along a chunk are fastest at a multiple of the SIMD width
_ATTEMPTS = 3  # at a smaller size, each of which compiles
_SLOW = 0.2  # seconds for a chunk
# Threads start only when none is idle, and are kept: starting one takes as long as a small chunk.
_helpers = ThreadPoolExecutor(1024, "scojax")


class _Compiled:
    """A plan's programs on one device."""

    def __init__(self, plan: Plan, device: Any) -> None:
        self.plan, self.device, self.programs = plan, device, []
        value = plan.chunk(0)
        for kernel, shared, effort in plan.stages:
            self.programs.append(begin_compiling(device, kernel, shared, value, effort))
            value = self.programs[-1].outputs
        self.outputs: Arrays = value
        self.bytes: int = max(program.bytes for program in self.programs)

    @functools.cached_property
    def _shared(self) -> list[Any]:
        return jax.device_put([jax.tree.leaves(stage.shared) for stage in self.plan.stages], self.device)

    def start(self, first: int) -> Arrays:
        """Begin a chunk, without waiting."""
        value = self.plan.chunk(first)
        for program, shared in zip(self.programs, self._shared, strict=True):
            value = program.run(shared, value)
        return value if self.device.platform == "cpu" else jax.copy_to_host_async(value)

    @property
    def is_slow(self) -> bool:
        """Whether a second chunk in flight would gain nothing, and only delay an interrupt."""
        return self.programs[-1].seconds > _SLOW

    def wait_for(self, results: Arrays, stop: threading.Event) -> Arrays:
        """A chunk's results, unless the study ends first. Only the main thread can leave JAX's own wait."""
        began, some = time.monotonic(), next(iter(results.values()))
        while self.is_slow and not some.is_ready():
            if stop.wait(min(1e-4 + (time.monotonic() - began) / 100, 0.1)):
                raise concurrent.futures.CancelledError
        found = finished(results)
        self.programs[-1].seconds = time.monotonic() - began
        return found


@dataclasses.dataclass(frozen=True)
class Runner:
    placement: Placement = dataclasses.field(default_factory=lambda: Placement(choose_devices(None)))
    chunk_size: int | None = None
    memory_limit: int | None = None
    dtype: str = "float64"
    checkpoint: Checkpoint | None = None
    advance: Callable[[int], object] | None = None  # of a progress bar that spans several jobs
    brief: bool = False  # whether its jobs run once, and take less time than a careful compilation

    def alone(self) -> "Runner":
        """For work that one host may ask for by itself, later."""
        return dataclasses.replace(self, placement=Placement(self.placement.local), checkpoint=None)

    def _planned(self, planner: Callable[[int, bool], Plan], size: int) -> Plan:
        plan = planner(size, self.placement.on_cpu)
        return (
            plan._replace(stages=[stage._replace(effort=Effort.LEAST) for stage in plan.stages]) if self.brief else plan
        )

    def expect(self, job: Job) -> Job:
        """Begin to compile a job that will be run soon."""
        plan = self._planned(job.outline or job.plan, self.first_size(job))
        _helpers.submit(_Compiled, plan, self.placement.local[0])
        return job

    def run(self, job: Job) -> Arrays:
        with memory.exhaustion_explained(job.remedy), serial_blas:
            compiled, in_flight = self.prepare(job)
            each = memory.size_of(compiled.outputs) // compiled.plan.items
            memory.require(job.copies * job.count * each + self.placement.on_cpu * compiled.bytes, job.remedy)
            results = Rows(job.count, compiled.outputs)
            if self.checkpoint:
                self.checkpoint.restore(job.name, results, lambda first: finished(compiled.start(first)))
            self._compute(job, compiled, in_flight, results)
            if self.placement.spans_hosts:
                exchange(results.arrays, results.done)
        return results.arrays

    def _room(self) -> int:
        """The bytes that one chunk should keep within."""
        if self.memory_limit is not None:
            return self.memory_limit // (self.placement.threads * DEPTH)
        if self.placement.on_cpu:
            return _CPU_BYTES
        # Of the total and not of what is free, so that the size, and with it the compilation, stays the same.
        return (self.placement.local[0].memory_stats() or {}).get("bytes_limit", 4 << 30) // (4 * DEPTH)

    def first_size(self, job: Job) -> int:
        """How many models at once should be fastest."""
        numbers, least, most = job.pace
        if self.chunk_size is not None:
            return min(self.chunk_size, job.count * job.models)
        each = numbers * np.dtype(self.dtype).itemsize
        if self.placement.on_cpu:  # the same for any count, and so is the compiled program
            return _whole_lanes(max(least, min(most, _CACHE_BYTES // each)))
        # Every device needs chunks of its own, and a checkpoint is of use only if some finish early.
        devices = len(self.placement.devices)
        chunks = _CHUNKS_EACH * devices if devices > 1 or self.checkpoint else 1
        share = bucket(-(-job.count // chunks), 1) * job.models
        return min(share, _whole_lanes(min(_ACCELERATOR_MOST, _REUSE * self._room() // each)))

    def prepare(self, job: Job) -> tuple[_Compiled, int]:
        """The job compiled at a size that fits, and how many chunks a device may have in flight."""
        device, most = self.placement.local[0], self.placement.threads * DEPTH

        def agreed(size: int) -> int:
            return int(self.placement.agree(np.array(size)).min())

        size = agreed(self.first_size(job))
        compiled = _Compiled(self._planned(job.plan, size), device)
        for _ in range(_ATTEMPTS if self.chunk_size is None else 0):
            room = min(self._room(), memory.available(most * compiled.bytes, device) // most)
            smaller = agreed(size if compiled.bytes <= room else _whole_lanes(size * room // compiled.bytes))
            if smaller == size:
                break
            attempt = _Compiled(self._planned(job.plan, smaller), device)
            if not agreed(attempt.bytes < 0.9 * compiled.bytes):  # the rest does not depend on the size
                break
            size, compiled = smaller, attempt
        memory.require(compiled.bytes, f"{job.remedy} A lower chunk_size may help too.", device)
        allowed = memory.available(most * compiled.bytes, device)
        if self.memory_limit is not None:
            allowed = min(allowed, self.memory_limit)
            if compiled.bytes > self.memory_limit:
                text = f" cannot be kept: one chunk needs {size_text(compiled.bytes)}."
                warn(Either("memory_limit", "--memory-limit"), text, needed=compiled.bytes)
        return compiled, max(1, min(most, allowed // compiled.bytes))

    def _progress(self, job: Job) -> contextlib.AbstractContextManager[Callable[[int], object]]:
        if self.advance is None:
            return progress(job.count, job.name.partition("-")[0])
        return contextlib.nullcontext(self.advance)

    def _compute(self, job: Job, compiled: _Compiled, in_flight: int, results: Rows) -> None:
        placement, size = self.placement, compiled.plan.items
        firsts = np.arange(0, job.count, size)
        done = placement.agree(results.done).any(axis=0)
        pending = firsts[~np.logical_and.reduceat(done, firsts)].tolist()
        if placement.spans_hosts:
            turns = itertools.cycle(placement.devices)
            pending = [first for first, device in zip(pending, turns, strict=False) if device in placement.local]
        threads = min(placement.threads, in_flight)
        # A second chunk in flight would keep work from an idle thread.
        depth = in_flight // threads if len(pending) > DEPTH * threads * len(placement.local) else 1

        def collect(first: int, found: Arrays) -> None:
            part = {name: values[: job.count - first] for name, values in found.items()}
            if self.checkpoint:
                self.checkpoint.save(job.name, first, part)
            advance(results.add(first, part))

        @own_settings()
        def work(device: Any, mine: Iterator[int], stop: threading.Event) -> None:
            here = compiled if device == compiled.device else _Compiled(compiled.plan, device)
            running: collections.deque[tuple[int, Arrays]] = collections.deque()
            for first in mine:
                running.append((first, here.start(first)))
                if len(running) >= (1 if here.is_slow and placement.on_cpu else depth):
                    first, found = running.popleft()
                    collect(first, here.wait_for(found, stop))
            for first, found in running:
                collect(first, here.wait_for(found, stop))

        with self._progress(job) as advance:
            advance(job.count - sum(min(size, job.count - first) for first in pending))
            _share_out([functools.partial(work, device) for device in placement.local * threads], pending)


def _whole_lanes(size: int) -> int:
    return size - size % _LANES if size > _LANES else max(size, 1)


def _share_out(workers: list[Callable[[Iterator[int], threading.Event], None]], tasks: list[int]) -> None:
    """Each worker begins with a task of its own, then takes from one queue. An error or an interrupt stops them all."""
    workers = workers[: len(tasks)]
    queue, stop = collections.deque(tasks[len(workers) :]), threading.Event()
    errors: list[BaseException] = []

    def take(first: int) -> Iterator[int]:
        yield first
        with contextlib.suppress(IndexError):
            while True:
                yield queue.popleft()

    def attempt(task: Callable[..., Any], *arguments: Any) -> None:
        try:
            task(*arguments)
        except BaseException as error:
            errors.append(error)
            queue.clear()
            stop.set()

    def wait_for_others() -> None:
        while concurrent.futures.wait(others, 0.2).not_done:  # on Windows, a wait without a limit ignores Ctrl-C
            pass

    calls = [(worker, take(task), stop) for worker, task in zip(workers, tasks, strict=False)]
    others = [_helpers.submit(attempt, *call) for call in calls[1:]]
    if calls:
        attempt(*calls[0])
    attempt(wait_for_others)
    concurrent.futures.wait(others)
    if errors:
        raise errors[0]  # the later ones come of stopping
