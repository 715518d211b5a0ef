"""What a VAR expects next."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, check_integer, check_number
from scojax._options import MOST_HORIZON
from scojax._text import counted
from scojax.data.dates import date_text
from scojax.inference.intervals import Level
from scojax.results.result import Result
from scojax.results.source import Source


@dataclasses.dataclass(eq=False, repr=False)
class Forecast(Result):
    """The result of `Connectedness.forecast`. Each frame has a row per step, from 1, and is in the data's units.

    Attributes:
        mean: the VAR run on without shocks.
        lower, upper: the normal band of each number, without the error in the parameters.
    """

    mean: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    settings: dict[str, Any]

    def to_frame(self) -> pd.DataFrame:
        """A row per step and series."""
        columns = {name: part.stack() for name, part in self._sheets().items()}
        return pd.DataFrame(columns).rename_axis(["step", "name"]).reset_index()

    @property
    def _digits(self) -> str:
        return ".3g"

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"mean": self.mean, "lower": self.lower, "upper": self.upper}

    def _title(self) -> str:
        steps = counted(len(self.mean), "step")
        return f"Forecasts of a VAR({self.settings['lags']}) for {steps} after {self.settings['origin']}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        band = f"end of the {100 * self.settings['level']:g}% band"
        return {"Mean": self.mean, f"Lower {band}": self.lower, f"Upper {band}": self.upper}

    def _notes(self) -> list[str]:
        return ["The band takes the shocks to be normal, with a constant variance, and the parameters to be known."]


def make_forecast(source: Source, of_study: dict[str, Any], steps: int, level: float, exog: Any) -> Forecast:
    steps, level = check_integer("steps", steps, most=MOST_HORIZON), check_number("level", level, 0, 1)
    mean, error, sample = source.forecast(steps, exog)
    if not np.isfinite(mean + error).all():
        raise InputError("The VAR is so explosive that its forecasts overflow. Lower ", Keyword("steps"), ".")
    margin, rows = Level.of(level).normal_quantile * error, pd.RangeIndex(1, steps + 1, name="step")
    frames = [pd.DataFrame(each, rows, sample.variables) for each in (mean, mean - margin, mean + margin)]
    settings = of_study | {"level": level, "origin": date_text(sample.dates[-1])}
    return Forecast(frames[0], frames[1], frames[2], settings)
