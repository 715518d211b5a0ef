"""The refusal of what cannot fit. Sizes come from compiled programs and from arrays, never from formulas."""

import contextlib
import math
import re
from collections.abc import Iterator
from typing import Any

import jax

from scojax._errors import InputError, check_number
from scojax._text import UNITS, size_text
from scojax.engine.machine import free_memory

_SMALL = 64 << 20  # not worth asking the system about


def parse_size(name: str, value: Any) -> int:
    """A number of bytes, or a text such as "2GB" or "512 MiB"."""
    if not isinstance(value, str):
        return int(check_number(name, value, 1, float("inf"), "["))
    match = re.fullmatch(r"(\d+(?:\.\d*)?) ?([kmgt]?)(i?)b?", value.strip().lower())
    if match is None or float(match[1]) == 0:
        raise InputError(f"{name} must be a number of bytes or a size such as '2GB', not {value!r}.")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** UNITS.index(match[2]))


def available(wanted: int, device: Any = None) -> int:
    """How many bytes the host, or an accelerator, has left. A small wish is granted without asking."""
    if device is not None and device.platform != "cpu":
        found = device.memory_stats() or {}
        return found.get("bytes_limit", wanted) - found.get("bytes_in_use", 0)
    return wanted if wanted <= _SMALL else free_memory()


def require(size: int, remedy: str, device: Any = None) -> None:
    """Refuse work that needs more bytes than are left."""
    if size > (free := available(size, device)):
        text = f"This needs {size_text(size)} of memory, and {size_text(free)} are free. {remedy}"
        raise InputError(text, needed=size, free=free)


def size_of(arrays: Any) -> int:
    """The bytes of a tree of arrays, or of their shapes."""
    return sum(math.prod(leaf.shape) * leaf.dtype.itemsize for leaf in jax.tree.leaves(arrays))


@contextlib.contextmanager
def exhaustion_explained(remedy: str) -> Iterator[None]:
    """Other processes take memory too, so an allocation can fail after all."""
    try:
        yield
    except (MemoryError, jax.errors.JaxRuntimeError) as error:
        if not isinstance(error, MemoryError) and error.error_code_string != "RESOURCE_EXHAUSTED":
            raise
        raise InputError(f"Memory ran out. {remedy}") from error
