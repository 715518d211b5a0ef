"""The tables of R's .rda, .RData and .rds files: data frames, matrices, zoo, xts and ts.

rdata parses the file into plain records. Functions and environments among them are passed over, and never run.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scojax._errors import InputError, Keyword, listed
from scojax.io.notes import Notes
from scojax.io.rows import check_size, check_steps, most_steps
from scojax.io.zones import is_daily, on_the_clock

R_START = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")
_LATIN1 = 4  # a flag of a text
# How a text, an empty entry, a reference or a short vector begins. The parser takes a step for each.
_RECORD = re.compile(
    rb"\0[\0\x04][\0\x40\x80]\x09|\0\0.[\xfe\xff]|\0\0[\0-\x03][\x0a\x0d\x0e\x10\x13]\0\0\0", re.DOTALL
)
_VECTORS = ("REAL", "INT", "LGL", "STR")
# Classes whose numbers mean what they say.
_PLAIN = {"numeric", "double", "integer", "AsIs", "labelled", "haven_labelled", "pseries", "units", "table"}
_PLAIN |= {"matrix", "array", "ts", "mts", "zoo", "zooreg", "xts"}

Record = Any


class _Clock(NamedTuple):
    zone: str | None
    notes: Notes


class _UnknownError(InputError):
    """A class that is not read."""


def read_r(
    content: bytes, packed: int, own_name: str, zone: str | None, notes: Notes
) -> dict[str, Callable[[], pd.DataFrame]]:
    """`zone` is that of times without one."""
    from rdata import parser

    def checked(expand: Any) -> Any:
        def within_limit(state: Record) -> Any:
            if _kind(state) == "REAL":  # a range, stored as its length, start and step
                check_size(0, int(state.value[0]))
            elif _kind(state) == "LIST" and expand is parser.DEFAULT_ALTREP_MAP[b"deferred_string"]:
                check_steps(len(state.value[0].value), packed)
            return expand(state)

        return within_limit

    if len(content) // 4 > most_steps(packed):
        records = itertools.islice(_RECORD.finditer(content), most_steps(packed) + 1)
        check_steps(sum(1 for _ in records) if b"X\n" in content[:7] else len(content) // 8, packed)
    ranges = {name: checked(expand) for name, expand in parser.DEFAULT_ALTREP_MAP.items()}
    workspace, notes.origin = content.startswith(b"RD"), "r"
    top = parser.parse_data(content, altrep_constructor_dict=ranges, extension=".rda" if workspace else ".rds").object
    objects = _pairs(top) if workspace else {own_name: top}
    return {name: frame for each in objects.items() for name, frame in _tables(*each, _Clock(zone, notes))}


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


def _classes(record: Record) -> list[str]:
    return _plain(_pairs(record.attributes).get("class"))


def _numbers(record: Record) -> np.ndarray:
    if "integer64" in _classes(record):  # whose bits lie in doubles
        whole = np.ascontiguousarray(record.value).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    return np.ma.filled(np.ma.asarray(record.value).astype(float), np.nan)


def _check_plain(name: str, record: Record) -> None:
    classes = _classes(record)
    unknown = bool(classes) and not {"integer64", *_PLAIN} & set(classes)
    if unknown or "nanotime" in classes or _kind(record) not in _VECTORS:
        what = f"has the class {listed(classes[:1])}" if classes else "is a list"
        raise _UnknownError(f"{name} {what}, which cannot be read. Convert it in R, with as.Date or as.numeric.")


def _months(years: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((np.round(12 * years) - 12 * 1970).astype("M8[M]").astype("M8[s]"))


def _moments(seconds: np.ndarray, zone: str | None, clock: _Clock) -> pd.DatetimeIndex:
    zone = zone or clock.zone
    moments = on_the_clock(pd.to_datetime(seconds, unit="s"), zone)
    if zone or (moments == moments.normalize()).all():
        return moments
    if not is_daily(moments):
        clock.notes.add("Its times have no zone, and were read as UTC; ", Keyword("timezone"), " gives the market's.")
        return moments
    clock.notes.add(
        "The file does not say in which time zone its days begin, so each is dated by the nearest midnight."
    )
    return moments.round("D")


def _from_parts(record: Record) -> pd.DatetimeIndex:
    """Of a POSIXlt, which is on its own clock."""
    second, minute, hour, day, month, year = np.broadcast_arrays(*map(_numbers, record.value[:6]))
    days = pd.to_datetime({"year": 1900 + year, "month": 1 + month, "day": day}, errors="coerce")
    return pd.DatetimeIndex(days + pd.to_timedelta(3600 * hour + 60 * minute + second, unit="s"))


def _column(name: str, record: Record, clock: _Clock) -> Any:
    attributes, classes = _pairs(record.attributes), _classes(record)
    if "POSIXlt" in classes:
        return _from_parts(record)
    if _kind(record) == "STR":
        return np.array(_plain(record), object)
    if "factor" in classes:
        return np.array([None, *_plain(attributes["levels"])], object)[np.nan_to_num(_numbers(record)).astype(int)]
    if "Date" in classes:
        return pd.to_datetime(np.floor(_numbers(record)), unit="D")
    if "POSIXct" in classes:
        return _moments(_numbers(record), next(iter(_plain(attributes.get("tzone"))), None), clock)
    if {"yearmon", "yearqtr"} & set(classes):
        return _months(_numbers(record))
    _check_plain(name, record)
    return _numbers(record)


def _index(attributes: dict[str, Record], rows: int, clock: _Clock) -> pd.Index | None:
    """Of a zoo, xts or ts object."""
    if "xts" in _plain(attributes.get("class")):
        zones = _plain(_pairs(attributes["index"].attributes).get("tzone")) or _plain(attributes.get(".indexTZ"))
        return _moments(_numbers(attributes["index"]), next(iter(zones), None), clock)
    start, _, frequency = _plain(attributes.get("tsp")) or (0, 0, 0)
    if "index" in attributes:
        index = pd.Index(_column("Its index", attributes["index"], clock))
        if index.dtype.kind != "f" or (index % 1 == 0).all():
            return index
        years = index.to_numpy()
    elif frequency:
        years = start + np.arange(rows) / frequency
    else:
        return None
    if years[0] > 1000 and np.allclose(12 * years, np.round(12 * years), rtol=0, atol=1e-3):
        return _months(years)
    clock.notes.add("R counts its time in fractions of a year, with no calendar. The rows keep their order.")
    return None


def _matrix(name: str, record: Record, clock: _Clock) -> pd.DataFrame:
    attributes = _pairs(record.attributes)
    _check_plain(listed([name]), record)
    values = _numbers(record) if _kind(record) != "STR" else np.array(_plain(record), object)
    values = values.reshape(_plain(attributes.get("dim")) or (-1, 1), order="F")
    rows, columns = map(_plain, attributes["dimnames"].value) if "dimnames" in attributes else ([], [])
    made_up = [name] if values.shape[1] == 1 else [f"series {place + 1}" for place in range(values.shape[1])]
    index = _index(attributes, len(values), clock)
    return pd.DataFrame(values, (rows or None) if index is None else index, columns or made_up)


def _data_frame(record: Record, clock: _Clock) -> pd.DataFrame:
    attributes, parts = _pairs(record.attributes), []
    for name, column in zip(_plain(attributes.get("names")), record.value, strict=True):
        try:
            if "dim" in _pairs(column.attributes):
                parts.append(_matrix(name, column, clock).reset_index(drop=True))
            else:
                parts.append(pd.DataFrame({name: _column(listed([name]), column, clock)}))
        except _UnknownError as error:
            clock.notes.warn("Left out a column. ", error.message)
    frame, labels = pd.concat(parts, axis=1), attributes["row.names"]
    return frame.set_axis(_plain(labels)) if _kind(labels) == "STR" else frame


def _tables(name: str, record: Record, clock: _Clock) -> Iterator[tuple[str, Callable[[], pd.DataFrame]]]:
    attributes = _pairs(record.attributes)
    if "data.frame" in _classes(record):
        if record.value:
            yield name, functools.partial(_data_frame, record, clock)
    elif _kind(record) == "VEC" and "class" not in attributes:
        names = _plain(attributes.get("names")) or [""] * len(record.value)
        for place, (own, part) in enumerate(zip(names, record.value, strict=True), 1):
            yield from _tables(f"{name}${own or place}", part, clock)
    elif _kind(record) in ("REAL", "INT", "STR"):
        axes = len(_plain(attributes.get("dim")))
        if axes == 2 or (axes < 2 and attributes.keys() & {"index", "tsp"}):
            check_size(0, len(record.value))
            yield name, functools.partial(_matrix, name, record, clock)
