"""The ways to write clusters, reduced to one label per variable."""

import collections
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from scojax._errors import InputError, listed, warn
from scojax.identification.scheme import as_labels, check_members


def cluster_labels(clusters: Any, variables: pd.Index) -> tuple[list[Hashable], list[Hashable]]:
    """Each variable's cluster, and the clusters in the order in which the user first names them."""
    names = list(variables)
    pairs = _pairs(clusters, names)
    pairs = [(name, label) for name, label in pairs if not (pd.api.types.is_scalar(label) and pd.isna(label))]
    members = match_names([name for name, _ in pairs], names)
    check_members("clusters", members, names)
    assigned = dict(zip(members, (label for _, label in pairs), strict=True))
    if unassigned := [name for name in names if name not in assigned]:
        raise InputError(
            f"Unassigned in clusters: {listed(unassigned)}. Put every variable in a cluster (it may be alone "
            "there), or leave it out of the data."
        )
    clusters = list(dict.fromkeys(assigned.values()))
    _warn_of_twins(clusters)
    return [assigned[name] for name in names], clusters


def twins_among(names: Iterable[Hashable]) -> list[str]:
    """The first names that differ only by what looks like a slip.

    A final + or − may be a rating's, and a point before a digit a decimal one. Other marks are slips.
    """
    alike = collections.defaultdict(list)
    for name in names:
        if isinstance(name, str):
            plain = unicodedata.normalize("NFKD", name.casefold().strip())
            alike[re.sub(r"[\u0300-\u036f\s,;:'\"_]|[.](?!\d)|-(?=\D)|(?<=\w{3})s\W*$", "", plain)].append(name)
    return next((twins for twins in alike.values() if len(twins) > 1), [])


def _warn_of_twins(clusters: list[Hashable]) -> None:
    if twins := twins_among(clusters):
        warn(
            f"The clusters {listed(twins)} have nearly the same name, and count as different. If they are one, spell "
            "them alike.",
            clusters=twins,
        )


def written_out(text: str) -> dict[str, list[str]]:
    """The clusters of a text such as "Banks=JPM,C;Insurers=AIG"."""
    groups: dict[str, list[str]] = {}
    for part in filter(str.strip, text.split(";")):
        name, equals, members = part.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"{part.strip()!r} is not a cluster. Write clusters as 'Banks=JPM,C;Insurers=AIG'.")
        groups.setdefault(name.strip(), []).extend(filter(None, map(str.strip, members.split(","))))
    return groups


def loose(name: Any) -> str:
    """A name without its case and spaces."""
    return "".join(str(name).split()).casefold()


def match_names(given: Sequence[Hashable], known: Sequence[Hashable]) -> list[Any]:
    """Each given name as `known` spells it, if just one differs from it only in case or spaces."""
    exact, similar = set(known), collections.defaultdict(list)
    for name in exact:
        similar[loose(name)].append(name)
    return [name if name in exact or len(similar[loose(name)]) != 1 else similar[loose(name)][0] for name in given]


def _pairs(clusters: Any, names: list[Hashable]) -> list[tuple[Hashable, Hashable]]:
    """(variable, cluster), in the user's order."""
    if isinstance(clusters, str) and "=" in clusters:
        clusters = written_out(clusters)
    if isinstance(clusters, pd.Series):
        by_position = isinstance(clusters.index, pd.RangeIndex) and not clusters.index.isin(names).any()
        if not by_position:
            return list(zip(clusters.index, as_labels("clusters", clusters), strict=True))
    if isinstance(clusters, Mapping):
        if not any(pd.api.types.is_list_like(value) for value in clusters.values()):
            return list(clusters.items())
        groups = {key: list(value) if pd.api.types.is_list_like(value) else [value] for key, value in clusters.items()}
        if empty := [key for key, members in groups.items() if not members]:
            raise InputError(f"Empty in clusters: {listed(empty)}. Give each cluster a variable, or remove it.")
        return [(name, key) for key, members in groups.items() for name in as_labels("clusters", members)]
    if isinstance(clusters, str | pd.DataFrame) or not pd.api.types.is_list_like(clusters):
        raise InputError(
            "clusters must be {cluster: [variables]}, {variable: cluster}, a Series, one label per column or a count, "
            f"not a {type(clusters).__name__}."
        )
    labels = as_labels("clusters", clusters)
    if len(labels) != len(names):
        raise InputError(f"clusters has {len(labels)} labels for {len(names)} variables. Give one each.")
    return list(zip(names, labels, strict=True))
