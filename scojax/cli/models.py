"""Models that another package has saved as NumPy arrays."""

import tokenize
from pathlib import Path
from typing import Any

import numpy as np

from scojax._errors import InputError, listed
from scojax._files import readable
from scojax.engine.archive import Damaged, intact_zip, read_array

_NEEDED, _OPTIONAL = ("coefs", "sigma"), ("names", "dates")


def model_files(path: Path) -> list[Path]:
    return (
        [file for name in (*_NEEDED, *_OPTIONAL) if (file := path / f"{name}.npy").exists()]
        if path.is_dir()
        else [readable(path)]
    )


def _arrays(path: Path) -> dict[str, np.ndarray]:
    try:
        if path.is_dir():
            return {file.stem: np.lib.format.open_memmap(file, "r") for file in model_files(path)}
        with intact_zip(path) as archive:
            stored = [name for name in (*_NEEDED, *_OPTIONAL) if f"{name}.npy" in archive.namelist()]
            return {name: read_array(archive, f"{name}.npy") for name in stored}
    except (Damaged, ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError):
        raise InputError(
            f"{path} is damaged, or is no .npz file or folder of .npy files. Save it with numpy.savez, with names "
            "and dates as arrays of text and not of objects."
        ) from None


def read_models(path: Path) -> dict[str, Any]:
    """The arguments of `from_models`. Those in a folder stay on disk."""
    found: dict[str, Any] = _arrays(path)
    if lacking := [name for name in _NEEDED if name not in found]:
        raise InputError(f"{path} lacks {listed(lacking)}. It must hold coefs and sigma, and may hold names and dates.")
    for name in found.keys() & _OPTIONAL:
        if found[name].ndim != 1:
            raise InputError(f"{name} in {path} has shape {found[name].shape}. Save it as one list of labels.")
        if found[name].dtype.kind == "S":
            found[name] = np.char.decode(found[name], errors="replace")
    if "names" not in found and found["sigma"].ndim:
        found["names"] = np.arange(1, found["sigma"].shape[-1] + 1).astype(str)
    return found
