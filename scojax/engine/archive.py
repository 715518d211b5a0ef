"""Zip files of arrays, which saved results and checkpoints both are."""

import contextlib
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scojax._errors import InputError
from scojax.engine import memory


class Damaged(Exception):
    """The file is not as it was written."""


@contextlib.contextmanager
def intact_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """The archive, once every member has been read to its end, which is the only place where zip checks it."""
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip() is not None:
                raise Damaged
            memory.require(sum(member.file_size for member in archive.infolist()), "Use a larger machine.")
            yield archive
    except (InputError, Warning):
        raise
    except Exception as error:  # zip, NumPy and JSON each have many ways to say so
        raise Damaged from error


def write_array(archive: zipfile.ZipFile, name: str, values: np.ndarray) -> None:
    with archive.open(name, "w", force_zip64=True) as member:
        np.lib.format.write_array(member, values, allow_pickle=False)


def read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    with archive.open(name) as member:
        return np.lib.format.read_array(member, allow_pickle=False)
