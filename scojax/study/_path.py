"""For studies of one number by date, which need no model."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword
from scojax._options import MEASURE
from scojax.identification.scheme import check_members
from scojax.linalg.rounding import resolution
from scojax.results.constancy import Constancy, subject_of
from scojax.results.lead import NETS, Lead, estimate_of
from scojax.results.measures import Measures, numbers_of, study_of
from scojax.results.parted import Parted
from scojax.results.result import title_of
from scojax.results.several import RSquared
from scojax.results.statistic import Statistic
from scojax.spec.labels import entry_words, one_entry


class Path(NamedTuple):
    values: pd.Series
    study: dict[str, Any]  # the settings of the study that made it; empty if they are not known
    subject: str
    origin: str  # the result's title

    @property
    def tie(self) -> float:
        """What is only rounding."""
        return 100 * resolution(self.study.get("dtype", "float64"))

    @property
    def settings(self) -> dict[str, Any]:
        return self.study | {"subject": self.subject, "origin": self.origin}


def _of_measures(measures: Measures, measure: Any) -> pd.Series | None:
    numbers = numbers_of(measures)
    values, dates = numbers.entry(*one_entry(measure, numbers.labels)), numbers.labels.dates
    return None if dates is None else pd.Series(values, dates)


def _of_statistic(statistic: Statistic, measure: Any) -> pd.Series | None:
    if "date" not in statistic.to_frame():
        return None
    values = statistic.estimate
    if values.index.nlevels > 1:
        raise InputError("This statistic has a table at each date. Let its function return one number, or one row.")
    if values.ndim == 1:
        return values
    check_members("measure", [measure], list(values.columns))
    return values[measure]


def path_of(result: Any, measure: Any, study: str) -> Path:
    """Of bands and the like, their estimate."""
    subject, values = " ".join(map(str, entry_words(measure))), None
    if isinstance(result, Constancy):
        if entry_words(measure) not in ([MEASURE], result.settings["measure"]):
            raise InputError(
                f"This test holds only the path of {subject_of(result)}. Leave ", Keyword("measure"), " out."
            )
        subject, values = subject_of(result), result.path
    elif isinstance(result, Statistic):
        values = _of_statistic(result, measure)
        subject = result.settings["statistic"] + ("" if measure == MEASURE else f" {subject}")
    elif isinstance(result, Lead):
        if entry_words(measure)[0] not in NETS:
            raise InputError("A lead has only nets. Name one, as in ", Keyword("measure", ("net", "NAME")), ".")
        values = _of_measures(estimate_of(result), measure)
    elif isinstance(result, RSquared):
        values = _of_measures(result.overall, measure)
    elif isinstance(estimate := getattr(result, "estimate", None) if isinstance(result, Parted) else result, Measures):
        values = _of_measures(estimate, measure)
    if values is None:
        raise InputError(
            f"{study}() needs one result by date, as from rolling(), time_varying(), dcc() or their bands. This "
            f"{type(result).__name__} is none."
        )
    if np.isnan(values).all():
        raise InputError(f"No date of this result has an estimate of {subject}. See its status.")
    settings = study_of(result) if isinstance(result, Measures) else result.settings
    return Path(values.rename(subject), settings, subject, title_of(result))
