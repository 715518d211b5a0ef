"""From a command's file and options to the arguments of a study."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scojax as sx
from scojax._errors import InputError, Keyword, check_choice, listed, warn
from scojax.cli.console import say
from scojax.data.clusters import match_names
from scojax.data.dates import date_text, looks_like_date, parse_dates
from scojax.io.series import select_columns

_READING = ("sheet", "field", "date_column", "dayfirst", "decimal", "encoding")
_ESTIMATORS = {"ols": (), "elastic-net": ("l1_ratio", "penalty", "adaptive", "retune"), "quantile": ("tau",)}
_LIKE_PRICES = 0.97  # autocorrelation


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def prepare(file: Path, given: dict[str, Any]) -> tuple[pd.DataFrame, pd.Series | None, dict[str, Any]]:
    """The data, the clusters, and the options that are left for the study."""
    options = {name: value for name, value in given.items() if value is not None}
    transform, exog = options.pop("transform", None), options.pop("exog", None)
    check_choice("--transform", transform, (None, "log", "diff", "log-returns"))
    check_choice("--missing", options.get("missing"), (None, "drop", "raise"))
    _read_model_options(options)
    columns = options.pop("columns", None)
    reading = {name: options.pop(name) for name in _READING if name in options}
    data = sx.read_series(file, columns=f"{columns},{exog}" if columns and exog else columns, **reading)
    for note in data.attrs["notes"]:
        say(note)
    say(f"Read {_extent(data)} from {file.name}: {listed(data.columns)}.")
    read = len(data)
    data = _between(data, options.pop("start", None), options.pop("end", None), transform in ("diff", "log-returns"))
    data = _transformed(data, transform, options.get("missing") == "drop")
    if transform or len(data) < read:
        say(f"Using {_extent(data)}{f', after --transform {transform}' if transform else ''}.")
    if exog:
        options["exog"] = data[select_columns(exog, list(data.columns))]
        data = data.drop(columns=options["exog"].columns)
    if transform in (None, "log"):
        _warn_of_prices(data, transform)
    clusters = _clusters(data, options)
    for name in ("order", "controls"):
        if options.get(name, "average") != "average":
            known = data.columns if clusters is None or options.get("method") == "cholesky" else clusters.unique()
            options[name] = match_names(items(options[name]), list(known))
    if "measure" in options:
        name, *labels = items(options["measure"]) or [""]
        known = [*data.columns, *([] if clusters is None else clusters.unique())]
        options["measure"] = (name, *match_names(labels, known))
    return data, clusters, options


def split_at(data: pd.DataFrame, date: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    if date is None:
        raise InputError("Give the first date of the second sample, as in --split 2020-03.")
    later = data.index >= _bounds("--split", date, data.index)[0]
    if later.all() or not later.any():
        raise InputError(f"--split {date} leaves one sample empty: there are {_extent(data)}. Move it.")
    return data[~later], data[later]


def _number(text: str) -> Any:
    """A number, or the text itself for the library to judge."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


def _read_model_options(options: dict[str, Any]) -> None:
    options |= {name: _number(options[name]) for name in ("lags", "devices", "penalty") if name in options}
    if "periods" in options:
        options["periods"] = [_number(item) for item in items(options["periods"])]
    kind = options.pop("estimator", "quantile" if "tau" in options else "ols")
    check_choice("--estimator", kind, _ESTIMATORS)
    for other, names in _ESTIMATORS.items():
        if other != kind and (stray := [name for name in names if name in options]):
            raise InputError(Keyword(stray[0]), f" belongs to --estimator {other}. Add that, or leave it out.")
    own = {name: options.pop(name) for name in _ESTIMATORS[kind] if name in options}
    if kind == "quantile" and not own:
        raise InputError("--estimator quantile needs a quantile. Add one, such as --tau 0.05.")
    if kind != "ols":
        options["estimator"] = (sx.Quantile if kind == "quantile" else sx.ElasticNet)(**own)


def _extent(data: pd.DataFrame) -> str:
    dates = f" ({date_text(data.index[0])} to {date_text(data.index[-1])})" if len(data) else ""
    return f"{len(data):,} rows{dates} of {data.shape[1]} series"


