"""The columns and the table that the user names."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.data.clusters import match_names
from scojax.identification.scheme import check_members
from scojax.io.cells import as_text
from scojax.io.columns import Column
from scojax.io.notes import Notes


def named_column(argument: str, name: str, columns: list[Column]) -> Column:
    names = [column.name for column in columns]
    return columns[names.index(known_names(argument, [name], names)[0])]


def known_names(argument: str, given: Sequence[Any], names: list[str]) -> list[Any]:
    matched = match_names([as_text(name) for name in given], names)
    check_members(argument, matched, names)
    return matched


def select_columns(columns: Sequence[Any] | str, names: list[str]) -> list[str]:
    def place(end: str) -> int:
        if end.isdecimal() and end not in names and 1 <= int(end) <= len(names):
            return int(end) - 1
        return names.index(known_names("columns", [end], names)[0])

    if not isinstance(columns, str):
        if not pd.api.types.is_list_like(columns):
            raise InputError(f"columns must be a list of names or a text such as 'a,b' or '1:96', not {columns!r}.")
        chosen = list(columns)
    else:
        chosen = []
        for item in filter(None, map(str.strip, columns.split(","))):
            first, colon, last = map(str.strip, item.partition(":"))
            is_range = colon and match_names([item], names)[0] not in names
            chosen += names[place(first) : place(last) + 1] if is_range else [item]
    if not chosen:
        raise InputError(
            Keyword("columns", columns), f" selects nothing. Name some of {listed(names)}, in the file's order."
        )
    return known_names("columns", chosen, names)


def chosen_table(titles: list[str], table: str | int | None, notes: Notes) -> int:
    """The place of the table with this title or number."""
    shown = ", ".join(f"{number} {title!r}".removesuffix(" ''") for number, title in enumerate(titles[:20], 1))
    if table is None:
        if len(titles) > 1:
            raise InputError(f"It holds {len(titles)} tables: {shown}. Choose one, as in ", Keyword("table", 1), ".")
        return 0
    title = match_names([table], titles)[0] if isinstance(table, str) else ""
    if title and titles.count(title) == 1:
        place = titles.index(title)
    elif str(table).isdecimal() and 1 <= int(table) <= len(titles):
        place = int(table) - 1
    else:
        raise InputError(Keyword("table", table), f" is not one of its tables. Give the number of one: {shown}.")
    if len(titles) > 1:
        notes.add(f"Read table {place + 1}. The tables are {shown}.")
    return place
