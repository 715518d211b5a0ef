"""A user's identification: a function from a VAR to its impact matrix."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import Any

import jax
import jax.extend
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax._errors import InputError
from scojax.var.model import VAR


class TracedFunction:
    """What the function computes now. Whatever it reads may change later, so every study traces it anew.

    Two are equal, and share compiled programs, if one function gave both and they compute the same.
    """

    def __init__(self, source: Callable[[VAR], Any], lags: int, n: int) -> None:
        def impact(coefs: Array, sigma: Array) -> Array:
            # Batches fit centred rows, so only the slopes and sigma are the data's.
            found = source(VAR(coefs, jnp.zeros(n, sigma.dtype), sigma))
            if (shape := getattr(found, "shape", None)) != (n, n):
                raise InputError(f"The function given as method must return an array of shape {(n, n)}, not {shape}.")
            return jnp.asarray(found, sigma.dtype)

        try:
            traced = jax.jit(impact).trace(np.zeros((lags, n, n)), np.zeros((n, n)))
        except jax.errors.JAXTypeError as error:
            raise InputError("The function given as method cannot be compiled. Write it with jax.numpy.") from error
        self.source, self.lags = source, lags
        constants = [each if isinstance(each, jax.Array) else np.array(each) for each in traced.jaxpr.consts]
        self._program = jax.extend.core.ClosedJaxpr(traced.jaxpr.jaxpr, constants)
        self._key = id(source), hashlib.sha256(traced.lower().as_text().encode()).digest()

    def __call__(self, var: VAR) -> Float[Array, "n n"]:
        arguments = (jnp.asarray(part, jnp.float64) for part in (var.coefs, var.sigma))
        return jax.extend.core.jaxpr_as_fun(self._program)(*arguments)[0].astype(var.sigma.dtype)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TracedFunction) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)
