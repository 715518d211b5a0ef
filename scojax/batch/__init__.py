"""Batches of the one pipeline: chunks, devices, window moments and resampling."""

__all__: list[str] = []
