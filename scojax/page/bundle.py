"""Every table and figure of a report as a file of its own."""

from pathlib import Path
from typing import Any

from scojax._files import atomic
from scojax.export.latex import as_latex
from scojax.export.text import Printed
from scojax.export.word import write_word
from scojax.page.parts import Figure, Table


def write_bundle(folder: Path, parts: list[Any]) -> None:
    def write(name: str, content: bytes) -> None:
        with atomic(folder / name) as file:
            file.write(content)

    for part in parts:
        if isinstance(part, Figure):
            write(f"{part.name}.svg", part.svg or part.picture("svg"))
            write(f"{part.name}.pdf", part.picture("pdf"))
        elif isinstance(part, Table):
            write(f"{part.name}.csv", part.csv)
            if part.name != "total":  # a row for every window is for a program, not for a paper
                alone = Printed(part.title, {part.caption: part.frame}, [], part.digits)
                write(f"{part.name}.tex", as_latex(alone).encode())
                with atomic(folder / f"{part.name}.docx") as file:
                    write_word(file, alone)
