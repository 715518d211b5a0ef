"""Which series lack rows, and what can be done about it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool

from scojax._errors import Either, InputError, Keyword, Message, listed, warn
from scojax._text import counted

DROP, AVAILABLE = Keyword("missing", "drop"), Keyword("missing", "available")
_EXCLUDE, _FILL = Either("prepare(exclude=)", "--exclude"), Either("prepare(fill=)", "--fill")


class Gaps(NamedTuple):
    """Counted before any transform, under which a missing price costs two returns."""

    lacking: dict[Any, int]  # worst first
    incomplete: int
    rows: int

    @staticmethod
    def of(bad: Bool[np.ndarray, "rows columns"], names: Sequence[Any]) -> "Gaps":
        counts = bad.sum(axis=0)
        worst = [column for column in np.argsort(-counts, kind="stable") if counts[column]]
        return Gaps({names[column]: int(counts[column]) for column in worst}, int(bad.any(axis=1).sum()), len(bad))

    def sentence(self) -> Message:
        causes = ", ".join(f"{listed([name])} lacks {count}" for name, count in list(self.lacking.items())[:5])
        return Message(f"{self.incomplete} of {self.rows} rows are incomplete: {causes}.", lacking=self.lacking)


def remedies(windowed: bool) -> Message:
    available = (AVAILABLE, " to use the series that each window has, ") if windowed else ()
    return Message(
        "Pass ",
        DROP,
        " to drop incomplete rows, ",
        *available,
        _FILL,
        " to carry prices over short gaps, or ",
        _EXCLUDE,
        " to leave series out.",
    )


def complete_rows(bad: Bool[np.ndarray, "rows columns"], gaps: Gaps) -> tuple[Bool[np.ndarray, " rows"], Message]:
    """Which rows to keep, and the warning that has been given."""
    keep = np.asarray(~bad.any(axis=1))
    if not keep.any():
        raise InputError(
            "No row is left. ", gaps.sentence(), " Leave out the series that lack the most, with ", _EXCLUDE, "."
        )
    warn(told := Message(f"Dropped {counted(int((~keep).sum()), 'row')}. ", gaps.sentence(), warning=True))
    return keep, told


def about_empty_rows(count: int) -> str:
    return f"Left out {counted(count, 'row')} in which no series has a value."
