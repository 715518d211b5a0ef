"""How a path moved at given dates, beside how it usually does."""

import dataclasses
from typing import Any

import pandas as pd

from scojax._text import counted
from scojax.data.dates import date_text
from scojax.results.result import Result


@dataclasses.dataclass(eq=False, repr=False)
class EventStudy(Result):
    """The result of `event_study`, in the path's units.

    Attributes:
        changes: a row for each event, in the given order: its `change`, and the two-sided `p_value`, which is the
            share of all dates with a change as large. Both are NaN for an event that the path does not cover.
        dates: the date of the path that each event goes to.
        mean, p_value: the mean change, and how often the whole calendar gives as much when it is moved along the path.
        course: the `mean` change since the date before the events, by the dates that have passed, with the `lower` and
            `upper` end of the range that holds 90% of the moved calendars.
    """

    changes: pd.DataFrame
    dates: pd.Series
    mean: float
    p_value: float
    course: pd.DataFrame
    settings: dict[str, Any]

    def to_frame(self) -> pd.DataFrame:
        """A row per event."""
        return self.changes.assign(date=self.dates.array)[["date", "change", "p_value"]].reset_index()

    def _sheets(self) -> dict[str, pd.DataFrame]:
        mean = pd.DataFrame({"change": self.mean, "p_value": self.p_value}, ["mean"])
        return {"events": self.to_frame().set_index("event"), "mean": mean, "course": self.course}

    @property
    def _digits(self) -> str:
        return ".4f"

    def _title(self) -> str:
        return f"Events in the {self.settings['subject']} of {self.settings['origin']}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        dates = ["" if pd.isna(date) else date_text(date) for date in self.dates]
        table = self.changes.assign(date=dates)[["date", "change", "p_value"]]
        return {f"Change within {counted(self.settings['after'], 'date')}": table}

    def _notes(self) -> list[str]:
        return [
            what_events_did(self),
            "That takes the events to be chosen without a look at the path, and to be no likelier in turbulent times.",
        ]


def p_text(p_value: float) -> str:
    return f"p = {p_value:.1g}" if p_value < 0.01 else f"p = {p_value:.2f}"


def what_events_did(study: EventStudy) -> str:
    count, usual = int(study.changes["change"].count()), study.settings["usual"]
    change = f"At the {'event' if count == 1 else f'{count} events'} the {study.settings['subject']} moves by "
    change += f"{study.mean:+.3g}{' on average' * (count > 1)}"
    if study.p_value <= 0.1:
        return f"{change}, which is more than it usually does ({p_text(study.p_value)})."
    return f"{change} ({p_text(study.p_value)}). That is nothing unusual: up to {usual:.2g} either way would not be."
