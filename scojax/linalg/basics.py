"""Products and small helpers that every layer shares."""

from __future__ import annotations

import itertools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from scojax._errors import InputError, check_number, warn
from scojax.linalg import tiny


def matmul(a: Float[Array, "m k"], b: Float[Array, "k n"]) -> Float[Array, "m n"]:
    """The matrix product, at full precision also on a GPU, whose float32 default rounds to ten bits."""
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return a @ b  # with nothing to compile
    if 0 < a.shape[1] <= 24 and max(a.shape[0], b.shape[1]) <= (8 if a.shape[1] <= 8 else 6):
        return tiny.matmul(a, b)
    return jnp.matmul(a, b, precision="highest")


def diagonal(a: Float[Any, "*batch n n"]) -> Float[Any, "*batch n"]:
    """Of NumPy's arrays or JAX's, whose own is a gather that takes two kernels to compile."""
    return a.reshape(*a.shape[:-2], a.shape[-1] ** 2)[..., :: a.shape[-1] + 1]


def leading_diagonal(a: Float[Array, "n n *lanes"]) -> Float[Array, "n *lanes"]:
    return a.reshape(len(a) ** 2, *a.shape[2:])[:: len(a) + 1]


def symmetric_part(a: Float[Array, "n n"]) -> Float[Array, "n n"]:
    return (a + a.T) / 2


def correlation_and_scale(covariance: Float[Any, "n n"]) -> tuple[Float[Any, "n n"], Float[Any, " n"]]:
    """Split a covariance matrix into its correlations R and standard deviations D."""
    scale = covariance.__array_namespace__().sqrt(diagonal(covariance))  # NumPy's arrays stay NumPy's
    return covariance / (scale[:, None] * scale[None, :]), scale


def narrowed(value: Any) -> bool:
    """Whether JAX's settings would turn these float64 numbers into float32. Python's own floats have no such type."""
    typed = hasattr(value, "__array__") and not isinstance(value, jax.Array)
    return not jax.enable_x64.value and typed and np.asarray(value).dtype == np.float64


def warn_if_narrowed(name: str, value: Any) -> None:
    if narrowed(value):
        warn(
            f"{name} is float64, but JAX is set to compute in float32, which keeps 7 digits. Call "
            'jax.config.update("jax_enable_x64", True) first, or pass float32 to accept that.',
            argument=name,
        )


def as_floats(name: str, value: ArrayLike) -> Float[Array, "..."]:
    """A real array that keeps its float type; integers become JAX's default float."""
    warn_if_narrowed(name, value)
    try:
        array = jnp.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if jnp.iscomplexobj(array):
        raise InputError(f"{name} must be real, not complex.")
    return array if jnp.issubdtype(array.dtype, jnp.floating) else array.astype(float)


def refuse_unless(valid: Array, value: Array, message: str) -> Array:
    """Raise where the values are known. Under `jit` they are not, and NaN is all that can be returned."""
    if not isinstance(valid, jax.core.Tracer) and not valid:
        raise InputError(message)
    return jnp.where(valid, value, jnp.nan)


def check_parameter(name: str, value: Any, low: float, high: float, closed: str = "") -> Any:
    """`check_number` for one that may be traced. Its value is then unknown, and only its shape is checked."""
    if isinstance(value, jax.core.Tracer) and value.shape == ():
        return value
    is_scalar = isinstance(value, jax.Array | np.ndarray) and value.shape == ()
    return check_number(name, value.item() if is_scalar else value, low, high, closed)


def check_same_order(**labels: Any) -> None:
    """Arrays go by position. So where pandas objects stand for them, the same labels must come in the same order."""
    known = [(name, each.tolist()) for name, each in labels.items() if hasattr(each, "tolist")]
    for (name, first), (other, second) in itertools.combinations(known, 2):
        if first != second and set(first) == set(second):
            raise InputError(
                f"The {name.replace('_', ' ')} and the {other.replace('_', ' ')} have the same labels in different "
                "orders, and are taken by position here. Put them in one order, as reindex does."
            )


def rows_of(value: Any) -> Any:
    """The labels of a pandas object. Those of a list are a method, which `check_same_order` passes over."""
    return getattr(value, "index", None)


def as_square(name: str, value: ArrayLike) -> Float[Array, "n n"]:
    check_same_order(**{f"rows_of_{name}": rows_of(value), "columns": getattr(value, "columns", None)})
    array = as_floats(name, value)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.size == 0:
        raise InputError(f"{name} must be a square matrix, not of shape {array.shape}. Use jax.vmap for a batch.")
    return array
