"""What goes out: labelled results, exports and storage."""

__all__: list[str] = []
