"""Writing files so that a crash never leaves half of one."""

import contextlib
import itertools
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from scojax._errors import InputError, warn

PathLike = str | os.PathLike[str]


def as_path(name: str, path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"{name} must be a path, not {path!r}.")
    return Path(path).expanduser()


def readable(path: PathLike) -> Path:
    file = as_path("path", path)
    if not file.is_file():
        cause = "it is a folder, a pipe or a device" if file.exists() else "there is no such file"
        raise InputError(f"Cannot read {path}: {cause}. Give the path of a file.")
    if not os.access(file, os.R_OK):
        raise InputError(f"Cannot read {path}: permission is denied. Change its permissions, or use a copy.")
    return file


def writable(path: PathLike) -> Path:
    """The file that a write to `path` would replace. Call it before long work, to fail early."""
    target = as_path("path", path).resolve()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only. Choose another.")
    return target


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on disk."""
    target = writable(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        try:
            os.replace(draft, target)
        except PermissionError:
            _keep_beside(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _keep_beside(draft: Path, target: Path) -> None:
    """Windows lets no one replace a file that a program such as Excel has open."""
    names = (target.with_stem(f"{target.stem} ({number})") for number in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    draft.rename(kept)
    warn(f"{target} is locked, as by a program that has it open, and is unchanged. Wrote {kept} instead.", kept=kept)


def claim(path: Path, text: str) -> None:
    """Write a file unless it exists. Of several processes that try at once, one writes it, and all see it whole."""
    draft = path.with_name(f".{uuid.uuid4().hex}.claim")
    try:
        write_text(draft, text)
        os.link(draft, path)
    except FileExistsError:
        pass
    except OSError:  # a file system without links, where a rival may find the file unfinished and must try again
        with contextlib.suppress(FileExistsError), open(path, "x", encoding="utf-8") as file:
            file.write(text)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as file:
        file.write(text.encode())
