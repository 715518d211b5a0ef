"""How shocks spread between markets, by Simultaneous Clustered Orthogonalization.

The public names are listed in ``__init__.pyi`` and load on first use, so that
importing scojax imports neither JAX nor pandas.
"""

import lazy_loader

from scojax import _sources  # noqa: F401  # it notes the files before any other is loaded

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"
