"""A user's identification: a function from a VAR to its impact matrix."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from scojax._errors import InputError
from scojax._traced import traced
from scojax.var.model import VAR


def own_impact(function: Callable[[VAR], Any], var: VAR) -> Float[Array, "n n"]:
    """Only the slopes and sigma count, so that models with other parts share a program."""
    found = function(VAR(var.coefs, jnp.zeros(len(var.sigma), var.sigma.dtype), var.sigma))
    if (shape := getattr(found, "shape", None)) != var.sigma.shape:
        raise InputError(f"The function given as method must return an array of shape {var.sigma.shape}, not {shape}.")
    return jnp.asarray(found, var.sigma.dtype)


def traced_method(function: Callable[[VAR], Any], lags: int, n: int) -> Callable[[VAR], Any]:
    blank: list[Any] = [np.zeros(shape) for shape in ((lags, n, n), n, (n, n))]
    return traced("method", function, own_impact, VAR(*blank))
