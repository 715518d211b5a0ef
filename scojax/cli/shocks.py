"""A whole sample's shocks, or the history that they made."""

from pathlib import Path
from typing import Any

import scojax as sx
from scojax._errors import InputError, Message, check_choice
from scojax._text import printable
from scojax.cli.advice import warn_about_lags
from scojax.cli.console import say_written
from scojax.cli.output import FIGURES, FRAME_FORMATS, check_target, write_figure, write_frame
from scojax.cli.prepare import inputs, study_arguments
from scojax.data.dates import date_text


def show(paths: list[Path], given: dict[str, Any], warned: list[Message]) -> None:
    output, by = given.pop("output"), given.pop("history")
    check_choice("--history", by, (None, "shock", "cluster"))
    formats, read = (*FRAME_FORMATS, *FIGURES), inputs(paths, given["clusters"])
    suffix = check_target(output, formats, read)
    if suffix in FIGURES and by is None:
        raise InputError("The figure shows what the shocks did. Add --history cluster or --history shock.")
    data, clusters, options = study_arguments(paths, given)
    result = sx.connectedness(data, clusters, **options)
    warn_about_lags(data, clusters, options, result)
    frame = result.shocks.rename_axis("date") if by is None else result.history(by)
    if suffix != "-":
        last = frame.tail(5 if by is None else data.shape[1]).rename(index=date_text).rename(index=printable)
        print("Shocks, in standard deviations" if by is None else f"The data, split by {by}", "(last rows)")
        print(last.rename(columns=printable).to_string(max_cols=12, float_format="{:.3g}".format), flush=True)
    if suffix in FIGURES:
        write_figure(result, "history", {"by": by}, output)
        say_written(output, warned)
    elif suffix is not None:
        write_frame(frame.rename(columns=str), output, "shocks" if by is None else "history", True, warned)
