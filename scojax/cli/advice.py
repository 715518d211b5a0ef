"""What a command says of its own lags, once it has its result."""

import dataclasses
from typing import Any

import pandas as pd

from scojax._errors import InputError, held_warnings
from scojax._options import Options
from scojax.engine.context import own_settings
from scojax.results.connectedness import Connectedness
from scojax.spec.specification import Specification, specify
from scojax.study._advice import advise
from scojax.study.sources.base import source_of


@own_settings()
def warn_about_lags(data: pd.DataFrame, clusters: Any, options: dict[str, Any], result: Any) -> None:
    """By the whole sample's VAR, with the lags that the study had."""
    if isinstance(result, Connectedness):
        spec = source_of(result, "Advice").spec
        assert isinstance(spec, Specification)
        advise(spec, result)
        return
    settings = getattr(result, "settings", {})
    if settings.get("lags") == 0:
        return
    whole = {
        "clusters": _known(clusters, result),
        "window": None,
        "step": Options.step,
        "weights": None,
        "checkpoint": None,
    }
    asked = Options.among(options | whole | {"missing": "drop"})
    if "method" not in options:  # `orderings` takes controls without one
        asked = dataclasses.replace(asked, controls=None)
    if "lags" in settings:
        asked = dataclasses.replace(asked, lags=settings["lags"], max_lags=None)
    try:
        with held_warnings():  # the study has given them
            spec = specify(data, asked)
    except InputError:  # windows or a filter may do with data that no one VAR can
        return
    advise(spec, None)


def _known(clusters: Any, result: Any) -> Any:
    """Those that a count has found, where the result shows them."""
    return getattr(getattr(result, "estimate", result), "clusters", clusters) if isinstance(clusters, int) else clusters
