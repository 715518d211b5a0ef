"""The numbers behind a set of measures, as fractions in NumPy arrays."""

import abc
import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from scojax._errors import Absent, InputError, warn
from scojax._text import counted
from scojax.data.dates import between, date_text
from scojax.linalg.basics import diagonal
from scojax.measures.aggregate import MEASURES, USUAL, of_layers, pair_connectedness, without_stand_ins
from scojax.measures.layers import Layers
from scojax.spec.labels import Labels


@dataclasses.dataclass(frozen=True, eq=False)
class Numbers(abc.ABC):
    labels: Labels
    # As [date if any, layer, the measure's axes]. Responses, where there are any, are [horizon, responder, shock].
    values: Mapping[str, np.ndarray]

    unit: ClassVar[float] = 100

    @abc.abstractmethod
    def _fractions(self, name: str, layer: int) -> np.ndarray: ...

    def percent(self, name: str, layer: int = Layers.WHOLE) -> np.ndarray:
        """A measure as users see it: NaN for what is absent."""
        measure, values = MEASURES[name], self._fractions(name, layer)
        if self.labels.live is not None:
            values = np.where(self.labels.present(measure.axes), values, np.nan)
        return self.unit * values if measure.percent else values

    def entry(self, name: str, place: tuple[int, ...]) -> np.ndarray:
        """One number of a measure, by date if there are dates."""
        values = self.percent(name)
        return values[place] if self.labels.dates is None else np.moveaxis(values, 0, -1)[place]

    def labelled(self, name: str) -> Any:
        return self.labels.attach(self.percent(name), MEASURES[name].axes, name)

    def _layer_of(self, name: str, layer: int | slice) -> np.ndarray:
        values = self.values[name]
        return values[layer] if self.labels.dates is None else values[:, layer]

    def _one_band(self, layer: int) -> dict[str, np.ndarray]:
        return {name: self._layer_of(name, slice(layer, layer + 1)) for name in self.values if name in MEASURES}

    def bands(self, layers: range) -> dict[str, Self]:
        """These layers, each by itself and under its frequency band's name."""
        labels = dataclasses.replace(self.labels, frequencies=())
        names = self.labels.frequencies
        return {name: type(self)(labels, self._one_band(layer)) for name, layer in zip(names, layers, strict=True)}

    def without_bands(self) -> Self:
        return type(self)(dataclasses.replace(self.labels, frequencies=()), self._one_band(Layers.WHOLE))

    def every_band(self) -> dict[str, Self]:
        """Every layer but the whole, by the name that exports give it."""
        layers = self.labels.layers
        within = {f"within {name}": band for name, band in self.bands(layers.within_band).items()}
        return self.bands(layers.by_frequency) | within

    def at(self, places: int | slice | np.ndarray) -> Self:
        """Of one date, or of several."""
        return type(self)(self.labels.at(places), {name: values[places] for name, values in self.values.items()})

    def mean(self, start: Any, end: Any) -> tuple[Self, str]:
        """Over dates, and those dates in words."""
        labels = self.labels
        assert labels.dates is not None
        inside = between(labels.dates, start, end)
        chosen = inside & np.isfinite(self.percent("total"))
        if not chosen.any():
            raise InputError("No date of that span could be estimated. See the result's status, or widen the span.")
        if failed := int((inside & ~chosen).sum()):
            warn(f"The mean leaves out {counted(failed, 'date')} that could not be estimated.")
        dates, live = labels.dates[chosen], None if labels.live is None else labels.live[chosen]
        if live is not None and (changed := (live != live[0]).any(axis=1)).any():
            raise InputError(
                f"The set of series changes at {date_text(dates[changed.argmax()])}, so the tables have no common "
                "mean. Choose a span with one set, with start and end."
            )
        means = {name: np.mean(each[chosen], axis=0, dtype=float) for name, each in self.values.items()}
        span = f"{counted(len(dates), 'date')}, {date_text(dates[0])} to {date_text(dates[-1])}"
        return type(self)(labels.at(int(chosen.argmax())), means), span

    def of_present(self) -> Self:
        """Without the series that one table lacks, where they can be left out."""
        return self


class Tables(Numbers):
    """Tables, under "pairwise", from which every measure follows. A share of a table has that "whole" one too."""

    def _fractions(self, name: str, layer: int) -> np.ndarray:
        labels = self.labels
        if layer != Layers.WHOLE:
            return of_layers(name, *labels.among_live(self.values["pairwise"]), labels.layers)[..., layer, :]
        table = self._layer_of("pairwise", layer).astype(float, copy=False)
        if name == "pairwise":
            return table
        if name == "pci":
            return pair_connectedness(table, self._whole())
        return MEASURES[name].formula(*labels.among_live(table))

    @property
    def _wholes(self) -> str:
        return "whole" if "whole" in self.values else "pairwise"

    def _whole(self) -> np.ndarray:
        whole = self._layer_of(self._wholes, Layers.WHOLE).astype(float, copy=False)
        if (diagonal(whole) == 0).any() and not (diagonal(whole) > 0).any():
            raise Absent(
                "This table has no own shares, so its PCI would be 200 for every pair: a matrix that says nothing, "
                "and is not positive definite. Use another measure, or a table with its diagonal."
            )
        return whole

    @classmethod
    def of_pipeline(cls, labels: Labels, tables: np.ndarray) -> Self:
        """From tables by date, in which absent series have their stand-ins."""
        if labels.live is not None and labels.frequencies:
            within = labels.layers.within_band
            tables[:, within] = without_stand_ins(labels.live, tables, labels.members, labels.layers)[0][:, within]
        return cls(labels, {"pairwise": tables})

    def _one_band(self, layer: int) -> dict[str, np.ndarray]:
        whole = self.labels.layers.wholes[layer]
        return super()._one_band(layer) | {"whole": self._layer_of(self._wholes, slice(whole, whole + 1))}

    def of_present(self) -> Self:
        labels = self.labels
        if labels.live is None or labels.dates is not None:
            return self
        if labels.live.sum() < 2:
            raise InputError("Fewer than two series are present at this date, so there is no table. Take another.")
        values = {name: tables[:, labels.live][..., labels.live] for name, tables in self.values.items()}
        return type(self)(dataclasses.replace(labels.of_only(labels.live), live=None), values)


class Entries(Numbers):
    """Each measure by itself, as of a difference or a corrected estimate, which is no table."""

    def _fractions(self, name: str, layer: int) -> np.ndarray:
        if name not in self.values or (name not in USUAL and self._lacks_some()):
            raise Absent(
                f"There is no band for {name}. A count or an absolute value has none, and nor do ctci and pci in "
                "what an earlier release kept. Take it from the estimate."
            )
        return self._layer_of(name, layer).astype(float, copy=False)

    def _lacks_some(self) -> bool:
        return bool((np.isnan(self.values["ctci"]) & ~np.isnan(self.values["total"])).any())


class Bounds(Entries):
    """Entries whose mean over dates would mean nothing."""

    def mean(self, start: Any, end: Any) -> tuple[Self, str]:
        raise InputError("The mean of a bound is no bound of the mean. Average the estimate, or `corrected`.")


class PValues(Bounds):
    unit: ClassVar[float] = 1
