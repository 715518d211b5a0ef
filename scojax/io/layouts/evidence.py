"""Guesses that would leave columns of a wide table out. With one kind of evidence they ask, and with two they act."""

import contextlib
import dataclasses

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.io.columns import Column, Table
from scojax.io.fields import field_kind, usual_field
from scojax.io.keys import may_name_series
from scojax.io.layouts.prices import goes_with, is_exact, price_groups
from scojax.io.notes import Notes
from scojax.io.numbers import read_numbers
from scojax.io.reading import Reading

_JUDGED = 300  # rows


def _judged_rows(table: Table, dates: pd.Index | None) -> np.ndarray:
    """Some from the middle, oldest first."""
    order = np.arange(len(table.lines)) if dates is None else dates.argsort()
    return order[max(len(order) - _JUDGED, 0) // 2 :][:_JUDGED]


def some_numbers(table: Table, columns: list[Column], dates: pd.Index | None, reading: Reading) -> np.ndarray:
    """A column that cannot be read is NaN, and its fault is told later."""
    rows = _judged_rows(table, dates)
    found, quiet = np.full((len(columns), len(rows)), np.nan), dataclasses.replace(table, notes=Notes())
    for place, column in enumerate(columns):
        with contextlib.suppress(InputError):
            found[place] = read_numbers(quiet, [column.take(rows)], reading)[0]
    return np.where(np.isfinite(found), found, np.nan)


def _keeping(names: list[str]) -> Keyword:
    return Keyword("columns", names if any("," in name for name in names) else ",".join(names))


def _of_the_asset(names: list[str], values: np.ndarray, close: int) -> list[str]:
    """The columns that a heading or their numbers explain as belonging to this close."""
    return [name for name, own in zip(names, values, strict=True) if field_kind(name) or goes_with(own, values[close])]


def by_numbers(table: Table, series: list[Column], dates: pd.Index | None, reading: Reading) -> dict[str, str]:
    """The kinds of the columns that are one asset's prices, if any are. Their mere order is only a reason to ask."""
    values, names = some_numbers(table, series, dates, reading), [column.name for column in series]
    groups = price_groups(values)
    if not groups:
        return {}
    named = [{names[place]: kind for kind, place in group.items()} for group in groups]
    headed = sum(field_kind(name) == kind for name, kind in named[0].items()) > 1
    sure = all(is_exact(values, group) for group in groups)
    if len(groups) == 1 and (sure or headed or reading.volatility):
        table.notes.add(
            f"Going by their numbers, {listed(named[0])} are one asset's {', '.join(named[0].values())}. If they are "
            "different series, name them with ",
            Keyword("columns"),
            ".",
        )
        return named[0]
    explained = set(_of_the_asset(names, values, groups[0]["close"])).union(*named)
    explained -= {names[group["close"]] for group in groups}
    closes = "If so, pass ", _keeping([name for name in names if name not in explained]), "."
    every = "If they are different series, pass ", _keeping(names), "."
    guess = (
        f"Going by their numbers, {' and '.join(map(listed, named[:2]))} may be the prices of "
        f"{'one asset' if len(groups) == 1 else 'an asset each'}. "
    )
    facts = {"candidates": names, "doubt": guess, "close": names[groups[0]["close"]]}
    if sure or all(len(group) == 4 for group in groups):
        raise InputError(guess, *closes, " ", *every, **facts)
    raise InputError(f"{listed(named[0])} keep their order. ", *every, " ", guess, *closes, **facts)


def check_explained(
    table: Table, series: list[Column], kinds: dict[str, str], dates: pd.Index | None, reading: Reading
) -> None:
    """Taking one asset's close leaves out all its other columns, so each must be that asset's."""
    fields = [column.field for column in series]
    close = usual_field(fields) or next((name for name, kind in kinds.items() if kind == "close"), None)
    chosen = reading.field or reading.volatility or reading.columns is not None
    if close is None or chosen or all(map(field_kind, fields)):
        return
    explained = {
        close,
        *kinds,
        *_of_the_asset(fields, some_numbers(table, series, dates, reading), fields.index(close)),
    }
    if others := [field for field in fields if field not in explained]:
        doubt = f"{listed([close])} is one asset's close, but {listed(others)} may be other series. "
        kept = [close, *others]
        remedy = "To keep them, pass ", _keeping(kept), "; to leave them out, ", Keyword("field", close), "."
        raise InputError(doubt, *remedy, candidates=kept, doubt=doubt, close=close)


def check_for_names(table: Table, series: list[Column], dates: pd.Index, reading: Reading) -> None:
    """Leaving out a column of text would mix several series, if it names them."""
    names = [column.name for column in series]
    for column in table.columns:
        if not (column.name in table.text and series and 1 < len(set(column.cells)) <= len(dates) / 2):
            continue
        field = usual_field(names) or names[0]
        values = some_numbers(table, [series[names.index(field)]], dates, reading)[0]
        rows, like_fields = _judged_rows(table, dates), len(names) < 3 or usual_field(names) is not None
        if may_name_series(column.take(rows), dates[rows], values, like_fields):
            raise InputError(
                f"{listed([column.name])} repeats {listed(dict.fromkeys(column.cells), 5)}, which may name the series. "
                "If it does, pass ",
                Keyword("name_column", column.name),
                *((" and ", Keyword("field", field)) if len(names) > 1 else ()),
                ". If each column of numbers is a series, pass ",
                _keeping(names),
                ".",
                candidates=names,
            )
