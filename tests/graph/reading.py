"""Read a file made on the spot, and list a graph's edges by name."""

from pathlib import Path

import numpy as np

from hitsearch.graph.formats import read_graph
from hitsearch.graph.text import ReadOptions


def read(content, name="graph", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_graph(name, ReadOptions(**options))


def edges(graph, weight=None):
    graph = graph.with_weights(weight).as_directed()
    names = np.array([str(name) for name in graph.names], dtype=object)
    columns = [names[graph.sources], names[graph.targets], *graph.edge_attributes.values()]
    return list(zip(*columns, strict=True))


def arrows(graph):
    return " ".join(f"{source}>{target}" for source, target in edges(graph))
