"""The parts of a result's table that users can ask for."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from scojax._errors import InputError, check_choice, listed
from scojax.identification.scheme import as_labels, check_members
from scojax.measures.parts import Aggregated, Conditional, Masked, Part, Taken, take
from scojax.results.numbers import Numbers, Tables
from scojax.spec.labels import Labels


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


def part_of(choice: Choice, numbers: Numbers) -> Tables:
    labels = numbers.labels
    tables, members = labels.among_live(numbers.values["pairwise"].astype(float, copy=False))
    taken = take(choice.part, Taken(tables, members, labels.layers, numbers.values.get("whole")))
    values, live = {"pairwise": taken.tables}, None
    if taken.wholes is not None:
        values["whole"] = taken.wholes
    if labels.live is not None:
        live = taken.members.any(axis=-1)[..., 0, :]
        values["pairwise"][live.sum(axis=-1) < 2] = np.nan  # connectedness needs two
    return Tables(dataclasses.replace(choice.labels, live=live), values)
