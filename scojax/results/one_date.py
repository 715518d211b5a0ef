"""One date of a path, with its model."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

from scojax._errors import Absent
from scojax.data.dates import date_text
from scojax.results.measures import Measures
from scojax.results.result import UNSAVED, asked_of
from scojax.var.model import VAR


class Moment(NamedTuple):
    """Which date of a path a table is of."""

    date: Any
    place: int
    status: str


@dataclasses.dataclass(eq=False, repr=False)
class OneDate(Measures):
    _moment: Moment | None = dataclasses.field(default=None, kw_only=True, metadata=UNSAVED)

    @functools.cached_property
    def _model(self) -> VAR:
        """With stand-ins for absent series."""
        source, moment = asked_of(self, "A date's model"), self._moment
        assert moment is not None
        if moment.status != "ok":
            raise Absent(f"There is no model for {date_text(moment.date)}: {moment.status}. Take another date.")
        return source.model_at(moment.place)

    @property
    def var(self) -> VAR:
        """This date's model, in NumPy arrays. A series that it lacks is NaN."""
        return self._labels.of_present(self._model)

    def _responses(self) -> np.ndarray:
        responses, live = asked_of(self, "A date's model").responses(self._model), self._labels.live
        return responses if live is None else np.where(np.outer(live, live), responses, np.nan)


def date_of(measures: OneDate) -> str:
    """In words, of `path.at(date)`. A loaded copy has none."""
    assert measures._moment is not None
    return date_text(measures._moment.date)


def model_of(measures: OneDate) -> VAR:
    return measures._model
