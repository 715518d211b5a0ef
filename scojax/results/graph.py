"""One table as a NetworkX graph."""

from typing import Any

import numpy as np
import pandas as pd

from scojax.results.numbers import Numbers


def as_graph(numbers: Numbers) -> Any:
    import networkx

    graph, names = networkx.DiGraph(total=numbers.labelled("total")), numbers.labels.variables.tolist()
    flows = map(numbers.labelled, ("from_others", "to_others", "net"))
    nodes = pd.concat([numbers.labels.assignment, *flows], axis=1)
    graph.add_nodes_from(zip(names, nodes.to_dict("records"), strict=True))
    shares = np.ndenumerate(numbers.percent("pairwise"))
    graph.add_weighted_edges_from((names[j], names[i], float(share)) for (i, j), share in shares if i != j)
    return graph
