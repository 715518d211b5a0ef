"""How many models a chunk should hold."""

from scojax.var.design import Layout
from scojax.var.fitter import Fitter

ROOM_REMEDY = "Raise step, lower horizon, or use fewer variables."


def model_numbers(layout: Layout, rows: int = 0) -> int:
    """Roughly how many numbers one fit and its table touch, where this many design rows are held for it."""
    return (4 * layout.width + rows) * layout.width + 24 * layout.variables**2


def fit_numbers(fitter: Fitter, rows: int) -> int:
    """The same for a fit from the rows themselves. Iterative estimators weight them for each equation."""
    return model_numbers(fitter.layout, rows * (4 if fitter.can.moments else 4 + fitter.layout.variables))
