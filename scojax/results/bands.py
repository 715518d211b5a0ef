"""Measures with their bands."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError
from scojax.measures.flat import EVERY, sums_and_pairs, unflatten
from scojax.results.deferred import Deferred, once
from scojax.results.measures import Measures, labels_of
from scojax.results.numbers import Bounds, Entries, PValues
from scojax.results.parted import Parted
from scojax.results.parts import choose_part
from scojax.results.result import asked_of
from scojax.results.settings import SCHEME_NAMES, model_text
from scojax.spec.labels import Labels
from scojax.var.model import VAR

PARTS = ("corrected", "lower", "upper", "std_error", "bias")
NO_PARTS = "Only a fresh result of jackknife() has bands for parts. Run that study again, or use estimate.part()."
# From docs/coverage.md.
COVERAGE = "In simulations driven by real residuals, 90% bands of this kind held the true total 84 to 94% of the time."
_KINDS = dict.fromkeys(("estimate", "corrected", "bias", "expected", "excess"), Entries) | {"p_value": PValues}
BandParts = dict[str, np.ndarray]  # "lower", "upper" and so on
Later = Callable[[], BandParts]


@dataclasses.dataclass(eq=False, repr=False)
class Bands(Parted):
    """The result of `jackknife` or `bootstrap`. Each of the first six attributes has all the measures: `b.lower.total`.

    Attributes:
        estimate: the result of `connectedness`, or of `rolling` where there are windows.
        corrected: `estimate` less `bias`, kept within each measure's possible range.
        lower, upper: the band.
        std_error: of `corrected`; for the basic and percentile intervals, of `estimate`.
        bias: how much estimation noise adds to `estimate`.
        failed: how many draws, or refits of the jackknife, could not be fitted; by date where there are windows.
        explosive: how many had an explosive fit. They are kept.
    """

    estimate: Measures
    corrected: Measures
    lower: Measures
    upper: Measures
    std_error: Measures
    bias: Measures
    failed: Any
    explosive: Any
    settings: dict[str, Any]

    @functools.cached_property
    def models(self) -> VAR:
        """In NumPy arrays with a leading axis: the draws of a whole sample, or the models of the windows."""
        return asked_of(self, "models").models()

    def part(
        self, kind: str | None = None, *, including: Any = None, excluding: Any = None, only: Any = None
    ) -> "Bands":
        """Bands for a part of the table, as `Measures.part` takes it. The refits are run again."""
        if self._source is None:
            raise InputError(NO_PARTS)
        found: Bands = self._source.of_part(
            self, choose_part(labels_of(self.estimate), kind, including, excluding, only)
        )
        return found

    def _parts(self) -> dict[str, Measures]:
        return {name: getattr(self, name) for name in ("estimate", *PARTS)}

    def _title(self) -> str:
        scheme, level = SCHEME_NAMES[self.settings["method"]], 100 * self.settings["level"]
        band = f" at {self.settings['band']}" if "band" in self.settings else ""
        band += f" ({self.settings['part']})" if "part" in self.settings else ""
        return f"{scheme} connectedness{band} with {level:g}% bands: {model_text(self.settings)}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        return self._summary("bias")

    def _notes(self) -> list[str]:
        return [f"{draws_note(self)} Noise raises an estimate, so it may lie above its own band."]


def as_measures(labels: Labels, parts: BandParts, pairs: Later | None = None, **responses: Later) -> dict[str, Any]:
    """From each part's measures side by side: all, or the sums of `sums_and_pairs` if the `pairs` are apart.

    The pairs, and each kind of responses, are asked for when one of their numbers is read.
    """
    sums, rest = sums_and_pairs(labels.members)
    found = {}
    for part, flat in parts.items():
        later = {name: functools.partial(_part_of, each, part) for name, each in responses.items()}
        if pairs is not None:
            tables = once(functools.partial(_unflattened, pairs, part, labels.members, rest.names))
            later = {name: functools.partial(_part_of, tables, name) for name in rest.names} | later
        values = unflatten(flat, labels.members, EVERY.names if pairs is None else sums.names)
        found[part] = Measures(_KINDS.get(part, Bounds)(labels, Deferred(values | later) if later else values))
    return found


def _unflattened(parts: Later, name: str, members: np.ndarray, measures: tuple[str, ...]) -> dict[str, np.ndarray]:
    return unflatten(parts()[name], members, measures)


def _part_of(parts: Later, name: str) -> np.ndarray:
    return parts()[name]


def draws_note(bands: Bands) -> str:
    settings = bands.settings
    each = f" in each of {np.size(bands.failed):,} windows" if settings.get("window") else ""
    if settings["interval"] == "jackknife":
        how = f"Jackknife over {settings['blocks']} blocks{each}: {np.sum(bands.failed):,} refits"
    else:
        how = f"{settings['interval'].capitalize()} interval from {settings['draws']:,} {settings['resample']} "
        how += f"draws{each}: {np.sum(bands.failed):,}"
    return f"{how} failed and {np.sum(bands.explosive):,} were explosive."
