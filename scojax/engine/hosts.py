"""What hosts tell each other. They compute apart, and meet only here.

Every meeting opens with each host saying whether it has failed, and a failing host attends one more. So an error
on one host ends the study on all, and none waits for a host that has left.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import jax
import numpy as np
from jaxtyping import Bool

from scojax._errors import listed

_PIECE = 16 << 20  # bytes that a host sends at once
# Hosts must meet in the same order, which two threads would not ensure.
_one_study = threading.RLock()


class HostFailed(RuntimeError):
    """Another host's study has ended with an error."""


def _all_gather(values: Any) -> Any:
    from jax.experimental import multihost_utils

    return multihost_utils.process_allgather(values)


def _roll_call() -> None:
    if len(failed := np.flatnonzero(_all_gather(np.array(False)))):
        raise HostFailed(f"The study failed on host {listed(failed)}, whose own error gives the cause.")


def gather(values: Any) -> Any:
    """Every host's arrays, stacked."""
    _roll_call()
    return _all_gather(values)


@contextlib.contextmanager
def together(across_hosts: bool) -> Iterator[None]:
    """Around a study, so that it succeeds on every host or on none."""
    if not across_hosts:
        yield
        return
    with _one_study:
        try:
            yield
        except HostFailed:
            raise
        except Exception:
            _all_gather(np.array(True))
            raise
        _roll_call()


def exchange(arrays: dict[str, np.ndarray], done: Bool[np.ndarray, " items"]) -> None:
    """Fill in the rows that other hosts have done."""
    owners = gather(done).argmax(axis=0)
    owned = [np.flatnonzero(owners == host) for host in range(jax.process_count())]
    most = max(map(len, owned))
    size = min(most, max(1, _PIECE // sum(values[0].nbytes for values in arrays.values())))
    for first in range(0, most, size):
        pieces = [rows[first : first + size] for rows in owned]
        mine = np.resize(pieces[jax.process_index()], size)
        for name, stacked in gather({name: values[mine] for name, values in arrays.items()}).items():
            for rows, values in zip(pieces, stacked, strict=True):
                arrays[name][rows] = values[: len(rows)]
