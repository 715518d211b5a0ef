"""Compiled programs, which know how much memory they need."""

import collections
import threading
from collections.abc import Callable, Hashable
from typing import Any

import equinox as eqx
import jax
import numpy as np

from scojax.engine import memory
from scojax.engine.context import serial_blas

Kernel = Callable[[Any, Any], Any]

_KEPT = 256
_programs: collections.OrderedDict[Hashable, "Program"] = collections.OrderedDict()
_lock = threading.Lock()


class Program:
    """`kernel(shared, chunk)` compiled for one device. It is called with the leaves of `shared`."""

    def __init__(self, compiled: jax.stages.Compiled) -> None:
        self.run = compiled
        self.outputs = compiled.out_info
        sizes: Any = compiled.memory_analysis()
        self.bytes = sizes.temp_size_in_bytes + sizes.argument_size_in_bytes + sizes.output_size_in_bytes


def default_device() -> Any:
    return jax.device_put(0).device


def _shape(leaf: Any) -> tuple[tuple[int, ...], Any, bool]:
    """Python's numbers are weakly typed: they leave float32 as it is."""
    weak = type(leaf) in (int, float)
    array = leaf if hasattr(leaf, "dtype") else np.asarray(leaf)
    return array.shape, array.dtype, weak


def compile_for(device: Any, kernel: Kernel, shared: Any, chunk: Any) -> Program:
    """The program for arguments of these shapes, which is compiled only once."""
    (leaves, tree), (parts, layout) = jax.tree.flatten(shared), jax.tree.flatten(chunk)
    shapes = tuple(map(_shape, leaves + parts))
    key = (device, kernel, tree, layout, shapes)
    with _lock:
        if key in _programs:
            _programs.move_to_end(key)
            return _programs[key]

    # Flat, since walking a tree of modules at every call costs as much as a small chunk.
    def run(leaves: list[Any], chunk: Any) -> Any:
        return kernel(jax.tree.unflatten(tree, leaves), chunk)

    place = jax.sharding.SingleDeviceSharding(device)
    given = [jax.ShapeDtypeStruct(shape, dtype, sharding=place, weak_type=weak) for shape, dtype, weak in shapes]
    program = Program(
        jax.jit(run).lower(given[: len(leaves)], jax.tree.unflatten(layout, given[len(leaves) :])).compile()
    )
    with _lock:
        _programs[key] = program
        if len(_programs) > _KEPT:
            _programs.popitem(last=False)
    return program


def finished(results: Any) -> Any:
    """Results as NumPy arrays. Converting one whose allocation failed would wait for ever, and blocking raises."""
    return jax.tree.map(np.asarray, jax.block_until_ready(results))


class _Call(eqx.Module):
    arguments: tuple[Any, ...]
    function: Callable[..., Any] = eqx.field(static=True)
    static: tuple[tuple[str, Hashable], ...] = eqx.field(static=True)


def _call(call: _Call, _: None) -> Any:
    return call.function(*call.arguments, **dict(call.static))


def run_once(function: Callable[..., Any], *arguments: Any, remedy: str, **static: Hashable) -> Any:
    """What a function of arrays returns, in NumPy arrays, unless it cannot fit. Keywords are compiled in."""
    device, shared = default_device(), _Call(arguments, function, tuple(static.items()))
    program = compile_for(device, _call, shared, None)
    memory.require(program.bytes, remedy, device)
    # The result, the copy that is returned, and one that reading it makes.
    memory.require(3 * memory.size_of(program.outputs), remedy)
    with memory.exhaustion_explained(remedy), serial_blas:
        return jax.tree.map(np.array, finished(program.run(jax.tree.leaves(shared), None)))
