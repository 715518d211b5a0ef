"""The keywords that studies share."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypedDict

from scojax._errors import InputError, listed, suggestion
from scojax._files import PathLike
from scojax.var.estimator import Estimator


class FitOptions(TypedDict, total=False):
    """How data become a VAR."""

    max_lags: int | None
    trend: str
    exog: Any
    estimator: Estimator | None
    shrinkage: str | None
    missing: str | None


class ModelOptions(FitOptions, total=False):
    """How data become a table."""

    controls: Any


class TableOptions(ModelOptions, total=False):
    """The same, with tables by frequency."""

    periods: Sequence[float] | None


class FilterOptions(TypedDict, total=False):
    """Those that a time-varying VAR takes."""

    missing: str | None
    controls: Any
    periods: Sequence[float] | None


class BatchOptions(TableOptions, total=False):
    """How data become many tables."""

    chunk_size: int | None
    memory_limit: int | str | None
    dtype: Any
    devices: Any
    checkpoint: PathLike | None


Order = Sequence[Hashable] | str | None


def check_keywords(study: str, given: Mapping[str, Any], allowed: type) -> None:
    known = sorted(allowed.__annotations__)
    if unknown := [name for name in given if name not in known]:
        main = ["method", "order", "lags", "horizon", "window", "step", "draws", "level", "seed"]
        hint = suggestion(unknown[0], [name for name in known + main if name != unknown[0]])
        raise InputError(f"{study}() takes no {listed(unknown)}.{hint} See help(scojax.{study}).")
