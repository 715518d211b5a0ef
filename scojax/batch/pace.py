"""How a chunk of models is fast: how many it holds, and how they lie."""

from scojax.var.design import Layout
from scojax.var.fit import Fitter

ROOM_REMEDY = "Raise step, lower horizon, or use fewer variables."


def model_numbers(layout: Layout, rows: int = 0) -> int:
    """Roughly how many numbers one fit and its table touch, where this many design rows are held for it."""
    return (4 * layout.width + rows) * layout.width + 24 * layout.variables**2


def fit_numbers(fitter: Fitter, rows: int) -> int:
    """The same for a fit from the rows themselves. Iterative estimators weight them for each equation."""
    return model_numbers(fitter.layout, rows * (4 if fitter.is_least_squares else 4 + fitter.layout.variables))


def suits_lanes(layout: Layout) -> bool:
    """Whether a CPU is faster with many such models in SIMD lanes than with a library call for each."""
    return layout.width <= 32
