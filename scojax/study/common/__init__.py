"""The steps that studies share."""

__all__: list[str] = []
