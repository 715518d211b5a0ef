"""The steps from prices or variances as downloaded to the series of a study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from scojax._errors import Either, InputError, Keyword, Message, check_choice, check_integer, check_number, listed, warn
from scojax._text import counted
from scojax.data.clusters import match_names
from scojax.data.dates import as_moments, between, date_text
from scojax.data.frames import as_frame, time_order
from scojax.data.frequency import FREQUENCIES, coarser
from scojax.data.gaps import AVAILABLE, DROP, Gaps, complete_rows
from scojax.data.garch import garch_of_prices, log_garch_variances
from scojax.data.kinds import KINDS, check_clear, kinds_of
from scojax.data.realized import REALIZED, realized
from scojax.data.witness import TAG, witness_of
from scojax.identification.scheme import check_members

TRANSFORMS = {"none": "", "log": "logs", "diff": "differences", "log-returns": "log returns", "garch": ""}
_LOGS, _CHANGES = ("log", "log-returns"), ("diff", "log-returns")


def prepare(
    frame: Any,
    transform: str | Sequence[str | None] | Mapping[Any, str | None] | None = None,
    fill: int = 0,
    frequency: str | None = None,
    min_coverage: float = 0,
    exclude: Sequence[Any] | str = (),
    start: Any = None,
    end: Any = None,
    *,
    exog: Sequence[Any] | str = (),
    ended: int | None = None,
    kind: str | None = None,
    missing: str | None = None,
) -> pd.DataFrame:
    """Choose, fill, thin and transform series. `attrs["notes"]` lists each step, and studies keep that list.

    Args:
        frame: a row per date, as from `read_series`.
        transform: "log", "diff", "log-returns" or "garch"; or one per column, as a list or by name, with None for
            none. "garch" gives the log variances of a GARCH(1, 1) of returns, or of prices' log returns. For intraday
            prices, "realized" gives each day's variance, "log-realized" its log, and "realized-up" and
            "realized-down" the parts of its rises and falls.
        fill: carry a price over at most this many missing rows. A series that has ended is not carried on.
        frequency: "daily", "weekly" or "monthly": the last price, or the sum of returns or variances. A period that
            a series covers too thinly is a gap.
        min_coverage: leave out series that have values in less than this share of the rows.
        exclude: series to leave out.
        start: the first date to keep, such as "2008", "2008Q3" or "2008-09-15". A change may reach back before it.
        end: the last date to keep.
        exog: columns that a single `transform` leaves alone, as they are to be regressors.
        ended: a series that closes with at least this many zeros, or repeats of one price, has ended before them.
        kind: "prices", "returns", "variances" or "log-variances", where the content does not tell `frequency`.
        missing: "drop" drops incomplete rows before changes are taken, so that a return spans a holiday for all
            series alike. Under "drop" and "available", a value that has no log is a gap and not an error.

    >>> import pandas as pd, scojax as sx
    >>> prices = pd.DataFrame({"a": [1.0, None, 4.0], "b": [1.0, 2.0, 2.0]}, pd.date_range("2024-01-01", periods=3))
    >>> sx.prepare(prices, "diff", fill=1)["a"].tolist()
    [0.0, 3.0]
    """
    check_choice("frequency", frequency, (None, *FREQUENCIES))
    check_choice("kind", kind, (None, *KINDS))
    check_choice("missing", missing, (None, "raise", "drop", "available"))
    fill, min_coverage = check_integer("fill", fill, 0), check_number("min_coverage", min_coverage, 0, 1, "[]")
    history = frame.attrs if isinstance(frame, pd.DataFrame) else {}
    notes = list(history.get("notes", ()))
    data = _oldest_first(frame)
    regressors = _named("exog", exog, data.columns)
    intraday = transform if isinstance(transform, str) and transform in REALIZED else None
    steps = _transforms({"log-realized": "log"}.get(intraday) if intraday else transform, data.columns, regressors)
    if excluded := _named("exclude", exclude, data.columns):
        data = data.drop(columns=excluded)
        notes.append(f"Left out {listed(excluded)}, as asked.")
    if intraday:
        data, kind = realized(data, intraday, regressors, notes), "variances"
        frequency = None if frequency == "daily" else frequency
    if ended is not None:
        data = _without_dead_ends(data, check_integer("ended", ended), regressors, notes)
    inside = between(data.index, start, end)
    data = _covered(data[: np.flatnonzero(inside)[-1] + 1], data.index[inside], min_coverage, notes)
    steps = steps[data.columns]
    garch = steps.index[steps == "garch"]
    steps[garch_of_prices(data[garch], kind)] = "log-returns"
    if fill or frequency:
        plain = [name for name in regressors if steps.get(name) == "none"]
        kinds = kinds_of(data, kind, steps.index[steps.isin(_CHANGES)], plain, history.get(TAG))
        if frequency:
            check_clear(kinds)
        data = _filled(data, fill, kinds, notes)
        data = coarser(data, frequency, kinds, notes) if frequency else data
    changes = steps.index[steps.isin(_CHANGES)]
    data = data[max(int(between(data.index, start, None).argmax()) - min(len(changes), 1), 0) :]
    data = _with_logs(data, steps.index[steps.isin(_LOGS)], missing, kind == "variances" or TAG in history, notes)
    bad, dropped = ~np.isfinite(data.to_numpy()), 0
    gaps = Gaps.of(bad, data.columns)
    if missing == "drop" and bad.any():
        keep, told = complete_rows(bad, gaps)
        data, dropped, notes = data[keep], gaps.incomplete, [*notes, told]
    if len(changes):
        with np.errstate(invalid="ignore"):
            data = pd.concat([data.drop(columns=changes), data[changes].diff()], axis=1)[data.columns].iloc[1:]
    notes += [
        f"Took {TRANSFORMS[step]} of {listed(names)}."
        for step, names in steps.index.groupby(steps).items()
        if TRANSFORMS[step]
    ]
    if len(garch):
        data = data.copy()
        for name in garch:
            data[name] = log_garch_variances(data[name])
        text = f"Took the log variances of a GARCH(1, 1) of {listed(garch)}, whose parameters have seen all dates."
        notes.append(Message(text, hindsight="transform", smooth=True))
    if len(alone := [name for name in regressors if steps.get(name) == "none"]) and (steps != "none").any():
        notes.append(f"Did not transform {listed(alone)}, being exogenous.")
    if start is not None or end is not None:
        notes.append(f"Kept {extent(data)}.")
    data.attrs = {"notes": notes, "prepared": {"rows": len(data), "dropped": dropped, "gaps": list(gaps)}}
    if intraday and not steps.isin(_LOGS).any():
        data.attrs[TAG] = witness_of(data.drop(columns=regressors, errors="ignore"))
    return data


def extent(data: pd.DataFrame) -> str:
    dates = f" ({date_text(data.index[0])} to {date_text(data.index[-1])})" if len(data) else ""
    return f"{len(data):,} rows{dates} of {data.shape[1]} series"


def _oldest_first(frame: Any) -> pd.DataFrame:
    data = as_frame("frame", frame)[0]
    order, dates = time_order("frame", data.index), as_moments(data.index)
    dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
    index = data.index if dates is None else dates.rename(data.index.name)
    return pd.DataFrame(data.to_numpy(float, na_value=np.nan)[order], index[order], data.columns)


def _named(argument: str, given: Any, names: pd.Index) -> list[Any]:
    chosen = match_names(list(given) if pd.api.types.is_list_like(given) else [given], list(names))
    check_members(argument, chosen, list(names))
    return chosen


def _transforms(transform: Any, names: pd.Index, regressors: list[Any]) -> pd.Series:
    if isinstance(transform, Mapping):
        by_name = dict(zip(_named("transform", list(transform), names), transform.values(), strict=True))
    elif pd.api.types.is_list_like(transform):
        if len(transform) != len(names):
            raise InputError(f"transform has {len(transform)} entries for {len(names)} columns. Give one, or one each.")
        by_name = dict(zip(names, transform, strict=True))
    else:
        by_name = {name: transform for name in names if name not in regressors}
    for step in by_name.values():
        check_choice(Either("transform", "--transform"), step, (None, *TRANSFORMS, *REALIZED))
        if step in REALIZED:
            raise InputError(Keyword("transform", step), " turns all rows into days. Give it alone, for all series.")
    return pd.Series([by_name.get(name) or "none" for name in names], names, dtype=object)


def _without_dead_ends(data: pd.DataFrame, least: int, regressors: list[Any], notes: list[str]) -> pd.DataFrame:
    data = data.copy()
    for name in data.columns.difference(regressors, sort=False):
        values = data[name].dropna()
        run = int((values[::-1] == values.iloc[-1]).cummin().sum()) if len(values) else 0
        repeats = run if run and values.iloc[-1] == 0 else run - 1  # a last price was a price once
        if repeats >= least:
            data.loc[data.index >= values.index[-repeats], name] = np.nan
            date = date_text(values.index[-repeats])
            text = f"{listed([name])} ends before {date}: its last {repeats} values do not move."
            notes.append(Message(text, hindsight="ended"))
    return data


def _covered(data: pd.DataFrame, dates: pd.Index, least: float, notes: list[str]) -> pd.DataFrame:
    coverage = data[data.index.isin(dates)].notna().mean()
    if len(sparse := coverage[coverage < least].sort_values()):
        shares = ", ".join(f"{listed([name])} ({share:.0%})" for name, share in sparse.items())
        text = f"Left out series with values in less than {least:.0%} of the rows: {shares}."
        notes.append(Message(text, hindsight="min_coverage"))
    if len(sparse) == data.shape[1]:
        raise InputError("No series is left. Lower ", Keyword("min_coverage"), ", or exclude fewer.")
    return data.drop(columns=sparse.index)


def _filled(data: pd.DataFrame, most: int, kinds: pd.Series, notes: list[str]) -> pd.DataFrame:
    if not most:
        return data
    if len(returns := kinds.index[(kinds == "returns") & data.isna().any()]):
        raise InputError(
            Keyword("fill"),
            f" carries prices, and {listed(returns)} are returns. Fill their prices, or pass ",
            DROP,
            ".",
        )
    data = data.where(np.isfinite(data))
    after_last = data.bfill().isna()
    ended = (after_last.sum() > most) & data.notna().any()
    filled = data.ffill(limit=most).mask(after_last & ended)
    if ended.any():
        notes.append(Message(f"Did not carry {listed(ended.index[ended])} past the last value.", hindsight="fill"))
    counts = (filled.notna() & data.isna()).sum()
    if len(counts := counts[counts > 0].sort_values(ascending=False, kind="stable")):
        where = ", ".join(f"{listed([name])} ({count})" for name, count in counts.head(8).items())
        notes.append(
            f"Carried the last value into {counts.sum():,} gaps of {len(counts)} series, over at most "
            f"{counted(most, 'row')}: {where}."
        )
    return filled


def _with_logs(
    data: pd.DataFrame, names: pd.Index, missing: str | None, variances: bool, notes: list[str]
) -> pd.DataFrame:
    bad = data[names] <= 0
    if bad.any(axis=None):
        counts, (row, column) = bad.sum()[bad.any()].sort_values(ascending=False), np.argwhere(bad)[0]
        where = ", ".join(f"{listed([name])} ({count})" for name, count in counts.head(5).items())
        first = f"{listed([names[column]])} at {date_text(data.index[row])}"
        found = f"Zero or negative values have no log: {where}; first {first}."
        if (data[names] < 0).mean().max() > 0.1:  # too many for slips
            raise InputError(
                f"{found} If the series are returns or logs already, leave ", Keyword("transform"), " out."
            )
        if missing not in ("drop", "available"):
            own = Message(
                " A day without a range has no volatility; ", Keyword("frequency", "weekly"), " sums over it."
            )
            if not variances:
                own = Message(" If a series has ended, ", Keyword("ended", 5), " cuts off a last run of five or more.")
            raise InputError(
                found,
                own,
                " ",
                DROP,
                " and, in windows, ",
                AVAILABLE,
                " take them for gaps; ",
                Keyword("exclude"),
                " leaves series out.",
                series=list(counts.index),
            )
        warn(told := Message(f"{found} They count as missing.", warning=True))
        notes.append(told)
    return pd.concat([data.drop(columns=names), np.log(data[names].mask(bad))], axis=1)[data.columns]
