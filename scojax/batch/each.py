"""Any function of one item, over many items that the host holds."""

from collections.abc import Callable
from typing import Any

import jax

from scojax.batch.pace import ROOM_REMEDY
from scojax.engine.job import Arrays, Job, Pace, Plan, Stage, padded


def _mapped(function: Callable[..., Arrays], chunk: tuple[Any, ...]) -> Arrays:
    return jax.vmap(function)(*chunk)


def each_job(name: str, function: Callable[..., Arrays], items: tuple[Any, ...], pace: Pace, models: int = 1) -> Job:
    """`function` is a `Node`, and takes a row of each array in `items`. One of those may be None."""
    count = len(items[0])

    def plan(most: int, on_cpu: bool) -> Plan:
        size = 1 if count == 1 else max(1, most // models)
        return Plan(
            [Stage(_mapped, function)], lambda first: jax.tree.map(lambda part: padded(part[first:], size), items), size
        )

    return Job(name, count, plan, pace, ROOM_REMEDY, models=models)
