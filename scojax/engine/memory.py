"""How much memory there is, and the refusal of what cannot fit."""

import contextlib
import re
from pathlib import Path
from typing import Any

import psutil

from scojax._errors import InputError, check_number
from scojax._text import UNITS, size_text

_SMALL = 64 << 20  # not worth asking the system about


def parse_size(name: str, value: Any) -> int:
    """A number of bytes, or a text such as "2GB" or "512 MiB"."""
    if not isinstance(value, str):
        return int(check_number(name, value, 1, float("inf"), "["))
    match = re.fullmatch(r"(\d+(?:\.\d*)?) ?([kmgt]?)(i?)b?", value.strip().lower())
    if match is None or float(match[1]) == 0:
        raise InputError(f"{name} must be a number of bytes or a size such as '2GB', not {value!r}.")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** UNITS.index(match[2]))


def available() -> int:
    """The host's free memory, or the limit of the container or cluster job if that is lower."""
    limits = [psutil.virtual_memory().available]
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1])
            for folder in (group, *group.parents):
                for pattern in ("/sys/fs/cgroup{}/memory.max", "/sys/fs/cgroup/memory{}/memory.limit_in_bytes"):
                    with contextlib.suppress(OSError, ValueError):
                        limits.append(int(Path(pattern.format(folder)).read_text()))
    return min(limits)


def require(numbers: int, remedy: str) -> None:
    """Refuse work that needs more float64 numbers at once than memory holds."""
    if 8 * numbers > _SMALL and 8 * numbers > (free := available()):
        raise InputError(f"This needs {size_text(8 * numbers)} of memory, and {size_text(free)} are free. {remedy}")
