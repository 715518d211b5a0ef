"""From a residual covariance matrix to structural shocks."""

__all__: list[str] = []
