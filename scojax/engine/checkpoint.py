"""Finished chunks on disk. docs/formats.md describes the files."""

import json
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Bool

from scojax._errors import InputError, listed
from scojax._files import atomic, claim
from scojax.engine.archive import Damaged, intact_zip, read_array, write_array
from scojax.engine.identity import digest
from scojax.engine.job import Arrays, Rows

VERSION = 2
_FORMAT = "scojax checkpoint"
_PROBE_EVERY = 32  # chunks of version 1
_REPEAT = "Repeat the call that made it, or choose another folder."


class Checkpoint:
    """A folder that belongs to one study of one data set.

    Args:
        identity: all that decides the results.
        shown: the settings by which version 1 knew a study. They can miss a difference.
    """

    def __init__(self, folder: Path, identity: dict[str, Any], shown: dict[str, Any]) -> None:
        self.folder, manifest = folder, folder / "checkpoint.json"
        self._digest = digest(json.dumps(identity))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not manifest.exists() and not any(folder.glob("*.chunk.npz")):
                claim(manifest, json.dumps({"format": _FORMAT, "version": VERSION, "identity": identity}, indent=1))
        except OSError as error:
            text = f"Cannot keep a checkpoint in {folder}: {error.strerror}. Choose another folder."
            raise InputError(text) from None
        try:
            stored = json.loads(manifest.read_bytes())
            self.version, found = stored["version"], dict(stored["identity"])
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{manifest} is missing or damaged. Delete the folder, or choose another.") from None
        if self.version not in (1, VERSION):
            raise InputError(f"The checkpoint in {folder} has format {self.version}, not {VERSION}. Upgrade scojax.")
        if self.version == 1:
            identity = json.loads(json.dumps({name: shown.get(name) for name in found}, default=str))
        if changed := [name for name in found | identity if found.get(name) != identity.get(name)]:
            # A digest would tell the user nothing.
            was = [f"{name}={found[name]!r}" for name in changed if name in found and len(repr(found[name])) < 40]
            raise InputError(
                f"The checkpoint in {folder} is of other data or settings: it differs in {listed(changed)}. ",
                f"It was made with {', '.join(was)}. {_REPEAT}" if was else _REPEAT,
                differences=changed,
            )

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

    def restore(self, job: str, rows: Rows, compute: Callable[[int], Arrays]) -> None:
        """Fill in what is on disk. A damaged chunk, or another study's, is passed over and so computed again."""
        unsealed = np.zeros_like(rows.done)
        for first, arrays, seal in self._chunks(job):
            old = self.version == 1 and not seal
            if rows.fits(first, arrays) and (old or seal == self._seal(job, first, arrays)):
                unsealed[first : first + rows.add(first, arrays)] = old
        if unsealed.any():
            self._confirm(rows, unsealed, compute)

    def _confirm(self, rows: Rows, unsealed: Bool[np.ndarray, " items"], compute: Callable[[int], Arrays]) -> None:
        """Chunks of version 1 do not say whose they are, so some are computed again."""
        telling = unsealed.copy()  # NaN would agree with the NaN of any study
        for values in rows.arrays.values():
            telling[unsealed] &= np.isfinite(values[unsealed].reshape(unsealed.sum(), -1)).any(axis=1)
        if not telling.any():
            rows.done[unsealed] = False
        while telling.any():
            first = int(telling.argmax())
            for name, fresh in compute(first).items():
                some = slice(first, first + len(fresh))
                stored, compared = rows.arrays[name][some], unsealed[some]
                close = np.finfo(fresh.dtype).eps ** 0.4 if fresh.dtype.kind == "f" else 0
                if not np.allclose(stored[compared], fresh[: len(stored)][compared], close, close, equal_nan=True):
                    text = f"The checkpoint in {self.folder} is of other data or settings: computed again, a chunk "
                    raise InputError(f"{text}has other numbers. {_REPEAT}")
            telling[: first + _PROBE_EVERY * len(fresh)] = False
