"""How many models a chunk should hold to be fast."""

from scojax.var.design import Layout

ROOM_REMEDY = "Raise step, lower horizon, or use fewer variables."


def model_numbers(layout: Layout, rows: int = 0) -> int:
    """Roughly how many numbers one fit and its table touch, where this many design rows are held for it."""
    return (4 * layout.width + rows) * layout.width + 24 * layout.variables**2
