"""How much memory and how many cores this process may use, under a container's or a cluster job's limits too."""

import contextlib
import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

CGROUPS, MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group and those above it, in both versions of the interface."""
    with contextlib.suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                yield from (CGROUPS / (controllers and controller) / folder for folder in (group, *group.parents))


def _numbers(folder: Path, *files: str) -> list[int]:
    """The whole numbers in these files; none if one is absent or says "max"."""
    try:
        return [int(word) for file in files for word in (folder / file).read_text().split()]
    except (OSError, ValueError):
        return []


def _left_in(group: Path) -> Iterator[int]:
    found = _numbers(group, "memory.max", "memory.current")
    if found := found or _numbers(group, "memory.limit_in_bytes", "memory.usage_in_bytes"):
        cached = 0  # files in memory count as used, but give way
        with contextlib.suppress(OSError, ValueError):
            counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
            cached = sum(int(counts.get(f"total_{k}", counts.get(k, 0))) for k in ("inactive_file", "active_file"))
        yield found[0] - max(found[1] - cached, 0)


def _left_to_address() -> Iterator[int]:
    """Under `ulimit -v` or `ulimit -d`."""
    process = psutil.Process()
    if hasattr(process, "rlimit"):
        used = process.memory_info()
        for kind, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - size


def free_memory() -> int:
    in_groups = [left for group in _groups("memory") for left in _left_in(group)]
    return max(0, min(psutil.virtual_memory().available, *in_groups, *_left_to_address(), sys.maxsize))


@functools.cache
def _cpu_quota() -> float:
    found = (_numbers(g, "cpu.max") or _numbers(g, "cpu.cfs_quota_us", "cpu.cfs_period_us") for g in _groups("cpu"))
    return min((pair[0] / pair[1] for pair in found if pair and pair[0] > 0), default=math.inf)


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, _cpu_quota()))


def mappings_used() -> float:
    """The share of its memory mappings that Linux allows this process. Past the limit, the compiler aborts."""
    with contextlib.suppress(OSError, ValueError):
        return Path("/proc/self/maps").read_bytes().count(b"\n") / int(Path("/proc/sys/vm/max_map_count").read_text())
    return 0
