"""Finished chunks on disk. docs/formats.md describes the files."""

import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scojax._errors import InputError, listed
from scojax._files import atomic, write_text

VERSION = 1
_FORMAT = "scojax checkpoint"


class Checkpoint:
    """A folder that belongs to one study of one data set, as `identity` describes them."""

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self.folder, manifest = folder, folder / "checkpoint.json"
        identity = json.loads(json.dumps(identity, default=str))
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot keep a checkpoint in {folder}: {error.strerror}. Choose another folder."
            ) from None
        if not any(folder.glob("*.chunk.npz")) and not manifest.exists():
            write_text(manifest, json.dumps({"format": _FORMAT, "version": VERSION, "identity": identity}, indent=1))
        try:
            stored = json.loads(manifest.read_bytes())
            version, found = stored["version"], dict(stored["identity"])
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{manifest} is missing or damaged. Delete the folder, or choose another.") from None
        if version != VERSION:
            raise InputError(f"The checkpoint in {folder} has format {version}, not {VERSION}. Upgrade scojax.")
        if changed := [name for name in found | identity if found.get(name) != identity.get(name)]:
            raise InputError(
                f"The checkpoint in {folder} is of other data or settings: it differs in {listed(changed)}. "
                "Repeat the call that made it, or choose another folder."
            )

    def save(self, job: str, first: int, arrays: dict[str, Any]) -> None:
        count = len(next(iter(arrays.values())))
        with atomic(self.folder / f"{job}.{first}-{first + count}.chunk.npz") as file:
            np.savez(file, **arrays)

    def load(self, job: str) -> Iterator[tuple[int, dict[str, np.ndarray]]]:
        """Each saved chunk with its first item. A damaged one is passed over, and so computed again."""
        for path in sorted(self.folder.iterdir()):
            if match := re.fullmatch(rf"{re.escape(job)}\.(\d+)-\d+\.chunk\.npz", path.name):
                try:
                    with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
                        arrays = dict(archive)
                except (OSError, ValueError, EOFError, zipfile.BadZipFile):
                    continue
                if arrays:
                    yield int(match[1]), arrays
