"""A user's function, fixed as it is now. Whatever it reads may change later, so every study traces it anew."""

from __future__ import annotations

import functools
import hashlib
import re
from collections.abc import Callable
from typing import Any

import jax
import jax.extend
import jax.numpy as jnp
import numpy as np

from scojax._errors import InputError
from scojax.linalg.loops import BATCHES_MAY_HANG, looped_on_cpu
from scojax.linalg.unbatched import unbatched


def _may_hang(lowered: jax.stages.Lowered) -> bool:
    """Whether a program has a batched LAPACK call, under a JAX in which those can hang."""
    return BATCHES_MAY_HANG and bool(re.search(r"@lapack_.*num_batch_dims = \"[1-9]", lowered.as_text()))


def _as_function(program: jax.extend.core.Jaxpr, constants: list[Any]) -> Callable[..., Any]:
    return jax.extend.core.jaxpr_as_fun(jax.extend.core.ClosedJaxpr(program, constants))


def _shapes(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    leaves, tree = jax.tree.flatten(arguments)
    return tree, *map(np.shape, leaves)


class Traced:
    """It computes in float64. Two are equal, and share compiled programs, if they compute the same."""

    def __init__(self, source: Callable[..., Any], call: Callable[..., Any], examples: tuple[Any, ...]) -> None:
        self.source, self.takes = source, _shapes(examples)
        program, self.gives = jax.make_jaxpr(functools.partial(call, source), return_shape=True)(*examples)
        constants = [each if isinstance(each, jax.Array) else np.array(each) for each in program.consts]
        self._run = _as_function(program.jaxpr, constants)
        pairs = (np.stack([leaf] * 2) for leaf in jax.tree.leaves(examples))
        lowered = jax.jit(jax.vmap(self._run)).trace(*pairs).lower(lowering_platforms=("cpu",))
        if _may_hang(lowered):  # by the study's batch of models, or by a batch of the function's own
            self._run = looped_on_cpu(_as_function(unbatched(program.jaxpr), constants))
        text = lowered.as_text()
        # A callback into Python is more than its text.
        self._key = hashlib.sha256(text.encode()).digest(), id(source) if "callback" in text else None

    def __call__(self, *arguments: Any) -> Any:
        leaves = jax.tree.leaves(arguments)
        found = self._run(*(jnp.asarray(leaf, jnp.float64) for leaf in leaves))
        return jax.tree.unflatten(jax.tree.structure(self.gives), [each.astype(leaves[0].dtype) for each in found])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Traced) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


def traced(keyword: str, function: Callable[..., Any], call: Callable[..., Any], *examples: Any) -> Traced:
    """For arguments like these. `call(function, *arguments)` checks what it returns."""
    if isinstance(function, Traced):
        if function.takes == _shapes(examples):
            return function
        function = function.source
    try:
        return Traced(function, call, examples)
    except (jax.errors.JAXTypeError, jax.errors.JAXIndexError) as error:
        raise InputError(
            f"The function given as {keyword} cannot be compiled. Write it with jax.numpy, and with jnp.where in place "
            "of an `if` or a mask that depends on its arguments."
        ) from error


def name_of(function: Callable[..., Any]) -> str:
    source = function.source if isinstance(function, Traced) else function
    return str(getattr(source, "__name__", type(source).__name__))
