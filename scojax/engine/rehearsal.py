"""Studies that are about to be run compile side by side, if each is first taken as far as its first wait."""

import contextlib
import contextvars
import warnings
from collections.abc import Callable

from scojax._errors import InputError

_rehearsing = contextvars.ContextVar("rehearsing", default=False)


class _StopError(Exception):
    pass


def rehearse(study: Callable[[], object]) -> None:
    """Begin to compile its programs, and compute nothing that takes time. Its errors and warnings wait for the run."""
    before = _rehearsing.set(True)
    try:
        with contextlib.suppress(_StopError, InputError), warnings.catch_warnings(action="ignore"):
            study()
    finally:
        _rehearsing.reset(before)


def stop_if_rehearsing(begin: Callable[[], object] = lambda: None) -> None:
    """`begin` starts what would have been waited for."""
    if _rehearsing.get():
        begin()
        raise _StopError
