"""Loops and batches that are cheap to compile and to run."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool

State = TypeVar("State")
# Before this release of JAX, two batched LAPACK calls at once can wait for each other for ever.
BATCHES_MAY_HANG = jax.__version_info__ < (0, 12, 1)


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


def in_turn(function: Callable[..., Any], *batches: Any) -> Any:
    """As `vmap`, but in a loop."""
    return lax.map(lambda one: function(*one), batches)


def looped_on_cpu(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function of any arrays, which a CPU runs in a loop under `vmap`."""
    looped = jax.custom_batching.custom_vmap(function)

    @looped.def_vmap
    def _(size: int, batched: list[bool], *arrays: Array) -> tuple[Any, Any]:
        every = all_batched(size, list(batched), list(arrays))
        found = lax.platform_dependent(*every, cpu=functools.partial(in_turn, looped), default=jax.vmap(function))
        return found, jax.tree.map(lambda _: True, found)

    return with_derivatives(looped, function)


def over_each(function: Callable[..., Any], *batches: Any, axes: int = 1) -> Any:
    """`vmap` over so many leading axes, as one. Further axes, even of length one, make XLA turn the matrices."""
    shape = jax.tree.leaves(batches)[0].shape[:axes]
    single = math.prod(shape) == 1
    flat = jax.tree.map(
        lambda part: part.reshape(*(() if single else (math.prod(shape),)), *part.shape[axes:]), batches
    )
    found = function(*flat) if single else jax.vmap(function)(*flat)
    return jax.tree.map(lambda part: part.reshape(*shape, *part.shape[0 if single else 1 :]), found)


def with_derivatives(quick: Callable[..., Any], plain: Callable[..., Any]) -> Callable[..., Any]:
    """`quick`, which has none. Where they are asked for, `plain` runs in its place, and gives the same values."""
    function = jax.custom_jvp(quick)
    function.defjvp(functools.partial(jax.jvp, plain))
    return function


@jax.custom_batching.custom_vmap
def anywhere(flags: Bool[Array, "..."]) -> Bool[Array, ""]:
    """Whether any is set, in any member of a batch. So `lax.cond` on it stays a branch under `vmap`."""
    return jnp.any(flags)


@anywhere.def_vmap
def _anywhere_in_batch(size: int, batched: list[bool], flags: Array) -> tuple[Array, bool]:
    return anywhere(flags), False


def joined(pieces: Any, count: int) -> Any:
    """What a loop over equal pieces gave, as one batch. Members past `count` only filled the last piece."""
    return jax.tree.map(lambda part: part.reshape(-1, *part.shape[2:])[:count], pieces)


def in_tiles(function: Callable[[Any], Any], batch: Any, size: int) -> Any:
    """A function of a whole batch, which a CPU gets in tiles of this size, so that they stay in its cache."""
    count = len(jax.tree.leaves(batch)[0])
    if count <= size:
        return function(batch)

    def tile_by_tile(batch: Any) -> Any:
        # The last tile is filled up with copies, which can do no harm that their original does not.
        full = jax.tree.map(lambda part: jnp.concatenate([part, part[: -count % size]]), batch)
        tiles = jax.tree.map(lambda part: part.reshape(-1, size, *part.shape[1:]), full)
        return joined(lax.map(jax.checkpoint(function, prevent_cse=False), tiles), count)

    return lax.platform_dependent(batch, cpu=tile_by_tile, default=function)