def _between(data: pd.DataFrame, start: str | None, end: str | None, differenced: bool) -> pd.DataFrame:
    """The rows from `start` to `end`, and the one before where a difference will use it up."""
    keep = np.ones(len(data), bool)
    if start is not None:
        keep &= data.index >= _bounds("--start", start, data.index)[0]
    if end is not None:
        keep &= data.index <= _bounds("--end", end, data.index)[1]
    if not keep.any():
        raise InputError(f"No row lies between --start and --end: the file has {_extent(data)}. Widen them.")
    keep[max(int(np.argmax(keep)) - differenced, 0)] = True
    return data[keep]


def _bounds(name: str, text: str, index: pd.Index) -> tuple[Any, Any]:
    """The first and last moment of a year, quarter, month or day."""
    if not isinstance(index, pd.DatetimeIndex):
        if not text.isdecimal():
            raise InputError(f"The file has no dates, so {name} must be a row number, not {text!r}.")
        return int(text), int(text)
    with contextlib.suppress(ValueError):
        if text[:4].isdecimal() and (len(text) == 4 or looks_like_date(text)):
            period = pd.Period(text)
            return period.start_time, period.end_time
    with contextlib.suppress(InputError):
        day = parse_dates([text])[0]
        return day, day.to_period("D").end_time
    raise InputError(f"{name} {text!r} is not a clear date. Write it as 2008, 2008Q3, 2008-09 or 2008-09-15.")


def _transformed(data: pd.DataFrame, transform: str | None, drop: bool) -> pd.DataFrame:
    if transform in ("log", "log-returns"):
        bad = data <= 0
        if bad.any(axis=None):
            counts, (row, column) = bad.sum()[bad.any()].sort_values(ascending=False), np.argwhere(bad)[0]
            where = ", ".join(f"{name!r} ({count})" for name, count in counts.head(5).items())
            found = f"Zero or negative values have no log: {where}; first {data.columns[column]!r} at "
            found += f"{date_text(data.index[row])}."
            if (data < 0).mean().max() > 0.1:
                raise InputError(f"{found} If the series are returns or logs already, leave --transform out.")
            if not drop:
                raise InputError(f"{found} Leave those series out with --columns, move --end, or pass --missing drop.")
            warn(f"{found} They count as missing.")
        data = np.log(data.mask(bad))
    if transform not in ("diff", "log-returns"):
        return data
    if not drop:
        return data.diff().iloc[1:]
    # Incomplete rows are dropped later. A change must span them, or a holiday would cost two rows.
    return data.dropna().diff().reindex(data.index).drop(data.dropna().index[:1])


def _warn_of_prices(data: pd.DataFrame, transform: str | None) -> None:
    with np.errstate(all="ignore"):
        persistence = 1 - data.diff().var() / data.var() / 2
    # The estimate from a random walk falls short of one by about 5 / rows.
    like_prices = data.columns[persistence > min(_LIKE_PRICES, 1 - 12 / max(len(data), 60))]
    if 2 * len(like_prices) >= data.shape[1]:
        warn(
            f"{listed(like_prices)} look like {'log' if transform else 'untransformed'} prices or levels: each row "
            "is very close to the one before. Consider --transform log-returns or --transform diff."
        )


def _clusters(data: pd.DataFrame, options: dict[str, Any]) -> pd.Series | None:
    file, column, sheet = (options.pop(name, None) for name in ("clusters", "column", "clusters_sheet"))
    if file is None:
        if column or sheet:
            raise InputError("--column and --clusters-sheet describe the file of --clusters. Did you mean --columns?")
        return None
    try:
        clusters = sx.read_clusters(file, column=column, sheet=sheet, variables=data.columns)
    except InputError as error:
        raise InputError(error.message.renamed(sheet="clusters_sheet")) from None
    for note in clusters.attrs["notes"]:
        say(note)
    if len(absent := data.columns.difference(clusters.index, sort=False)):
        raise InputError(
            f"{file.name} gives no cluster for {listed(absent)}. Add them to it, or choose the other series with "
            "--columns, which takes ranges such as 1:96."
        )
    say(f"Read {clusters.nunique()} clusters from {file.name}: {listed(clusters.unique())}.")
    return clusters
