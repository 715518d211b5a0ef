"""A study's settings in words."""

import re
from typing import Any

from scojax._text import counted

SCHEME_NAMES = {
    "sco": "SCO",
    "oasis": "OASIS",
    "sequential": "Sequential clustered",
    "cholesky": "Cholesky",
    "generalized": "Generalized",
    "joint": "Extended joint",
    "diagonal": "Diagonal",
    "function": "User-identified",
    "r_squared": "R² decomposed",
}


def shown_settings(settings: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in settings.items() if value is not None}
    if "notes" in given:
        given["notes"] = " ".join(given["notes"])
    return {name: ", ".join(map(str, value)) if isinstance(value, list) else value for name, value in given.items()}


def model_text(settings: dict[str, Any]) -> str:
    """The model and the sample in a few words."""
    sample = f", {settings['rows']:,} rows, {settings['sample']}" if "rows" in settings else ""
    if settings.get("method") == "r_squared":
        relative = ", relative" if settings["relative"] else ""
        return (
            f"{counted(settings['lags'], 'lag')}, {settings['correlation'].capitalize()} correlations{relative}{sample}"
        )
    # An estimator is named with its first argument.
    how = [re.sub(r", \w+=.*", ")", settings[name]) for name in ("estimator", "shrinkage") if settings.get(name)]
    if weights := settings.get("weights"):
        how.append(f"{weights if isinstance(weights, str) else 'given'} weights")
    return ", ".join([f"VAR({settings['lags']})", *how, f"horizon {settings['horizon']}{sample}"])


def windows_text(settings: dict[str, Any]) -> str:
    weights = settings.get("weights")
    kind = "" if weights is None else "exponentially weighted " if isinstance(weights, str) else "weighted "
    return f"{kind}windows of {settings['window']:,} rows"


def about_the_end(settings: dict[str, Any]) -> str | None:
    """A sentence, where a step leaves the newest rows in no window."""
    if not settings.get("window") or not (left := (settings["rows"] - settings["window"]) % settings["step"]):
        return None
    rows = counted(left, "row")
    return f"The last window ends {rows} before the data do. To end with them, drop their first {rows}, or lower step."
