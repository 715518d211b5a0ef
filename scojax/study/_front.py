"""What makes a function a public study."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from scojax._errors import InputError, listed, suggestion, warn
from scojax._options import Options
from scojax.data.frames import refuse_tracers
from scojax.engine.context import own_settings, passed_over
from scojax.engine.devices import spans_hosts
from scojax.engine.hosts import together

P = ParamSpec("P")
R = TypeVar("R")


def _described(text: str | None) -> dict[str, str]:
    """The entries of a docstring's Args section, by name."""
    entries = re.finditer(r"^    (\w+): .*(?:\n        .*)*", inspect.cleandoc(text or ""), re.MULTILINE)
    return {entry[1]: entry[0] for entry in entries}


def _with_shared_keywords(function: Callable[..., Any]) -> str:
    """The docstring, with an entry for each shared keyword that it takes and does not describe itself."""
    text = inspect.cleandoc(function.__doc__ or "")
    own = _described(text)
    shared = {name: entry for group in Options.__bases__ for name, entry in _described(group.__doc__).items()}
    entries = [(shared | own).get(name) for name in inspect.signature(function).parameters]
    start, _, example = text.partition("\n\n>>> ")
    return "\n".join([start.partition("\n\nArgs:")[0], "", "Args:", *filter(None, entries), "", f">>> {example}"])


def study(function: Callable[P, R]) -> Callable[P, R]:
    """Compute in float64, answer an unknown keyword with the nearest known one, and document the shared ones."""
    name, known = function.__name__, inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        if unknown := [word for word in keywords if word not in known]:
            text = f"{name}() takes no {listed(unknown)}.{suggestion(unknown[0], known)} See help(scojax.{name})."
            raise InputError(text, argument=unknown[0])
        refuse_tracers(f"{name}()", (arguments, keywords))
        if reason := passed_over():
            warn(reason)
        with own_settings(), together("devices" in known and spans_hosts(keywords.get("devices"))):
            return function(*arguments, **keywords)

    checked.__doc__ = _with_shared_keywords(function)
    return checked
