"""Finished chunks on disk. docs/formats.md describes the files."""

import json
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from scojax._errors import InputError, listed
from scojax._files import atomic, claim
from scojax.engine.archive import Damaged, intact_zip, read_array, write_array
from scojax.engine.identity import digest
from scojax.engine.job import Arrays, Rows

VERSION = 2
_FORMAT = "scojax checkpoint"
REPEAT = "Repeat the call that made it, or choose another folder."


def read_manifest(folder: Path, identity: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The version and the identity of a folder. One that is new is claimed for this identity."""
    manifest = folder / "checkpoint.json"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not manifest.exists() and not any(folder.glob("*.chunk.npz")):
            claim(manifest, json.dumps({"format": _FORMAT, "version": VERSION, "identity": identity}, indent=1))
    except OSError as error:
        text = f"Cannot keep a checkpoint in {folder}: {error.strerror}. Choose another folder."
        raise InputError(text) from None
    try:
        stored = json.loads(manifest.read_bytes())
        return stored["version"], dict(stored["identity"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{manifest} is missing or damaged. Delete the folder, or choose another.") from None


def check_identity(folder: Path, found: dict[str, Any], identity: dict[str, Any]) -> None:
    if changed := [name for name in found | identity if found.get(name) != identity.get(name)]:
        # A digest would tell the user nothing.
        was = [f"{name}={found[name]!r}" for name in changed if name in found and len(repr(found[name])) < 40]
        raise InputError(
            f"The checkpoint in {folder} is of other data or settings: it differs in {listed(changed)}. ",
            f"It was made with {', '.join(was)}. {REPEAT}" if was else REPEAT,
            differences=changed,
        )


class Checkpoint:
    """A folder that belongs to one study of one data set, whose `identity` is all that decides the results."""

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self.folder, self._digest = folder, digest(json.dumps(identity))

    def _seal(self, job: str, first: int, arrays: Arrays) -> bytes:
        """The study's digest, and one of the chunk's place and content."""
        content = digest(job, str(first), *(part for name in sorted(arrays) for part in (name, arrays[name])))
        return f"{self._digest} {content}".encode()

    def save(self, job: str, first: int, arrays: Arrays) -> None:
        count = len(next(iter(arrays.values())))
        path = self.folder / f"{job}.{first}-{first + count}.chunk.npz"
        with atomic(path) as file, zipfile.ZipFile(file, "w") as archive:
            archive.comment = self._seal(job, first, arrays)
            for name, values in arrays.items():
                write_array(archive, f"{name}.npy", values)

    def _chunks(self, job: str) -> Iterator[tuple[int, Arrays, bytes]]:
        """Each readable chunk with its first item and its seal."""
        for path in sorted(self.folder.iterdir()):
            if match := re.fullmatch(rf"{re.escape(job)}\.(\d+)-\d+\.chunk\.npz", path.name):
                try:
                    with intact_zip(path) as archive:
                        arrays = {name.removesuffix(".npy"): read_array(archive, name) for name in archive.namelist()}
                except Damaged:
                    continue
                yield int(match[1]), arrays, archive.comment

    def _sealed_chunks(self, job: str) -> Iterator[tuple[int, Arrays]]:
        """A damaged chunk, or another study's, is passed over and so computed again."""
        for first, arrays, seal in self._chunks(job):
            if seal == self._seal(job, first, arrays):
                yield first, arrays

    def restore(self, job: str, rows: Rows, compute: Callable[[int], Arrays]) -> None:
        """Fill in what is on disk. `compute` gives the chunk from an item on, for formats that need a check."""
        for first, arrays in self._sealed_chunks(job):
            if rows.fits(first, arrays):
                rows.add(first, arrays)
