"""Frames as text, LaTeX, Word and Excel, and the saved format. It knows no result class."""

__all__: list[str] = []
