"""How shocks spread between markets, by Simultaneous Clustered Orthogonalization.

The public names are listed in ``__init__.pyi`` and load on first use, so that
importing scojax imports neither JAX nor pandas.
"""

import sys
import types

import lazy_loader


class _Package(types.ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        """`scojax.report` stays the function when the folder of that name is imported."""
        if not (name == "report" and isinstance(value, types.ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"
