"""What the engine is asked to do."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from scojax.engine.compiler import Effort
from scojax.engine.programs import Kernel

Arrays = dict[str, Any]


class Stage(NamedTuple):
    """One compiled program, `kernel(shared, chunk)`. Its result stays on the device for the next."""

    kernel: Kernel
    shared: Any
    effort: Effort = Effort.USUAL


class Plan(NamedTuple):
    """The stages turn `chunk(first)` into arrays whose rows belong to items `first` to `first + items`.

    The last chunk is padded, so one compilation serves any number of items.
    """

    stages: list[Stage]
    chunk: Callable[[int], Any]
    items: int


class Pace(NamedTuple):
    """How many models at once are fastest. It guides speed only: memory is measured on the compiled program."""

    numbers: int  # roughly how many one model touches
    least: int = 1
    most: int = 192  # on a CPU


@dataclasses.dataclass(frozen=True)
class Job:
    """Work on `count` items.

    Attributes:
        name: the unit of the progress bar. It may go on after a hyphen, to tell apart jobs of one checkpoint.
        plan: for this many models at once, and for a CPU or not. A CPU takes loops whose length is data, so
            that other lengths need no new program. An accelerator would wait for the host at each of their steps.
        outline: the same, but with arrays that only have the right shapes, if the true ones take time.
        remedy: what a user can do if the job does not fit in memory.
        copies: how many times the size of the results their use takes.
        models: how many each item has.
    """

    name: str
    count: int
    plan: Callable[[int, bool], Plan]
    pace: Pace
    remedy: str
    copies: int = 2
    models: int = 1
    outline: Callable[[int, bool], Plan] | None = None


def bucket(size: int, least: int = 256) -> int:
    """A length to pad to. Powers of two let similar sizes share one compilation."""
    return least << ((size - 1) // least).bit_length()


def padded(values: np.ndarray, *lengths: int) -> np.ndarray:
    """The first rows, and so on for later axes, filled up with zeros. A window of zeros fails at once."""
    values = values[tuple(map(slice, lengths))]
    if values.shape[: len(lengths)] == lengths:
        return values
    full = np.zeros((*lengths, *values.shape[len(lengths) :]), values.dtype)
    full[tuple(map(slice, values.shape))] = values
    return full


class Rows:
    """The results of a job, filled in as chunks finish."""

    def __init__(self, count: int, shapes: Arrays) -> None:
        self.arrays = {name: np.empty((count, *shape.shape[1:]), shape.dtype) for name, shape in shapes.items()}
        self.done = np.zeros(count, bool)

    def fits(self, first: int, part: Arrays) -> bool:
        """Whether these are rows of this job."""
        count = len(np.atleast_1d(next(iter(part.values()), ())))
        expected = {name: values[first : first + count].shape for name, values in self.arrays.items()}
        return {name: values.shape for name, values in part.items()} == expected

    def add(self, first: int, part: Arrays) -> int:
        for name, values in part.items():
            self.arrays[name][first : first + len(values)] = values
        self.done[first : first + len(values)] = True
        return len(values)
