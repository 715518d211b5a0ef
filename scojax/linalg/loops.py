"""Loops and batches that are cheap to compile and to run."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool

State = TypeVar("State")


def repeat_while(
    unfinished: Callable[[State], Bool[Array, "..."]], step: Callable[[State], State], start: State, most: int
) -> State:
    """`lax.while_loop` for up to `most` steps, without derivatives. Under vmap, all step until the last has finished.

    So `step` must keep what counts of a finished state. JAX would see to that by choosing between the old and the
    new state at each step, which costs as much as a small product. Neither function may close over a traced value.
    """

    @jax.custom_batching.custom_vmap
    def loop(state: State) -> State:
        return lax.while_loop(
            lambda both: jnp.any(unfinished(both[0])) & (both[1] < most),
            lambda both: (step(both[0]), both[1] + 1),
            (state, jnp.int32(0)),
        )[0]

    @loop.def_vmap
    def _(size: int, batched: list[Any], state: State) -> tuple[State, Any]:
        found = repeat_while(jax.vmap(unfinished), jax.vmap(step), all_batched(size, batched[0], state), most)
        return found, jax.tree.map(lambda _: True, found)

    return loop(start)


def all_batched(size: int, batched: Any, values: Any) -> Any:
    """The arguments of a vmap rule, each with the batch axis."""
    return jax.tree.map(lambda has, part: part if has else jnp.broadcast_to(part, (size, *part.shape)), batched, values)


def with_batch_rule(single: Callable[..., Any], of_batch: Callable[..., Any]) -> Callable[..., Any]:
    """`single`, a function of matrices. Under any number of vmaps, `of_batch` gets them all along one first axis."""

    @jax.custom_batching.custom_vmap
    def wrapped(*matrices: Array) -> Any:
        if matrices[0].ndim == 2:
            return single(*matrices)
        batch = matrices[0].shape[:-2]
        results = of_batch(*(matrix.reshape(-1, *matrix.shape[-2:]) for matrix in matrices))
        return jax.tree.map(lambda result: result.reshape(*batch, *result.shape[1:]), results)

    @wrapped.def_vmap
    def _(size: int, batched: list[bool], *matrices: Array) -> tuple[Any, Any]:
        results = wrapped(*all_batched(size, list(batched), list(matrices)))
        return results, jax.tree.map(lambda _: True, results)

    return wrapped


def over_each(function: Callable[..., Any], *batches: Any, axes: int = 1) -> Any:
    """`vmap` over so many leading axes, as one. Further axes, even of length one, make XLA turn the matrices."""
    shape = jax.tree.leaves(batches)[0].shape[:axes]
    single = math.prod(shape) == 1
    flat = jax.tree.map(
        lambda part: part.reshape(*(() if single else (math.prod(shape),)), *part.shape[axes:]), batches
    )
    found = function(*flat) if single else jax.vmap(function)(*flat)
    return jax.tree.map(lambda part: part.reshape(*shape, *part.shape[0 if single else 1 :]), found)
