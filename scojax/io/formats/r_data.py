"""The tables of R's .rda, .RData and .rds files: data frames, matrices, zoo, xts and ts.

rdata parses the file into plain records. Functions and environments among them are passed over, and never run.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from scojax.io.notes import Notes
from scojax.io.rows import check_size

R_START = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")
_LATIN1 = 4  # a flag of a text

Record = Any


def read_r(content: bytes, own_name: str, notes: Notes) -> dict[str, pd.DataFrame]:
    from rdata import parser

    def checked(expand: Any) -> Any:
        def within_limit(state: Record) -> Any:
            if state.info.type.name == "REAL":  # a range, stored as its length, start and step
                check_size(0, int(state.value[0]))
            return expand(state)

        return within_limit

    ranges = {name: checked(expand) for name, expand in parser.DEFAULT_ALTREP_MAP.items()}
    workspace, notes.origin = content.startswith(b"RD"), "r"
    top = parser.parse_data(content, altrep_constructor_dict=ranges, extension=".rda" if workspace else ".rds").object
    objects = _pairs(top) if workspace else {own_name: top}
    return {name: frame for each in objects.items() for name, frame in _tables(*each, notes)}


def _kind(record: Record) -> str:
    return str(record.info.type.name)


def _text(record: Record) -> str | None:
    record = record.referenced_object or record
    if _kind(record) == "SYM":
        return _text(record.value)
    return (
        None
        if record.value is None
        else record.value.decode("cp1252" if record.info.gp & _LATIN1 else "utf-8", "replace")
    )


def _pairs(record: Record) -> dict[Any, Record]:
    found = {}
    while record is not None and _kind(record) == "LIST":
        found[_text(record.tag)], record = record.value
    return found


def _plain(record: Record) -> list[Any]:
    """The entries of a vector, if it is one."""
    if record is None or _kind(record) not in ("STR", "REAL", "INT"):
        return []
    return list(map(_text, record.value) if _kind(record) == "STR" else record.value)


def _numbers(record: Record) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(record.value).astype(float), np.nan)


def _months(years: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((np.round(12 * years) - 12 * 1970).astype("M8[M]").astype("M8[s]"))


def _moments(seconds: np.ndarray, zone: str | None, notes: Notes) -> pd.DatetimeIndex:
    moments = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(zone or "UTC").tz_localize(None)
    daily = (np.diff(np.unique(seconds[np.isfinite(seconds)])) >= 23 * 3600).all()
    if zone or not daily or (moments == moments.normalize()).all():
        return moments
    notes.add("The file does not say in which time zone its days begin, so each is dated by the nearest midnight.")
    return moments.round("D")


def _column(record: Record, notes: Notes) -> Any:
    if _kind(record) not in ("REAL", "INT", "LGL"):
        return np.array(_plain(record), object)
    attributes, values = _pairs(record.attributes), _numbers(record)
    classes = _plain(attributes.get("class"))
    if "factor" in classes:
        return np.array([None, *_plain(attributes["levels"])], object)[np.nan_to_num(values).astype(int)]
    if "Date" in classes:
        return pd.to_datetime(np.floor(values), unit="D")
    if "POSIXct" in classes:
        return _moments(values, next(iter(_plain(attributes.get("tzone"))), None), notes)
    return _months(values) if {"yearmon", "yearqtr"} & set(classes) else values


def _index(attributes: dict[str, Record], rows: int, notes: Notes) -> pd.Index | None:
    """Of a zoo, xts or ts object."""
    if "xts" in _plain(attributes.get("class")):
        zones = _plain(_pairs(attributes["index"].attributes).get("tzone")) or _plain(attributes.get(".indexTZ"))
        return _moments(_numbers(attributes["index"]), next(iter(zones), None), notes)
    if "index" in attributes:
        return pd.Index(_column(attributes["index"], notes))
    start, _, frequency = _plain(attributes.get("tsp")) or (0, 0, 0)
    return _months(start + np.arange(rows) / frequency) if frequency in (1, 2, 4, 12) and start > 1000 else None


def _matrix(name: str, record: Record, notes: Notes) -> pd.DataFrame:
    attributes = _pairs(record.attributes)
    values = _numbers(record) if _kind(record) != "STR" else np.array(_plain(record), object)
    values = values.reshape(_plain(attributes.get("dim")) or (-1, 1), order="F")
    rows, columns = map(_plain, attributes["dimnames"].value) if "dimnames" in attributes else ([], [])
    made_up = [name] if values.shape[1] == 1 else [f"series {place + 1}" for place in range(values.shape[1])]
    index = _index(attributes, len(values), notes)
    return pd.DataFrame(values, (rows or None) if index is None else index, columns or made_up)


def _data_frame(record: Record, notes: Notes) -> pd.DataFrame:
    attributes, parts = _pairs(record.attributes), []
    for name, column in zip(_plain(attributes.get("names")), record.value, strict=True):
        if "dim" in _pairs(column.attributes):
            parts.append(_matrix(name, column, notes).reset_index(drop=True))
        elif _kind(column) in ("REAL", "INT", "LGL", "STR"):
            parts.append(pd.DataFrame({name: _column(column, notes)}))
        else:
            notes.warn(f"Left out {name!r}, which is a list. If it holds the dates, convert it with as.Date in R.")
    frame, labels = pd.concat(parts, axis=1), attributes["row.names"]
    return frame.set_axis(_plain(labels)) if _kind(labels) == "STR" else frame


def _tables(name: str, record: Record, notes: Notes) -> Iterator[tuple[str, pd.DataFrame]]:
    attributes = _pairs(record.attributes)
    if "data.frame" in _plain(attributes.get("class")):
        if record.value:
            yield name, _data_frame(record, notes)
    elif _kind(record) == "VEC" and "class" not in attributes:
        names = _plain(attributes.get("names")) or [""] * len(record.value)
        for place, (own, part) in enumerate(zip(names, record.value, strict=True), 1):
            yield from _tables(f"{name}${own or place}", part, notes)
    elif _kind(record) in ("REAL", "INT", "STR"):
        axes = len(_plain(attributes.get("dim")))
        if axes == 2 or (axes < 2 and attributes.keys() & {"index", "tsp"}):
            check_size(0, len(record.value))
            yield name, _matrix(name, record, notes)
