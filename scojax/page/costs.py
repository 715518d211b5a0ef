"""What each part of a report would cost, and so how much of it there is.

Seconds are those of two ordinary cores, by a count of operations. So a report does not depend on the machine.
"""

import dataclasses
import math

from scojax._errors import Either, Message
from scojax.identification.scheme import Scheme
from scojax.spec.specification import Specification

_OPERATIONS, _OVERHEAD = 45e9, 12e-6  # in a second; seconds for any model
_SOLVER = 30  # products of the identification
_ITERATIVE = 30  # times least squares
_REFIT = 1.7  # times a window, as it has its own factor and the measures of its table


@dataclasses.dataclass
class Budget:
    model: float  # seconds for one fit and its table
    cuts: list[Message] = dataclasses.field(default_factory=list)  # what was thinned or left out

    @staticmethod
    def of(spec: Specification) -> "Budget":
        return Budget(Budget.of_table(spec).model * (1 if spec.fitter.can.moments else _ITERATIVE))

    @staticmethod
    def of_table(spec: Specification) -> "Budget":
        """For work on a model that has been fitted."""
        layout, scheme = spec.fitter.layout, spec.pipeline.scheme
        runs = 1 if isinstance(scheme, Scheme) else len(scheme.ranks)
        table = 2 * layout.variables**3 * (layout.lags * spec.pipeline.horizon + _SOLVER)
        return Budget(runs * (_OVERHEAD + table / _OPERATIONS) + layout.width**3 / _OPERATIONS)

    def count(self, seconds: float, models: float = 1) -> int:
        """How many items of so many models each take that long."""
        return math.floor(seconds / (models * self.model))

    def jackknives(self, seconds: float, blocks: int, tables: float = 1) -> int:
        """The same for jackknives, whose refits have so many tables each."""
        return self.count(seconds, _REFIT * tables * (1 + blocks * (blocks + 1) / 2))

    def cut(self, what: str, python: str, command: str) -> Message:
        """Say what was done for the sake of time, and which study gives all of it."""
        self.cuts.append(told := Message(f"{what}, to save time. For more, run ", Either(python, command), "."))
        return told


def stride_for(count: int, most: int) -> int:
    """One in so many leaves at most `most`, or else one."""
    return math.ceil(count / max(most, 1))
