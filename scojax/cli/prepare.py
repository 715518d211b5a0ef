"""From a command's file and options to the arguments of a study."""

import contextlib
import math
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

import scojax as sx
from scojax._errors import InputError, Keyword, Message, check_choice, listed
from scojax.cli.console import note, say
from scojax.cli.options import GROUPS
from scojax.data.clusters import cluster_labels, match_names
from scojax.data.dates import date_text, span_of
from scojax.data.gaps import about_empty_rows
from scojax.data.prepare import extent
from scojax.io.files import list_files
from scojax.io.selection import select_columns
from scojax.io.values import used_between

_PREPARING = ("fill", "frequency", "min_coverage", "start", "end", "ended", "kind")
_ESTIMATORS = {"ols": (), "elastic-net": ("l1_ratio", "penalty", "adaptive", "retune"), "quantile": ("tau",)}


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def inputs(paths: list[Path], clusters: str | None) -> list[Path]:
    """Every file that a command reads."""
    return [*list_files(paths), *([Path(clusters)] if clusters and os.path.isfile(clusters) else [])]


def source_name(paths: list[Path]) -> str:
    return paths[0].resolve().name if len(paths) == 1 else f"{len(paths)} files"


def _tell(notes: list[str]) -> None:
    for told in notes:
        if not Message(told).facts.get("warning"):
            note(told)


def _transform(text: str | None, names: list[str], exog: list[str]) -> Any:
    """One name, one per column, or a name for the rest and others by column, as in log-returns,RATE=diff."""
    parts = items(text or "")
    if not any("=" in part for part in parts):
        return parts if len(parts) > 1 else text
    usual = next((part for part in parts if "=" not in part), None)
    named = {name.strip(): step.strip() for name, equals, step in (part.rpartition("=") for part in parts) if equals}
    matched = dict(zip(match_names(list(named), names), named.values(), strict=True))
    return {name: usual for name in names if name not in exog} | matched


