"""Where chunks run: on one device, or one chunk on each of several, through JAX's own sharding."""

import functools
import numbers
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from scojax._errors import InputError, check_integer
from scojax.engine.context import cores

Arrays = dict[str, Any]
Kernel = Callable[[Any, Any], Arrays]

DEPTH = 2  # chunks in flight per thread: one's dispatch and transfers overlap the other's work
_CACHE_BYTES = 8 << 20  # a CPU is fastest while a chunk stays in its cache


class Stage(NamedTuple):
    """One compiled program, `kernel(shared, chunk)`. Its result stays on the device for the next."""

    kernel: Kernel
    shared: Any


def choose_devices(devices: Any) -> tuple[Any, ...]:
    """By default JAX's default device or, after `jax.distributed.initialize()`, those of all hosts."""
    if devices is None and jax.process_count() == 1:
        return tuple(jax.device_put(0).devices())
    known = jax.devices()
    if devices is None or (isinstance(devices, str) and devices == "all"):
        chosen = known
    elif isinstance(devices, numbers.Integral):
        if check_integer("devices", devices) > len(known):
            raise InputError(f"devices={devices}, but JAX sees {len(known)}. Ask for fewer, or for 'all'.")
        chosen = known[: int(devices)]
    else:
        chosen = list(devices) if isinstance(devices, list | tuple) else [devices]
    if not chosen or not all(isinstance(device, jax.Device) for device in chosen) or len(set(chosen)) < len(chosen):
        raise InputError(f"devices must be a count, 'all' or a list of distinct JAX devices, not {devices!r}.")
    hosts = {device.process_index for device in chosen}
    if hosts != {jax.process_index()} and len(hosts) < jax.process_count():
        raise InputError("devices must cover every host, or be this host's own. Use 'all' or jax.local_devices().")
    return tuple(chosen)


class Placement:
    """The devices of a run."""

    def __init__(self, devices: Sequence[Any]) -> None:
        self.devices = devices
        self.local = [device for device in devices if device.process_index == jax.process_index()]
        self.spans_hosts = len(self.local) < len(devices)
        self.on_cpu = devices[0].platform == "cpu"
        self._mesh = Mesh(np.array(devices), ("chunks",)) if len(devices) > 1 else None

    @property
    def threads(self) -> int:
        """XLA gives small matrices one core, so a single CPU device is fed a chunk from each core."""
        return cores() if self.on_cpu and self._mesh is None else 1

    def chunk_bytes(self) -> int:
        if self.on_cpu:
            return _CACHE_BYTES
        # Of the total and not of what is free, so that the size, and with it the compilation, stays the same.
        return (self.local[0].memory_stats() or {}).get("bytes_limit", 4 << 30) // (4 * DEPTH)

    def agree(self, values: np.ndarray) -> np.ndarray:
        """Every host's `values`, stacked."""
        if not self.spans_hosts:
            return values[None]
        from jax.experimental import multihost_utils

        return multihost_utils.process_allgather(values)

    def prepare(self, stages: list[Stage]) -> list[Stage]:
        """The stages compiled for these devices, with their shared arrays already there."""
        prepared = []
        for kernel, shared in stages:
            # Taken apart once: walking a tree of modules at every call costs as much as a small chunk.
            leaves, tree = jax.tree.flatten(shared)
            placed = self._put(leaves, PartitionSpec()) if self._mesh else jax.device_put(leaves, self.devices[0])
            prepared.append(Stage(_compiled(kernel, tree, self._mesh), placed))
        return prepared

    def start(self, stages: list[Stage], chunks: list[Any]) -> Arrays:
        """Begin one chunk on each device, without waiting. Devices to spare repeat the last one."""
        value = chunks[0]
        if self._mesh is not None:
            full = chunks + chunks[-1:] * (len(self.devices) - len(chunks))
            value = self._put(jax.tree.map(lambda *parts: np.concatenate(parts), *full), PartitionSpec("chunks"))
        for kernel, shared in stages:
            value = kernel(shared, value)
        if self.spans_hosts:
            value = _gather(self._mesh)(value)
        return value if self.on_cpu else jax.copy_to_host_async(value)

    def _put(self, tree: Any, spec: PartitionSpec) -> Any:
        assert self._mesh is not None
        sharding = NamedSharding(self._mesh, spec)

        def put(leaf: Any) -> jax.Array:
            array = np.asarray(leaf)
            return jax.make_array_from_callback(array.shape, sharding, lambda index: array[index])

        return jax.tree.map(put, tree)


@functools.lru_cache(maxsize=256)
def _compiled(kernel: Kernel, tree: Any, mesh: Mesh | None) -> Kernel:
    def run(leaves: list[Any], chunk: Any) -> Arrays:
        return kernel(tree.unflatten(leaves), chunk)

    if mesh is None:
        return jax.jit(run)
    split = PartitionSpec("chunks")
    return jax.jit(jax.shard_map(run, mesh=mesh, in_specs=(PartitionSpec(), split), out_specs=split, check_vma=False))


@functools.cache
def _gather(mesh: Mesh) -> Callable[[Arrays], Arrays]:
    return jax.jit(lambda arrays: arrays, out_shardings=NamedSharding(mesh, PartitionSpec()))
