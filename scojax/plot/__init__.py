"""Figures of results. Each function takes `ax=` and returns it. Matplotlib loads with the first of them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
