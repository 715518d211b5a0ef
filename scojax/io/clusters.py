"""A file that puts each series in a cluster."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax._files import PathLike
from scojax.data.clusters import loose, match_names
from scojax.identification.scheme import check_members
from scojax.io.cells import as_text, is_date, is_word
from scojax.io.files import about, only_file
from scojax.io.formats.sources import as_rows, read_sources, several_sheets
from scojax.io.notes import Notes, announce
from scojax.io.reading import Reading
from scojax.io.rows import MOST_CELLS, Row

_CLUSTER_WORDS = ("cluster", "group")
_COUNT_WORDS = ("count", "counts", "size", "members", "n")


def read_clusters(
    path: PathLike,
    *,
    column: str | None = None,
    sheet: str | int | None = None,
    variables: Iterable[Any] | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read the cluster of each series from a file with a row per series, in any format of `read_series`.

    Studies match the names to the data whatever their case and spaces. A file of clusters and their counts, such as
    Banks, 3 and Insurers, 2, takes the `variables` in order.

    Args:
        column: the header of the clusters. Needed if several columns could hold them.
        sheet, encoding: as in `read_series`.
        variables: the names of your series. Other rows are then left out, and the names may be in any column.
    """
    notes = Notes()
    known = None if variables is None else list(variables)
    file = only_file(path, notes)
    with about(file.name, file.path):
        sources = read_sources(file, Reading(sheet=sheet, encoding=encoding), _holds_clusters, notes)
        if len(sources) > 1:
            raise several_sheets(sources)
        (source,) = sources.values()
        cells = _text_rows(source)
        header, rows = _by_counts(cells, known, notes) or _split(cells, column, known, isinstance(source, pd.DataFrame))
        columns = [list(cells) for cells in zip(*rows, strict=True)]
        key = _names_column(columns, known)
        labels = columns[_clusters_column(header, columns, key, column)]
        names = columns[key] if known is None else match_names(columns[key], known)
        pairs = [pair for pair in zip(names, _one_spelling(labels), strict=True) if pair[0] != "" and pair[1]]
        found = pd.Series(dict(pairs), name="cluster", dtype=object)
        if torn := [name for name, label in pairs if found[name] != label]:
            raise InputError(f"{listed(torn[:1])} is in several clusters. Keep one row per series.")
    if known is not None and len(others := found.index.difference(known, sort=False)):
        notes.add(f"Left out of the clusters, as they are not among the series: {listed(others)}.")
        found = found.drop(others)
    found.attrs["notes"] = announce(notes.told)
    return found


def _holds_clusters(rows: list[Row]) -> bool:
    paired = [row.cells for row in rows if sum(cell != "" for cell in row.cells) > 1]
    return 2 * sum(any(map(is_word, cells)) and not any(map(is_date, cells)) for cells in paired) > len(paired) > 1


def _by_counts(
    rows: list[list[str]], known: list[Any] | None, notes: Notes
) -> tuple[list[str], list[list[str]]] | None:
    """A row per series, from a row per cluster with its number of series."""
    said = any(loose(cell) in _COUNT_WORDS for cell in rows[0])
    body = rows if any(map(str.isdecimal, rows[0])) else rows[1:]
    counts = [place for place in range(len(rows[0])) if all(row[place].isdecimal() for row in body)]
    counts = [place for place in counts if loose(rows[0][place]) in _COUNT_WORDS] or counts
    words = [place for place in range(len(rows[0])) if not all(row[place].isdecimal() for row in body)]
    if (
        not words
        or (len(rows[0]) != 2 and not (said and known is not None))
        or len(counts) != 1
        or any(name in (known or ()) for row in body for name in match_names(row, known or ()))
    ):
        return None
    names = [row[words[0]] for row in body for _ in range(min(int(row[counts[0]]), MOST_CELLS // len(body)))]
    if known is not None and len(names) == len(known):
        notes.add("Gave each cluster its count of series, in their order.")
        return ["name", "cluster"], [[name, cluster] for name, cluster in zip(known, names, strict=True)]
    if not said:
        return None
    if known is None:
        raise InputError("It gives the number of series in each cluster. Pass their names, in order, as variables=.")
    raise InputError(f"Its counts add up to {len(names)}, and there are {len(known)} series. Correct them.")


def _split(
    rows: list[list[str]], column: str | None, known: list[Any] | None, has_header: bool
) -> tuple[list[str], list[list[str]]]:
    """The header, made up where there is none, and the rows below it."""
    words = _CLUSTER_WORDS if column is None else (loose(column),)
    start = next((number for number, row in enumerate(rows[:-1]) if any(loose(x) in words for x in row)), None)
    if start is not None and (start == 0 or column is not None):
        return rows[start], rows[start + 1 :]
    first = rows[0]
    if known is not None:
        is_data = any(name in known for name in match_names(first, known)) and not has_header
    else:
        is_data = any(cell and cell == row[place] for row in rows[1:] for place, cell in enumerate(first))
    if is_data and not has_header:
        return [f"column {place + 1}" for place in range(len(first))], rows
    return rows[start or 0], rows[(start or 0) + 1 :]


def _names_column(columns: list[list[str]], known: list[Any] | None) -> int:
    def merit(cells: list[str]) -> tuple[int, bool, int]:
        matches = 0 if known is None else len(set(match_names(cells, known)) & set(known))
        return matches, not _counts_rows(cells), len(set(cells) - {""})

    return max(range(len(columns)), key=lambda place: merit(columns[place]))


def _counts_rows(cells: list[str]) -> bool:
    return any(cells == [str(number + start) for number in range(len(cells))] for start in (0, 1))


def _clusters_column(header: list[str], columns: list[list[str]], key: int, column: str | None) -> int:
    if column is not None:
        (name,) = match_names([column], header)
        check_members("column", [name], header)
        return header.index(name)
    others = [place for place in range(len(columns)) if place != key and any(columns[place])]
    named = [place for place in others if loose(header[place]) in _CLUSTER_WORDS]
    grouping = [place for place in others if 1 < len(set(columns[place])) < len(columns[place])]
    candidates = named or grouping or [place for place in others if not _counts_rows(columns[place])] or others
    if len(candidates) != 1:
        names = listed(header[place] for place in candidates)
        raise InputError(f"Several columns could hold the clusters: {names}. Choose one with ", Keyword("column"), ".")
    return candidates[0]


def _one_spelling(labels: list[str]) -> list[str]:
    """Clusters that differ only in case or spaces are one cluster, spelled as it is first."""
    first: dict[str, str] = {}
    return [first.setdefault(loose(label), label) for label in labels]


def _text_rows(source: list[Row] | pd.DataFrame) -> list[list[str]]:
    """The rows of the table. Titles and footnotes fill one cell only."""
    rows = [[as_text(cell) for cell in row.cells] for row in as_rows(source)]
    rows = [row for row in rows if sum(map(bool, row)) > 1 and not row[0].startswith("# ")]
    if len(rows) < 2:
        raise InputError("It holds no clusters. Give each series a row with its name and its cluster.")
    width = max(map(len, rows))
    columns = zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)
    return [list(row) for row in zip(*filter(any, columns), strict=True)]
