"""Objects on disk, without pickle. docs/formats.md describes the file."""

import datetime
import json
import zipfile
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import scojax
from scojax._errors import InputError, warn
from scojax._files import PathLike, atomic, readable
from scojax.engine.archive import Damaged, intact_zip, read_array, write_array

VERSION = 1
_FORMAT = "scojax result"

Fields = dict[str, Any]
TakeApart = Callable[[Any], Fields | None]  # None for an object that is not ours
Makers = Mapping[str, Callable[[Fields], Any]]  # by the name of a class: all that a file may ask for


def write_saved(path: PathLike, result: Any, take_apart: TakeApart) -> None:
    arrays: dict[str, Any] = {}
    content = _encode(result, arrays, take_apart)
    header = {"format": _FORMAT, "version": VERSION, "scojax": scojax.__version__, "result": content}
    with atomic(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("result.json", json.dumps(header), zipfile.ZIP_DEFLATED)
        for name, array in arrays.items():
            write_array(archive, name, array)


def read_saved(path: PathLike, makers: Makers) -> Any:
    file = readable(path)
    try:
        with intact_zip(file) as archive:
            header = json.loads(archive.read("result.json"))
            if header["format"] != _FORMAT:
                raise Damaged
            if header["version"] > VERSION:
                raise InputError(f"{file} has format {header['version']}, newer than {VERSION}. Upgrade scojax.")
            return _decode(header["result"], archive, makers)
    except Damaged:
        raise InputError(
            f"{file} is damaged, or is not a saved scojax result. Give a file that a result's save() wrote; "
            "read_series() reads data."
        ) from None


def _encode(value: Any, arrays: dict[str, Any], take_apart: TakeApart) -> Any:
    """A JSON scalar, or a list whose first item says what the others make."""

    def node(kind: str, *parts: Any) -> list[Any]:
        return [kind, *(_encode(part, arrays, take_apart) for part in parts)]

    match value:
        case np.bool_() | np.number():
            return value.item()
        case None | bool() | int() | float() | str():
            return value
        case list() | tuple():
            return node("list" if isinstance(value, list) else "tuple", *value)
        case dict():
            return node("dict", *value.items())
        case np.ndarray() if value.dtype.kind == "O":
            return node("objects", *value)
        case np.ndarray():
            name = next((name for name, array in arrays.items() if array is value), f"{len(arrays)}.npy")
            arrays[name] = value
            return ["array", name]
        case pd.MultiIndex():
            return node("levels", list(value.levels), list(map(np.asarray, value.codes)), list(value.names))
        case pd.DatetimeIndex():
            zone, moments = value.tz and str(value.tz), value.tz_convert(None) if value.tz else value
            return node("dates", moments.to_numpy(), zone, value.freqstr, value.name)
        case pd.RangeIndex():
            return node("range", value.start, value.stop, value.step, value.name)
        case pd.PeriodIndex():
            return node("periods", value.asi8, value.freqstr, value.name)
        case pd.Index():
            return node("index", value.to_numpy(), value.dtype == object, value.name)
        case pd.Series():
            return node("series", value.to_numpy(), value.index, value.name)
        case pd.DataFrame():
            return node("frame", [column.to_numpy() for _, column in value.items()], value.index, value.columns)
        case datetime.datetime():
            return ["moment", value.isoformat()]
        case datetime.date():
            return ["day", value.isoformat()]
    if (fields := take_apart(value)) is not None:
        return node("object", type(value).__name__, fields)
    warn(f"Labels of type {type(value).__name__} are saved as text.")
    return str(value)


def _decode(node: Any, archive: zipfile.ZipFile, makers: Makers) -> Any:
    if not isinstance(node, list):
        return node
    kind, parts = node[0], [_decode(part, archive, makers) for part in node[1:]]
    match kind, parts:
        case "list", _:
            return parts
        case "tuple", _:
            return tuple(parts)
        case "dict", _:
            return dict(parts)
        case "objects", _:
            return np.fromiter(parts, object, len(parts))
        case "array", [name]:
            return read_array(archive, name)
        case "levels", [levels, codes, names]:
            return pd.MultiIndex(levels, codes, names=names)
        case "dates", [moments, zone, frequency, name]:
            return _dates(pd.DatetimeIndex(moments, name=name), zone, frequency)
        case "range", [start, stop, step, name]:
            return pd.RangeIndex(start, stop, step, name=name)
        case "periods", [ordinals, frequency, name]:
            return pd.PeriodIndex.from_ordinals(ordinals, freq=frequency, name=name)
        case "index", [labels, objects, name]:
            return pd.Index(labels, dtype=object if objects else None, name=name, tupleize_cols=False)
        case "series", [values, index, name]:
            return pd.Series(values, index, values.dtype, name)
        case "frame", [columns, index, names]:
            return pd.DataFrame(dict(enumerate(columns)), index).set_axis(names, axis=1)
        case "moment", [text]:
            return pd.Timestamp(text)
        case "day", [text]:
            return datetime.date.fromisoformat(text)
        case "object", [name, fields]:
            return makers[name](fields)
    raise ValueError(kind)


def _dates(moments: pd.DatetimeIndex, zone: str | None, frequency: str | None) -> pd.DatetimeIndex:
    """A zone or frequency that this pandas has no name for, such as a custom calendar, costs no date."""
    dates = moments.tz_localize("UTC") if zone else moments
    try:
        dates = dates.tz_convert(zone) if zone else dates
        return pd.DatetimeIndex(dates, freq=frequency)
    except (ValueError, LookupError, TypeError):
        return dates
