"""What every result can do: show itself."""

import abc
from typing import Any

import pandas as pd

SCHEME_NAMES = {
    "sco": "SCO",
    "oasis": "OASIS",
    "sequential": "Sequential clustered",
    "cholesky": "Cholesky",
    "generalized": "Generalized",
}


class Result(abc.ABC):
    settings: dict[str, Any]
    _digits = ".1f"

    @abc.abstractmethod
    def _title(self) -> str: ...

    @abc.abstractmethod
    def _sections(self) -> dict[str, pd.DataFrame]:
        """The tables that a paper would print, by caption."""

    def _notes(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        tables = [
            f"{caption}\n{frame.to_string(float_format=lambda x: format(x, self._digits), na_rep='')}"
            for caption, frame in self._sections().items()
        ]
        return "\n\n".join([self._title(), *tables, *self._notes()])


def model_text(settings: dict[str, Any]) -> str:
    """The model and the sample in a few words."""
    sample = f", {settings['rows']:,} rows, {settings['sample']}" if "rows" in settings else ""
    return f"VAR({settings['lags']}), horizon {settings['horizon']}{sample}"
