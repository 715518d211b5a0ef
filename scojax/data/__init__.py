"""What comes in: frames, dates, clusters, checks and transforms."""

__all__: list[str] = []
