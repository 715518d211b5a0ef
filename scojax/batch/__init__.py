"""The jobs: the one pipeline over windows, dates, draws and blocks."""

__all__: list[str] = []
