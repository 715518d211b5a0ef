"""What every result can do: show itself, and leave as a file."""

import abc
import re
from typing import Any

import pandas as pd

from scojax._files import PathLike, atomic, write_text
from scojax._text import counted, printable
from scojax.results import formats
from scojax.results.latex import as_latex

SCHEME_NAMES = {
    "sco": "SCO",
    "oasis": "OASIS",
    "sequential": "Sequential clustered",
    "cholesky": "Cholesky",
    "generalized": "Generalized",
    "joint": "Extended joint",
    "function": "User-identified",
    "r_squared": "R² decomposed",
}


class Result(abc.ABC):
    @property
    def _digits(self) -> str:
        return ".1f"

    @abc.abstractmethod
    def _title(self) -> str: ...

    @abc.abstractmethod
    def _sections(self) -> dict[str, pd.DataFrame]:
        """The tables that a paper would print, by caption."""

    @abc.abstractmethod
    def _sheets(self) -> dict[str, pd.DataFrame]:
        """The numbers in full, as a workbook lays them out."""

    @abc.abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as one tidy frame: labels in columns, and a row per observation."""

    def _notes(self) -> list[str]:
        return []

    def _all_notes(self) -> list[str]:
        clustering = getattr(self, "settings", {}).get("clustering")
        return [*self._notes(), *([clustering] if clustering else [])]

    def __repr__(self) -> str:
        tables = [f"{caption}\n{formats.as_text(frame, self._digits)}" for caption, frame in self._sections().items()]
        return "\n\n".join([printable(self._title()), *tables, *map(printable, self._all_notes())])

    def _repr_html_(self) -> str:
        return formats.as_html(self._title(), self._sections(), self._all_notes(), self._digits)

    def to_csv(self, path: PathLike | None = None, **selection: Any) -> str | None:
        """Write `to_frame(**selection)`, or return the text. A name that starts like a formula gets an apostrophe."""
        return _deliver(formats.as_csv(self.to_frame(**selection)), path)

    def to_latex(self, path: PathLike | None = None) -> str | None:
        """Write the printed tables for LaTeX with the booktabs package, or return the text."""
        return _deliver(as_latex(self._title(), self._sections(), self._digits), path)

    def to_docx(self, path: PathLike) -> None:
        """Write the printed tables as Word tables, with their notes."""
        from scojax.results.word import write_word

        with atomic(path) as file:
            write_word(file, self._title(), self._sections(), self._all_notes(), self._digits)

    def to_excel(self, path: PathLike, **selection: Any) -> None:
        """Write an .xlsx workbook with a sheet per table, and the settings. `selection` is that of `to_frame`."""
        about = {"result": self._title()} | shown_settings(getattr(self, "settings", {}))
        sheets = self._sheets(**selection) | {"settings": pd.Series(about, name="value").to_frame()}
        with atomic(path) as file:
            formats.write_excel(file, sheets)

    def save(self, path: PathLike) -> None:
        """Write the whole result with its settings, for `scojax.load`. The usual extension is .scojax."""
        from scojax.results import storage  # which knows every kind of result

        storage.save(self, path)


def _deliver(text: str, path: PathLike | None) -> str | None:
    if path is None:
        return text
    write_text(path, text)
    return None


def shown_settings(settings: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in settings.items() if value is not None}
    given |= {"notes": " ".join(given["notes"])} if "notes" in given else {}
    return {name: ", ".join(map(str, value)) if isinstance(value, list) else value for name, value in given.items()}


def model_text(settings: dict[str, Any]) -> str:
    """The model and the sample in a few words."""
    sample = f", {settings['rows']:,} rows, {settings['sample']}" if "rows" in settings else ""
    if settings.get("method") == "r_squared":
        relative = ", relative" if settings["relative"] else ""
        return (
            f"{counted(settings['lags'], 'lag')}, {settings['correlation'].capitalize()} correlations{relative}{sample}"
        )
    # An estimator is named with its first argument.
    how = [re.sub(r", \w+=.*", ")", settings[name]) for name in ("estimator", "shrinkage") if settings.get(name)]
    return ", ".join([f"VAR({settings['lags']})", *how, f"horizon {settings['horizon']}{sample}"])
