"""What tells one study from another: everything that its jobs are given."""

import collections
import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np


def digest(*parts: str | np.ndarray) -> str:
    found = hashlib.sha256()
    for part in parts:
        if not isinstance(part, str):
            part = np.ascontiguousarray(part, part.dtype.newbyteorder("<"))
            found.update(f"{part.dtype.str}{part.shape}".encode())
        found.update(part.encode() + b"\0" if isinstance(part, str) else part.data)
    return found.hexdigest()


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            inner = getattr(value, field.name)
            # Defaults are left out, so that a new option does not disown the folders that exist.
            if type(inner) is not type(field.default) or inner != field.default:
                yield from _leaves(field.name, inner)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _leaves(name, item)
    elif isinstance(value, np.ndarray):
        yield name, digest(value.astype(np.int64 if value.dtype.kind in "iu" else value.dtype))
    elif isinstance(value, bool | int | float | str):
        yield name, value
    elif value is not None:
        raise TypeError(f"{name} is a {type(value).__name__}, which has no lasting identity.")


def describe(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Every number, text and array (as its digest) in the inputs, under the name of the field that holds it."""
    found = collections.defaultdict(list)
    for name, value in inputs.items():
        for field, leaf in _leaves(name, value):
            found[field].append(leaf)
    return {name: values[0] if len(values) == 1 else values for name, values in sorted(found.items())}
