"""Compiled programs, which know how much memory they need. They compile in the background, each only once."""

import collections
import concurrent.futures
import math
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from scojax.engine import memory
from scojax.engine.compiler import Effort, build, lasting_name
from scojax.engine.context import default_device, own_settings, serial_blas
from scojax.engine.machine import cores, mappings_used

Kernel = Callable[..., Any]

_KEPT, _FEW = 256, 32
_programs: collections.OrderedDict[Hashable, "Program"] = collections.OrderedDict()
_lock = threading.Lock()
_compilers = ThreadPoolExecutor(max(4, min(cores(), 8)), "scojax compiler")


class Program:
    """`kernel(shared, chunk)` for one device, called with the leaves of `shared`. Using it waits for it."""

    def __init__(self, make: Callable[[Callable[[Any], None]], jax.stages.Compiled]) -> None:
        self.seconds = math.inf  # of the last wait for its results
        self._bytes: int | None = None
        self._outputs: Future[Any] = Future()
        self._compiled = _compilers.submit(make, self._outputs.set_result)

    @property
    def ready(self) -> bool:
        return self._compiled.done()

    @property
    def failed(self) -> bool:
        return self.ready and self._compiled.exception() is not None

    @property
    def run(self) -> jax.stages.Compiled:
        return self._compiled.result()

    @property
    def outputs(self) -> Any:
        """The shapes of the results, which are known before the program is ready."""
        if not self._outputs.done():
            concurrent.futures.wait([self._outputs, self._compiled], return_when="FIRST_COMPLETED")
        return self._outputs.result() if self._outputs.done() else self.run.out_info

    @property
    def bytes(self) -> int:
        if self._bytes is None:
            sizes: Any = self.run.memory_analysis()
            if sizes is None:  # not every backend can tell, and its arguments and results are then all that is known
                self._bytes = max(1, memory.size_of((self.run.in_avals, self.outputs)))
            else:
                self._bytes = sizes.temp_size_in_bytes + sizes.argument_size_in_bytes + sizes.output_size_in_bytes
        return self._bytes


def _shape(leaf: Any) -> tuple[tuple[int, ...], Any, bool]:
    """Python's numbers are weakly typed: they leave float32 as it is."""
    weak = type(leaf) in (int, float)
    array = leaf if hasattr(leaf, "dtype") else np.asarray(leaf)
    return array.shape, array.dtype, weak


def begin_compiling(
    device: Any, kernel: Kernel, shared: Any, chunk: Any, effort: Effort = Effort.USUAL, **static: Hashable
) -> Program:
    """The program for arguments of these shapes."""
    (leaves, tree), (parts, layout) = jax.tree.flatten(shared), jax.tree.flatten(chunk)
    shapes = tuple(map(_shape, leaves + parts))
    key = (kernel, tuple(static.items()), tree, layout, shapes, effort)

    # Flat, since walking a tree of modules at every call costs as much as a small chunk.
    def run(leaves: list[Any], chunk: Any) -> Any:
        return kernel(jax.tree.unflatten(tree, leaves), chunk, **static)

    @own_settings()
    def make(traced: Callable[[Any], None]) -> jax.stages.Compiled:
        place = jax.sharding.make_single_device_sharding(device)
        given = [jax.ShapeDtypeStruct(shape, dtype, sharding=place, weak_type=weak) for shape, dtype, weak in shapes]
        arguments = (given[: len(leaves)], jax.tree.unflatten(layout, given[len(leaves) :]))
        return build(run, arguments, device, effort, lasting_name(key), traced)

    with _lock:
        known = _programs.pop((device, key), None)
        _programs[device, key] = program = Program(make) if known is None or known.failed else known
        # Under the newest JAX, a program takes hundreds of mappings.
        crowded = known is None and len(_programs) > _FEW and mappings_used() > 0.5
        while len(_programs) > (_FEW if crowded else _KEPT):
            _programs.popitem(last=False)
    return program


def finished(results: Any) -> Any:
    """Results as NumPy arrays. Converting one whose allocation failed would wait for ever, and blocking raises."""
    return jax.tree.map(np.asarray, jax.block_until_ready(results))


def _apply(arguments: tuple[Any, ...], _: None, function: Callable[..., Any], **static: Hashable) -> Any:
    return function(*arguments, **static)


class Call:
    """One call of a function of arrays. Keywords are compiled in, and compiling begins at once.

    Arguments may be shapes, to compile ahead of a later call with arrays of those shapes.
    """

    def __init__(
        self, function: Callable[..., Any], *arguments: Any, effort: Effort = Effort.LEAST, **static: Hashable
    ) -> None:
        self._device, self._arguments = default_device(), arguments
        self._program = begin_compiling(self._device, _apply, arguments, None, effort, function=function, **static)

    def result(self, remedy: str) -> Any:
        """What the function returns, in NumPy arrays, unless it cannot fit."""
        program = self._program
        memory.require(program.bytes, remedy, self._device)
        # The result, the copy that is returned, and one that reading it makes.
        memory.require(3 * memory.size_of(program.outputs), remedy)
        with memory.exhaustion_explained(remedy), serial_blas:
            return jax.tree.map(np.array, finished(program.run(jax.tree.leaves(self._arguments), None)))
