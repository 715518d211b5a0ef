"""Every table and figure of a report as a file of its own."""

from pathlib import Path

from scojax._errors import InputError
from scojax._files import PathLike, as_path, atomic, writable
from scojax.export.latex import as_latex
from scojax.export.text import Printed
from scojax.export.word import write_word
from scojax.page.parts import Figure, Section, Table


def bundle_folder(bundle: PathLike) -> Path:
    """Made before any work is done."""
    folder = as_path("bundle", bundle)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    writable(folder / "table.csv")
    return folder


def write_bundle(folder: Path, sections: list[Section]) -> None:
    def write(name: str, content: bytes) -> None:
        with atomic(folder / name) as file:
            file.write(content)

    for part in (part for section in sections for part in section.parts):
        if isinstance(part, Figure):
            write(f"{part.name}.svg", part.svg)
            write(f"{part.name}.pdf", part.picture("pdf"))
        elif isinstance(part, Table):
            write(f"{part.name}.csv", part.csv)
            if part.name != "total":  # a row for every window is for a program, not for a paper
                alone = Printed(part.title, {part.caption: part.frame}, [], part.digits)
                write(f"{part.name}.tex", as_latex(alone).encode())
                with atomic(folder / f"{part.name}.docx") as file:
                    write_word(file, alone)
