"""What every result can do: show itself, and leave as a file.

Subclasses fill in the private methods. Other code reads a result through the functions below the class.
"""

import abc
import dataclasses
from collections.abc import Iterable
from typing import Any, Self

import pandas as pd

from scojax._errors import Absent
from scojax._files import PathLike, atomic, write_text
from scojax.export.latex import as_latex
from scojax.export.saved import Fields, Makers, write_saved
from scojax.export.spreadsheets import as_csv, write_excel
from scojax.export.text import Printed, as_html, as_text
from scojax.identification.identify import Identification
from scojax.results.settings import about_the_end, shown_settings
from scojax.results.source import Source
from scojax.spec.labels import Labels
from scojax.var.model import VAR

_PLAIN = (VAR, Identification, Labels)  # saved field by field
WITH_BAND = ("estimate", "corrected", "lower", "upper", "std_error")  # the parts of a number with a band
UNSAVED = {"unsaved": True}  # the metadata of a field that a file leaves out


def _fields(value: Any) -> Fields:
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.metadata != UNSAVED}


@dataclasses.dataclass(eq=False, repr=False)
class Result(abc.ABC):
    # It holds the data, which are often licensed.
    _source: Source | None = dataclasses.field(default=None, kw_only=True, metadata=UNSAVED)

    def __getstate__(self) -> dict[str, Any]:
        """A user's function may not survive pickling."""
        if self._source is not None and not self._source.survives_pickling:
            return vars(self) | {"_source": None}
        return vars(self)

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

    def _opening(self) -> list[str]:
        return []

    def _notes(self) -> list[str]:
        return []

    def _saved(self) -> Fields:
        """What a file holds. The names are the file format, and never change; a new field needs a default."""
        return _fields(self)

    @classmethod
    def _restored(cls, fields: Fields) -> Self:
        return cls(**fields)

    def __repr__(self) -> str:
        return as_text(printed(self))

    def _repr_html_(self) -> str:
        return as_html(printed(self))

    def to_csv(self, path: PathLike | None = None, **selection: Any) -> str | None:
        """Write `to_frame(**selection)`, or return the text. A name that starts like a formula gets an apostrophe."""
        return _deliver(as_csv(self.to_frame(**selection)), path)

    def to_latex(self, path: PathLike | None = None) -> str | None:
        """Write the printed tables for LaTeX with the booktabs package, or return the text."""
        return _deliver(as_latex(printed(self)), path)

    def to_docx(self, path: PathLike) -> None:
        """Write the printed tables as Word tables, with their notes."""
        from scojax.export.word import write_word

        with atomic(path) as file:
            write_word(file, printed(self))

    def to_excel(self, path: PathLike, **selection: Any) -> None:
        """Write an .xlsx workbook with a sheet per table, and the settings. `selection` is that of `to_frame`."""
        about = {"result": self._title()} | shown_settings(getattr(self, "settings", {}))
        sheets = self._sheets(**selection) | {"settings": pd.Series(about, name="value").to_frame()}
        with atomic(path) as file:
            write_excel(file, sheets)

    def save(self, path: PathLike) -> None:
        """Write the whole result with its settings, for `scojax.load`. The usual extension is .scojax."""
        write_saved(path, self, _take_apart)


def part_property(name: str, doc: str) -> Any:
    """An attribute that the result's own `_part` gives, or refuses."""
    return property(lambda result: result._part(name), doc=doc)


def printed(result: Result) -> Printed:
    settings = getattr(result, "settings", {})
    notes = [*result._notes(), *filter(None, [about_the_end(settings), settings.get("clustering")])]
    return Printed(result._title(), result._sections(), notes, result._digits, result._opening())


def asked_of(result: Result, wanted: str) -> Source:
    """The source of the result's models, for one who wants more of it."""
    if result._source is None:
        raise Absent(
            f"{wanted} needs the study's data, and a result that was loaded, or is a mean or a part, holds none. Run "
            "the study again, and use its own result."
        )
    return result._source


def title_of(result: Result) -> str:
    return result._title()


def sheets_of(result: Result, **selection: Any) -> dict[str, pd.DataFrame]:
    return result._sheets(**selection)


def _take_apart(value: Any) -> Fields | None:
    if isinstance(value, Result):
        return value._saved()
    return _fields(value) if isinstance(value, _PLAIN) else None


def makers(kinds: Iterable[type[Result]]) -> Makers:
    """What puts each class together again from its saved fields."""
    found: dict[str, Any] = {kind.__name__: kind._restored for kind in kinds}
    for plain in _PLAIN:
        found[plain.__name__] = lambda fields, plain=plain: plain(**fields)
    return found


def _deliver(text: str, path: PathLike | None) -> str | None:
    if path is None:
        return text
    write_text(path, text)
    return None
