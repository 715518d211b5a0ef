"""The measures by date."""

import dataclasses
import functools
from typing import Any, Self

import numpy as np
import pandas as pd

from scojax.export.saved import Fields
from scojax.results.frames import Selection
from scojax.results.measures import Measures
from scojax.results.numbers import Tables
from scojax.results.one_date import Moment, OneDate
from scojax.results.result import asked_of
from scojax.results.settings import SCHEME_NAMES, model_text, windows_text
from scojax.var.model import VAR


@dataclasses.dataclass(eq=False, repr=False)
class Rolling(Measures):
    """The measures by date.

    Attributes:
        status: "ok" for each date, or why it is NaN.
        settings: the arguments as they were resolved, and facts about the sample.
    """

    status: pd.Series
    # Least squares is quick to repeat, so it leaves these two until they are asked for.
    _stable: np.ndarray | None
    settings: dict[str, Any]
    _sigma: np.ndarray | None = None

    def _at(self, place: int) -> Measures:
        moment = Moment(self.status.index[place], place, self.status.iloc[place])
        return OneDate(self._numbers.at(place), _source=self._source, _moment=moment)

    @functools.cached_property
    def models(self) -> VAR:
        """Each date's, in NumPy arrays with a leading axis. A failed one is NaN, as is an absent series."""
        return asked_of(self, "models").models()

    def _fit_again(self) -> None:
        self._stable, sigma = asked_of(self, "The covariance of each date").stability()
        self._sigma = np.where((self.status == "ok").to_numpy()[:, None, None], sigma, np.nan)

    def _complete(self) -> None:
        if self._stable is None:
            self._fit_again()

    def _covariances(self) -> np.ndarray:
        if self._sigma is None:
            self._fit_again()
        assert self._sigma is not None
        present = True if self._labels.live is None else self._labels.present(("receiver", "source"))
        return np.where(present, self._sigma.astype(float, copy=False), np.nan)

    @property
    def sigma(self) -> pd.DataFrame:
        """The residual covariance of each date, in the data's units, with rows (date, variable)."""
        return self._labels.attach(self._covariances(), ("variable", "source"), "sigma")

    @property
    def stable(self) -> pd.Series:
        """Whether each date's VAR is stable; False where there is none. Computed when first asked for."""
        self._complete()
        return pd.Series(self._stable, self._labels.dates, name="stable")

    def __getstate__(self) -> dict[str, Any]:
        self._complete()
        return super().__getstate__()

    def _saved(self) -> Fields:
        self._complete()
        fields = super()._saved()
        fields["sigma"] = fields.pop("_sigma")
        return fields

    @classmethod
    def _restored(cls, fields: Fields) -> Self:
        rest = dict(fields)
        rest["_sigma"] = rest.pop("sigma", None)
        # Earlier releases scaled the tables within bands over absent series too.
        rest["_values"] = Tables.of_pipeline(rest["_labels"], rest["_values"]["pairwise"]).values
        return super()._restored(rest)

    def _sheets(self, measures: Selection = None) -> dict[str, pd.DataFrame]:
        return super()._sheets(measures) | {
            "status": pd.concat([self.status, *([] if self._labels.live is None else [self.count])], axis=1)
        }

    def _title(self) -> str:
        return f"{SCHEME_NAMES[self.settings['method']]} connectedness by date: {model_text(self.settings)}"

    def _dates_text(self) -> str:
        """What the dates are of."""
        settings = self.settings
        if "window" in settings:
            return windows_text(settings)
        if settings.get("models") == "given":
            return "dates of models that were fitted elsewhere"
        known = "in real time" if settings["training"] else "which starts from the whole sample's moments"
        text = f"dates of a time-varying VAR, {known}"
        if "log_likelihood" in settings:
            text += "; forgetting {forgetting:.4f} and decay {decay:.4f} predict best".format(**settings)
        return text

    def _notes(self) -> list[str]:
        failed, count = self.total.isna().sum(), f"{len(self.status):,} {self._dates_text()}"
        if self._labels.live is not None:
            count += f", with {self.count.min()} to {self.count.max()} series each"
        return [f"{count}; {failed:,} could not be estimated (see status)." if failed else f"{count}."]


def covariances_of(path: Rolling) -> np.ndarray:
    return path._covariances()


def at_place(path: Rolling, place: int) -> Measures:
    return path._at(place)


def at_dates(path: Rolling, dates: Any) -> Measures:
    return Measures(path._numbers.at(path.status.index.get_indexer(dates)))
