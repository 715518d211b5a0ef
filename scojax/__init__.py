"""How shocks spread between markets, by Simultaneous Clustered Orthogonalization.

The public names are listed in ``__init__.pyi`` and load on first use, so that
importing scojax imports neither JAX nor pandas.
"""

from typing import Any

import lazy_loader

from scojax._collector import without_collections

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    with without_collections():
        found = globals()[name] = _load(name)
    return found
