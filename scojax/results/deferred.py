"""Numbers that are computed when they are first read."""

import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np


def once(compute: Callable[[], Any]) -> Callable[[], Any]:
    """The same function, which runs once and then lets go of what it read. Threads may share it."""
    waiting, lock = [compute], threading.Lock()
    found: list[Any] = []

    def value() -> Any:
        with lock:
            if not found:
                found.append(waiting[0]())
                waiting.clear()
        return found[0]

    return value


class Deferred(Mapping[str, np.ndarray]):
    """Arrays, or functions that give them. A copy or a pickle is a plain dict of them all."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self._entries = entries

    def __getitem__(self, name: str) -> np.ndarray:
        entry = self._entries[name]
        return entry() if callable(entry) else entry

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
