"""The labelled front: checks input, runs batches and returns pandas results in percent."""

__all__: list[str] = []
