"""From a model and its shocks to responses, variance shares and connectedness."""

from scojax.measures.aggregate import aggregate

__all__ = ["aggregate"]
