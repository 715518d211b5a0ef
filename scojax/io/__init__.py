"""Reading series and clusters from files as people save them."""

__all__: list[str] = []
