"""Several files, sheets or parts of a sheet as one frame, and the names of its series."""

import collections
import dataclasses
import itertools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, Message, listed
from scojax.io.notes import Notes
from scojax.io.reading import Reading
from scojax.io.rows import check_size
from scojax.io.selection import known_names, select_columns

_LONG = 5  # letters that all names share


class Piece(NamedTuple):
    where: str  # in messages
    name: str | None  # of its series, if it has only one
    frame: pd.DataFrame
    notes: Notes


def join(parts: list[Piece], unit: str, reading: Reading, notes: Notes) -> pd.DataFrame:
    owners: dict[str, str] = {}
    frames, said = [], collections.defaultdict(list)
    for where, name, frame, told in parts:
        if not isinstance(frame.index, pd.DatetimeIndex):
            raise InputError(
                f"{where} has no dates, so it cannot be joined to the other {unit}. Add them, or leave it out."
            )
        days = frame.index.normalize()  # markets close at different hours of one day
        frame = frame.set_axis(days) if days.is_unique else frame
        frames.append(frame.set_axis([name], axis=1) if name and frame.shape[1] == 1 else frame)
        for series in frames[-1].columns:
            if series in owners:
                raise InputError(f"Both {owners[series]} and {where} hold {series!r}. Rename one, or leave it out.")
            owners[series] = where
        for note in told.told:
            said[note].append(where)
    notes.told += [
        Message(f"In {f'all {len(parts)} {unit}' if len(where) == len(parts) else listed(where, 3)}: ", note)
        for note, where in said.items()
    ]
    dates = pd.DatetimeIndex(np.unique(np.concatenate([frame.index.as_unit("us") for frame in frames])), name="date")
    check_size(0, len(dates) * len(owners))
    joined = pd.DataFrame(np.hstack([frame.reindex(dates) for frame in frames]), dates, list(owners))
    joined = (
        joined
        if reading.columns is None
        else joined[select_columns(reading.columns, list(joined.columns))].dropna(how="all")
    )
    notes.add(
        f"Joined {len(parts)} {unit} on {len(joined):,} dates, of which {joined.notna().all(axis=1).sum():,} are "
        "complete.",
        joined=unit,
    )
    return joined


def _shared(words: list[list[str]]) -> int:
    return sum(1 for _ in itertools.takewhile(lambda same: len(set(same)) == 1, zip(*words, strict=False)))


def _short(names: list[str]) -> list[str]:
    """Without the words that they all begin or end with."""
    words = [re.findall(r"[^\W_]+|[\W_]", name) for name in names]
    first = _shared(words)
    last = _shared([each[first:][::-1] for each in words])
    short = ["".join(each[first : len(each) - last]) for each in words]
    return short if all(short) else names


def renamed(frame: pd.DataFrame, names: Mapping[Any, str] | str | None, notes: Notes) -> pd.DataFrame:
    old = list(frame.columns)
    if names is None:
        of_files = any(note.facts.get("joined") == "files" for note in notes.told)
        if of_files and len(old[0]) - len((short := _short(old))[0]) >= _LONG:
            notes.add(Keyword("names", "short"), f" would call the series {listed(short, 3)}.")
        return frame
    if isinstance(names, str):
        return frame.set_axis(_short(old), axis=1)
    frame = frame.rename(
        columns=dict(zip(known_names("names", list(names), old), map(str, names.values()), strict=True))
    )
    if frame.columns.has_duplicates or "" in frame.columns:
        raise InputError(Keyword("names"), f" must leave each series a name of its own, not {listed(frame.columns)}.")
    return frame


def in_the_files_words(reading: Reading) -> Reading:
    """`columns` may use the new names."""
    if not isinstance(reading.names, Mapping) or not isinstance(reading.columns, str | list | tuple):
        return reading
    old = {new: name for name, new in reading.names.items() if new not in reading.names}
    if isinstance(reading.columns, str):
        columns: Any = ",".join(str(old.get(item.strip(), item)) for item in reading.columns.split(","))
    else:
        columns = [old.get(item, item) for item in reading.columns]
    return dataclasses.replace(reading, columns=columns)
