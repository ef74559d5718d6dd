"""Gephi's Type column, which marks each edge as directed or undirected."""

from dataclasses import replace

import numpy as np

from hitsearch.graph.model import Graph
from hitsearch.graph.tables.crawls import word
from hitsearch.graph.text import excerpt
from hitsearch.graph.values import as_list, coded, find_name

_UNDIRECTED = {"directed": False, "undirected": True, "mutual": True, "": False}


def with_directions(graph: Graph) -> Graph:
    attributes = dict(graph.edge_attributes)
    column = find_name("type", list(attributes))
    values, codes = coded(as_list(attributes.pop(column)) if column else ())
    words = list(map(word, values))
    # "Mutual" alone may just as well describe a friendship.
    if {"directed", "undirected"}.isdisjoint(words) and set(words) - {""} != {"mutual"}:
        return graph
    for code, kind in enumerate(words):
        if kind not in _UNDIRECTED:
            problem = f"Type must be Directed or Undirected, not {excerpt(values[code])}"
            raise graph.edge_error(int((codes == code).argmax()), problem)
    undirected = np.array([_UNDIRECTED[kind] for kind in words])[codes]
    return replace(graph, edge_attributes=attributes, undirected=undirected)
