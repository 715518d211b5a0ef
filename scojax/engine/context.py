"""The settings that studies compute under. JAX keeps them per thread, so the user's own stay as they are."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

import jax
import numpy as np
import threadpoolctl


@functools.cache
def has_float64(device: Any) -> bool:
    """Apple's Metal refuses it, and a TPU only comes near."""
    if device.platform == "cpu":
        return True
    try:
        with jax.enable_x64(True), jax.transfer_guard("allow"), jax.ensure_compile_time_eval():
            return float(jax.device_put(np.float64(1 + 2**-52), device) * 2.0**200) == 2**200 + 2**148
    except Exception:  # whose kind differs between plugins
        return False


def users_device() -> Any:
    chosen = jax.default_device.value
    return jax.local_devices(backend=chosen)[0] if isinstance(chosen, str | None) else chosen


def default_device() -> Any:
    """JAX's, unless it has no float64, which even a study in float32 needs."""
    return device if has_float64(device := users_device()) else jax.local_devices(backend="cpu")[0]


def passed_over() -> str | None:
    """Why the default device is not used, if it is not."""
    if has_float64(device := users_device()):
        return None
    return f"{device} has no float64, so scojax computes on the CPU. JAX_PLATFORMS=cpu silences this."


@contextlib.contextmanager
def own_settings() -> Iterator[None]:
    """Those that a study needs, whatever the user's are. NaN is how a batch marks a failed member. Also a decorator."""
    with (
        jax.core.eval_context(),  # so that known data are computed at once, even under a user's jit
        jax.default_device(default_device()) if passed_over() else contextlib.nullcontext(),
        jax.enable_x64(True),
        jax.default_matmul_precision("highest"),
        jax.disable_jit(False),
        jax.transfer_guard("allow"),
        jax.threefry_partitionable(True),  # it decides the random numbers of a seed
        jax.debug_key_reuse(False),
        jax.debug_nans(False),
        jax.debug_infs(False),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
    ):
        yield


@functools.cache
def _libraries() -> threadpoolctl.ThreadpoolController:
    import scipy.linalg  # noqa: F401  # JAX calls its BLAS, which must be loaded to be found

    return threadpoolctl.ThreadpoolController()


class _SerialBlas:
    """Holds BLAS to one thread while any batch runs, and then gives the user's setting back.

    Chunks already use every core. BLAS threads on top of them spin while they wait, and halve the speed.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limit = _libraries().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limit.restore_original_limits()


serial_blas = _SerialBlas()
