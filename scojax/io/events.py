"""A file of dates and labels."""

import pandas as pd

from scojax._errors import InputError
from scojax._files import PathLike
from scojax.data.dates import parse_dates
from scojax.io.cells import as_text, is_date, is_word
from scojax.io.files import about, only_file
from scojax.io.formats.sources import as_rows, read_sources
from scojax.io.notes import Notes, announce
from scojax.io.reading import Reading
from scojax.io.rows import Row


def read_events(path: PathLike, *, dayfirst: bool | None = None, encoding: str | None = None) -> pd.Series:
    """Read labels by date, for `report` and `plot.rolling`, from a file with a row per event.

    The first column of dates and the first other column are used. A header may come before them.

    Args:
        dayfirst, encoding: as in `read_series`.
    """
    notes = Notes()
    file = only_file(path, notes)
    with about(file.name, file.path):
        source = next(iter(read_sources(file, Reading(encoding=encoding), _holds_events, notes).values()))
        rows = [(line, [as_text(cell) for cell in cells]) for line, cells in as_rows(source)]
        start = next((place for place, (_, cells) in enumerate(rows) if any(map(is_date, cells))), None)
        if start is None:
            raise InputError("It holds no dates. Give each event a row with a date, such as 2008-09-15, and a label.")
        column, width = list(map(is_date, rows[start][1])).index(True), len(rows[start][1])
        dates, labels = [], []
        for number, cells in rows[start:]:
            label = next((cell for place, cell in enumerate(cells) if cell and place != column), "")
            if not (label and column < len(cells) and is_date(cells[column])) or any(cells[width:]):
                raise InputError(f"Line {number} is not a date and a label. Mend it, and quote a label with commas.")
            dates.append(cells[column])
            labels.append(label)
        found = pd.Series(labels, parse_dates(dates, dayfirst).rename("date"), object, "event")
    announce(notes.told)
    return found.sort_index(kind="stable")


def _holds_events(rows: list[Row]) -> bool:
    return 2 * sum(any(map(is_date, row.cells)) and any(map(is_word, row.cells)) for row in rows) >= len(rows)
