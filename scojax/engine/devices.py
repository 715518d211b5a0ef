"""The devices of a run, and the threads that feed them."""

import numbers
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from scojax._errors import InputError, Keyword, check_integer
from scojax.engine.context import default_device, has_float64
from scojax.engine.hosts import gather
from scojax.engine.machine import cores


def choose_devices(devices: Any) -> tuple[Any, ...]:
    """By default JAX's default device or, after `jax.distributed.initialize()`, those of all hosts."""
    if devices is None and jax.process_count() == 1:
        return (default_device(),)
    known = jax.devices() if has_float64(jax.devices()[0]) else jax.devices("cpu")
    if devices is None or (isinstance(devices, str) and devices == "all"):
        chosen = known
    elif isinstance(devices, numbers.Integral):
        if check_integer("devices", devices) > len(known):
            raise InputError(Keyword("devices", devices), f", but JAX sees {len(known)}. Ask for fewer, or for 'all'.")
        chosen = known[: int(devices)]
    else:
        chosen = list(devices) if isinstance(devices, list | tuple) else [devices]
    if not chosen or not all(isinstance(device, jax.Device) for device in chosen) or len(set(chosen)) < len(chosen):
        raise InputError(f"devices must be a count, 'all' or a list of distinct JAX devices, not {devices!r}.")
    if unfit := [
        device for device in chosen if device.process_index == jax.process_index() and not has_float64(device)
    ]:
        raise InputError(f"{unfit[0]} has no float64, which every study needs. Leave devices out to use the CPU.")
    hosts = {device.process_index for device in chosen}
    if hosts != {jax.process_index()} and len(hosts) < jax.process_count():
        raise InputError("devices must cover every host, or be this host's own. Use 'all' or jax.local_devices().")
    return tuple(chosen)


def spans_hosts(devices: Any) -> bool:
    """Whether a study with this argument runs on other hosts too."""
    return jax.distributed.is_initialized() and Placement(choose_devices(devices)).spans_hosts


class Placement:
    def __init__(self, devices: Sequence[Any]) -> None:
        self.devices = devices
        self.local = [device for device in devices if device.process_index == jax.process_index()]
        self.spans_hosts = len(self.local) < len(devices)
        self.on_cpu = devices[0].platform == "cpu"

    @property
    def threads(self) -> int:
        """For each local device. XLA gives small matrices one core, so a CPU is fed a chunk from each core."""
        return -(-cores() // len(self.local)) if self.on_cpu else 1

    def agree(self, values: np.ndarray) -> np.ndarray:
        """Every host's `values`, stacked."""
        return gather(values) if self.spans_hosts else values[None]
