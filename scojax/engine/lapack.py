"""Binding JAX to SciPy's LAPACK, which it does by itself only when it lowers a call. A stored program skips that."""

import contextlib
import functools
import importlib.machinery
import importlib.util
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import jax
import numpy as np

from scojax._collector import without_collections

_EXTENSIONS = ("scipy.linalg.cython_blas", "scipy.linalg.cython_lapack")


@contextlib.contextmanager
def _without_their_package() -> Iterator[None]:
    """The two extensions pass for imported meanwhile. The rest of `scipy.linalg` is a tenth of a script's time."""
    import scipy

    folder = str(Path(scipy.__file__).with_name("linalg"))
    try:
        for name in _EXTENSIONS:
            spec = importlib.machinery.PathFinder.find_spec(name, [folder])
            if spec is None or spec.loader is None:
                raise ImportError(name)
            sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
        yield
    finally:
        if "scipy.linalg" not in sys.modules:  # so that a later import of it is an ordinary one
            for name in _EXTENSIONS:
                sys.modules.pop(name, None)


def _is_only_thread() -> bool:
    """Starting JAX leaves a cancelled timer, which takes a moment to end."""
    threads = threading.enumerate()
    cancelled = [each for each in threads if isinstance(each, threading.Timer) and each.finished.is_set()]
    return len(threads) - len(cancelled) == 1


@functools.cache
def bind_lapack() -> None:
    with without_collections():
        # Another thread might be importing SciPy just then.
        if _is_only_thread() and "scipy.linalg" not in sys.modules:
            # The short way leans on the insides of both libraries, which may change.
            with contextlib.suppress(ImportError, AttributeError, TypeError), _without_their_package():
                importlib.import_module("jaxlib.lapack").prepare_lapack_call("potrf_ffi", np.dtype("float32"))
                return
        jax.jit(jax.lax.linalg.cholesky).trace(np.eye(2, dtype="float32")).lower(lowering_platforms=("cpu",))
