"""From paths to bytes: folders, zip archives and compressed files, all unpacked in memory and within the limit."""

import bz2
import contextlib
import functools
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import pandas as pd

from scojax._errors import InputError, listed
from scojax._files import PathLike, as_path, readable
from scojax.io.notes import Notes
from scojax.io.rows import MOST_BYTES, check_size

_USUAL = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq", ".dta")
# Beside the usual ones, these tend to be copies or workspaces.
_OTHERS = (".rda", ".rdata", ".rds", ".mat", ".gz", ".xz", ".bz2", ".zip")
_PACKINGS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"\xfd7zXZ\0": lzma, rb"BZh\d(1AY&SY|\x17rE8P)": bz2}
_MOST_LAYERS = 3


class File(NamedTuple):
    name: str
    path: Path  # on disk: its own, or its archive's
    packed: Callable[[], bytes]

    @property
    def member(self) -> str | None:
        """Its name in its archive, if it is in one."""
        return self.name.partition("/")[2] or None

    @property
    def plain_name(self) -> PurePosixPath:
        return PurePosixPath(re.sub(r"(?<=.)\.(gz|xz|bz2)$", "", self.name, flags=re.IGNORECASE))

    def content(self) -> bytes:
        content = self.packed()
        for _ in range(_MOST_LAYERS + 1):
            packing = next((module for start, module in _PACKINGS.items() if re.match(start, content)), None)
            if packing is None:
                return content
            with _unpacking(), packing.open(io.BytesIO(content)) as stream:
                content = stream.read(MOST_BYTES + 1)
            check_size(len(content), 0, unpacked=True)
        raise InputError("It is compressed many times over. Unpack it.")


@contextlib.contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each packing has its own ways to say "damaged"
        raise InputError(f"It cannot be unpacked ({error}). Download it again, or unpack it yourself.") from None


@contextlib.contextmanager
def about(name: str, path: Path) -> Iterator[None]:
    """Errors raised meanwhile begin with the file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: ", error.message, file=path) from None


def _data_files(names: list[str], notes: Notes) -> list[str]:
    shown = [name for name in names if not PurePosixPath(name).name.startswith((".", "~$"))]
    usual, others = ([name for name in sorted(shown) if name.lower().endswith(ends)] for ends in (_USUAL, _OTHERS))
    if usual and others:
        notes.add(f"Left out {listed(others)}, beside files of the usual kinds. To read them, name the files.")
    return usual or others


def given_paths(path: Any) -> list[Path]:
    return [as_path("path", each) for each in (path if pd.api.types.is_list_like(path) else [path])]


def list_files(path: Any, notes: Notes | None = None) -> list[Path]:
    """The files that a path or several stand for: of a folder, its data files by name, without hidden ones."""
    files: list[Path] = []
    for each in given_paths(path):
        if not each.is_dir():
            files.append(each)
        elif inside := _data_files([file.name for file in each.iterdir()], notes or Notes()):
            files += sorted(each / name for name in inside)
        else:
            ends = listed(_USUAL + _OTHERS, 20)
            raise InputError(f"The folder {each} holds no file that ends in {ends}. Name the files.")
    if not files:
        raise InputError("path is empty. Give a file, a list of files or a folder.")
    return files


def _member(path: Path, name: str) -> bytes:
    with _unpacking(), zipfile.ZipFile(path) as archive, archive.open(name) as stream:
        return stream.read(archive.getinfo(name).file_size + 1)


def opened(path: PathLike, notes: Notes) -> list[File]:
    """The file itself, or the data files of a zip archive."""
    file = readable(path)
    with about(file.name, file):
        check_size(file.stat().st_size, 0)
        members = {}
        with contextlib.suppress(zipfile.BadZipFile, NotImplementedError, ValueError), zipfile.ZipFile(file) as archive:
            members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
        if not members or members.keys() & {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}:  # a document
            return [File(file.name, file, file.read_bytes)]
        names = list(members) if len(members) == 1 else _data_files(list(members), notes)
        if not names:
            raise InputError(f"It is a zip archive without a data file: it holds {listed(members)}. Give another.")
        check_size(sum(members[name].file_size for name in names), 0, unpacked=True)
        if any(members[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for name in names):
            raise InputError("It is a zip archive of an unusual kind, whose size cannot be held to. Unpack it.")
    return [File(f"{file.name}/{name}", file, functools.partial(_member, file, name)) for name in names]


def member_named(files: list[File], name: Any) -> File | None:
    """By its path in the archive, its name, or that without the extension."""
    found = [file for file in files if name in (file.member, PurePosixPath(file.name).name, file.plain_name.stem)]
    return found[0] if len(found) == 1 else None


def only_file(path: PathLike, notes: Notes) -> File:
    first, *others = files = opened(path, notes)
    if others:
        raise InputError(f"There are several files: {listed(file.name for file in files)}. Unpack the one you mean.")
    return first
