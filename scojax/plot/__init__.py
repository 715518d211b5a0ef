"""Figures of results, in Matplotlib. Each function takes `ax=` and returns it."""

from scojax.plot.diagnostics import convergence, orderings, partition_path
from scojax.plot.panels import net, responses, rolling
from scojax.plot.tables import network, table

__all__ = ["convergence", "net", "network", "orderings", "partition_path", "responses", "rolling", "table"]
