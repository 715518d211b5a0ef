"""A request, checked once: its sample, fitter, pipeline and labels."""

__all__: list[str] = []
