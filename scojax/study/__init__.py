"""One file per public study: a specification, then a batch, then a result. The private files are their shared steps."""

__all__: list[str] = []
