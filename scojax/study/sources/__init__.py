"""Where a study's models come from. A result keeps its source, and whatever is asked of it later goes there."""

__all__: list[str] = []
