"""The files of a list, a folder or an archive, each read its own way."""

import contextlib
import dataclasses
from typing import Any

import pandas as pd

from scojax._errors import InputError, Keyword, Part, listed
from scojax.io.files import File, member_named
from scojax.io.joining import Piece, join
from scojax.io.notes import Notes
from scojax.io.one_file import of_file
from scojax.io.reading import Reading

_SETTLING = ("dayfirst", "decimal", "encoding", "origin")


def _piece(file: File, reading: Reading) -> Piece:
    """Each file is read its own way, and a keyword settles only what it leaves open."""
    own = dataclasses.replace(reading, columns=None, **dict.fromkeys(_SETTLING))
    while True:
        try:
            return Piece(file.name, file.plain_name.stem, of_file(file, own, told := Notes()), told)
        except InputError as error:
            name = error.facts.get("argument")
            if "candidates" in error.facts and reading.columns is not None and own.columns is None:
                own = dataclasses.replace(own, columns=error.facts["candidates"])  # of which the join chooses
            elif name in _SETTLING and getattr(own, name) != getattr(reading, name):
                own = dataclasses.replace(own, **{name: getattr(reading, name)})
            else:
                raise


def _all_have(files: list[File], field: str, reading: Reading) -> bool:
    try:
        of_files(files, dataclasses.replace(reading, field=field), Notes())
    except InputError as error:
        return error.facts.get("argument") in _SETTLING
    return True


def _unlike(file: File, field: str) -> InputError:
    member = " Choose one member, as in ", Keyword("table", file.member), " with "
    alone = (" Read it alone, with ",) if file.member is None else member
    return InputError(
        f"{file.name} has several values per date, and the other files do not have the same.",
        *alone,
        Keyword("field", field),
        ".",
    )


def _every_series(files: list[File], reading: Reading) -> str | None:
    """As a span for `columns`, if the files can be joined with all their columns."""
    pieces = []
    for file in files:
        with contextlib.suppress(InputError):  # it has its turn once the doubt is settled
            pieces.append(_piece(file, dataclasses.replace(reading, columns=[])))
    dated = [piece for piece in pieces if isinstance(piece.frame.index, pd.DatetimeIndex)]
    try:
        series = join(dated, "files", reading, Notes()).columns if dated else None
    except InputError:
        return None
    return None if series is None else f"{series[0]}:{series[-1]}"


def _in_doubt(file: File, files: list[File], facts: dict[str, Any], reading: Reading) -> InputError:
    """A file's own remedy names only its columns, and so would drop the other files' series."""
    remedies: list[Part] = []
    if _all_have(files, facts["close"], reading):
        remedies += ["If each file is one asset, pass ", Keyword("field", facts["close"]), ". "]
    if every := _every_series(files, reading):
        remedies += ["To keep every series, pass ", Keyword("columns", every), ", or name those that you want."]
    else:
        remedies += ["To keep its other columns, read it alone."]
    return InputError(f"{file.name}: {facts['doubt']}", *remedies)


def of_archive(files: list[File], reading: Reading, notes: Notes) -> pd.DataFrame:
    """`table` is a member's name. A number counts the tables of every member or, where that fails, the members."""
    member = member_named(files, reading.table)
    if member is None and str(reading.table).isdecimal() and 1 <= int(str(reading.table)) <= len(files):
        with contextlib.suppress(InputError):
            frame = of_files(files, reading, told := Notes())
            notes.told += told.told
            return frame
        member = files[int(str(reading.table)) - 1]
    if member is None:
        return of_files(files, reading, notes)
    notes.add(f"Read {member.member!r}, of the members {listed(file.member for file in files)}.")
    return of_file(member, dataclasses.replace(reading, table=None), notes)


def of_files(files: list[File], reading: Reading, notes: Notes) -> pd.DataFrame:
    pieces, unrelated = [], {}
    for file in files:
        try:
            piece = _piece(file, reading)
        except InputError as error:
            if "doubt" in error.facts and reading.field is None:
                raise _in_doubt(file, files, error.facts, reading) from None
            if "field" in error.facts and not _all_have(files, error.facts["field"], reading):
                raise _unlike(file, error.facts["field"]) from None
            if not error.facts.get("unrelated"):
                raise
            unrelated[file.name] = error
            continue
        if isinstance(piece.frame.index, pd.DatetimeIndex):
            pieces.append(piece)
        else:
            text = f"{file.name} has no dates, so it cannot be joined to the other files. Add them, or leave it out."
            unrelated[file.name] = InputError(text)
    if unrelated and not pieces:
        raise next(iter(unrelated.values()))
    if unrelated and reading.columns is None:
        series = join(pieces, "files", reading, Notes()).columns
        raise InputError(
            next(iter(unrelated.values())).message,
            f" To leave out {listed(unrelated)}, move them away, or name the series of the other files, as in ",
            Keyword("columns", f"{series[0]}:{series[-1]}"),
            ".",
        )
    if unrelated:
        notes.warn(f"Left out files without dated series: {listed(unrelated)}.")
    return join(pieces, "files", reading, notes)
