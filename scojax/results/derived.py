"""Tables made from a result's own: its mean over dates, and its parts."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from scojax._errors import InputError, check_choice, listed, warn
from scojax._text import counted
from scojax.data.dates import between, date_text
from scojax.identification.scheme import as_labels, check_members
from scojax.measures.parts import Aggregated, Conditional, Masked, Part, take
from scojax.results.labels import Labels


def averaged(
    labels: Labels, values: dict[str, np.ndarray], start: Any, end: Any
) -> tuple[Labels, dict[str, np.ndarray], str]:
    """The labels and values of the mean, and its dates in words."""
    assert labels.dates is not None
    inside = between(labels.dates, start, end)
    chosen = inside & np.isfinite(values["pairwise"]).reshape(len(inside), -1).any(axis=1)
    if not chosen.any():
        raise InputError("No date of that span could be estimated. See the result's status, or widen the span.")
    if failed := int((inside & ~chosen).sum()):
        warn(f"The mean leaves out {counted(failed, 'date')} that could not be estimated.")
    dates, live = labels.dates[chosen], None if labels.live is None else labels.live[chosen]
    if live is not None and (changed := (live != live[0]).any(axis=1)).any():
        raise InputError(
            f"The set of series changes at {date_text(dates[changed.argmax()])}, so the tables have no common mean. "
            "Choose a span with one set, with start and end."
        )
    means = {name: np.mean(each[chosen], axis=0, dtype=float) for name, each in values.items()}
    span = f"{counted(len(dates), 'date')}, {date_text(dates[0])} to {date_text(dates[-1])}"
    return dataclasses.replace(labels, dates=None, live=None if live is None else live[0]), means, span


class Choice(NamedTuple):
    part: Part
    labels: Labels  # of the part, but for which of its variables are present
    words: str


def _positions(argument: str, given: Any, labels: Labels) -> np.ndarray:
    names = as_labels(argument, [given] if isinstance(given, str | int) else given)
    check_members(argument, names, [*labels.variables, *labels.clusters])
    if not names:
        raise InputError(f"{argument} is empty. Name variables or clusters.")
    clusters = labels.clusters.get_indexer([name for name in names if name not in labels.variables])
    return np.asarray(labels.variables.isin(names) | np.isin(labels.membership, clusters))


def choose_part(labels: Labels, kind: str | None, including: Any, excluding: Any, only: Any) -> Choice:
    given = {"kind": kind, "including": including, "excluding": excluding, "only": only}
    if len(named := [name for name, value in given.items() if value is not None]) != 1:
        raise InputError("Give one of 'within', 'cross', 'clusters', including=, excluding= and only=.")
    labels, argument = dataclasses.replace(labels, joint=False), named[0]
    if kind is not None:
        check_choice("The kind of part", kind, ("within", "cross", "clusters"))
        if not labels.grouped:
            raise InputError(f"The part {kind!r} needs clusters. Give the study at least two, not all of one series.")
        if kind == "clusters":
            whole = dataclasses.replace(labels, variables=labels.clusters, membership=np.arange(len(labels.clusters)))
            return Choice(Aggregated(), whole, "clusters as variables")
        together = labels.membership[:, None] == labels.membership
        within = kind == "within"
        return Choice(
            Masked(together == within), labels, "shares within clusters" if within else "shares across clusters"
        )
    chosen = _positions(argument, given[argument], labels)
    words = f"{argument} {listed(labels.variables[chosen])}"
    if argument != "only":
        return Choice(Masked((chosen[:, None] | chosen) == (argument == "including")), labels, words)
    if chosen.sum() < 2:
        raise InputError("only leaves one series, and connectedness needs two. Name more.")
    conditional = Conditional(np.flatnonzero(chosen), np.unique(labels.membership[chosen]))
    return Choice(conditional, labels.of_only(chosen), words)


def part_of(choice: Choice, labels: Labels, tables: np.ndarray) -> tuple[Labels, np.ndarray]:
    tables, members = take(choice.part, *labels.among_live(tables), labels.layers)
    live = None if labels.live is None else members.any(axis=-1)[..., 0, :]
    return dataclasses.replace(choice.labels, live=live), tables
