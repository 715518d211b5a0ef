"""What a file would be read as, and the clean table."""

from pathlib import Path
from typing import Any

import pandas as pd

import scojax as sx
from scojax._errors import Message, worded
from scojax._text import printable
from scojax.cli.console import say
from scojax.cli.output import FRAME_FORMATS, check_target, write_frame
from scojax.cli.prepare import inputs, reading_of, source_name
from scojax.data.dates import date_text
from scojax.data.prepare import extent

_OPTIONS = """\
To read it otherwise:
  which series       --columns, --names, --field, --volatility
  which table        --sheet, --table, --where
  the layout         --dates, --date-column, --name-column
  dates and numbers  --dayfirst, --origin, --timezone, --decimal, --encoding
  gaps and repeats   --gaps, --duplicates
--output FILE writes the table, and every command takes these options."""


def _gaps(frame: pd.DataFrame) -> pd.DataFrame:
    def end(label: Any) -> str:
        return "" if label is None else date_text(label)

    rows = [
        (column.count(), column.isna().sum(), end(column.first_valid_index()), end(column.last_valid_index()))
        for _, column in frame.items()
    ]
    return pd.DataFrame(rows, frame.columns, ["values", "gaps", "first", "last"])


def _account(frame: pd.DataFrame, name: str) -> str:
    notes = [f"  {worded(note)}" for note in frame.attrs["notes"] if not Message(note).facts.get("warning")]
    shown = frame.rename(columns=printable).rename_axis(None)
    parts = [
        "\n".join(map(printable, [f"{name}: {extent(frame)}.", *notes])),
        shown.head().to_string(max_cols=8),
        _gaps(shown).to_string(),
    ]
    return "\n\n".join([*parts, _OPTIONS])


def show(paths: list[Path], given: dict[str, Any], warned: list[Message]) -> None:
    output = given.pop("output")
    suffix = check_target(output, FRAME_FORMATS, inputs(paths, None))
    frame = sx.read_series(paths if len(paths) > 1 else paths[0], **reading_of(given))
    dated = frame.index.name is not None
    clean = frame.rename_axis("date" if dated else "row")
    if suffix == "-":
        say(f"Read {extent(frame)}.")
    else:
        print(_account(frame, source_name(paths)), flush=True)
    if suffix is not None:
        write_frame(clean, output, "series", dated, warned)
