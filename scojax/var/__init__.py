"""The vector autoregression: the model, its estimators, simulation and lag choice."""

__all__: list[str] = []
