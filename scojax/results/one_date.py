"""One date of a path, with its model."""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import numpy as np

from scojax._errors import Absent
from scojax.batch.whole import MODEL_REMEDY, model_call
from scojax.data.dates import date_text
from scojax.engine.context import own_settings
from scojax.results.measures import Measures
from scojax.results.result import UNSAVED, spec_of
from scojax.results.structural import why_no_shocks
from scojax.var.model import VAR


class Moment(NamedTuple):
    """Which date of a path a table is of."""

    date: Any
    place: int
    status: str
    kept: VAR | None  # the slopes and sigma, unless they are quick to fit again


@dataclasses.dataclass(eq=False, repr=False)
class OneDate(Measures):
    _moment: Moment | None = dataclasses.field(default=None, kw_only=True, metadata=UNSAVED)

    @functools.cached_property
    def _model(self) -> VAR:
        """With stand-ins for absent series."""
        spec, moment = spec_of(self, "A date's model"), self._moment
        assert moment is not None
        if moment.status != "ok":
            raise Absent(f"There is no model for {date_text(moment.date)}: {moment.status}. Take another date.")
        with own_settings():
            return spec.model_at(moment.place, moment.kept)

    @property
    def _presence(self) -> np.ndarray:
        """One for each series, or NaN if it is absent."""
        live = self._labels.live
        return np.ones(len(self._labels.variables)) if live is None else np.where(live, 1, np.nan)

    @property
    def var(self) -> VAR:
        """This date's model, in NumPy arrays. A series that it lacks is NaN."""
        each = self._presence
        model = jax.tree.map(lambda part: part * (each if part.ndim == 1 else each[:, None]), self._model)
        return dataclasses.replace(model, coefs=model.coefs * each, sigma=model.sigma * each)

    @own_settings()
    def _responses(self) -> np.ndarray:
        model, spec = self._model, spec_of(self, "A date's model")
        found = model_call(spec.pipeline, model).result(MODEL_REMEDY)
        if "responses" not in found:
            raise why_no_shocks(dict(spec.measuring))
        return np.asarray(found["responses"] * np.outer(self._presence, self._presence))


def date_of(measures: OneDate) -> str:
    """In words, of `path.at(date)`. A loaded copy has none."""
    assert measures._moment is not None
    return date_text(measures._moment.date)


def model_of(measures: OneDate) -> VAR:
    return measures._model
