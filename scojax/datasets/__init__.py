"""Data that ship with scojax."""

from scojax.datasets.euro import euro_rates

__all__ = ["euro_rates"]
