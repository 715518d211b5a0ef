"""Resampling, blocks and intervals, as functions of arrays."""

__all__: list[str] = []
