"""The settings that studies compute under. JAX keeps them per thread, so the user's own stay as they are."""

import contextlib
import functools
import threading
from collections.abc import Iterator

import jax
import threadpoolctl


@contextlib.contextmanager
def double_precision() -> Iterator[None]:
    """Allow float64, and let NaN through: it is how a batch marks a failed member. Also a decorator."""
    with (
        jax.enable_x64(True),
        jax.default_matmul_precision("highest"),
        jax.debug_nans(False),
        jax.debug_infs(False),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
    ):
        yield


@functools.cache
def _libraries() -> threadpoolctl.ThreadpoolController:
    import scipy.linalg.cython_lapack  # noqa: F401  JAX calls SciPy's LAPACK, which must be loaded to be found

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
