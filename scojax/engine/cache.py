"""Compiled programs on disk, for the library and the command line alike. JAX's own settings are left alone.

An entry holds machine code and a pickle, so only a folder that no one else can write to is used. Any trouble with
the cache only costs a compilation.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import os
import platform
import re
import stat
import sys
import uuid
from pathlib import Path
from typing import Any

import jax
import platformdirs

from scojax import _sources
from scojax.engine.identity import digest

MOST_BYTES = 256 << 20
_OFF = ("0", "off", "false", "no")
_SUFFIX = ".program"


def location() -> Path | None:
    """Where the cache would be; None if it is turned off."""
    if chosen := os.environ.get("SCOJAX_CACHE", ""):
        return None if chosen.lower() in _OFF else Path(chosen).expanduser()
    if (of_jax := os.environ.get("JAX_COMPILATION_CACHE_DIR")) and "://" not in of_jax:
        return Path(of_jax).expanduser() / "scojax"
    return platformdirs.user_cache_path("scojax") / "programs"


def folder() -> Path | None:
    """The cache, if it is turned on and only this user can write to it."""
    with contextlib.suppress(OSError, RuntimeError, KeyError):  # the last two for a user without a home
        if (place := location()) is None:
            return None
        place.mkdir(0o700, parents=True, exist_ok=True)
        if not hasattr(os, "getuid"):  # Windows, where a user's folders are private already
            return place
        found = place.stat()
        if found.st_uid == os.getuid() and not found.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            return place
    return None


def _processor() -> str:
    with contextlib.suppress(OSError):
        first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0]
        return "".join(re.findall(r"^(?:model name|flags|Features|CPU part)\s*:.*", first, re.MULTILINE))
    return f"{platform.machine()} {platform.processor()} {platform.node()}"


@functools.cache
def _environment() -> str:
    """Our code, Python and the processor."""
    sources = (hashlib.sha256(file.read_bytes()).hexdigest() for file in _sources.AT_IMPORT)
    return digest(*sources, sys.version, _processor())


def _version(library: str) -> str:
    """Of what has been loaded, which an upgrade does not change."""
    return getattr(sys.modules.get(library), "__version__", None) or importlib.metadata.version(library)


def entry_name(program: str, device: Any) -> str | None:
    """For a program that this text describes in full.

    There is none once our files have changed, since modules load on first use and may then be of either release.
    """
    try:
        code = [_environment(), *map(_version, ("jax", "jaxlib", "equinox", "optax", "numpy"))]
    except (OSError, importlib.metadata.PackageNotFoundError):
        return None
    if not _sources.AT_IMPORT or _sources.stamps() != _sources.AT_IMPORT:
        return None
    plain = {name: value for name, value in jax.config.values.items() if isinstance(value, bool | int | str)}
    settings = sorted(item for item in plain.items() if not re.search("cache|log", item[0]))
    place = (device.id, device.device_kind, device.client.platform_version, os.environ.get("XLA_FLAGS"))
    return digest(*code, repr((settings, place)), program) + _SUFFIX


def read(name: str) -> bytes | None:
    """A damaged entry counts as absent, and is replaced once its program is compiled."""
    if (place := folder()) is None:
        return None
    try:
        stored = (place / name).read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(place / name)
    return stored[32:] if hashlib.sha256(name.encode() + stored[32:]).digest() == stored[:32] else None


def write(name: str, content: bytes) -> None:
    """Add an entry, and drop those that were used longest ago."""
    if (place := folder()) is None:
        return
    with contextlib.suppress(OSError):
        draft = place / f"{uuid.uuid4().hex}{_SUFFIX}"  # one that a crash leaves behind is dropped in its turn
        draft.touch(0o600)
        draft.write_bytes(hashlib.sha256(name.encode() + content).digest() + content)
        draft.replace(place / name)
    total = 0
    for file, found in sorted(entries(place).items(), key=lambda entry: -entry[1].st_mtime_ns):
        total += found.st_size
        if total > MOST_BYTES:
            with contextlib.suppress(OSError):
                file.unlink()


def entries(place: Path) -> dict[Path, os.stat_result]:
    found = {}
    for file in place.glob(f"*{_SUFFIX}"):
        with contextlib.suppress(OSError):  # another process may have dropped it
            found[file] = file.stat()
    return found
