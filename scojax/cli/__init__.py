"""The `scojax` command."""

__all__: list[str] = []
