"""One file per public study: data, then a batch, then a result."""

__all__: list[str] = []
