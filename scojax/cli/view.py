"""The options that choose what of a result is shown."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from scojax._errors import check_choice
from scojax.cli.prepare import items
from scojax.data.clusters import match_names


def view_of(options: dict[str, Any], data: pd.DataFrame) -> Callable[[Any], Any]:
    """Takes its options out of `options`."""
    kind, mean, like_r = (options.pop(name, None) for name in ("part", "mean", "like_r"))
    check_choice("--part", kind, (None, "within", "cross", "clusters"))
    names = [name for name in ("including", "excluding", "only") if name in options]
    chosen = {name: match_names(items(options.pop(name)), list(data.columns)) for name in names}

    def view(result: Any) -> Any:
        result = result.mean() if mean else result
        result = result.part(kind, **chosen) if kind or chosen else result
        return result.like_r() if like_r else result

    return view