def reading_of(options: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `read_series`, taken out of the options."""
    reading = {name: value for name in GROUPS["Reading"] if (value := options.pop(name, None)) not in (None, "")}
    if items_of_where := reading.pop("where", None):
        reading["where"] = {}
        for column, equals, value in (item.partition("=") for item in items_of_where):
            if not equals:
                raise InputError(f"--where takes a column and a value, as in 'item=All items', not {column!r}.")
            reading["where"].setdefault(column.strip(), []).append(value.strip())
    if "gaps" in reading:
        # With a decimal comma, -99,99 is one code, and 99 must not become another.
        whole = re.fullmatch(r"-\d+,\d+", reading["gaps"])
        reading["gaps"] = [reading["gaps"]] if whole else items(reading["gaps"])
    if reading.get("names", "short") != "short":
        pairs = [item.rpartition("=") for item in items(reading["names"])]
        if not all(old for old, _, _ in pairs):
            raise InputError(f"--names takes 'short', or pairs as in 'old=new,other=newer', not {reading['names']!r}.")
        reading["names"] = {old.strip(): new.strip() for old, _, new in pairs}
    return reading


def read_data(
    paths: list[Path], options: dict[str, Any], steps: dict[str, Any], keep_empty: bool = True
) -> pd.DataFrame:
    """The prepared series. Their options are taken out of `options`, and any exogenous series are put in."""
    check_choice("--missing", options.get("missing"), (None, "drop", "raise", "available"))
    exog, clusters, reading = options.pop("exog", None), options.get("clusters"), reading_of(options)
    preparing = {name: options.pop(name) for name in _PREPARING if name in options}
    if exog and "columns" in reading:
        reading["columns"] += f",{exog}"
    files: Any = paths[0]
    given = files if len(paths) == 1 else paths
    if len(paths) > 1 or files.is_dir():  # a folder may hold the clusters too
        every = list_files(paths)
        files = [
            f for f in every if not (clusters and os.path.isfile(clusters) and f.is_file() and f.samefile(clusters))
        ]
        given = given if files == every else files
    with used_between(preparing.get("start"), preparing.get("end")):
        read = sx.read_series(given, **reading)
    if accepted := [note.facts["accepted"] for note in read.attrs["notes"] if "accepted" in note.facts]:
        reading["field"] = accepted[0]  # for the script that reads the file again, and does not know the span
    # Markets have their own holidays, and one model has only the days they share.
    if "window" not in options and any(note.facts.get("joined", "sheets") != "sheets" for note in read.attrs["notes"]):
        options.setdefault("missing", "drop")
    _tell(read.attrs["notes"])
    say(f"Read {extent(read)} from {source_name(paths)}: {listed(read.columns)}.")
    names = list(read.columns)
    regressors, excluded = (
        select_columns(text, names) if text else [] for text in (exog, options.pop("exclude", None))
    )
    transform = _transform(options.pop("transform", None), names, regressors)
    more = {"transform": transform, "exclude": excluded, "exog": regressors, "missing": options.get("missing")}
    preparing |= {name: value for name, value in more.items() if value not in (None, [])}
    steps |= {"files": files, "reading": reading, "preparing": preparing}
    told, series = len(read.attrs["notes"]), [name for name in names if name not in (*regressors, *excluded)]
    # Before any change is taken, or a Monday would have no return.
    if not keep_empty and options.get("missing") != "raise" and (empty := read[series].isna().all(axis=1)).any():
        read, steps["series"] = read[~empty], series
        read.attrs["notes"] = [*read.attrs["notes"], about_empty_rows(int(empty.sum()))]
    data = sx.prepare(read, **preparing)
    _tell(data.attrs["notes"][told:])
    if regressors := [name for name in regressors if name in data]:
        options["exog"] = data[regressors]
    return data.drop(columns=regressors)


def required(given: dict[str, Any], name: str, what: str) -> Any:
    """The option is taken out."""
    if (value := given.pop(name)) is None:
        raise InputError("Give ", Keyword(name), f" {what}.")
    return value


def read_drivers(path: Path, columns: str | None, dayfirst: bool | None) -> pd.DataFrame:
    try:
        frame = sx.read_series(path, columns=columns, dayfirst=dayfirst)
    except InputError as error:
        plain = f" No other option reaches this file: write it as a plain table first, with scojax read {path.name} -o."
        raise InputError(error.message.renamed(columns="driver_columns"), plain) from None
    _tell(frame.attrs["notes"])
    say(f"Read {extent(frame)} from {path.name}: {listed(frame.columns)}.")
    return frame


def study_arguments(
    paths: list[Path], given: dict[str, Any], steps: dict[str, Any] | None = None, keep_empty: bool = True
) -> tuple[pd.DataFrame, Any, dict[str, Any]]:
    """The data, the clusters, and the options left for the study. `steps` gets the calls that made the data."""
    options = model_options(given)
    data = read_data(paths, options, {} if steps is None else steps, keep_empty)
    return data, clusters_of(data.columns, options), options


def clusters_of(names: pd.Index, options: dict[str, Any]) -> pd.Series | int | None:
    """Their options are taken out, and the names in others are matched."""
    clusters = _clusters(names, options)
    groups = list(clusters.unique()) if isinstance(clusters, pd.Series) else list(range(clusters or 0))
    for name in ("order", "controls"):
        if options.get(name, "average") != "average":
            known = names if clusters is None or options.get("method") == "cholesky" else groups
            options[name] = match_names(items(options[name]), list(known))
    if "measure" in options:
        name, *labels = items(options["measure"]) or [""]
        known = [*names, *groups]
        options["measure"] = (name, *match_names(labels, known))
    return clusters


def split_at(data: pd.DataFrame, date: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    if date is None:
        raise InputError("Give the first date of the second sample, as in --split 2020-03.")
    later = data.index >= span_of("split", date, data.index)[0]
    if later.all() or not later.any():
        raise InputError(f"--split {date} leaves one sample empty: there are {extent(data)}. Move it.")
    return data[~later], data[later]


def date_in(dates: pd.Index, option: str, text: str) -> Any:
    """The last of the dates within a day, a month or a year."""
    first, last = span_of(option, text, dates)
    if not len(found := dates[(dates >= first) & (dates <= last)]):
        there = f"{date_text(dates[0])} to {date_text(dates[-1])}"
        raise InputError(f"--{option} {text} is no date of the path, which runs from {there}. Take another.")
    return found[-1]


def _number(text: str) -> Any:
    """A number, or the text itself for the library to judge."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


def _radians(text: str) -> Any:
    """A number, or pi times or over one. R's top bound is pi and a little more."""
    if found := re.fullmatch(r"(?:([\d.]+)\*)?(?:pi|π)(?:/([\d.]+))?(?:\+([\d.e-]+))?", text.replace(" ", "").lower()):
        with contextlib.suppress(ValueError, ZeroDivisionError):
            return float(found[1] or 1) * math.pi / float(found[2] or 1) + float(found[3] or 0)
    return _number(text)


def model_options(given: dict[str, Any]) -> dict[str, Any]:
    """Those that were given, with texts turned into numbers and estimators."""
    options = {name: value for name, value in given.items() if value is not None}
    options |= {
        name: _number(options[name])
        for name in ("lags", "devices", "penalty", "forgetting", "decay")
        if name in options
    }
    options |= {
        name: list(map(_number, items(options[name]))) for name in ("periods", "taus", "tau") if name in options
    }
    if (cuts := options.pop("radians", None)) is not None:
        if "periods" in options or "horizon" not in options:
            raise InputError("--radians takes the place of --periods, and needs --horizon: R's n.ahead, plus one.")
        options["periods"] = list(sx.periods_from_radians(list(map(_radians, items(cuts))), options["horizon"]))
    if "," in options.get("weights", ""):
        options["weights"] = list(map(_number, items(options["weights"])))
    if len(options.get("tau", ())) == 1:
        options["tau"] = options["tau"][0]
    if "long_only" in options:
        check_choice("--long-only", options["long_only"], ("yes", "no", "clip"))
        options["long_only"] = {"yes": True, "no": False}.get(options["long_only"], "clip")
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
    return options


def _clusters(variables: pd.Index, options: dict[str, Any]) -> pd.Series | int | None:
    given, column, sheet = (options.pop(name, None) for name in ("clusters", "column", "clusters_sheet"))
    in_words = given is not None and not os.path.exists(given) and (given.isdecimal() or "=" in given)
    if (given is None or in_words) and (column or sheet):
        raise InputError("--column and --clusters-sheet describe the file of --clusters. Did you mean --columns?")
    if given is None:
        return None
    if in_words and given.isdecimal():
        return int(given)
    if in_words:
        labels, order = cluster_labels(given, variables)
        return pd.Series(labels, variables).sort_values(key=lambda names: names.map(order.index), kind="stable")
    try:
        clusters = sx.read_clusters(given, column=column, sheet=sheet, variables=variables)
    except InputError as error:
        raise InputError(error.message.renamed(sheet="clusters_sheet")) from None
    _tell(clusters.attrs["notes"])
    if len(absent := variables.difference(clusters.index, sort=False)):
        raise InputError(
            f"{Path(given).name} gives no cluster for {listed(absent)}. Add them to it, or choose the other series "
            "with --columns, which takes ranges such as 1:96."
        )
    say(f"Read {clusters.nunique()} clusters from {Path(given).name}: {listed(clusters.unique())}.")
    return clusters
