"""From a model and its shocks to responses, variance shares and connectedness."""

from scojax.measures.aggregate import aggregate
from scojax.measures.connectedness import connectedness
from scojax.measures.joint import joint_table
from scojax.measures.portfolio import minimum_weights
from scojax.measures.r_squared import r_squared_tables
from scojax.measures.structural import history, shocks, variance_by_cluster
from scojax.var.forecast import forecast, residuals

__all__ = [
    "aggregate",
    "connectedness",
    "forecast",
    "history",
    "joint_table",
    "minimum_weights",
    "r_squared_tables",
    "residuals",
    "shocks",
    "variance_by_cluster",
]
