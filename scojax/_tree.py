"""The base of the private pytrees."""

import dataclasses
from typing import Any, dataclass_transform

import jax


def static(**more: Any) -> Any:
    """A field that is compiled in."""
    return dataclasses.field(metadata={"static": True}, **more)


@dataclass_transform(frozen_default=True, field_specifiers=(static,))
class Node:
    """A frozen dataclass that JAX can trace.

    The public pytrees are Equinox modules. Each use of a module's method costs as much as several windows.
    """

    def __init_subclass__(cls) -> None:
        jax.tree_util.register_dataclass(dataclasses.dataclass(frozen=True)(cls))
