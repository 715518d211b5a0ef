"""Rewrites a traced program, so that a CPU hands its batches to LAPACK one matrix at a time. `factor` says why."""

from __future__ import annotations

import functools
from typing import Any

import jax
from jax import lax
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Primitive

from scojax.linalg.loops import in_turn

_OF_MATRICES = {each for each in vars(lax.linalg).values() if isinstance(each, Primitive)}


def unbatched(program: Jaxpr) -> Jaxpr:
    """Calls inside its loops, branches and other functions are rewritten too."""
    return program.replace(eqns=[_rewritten(step) for step in program.eqns])


def _rewritten(step: JaxprEqn) -> JaxprEqn:
    if step.primitive in _OF_MATRICES:
        return _looped(step)
    return step.replace(params={name: _within(value) for name, value in step.params.items()})


def _within(parameter: Any) -> Any:
    """A step's parameter may be a program, or a tuple of them."""
    if isinstance(parameter, Jaxpr):
        return unbatched(parameter)
    if isinstance(parameter, ClosedJaxpr):
        return parameter.replace(jaxpr=unbatched(parameter.jaxpr))
    if isinstance(parameter, tuple) and any(isinstance(each, Jaxpr | ClosedJaxpr) for each in parameter):
        return getattr(parameter, "_make", tuple)(map(_within, parameter))  # a named tuple keeps its class
    return parameter


def _looped(step: JaxprEqn) -> JaxprEqn:
    operands: list[Any] = [each.aval for each in step.invars]
    batch_axes = max(each.ndim for each in operands) - 2
    if batch_axes <= 0:
        return step
    on_cpu = at_once = functools.partial(step.primitive.bind, **step.params)
    for _ in range(batch_axes):
        on_cpu = functools.partial(in_turn, on_cpu)
    # Under jit, the whole is one step with the same operands and results.
    whole = jax.jit(lambda *batches: lax.platform_dependent(*batches, cpu=on_cpu, default=at_once))
    (call,) = jax.make_jaxpr(whole)(*operands).eqns
    return step.replace(primitive=call.primitive, params=call.params)
