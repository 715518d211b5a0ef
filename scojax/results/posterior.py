"""The measures of a model's draws."""

import dataclasses
from typing import Any, Self

import numpy as np

from scojax.results.bands import Bands
from scojax.results.measures import Measures, labels_of, numbers_of


@dataclasses.dataclass(eq=False, repr=False)
class Posterior(Bands):
    """The result of `from_models` for draws: the attributes of `Bands`.

    `estimate` is the median of each number by itself, so medians need not add up. `lower` and `upper` are quantiles,
    and `std_error` is the draws' standard deviation. Nothing is corrected: `corrected` is the median, and `bias` zero.
    """

    def _parts(self) -> dict[str, Measures]:
        return {name: getattr(self, name) for name in ("estimate", "lower", "upper", "std_error")}

    def _with_parts(self, parts: dict[str, Measures], **changes: Any) -> Self:
        return super()._with_parts(
            parts | {"corrected": parts["estimate"], "bias": no_bias(parts["estimate"])}, **changes
        )

    def _notes(self) -> list[str]:
        each = "" if labels_of(self.estimate).dates is None else f" at each of {np.size(self.failed):,} dates"
        return [
            f"The estimate is the median of {self.settings['draws']:,} draws{each}, and the band lies between their "
            f"quantiles. {np.sum(self.explosive):,} were explosive, and are kept."
        ]


def no_bias(median: Measures) -> Measures:
    numbers = numbers_of(median)
    return Measures(dataclasses.replace(numbers, values={name: 0 * each for name, each in numbers.values.items()}))
