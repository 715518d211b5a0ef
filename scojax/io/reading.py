"""What the user has said about a file."""

import dataclasses
import numbers
from collections.abc import Mapping
from typing import Any

import pandas as pd

from scojax._errors import InputError, Keyword, check_choice, check_integer
from scojax.data.ranges import ESTIMATORS
from scojax.io.serials import check_origin
from scojax.io.zones import check_zone


@dataclasses.dataclass(frozen=True)
class Reading:
    """The keywords of `read_series`, checked."""

    sheet: str | int | None = None
    table: str | int | None = None
    columns: Any = None
    field: str | None = None
    volatility: str | None = None
    dates: str | None = None
    date_column: str | None = None
    name_column: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    origin: Any = None
    gaps: Any = None
    duplicates: str | None = None
    names: Mapping[Any, str] | str | None = None
    where: Mapping[Any, Any] | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        check_choice("decimal", self.decimal, (None, ".", ","))
        check_choice("volatility", self.volatility, (None, *ESTIMATORS))
        check_choice("dates", self.dates, (None, "down", "across", "none"))
        check_choice("duplicates", self.duplicates, (None, "first", "last"))
        check_origin(self.origin)
        check_zone(self.timezone)
        if not isinstance(self.where, Mapping | None):
            raise InputError(f'where must be values by column, such as {{"item": "All items"}}, not {self.where!r}.')
        if not isinstance(self.names, Mapping):
            check_choice("names, if not old and new names,", self.names, (None, "short"))
        if not isinstance(self.table, str | None):
            check_integer("table", self.table)
        if self.dayfirst not in (None, True, False):
            raise InputError(f"dayfirst must be True or False, not {self.dayfirst!r}.")
        if not all(isinstance(code, str | numbers.Real) for code in self.gap_codes):
            raise InputError(f"gaps must be numbers or texts, such as [-99.99, 'C'], not {self.gaps!r}.")
        if self.field is not None and self.volatility is not None:
            raise InputError(
                Keyword("volatility"), " takes several fields of its own. Leave ", Keyword("field"), " out."
            )
        if self.date_column is not None and self.dates in ("across", "none"):
            raise InputError(
                Keyword("dates", self.dates), " has no column of dates. Leave ", Keyword("date_column"), " out."
            )

    @property
    def gap_codes(self) -> list[Any]:
        if self.gaps is None:
            return []
        return list(self.gaps) if pd.api.types.is_list_like(self.gaps) else [self.gaps]
