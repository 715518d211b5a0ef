"""A Griffe extension: docstrings as `help()` shows them, with the shared keywords that a study adds when it loads."""

import inspect
import pkgutil
import re
from typing import Any

import griffe


def _as_markdown(text: str) -> str:
    return re.sub(r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", inspect.cleandoc(text), flags=re.MULTILINE)


class AsLoaded(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, agent: Any, **_: Any) -> None:
        text = obj.docstring and obj.docstring.value
        if obj.is_function and not obj.name.startswith("_") and obj.parent.is_module and ">>>" in (text or ""):
            function = pkgutil.resolve_name(f"{obj.module.path}:{obj.name}")
            text = function.__doc__
            for name, parameter in inspect.signature(function).parameters.items():
                if parameter.default is not parameter.empty:  # its value, in place of a constant's name
                    obj.parameters[name].default = repr(parameter.default)
        elif obj.is_attribute and str(obj.value).startswith("_Measure("):
            text = getattr(pkgutil.resolve_name(f"{obj.module.path}:{obj.parent.name}"), obj.name).__doc__
            obj.value = None
        if text:
            parsing = {"parser": agent.docstring_parser, "parser_options": agent.docstring_options}
            obj.docstring = griffe.Docstring(_as_markdown(text), parent=obj, **parsing)
