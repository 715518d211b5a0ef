"""Where a command's result goes."""

import sys
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import pandas as pd

import scojax as sx
from scojax._errors import InputError, Message, check_choice, listed, worded
from scojax._files import atomic, writable, write_text
from scojax.cli.console import say_written
from scojax.cli.prepare import inputs, items
from scojax.export.spreadsheets import as_csv, write_excel
from scojax.export.text import as_text
from scojax.measures.aggregate import MEASURES
from scojax.results.result import printed, title_of
from scojax.results.several import RSquared

FIGURES = (".png", ".pdf", ".svg")
FRAME_FORMATS = (".csv", ".xlsx", ".parquet")
_FORMATS = (".csv", ".xlsx", ".tex", ".docx", ".html", ".txt", ".scojax", *FIGURES)


def check_target(output: str | None, formats: Collection[str], read: list[Path]) -> str | None:
    """The extension of a file that can be written, and that is none of the inputs. None and "-" stay."""
    if output is None or output == "-":
        return output
    suffix = Path(output).suffix.lower()
    if suffix not in formats:
        raise InputError(f"--output {output!r} must end in one of {listed(formats, 20)}. Change its extension.")
    target = writable(output)
    if target.exists() and any(file.exists() and target.samefile(file) for file in read):
        raise InputError(f"--output {output!r} would overwrite the input. Choose another name.")
    return suffix


def print_csv(text: str) -> None:
    """As bytes, since the stream's own encoding may lack the letters of a name."""
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def write_frame(frame: pd.DataFrame, output: str, sheet: str, labelled: bool, warned: list[Message]) -> None:
    """To a file of `FRAME_FORMATS`, or as CSV on stdout. Unless `labelled`, only a workbook shows its index."""
    frame, suffix = frame.copy(deep=False), Path(output).suffix.lower()
    frame.attrs = {}
    flat = frame.reset_index(drop=not labelled, allow_duplicates=True)
    if output == "-":
        print_csv(as_csv(flat))
        return
    with atomic(output) as stream:
        if suffix == ".csv":
            stream.write(as_csv(flat).encode())
        elif suffix == ".xlsx":
            write_excel(stream, {sheet: frame})
        else:
            frame.to_parquet(stream, index=labelled)
    say_written(output, warned)


def write_figure(result: Any, figure: str, keywords: dict[str, Any], output: str) -> None:
    from scojax.page.parts import Figure

    with atomic(output) as stream:
        stream.write(Figure("", figure, result, keywords=keywords).picture(Path(output).suffix.lower()[1:]))


def writer(file: list[Path], given: dict[str, Any], figure: str, warned: list[Message]) -> Callable[[Any], None]:
    """Takes the options about output out of `given`, and checks them before any work is done."""
    output, measures = given.pop("output"), given.pop("measures")
    suffix = check_target(output, _FORMATS, inputs(file, given["clusters"]))
    selection: dict[str, Any] = {} if measures is None else {"measures": items(measures)}
    if suffix in FIGURES and not figure:
        raise InputError("This result has no figure. Choose another --output, such as a .tex or .xlsx file.")
    if suffix in FIGURES and figure == "rolling" and len(selection.get("measures", ())) == 1:
        figure = "over_time"
    elif selection and (
        suffix not in ("-", ".csv", ".xlsx") or figure not in ("table", "rolling", "net", "network", "quantiles")
    ):
        raise InputError("--measures chooses among a table's measures for a CSV or Excel --output. Leave it out.")
    for name in selection.get("measures", ()):
        check_choice("--measures", name, MEASURES)

    if figure == "over_time":
        selection = {"measure": selection["measures"][0]}
    if events := given.pop("events", None):
        if suffix not in FIGURES or figure != "rolling":
            raise InputError(
                "--events marks the figure of the total over time. Give --output a .png, .pdf or .svg file."
            )
        selection = {"events": sx.read_events(events, dayfirst=given["dayfirst"])}

    def write(result: Any) -> None:
        if suffix == "-":
            print_csv(result.to_csv(**selection))
            return
        print(_as_text(result), flush=True)
        if suffix is not None:
            _save(result, output, suffix, selection, figure)
            say_written(output, warned)

    return write


def _as_text(result: Any) -> str:
    """As it prints, with options in place of keywords."""
    shown = printed(result)
    return as_text(shown._replace(opening=list(map(worded, shown.opening)), notes=list(map(worded, shown.notes))))


def _drawn(result: Any) -> Any:
    return result.bands.get("overall", result.overall) if isinstance(result, RSquared) else result


def _save(result: Any, output: str, suffix: str, selection: dict[str, Any], figure: str) -> None:
    methods = {
        ".csv": result.to_csv,
        ".xlsx": result.to_excel,
        ".tex": result.to_latex,
        ".docx": result.to_docx,
        ".scojax": result.save,
    }
    if suffix in methods:
        methods[suffix](output, **selection)
    elif suffix == ".txt":
        write_text(output, f"{_as_text(result)}\n")
    elif suffix == ".html":
        from scojax.page.parts import Section, tables_of
        from scojax.page.render import render

        write_text(output, render(title_of(result), [Section("", tables_of("table", result))]))
    else:
        write_figure(_drawn(result), figure, selection, output)
