"""What goes out: labelled results."""

__all__: list[str] = []
