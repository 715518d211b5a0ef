"""Several studies on one page."""

__all__: list[str] = []
