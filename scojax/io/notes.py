"""What a reader chose or left out, and what it knows of the file's format."""

import dataclasses
from typing import Any

from scojax._errors import Message, Part, warn


@dataclasses.dataclass
class Notes:
    told: list[Message] = dataclasses.field(default_factory=list)
    origin: str | None = None  # day zero of the format's own dates

    def add(self, *parts: Part, **facts: Any) -> None:
        self.told.append(Message(*parts, **facts))

    def warn(self, *parts: Part) -> None:
        """A note that is a warning too, once the reading has succeeded."""
        self.told.append(Message(*parts, warning=True))


def announce(notes: list[Message]) -> list[Message]:
    for note in notes:
        if note.facts.get("warning"):
            warn(note)
    return notes
