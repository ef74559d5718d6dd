"""Turn a user's choice of nodes into PageRank's teleport vector."""

from collections.abc import Hashable, Iterable, Iterator, Mapping

import numpy as np

from hitsearch.errors import InputError
from hitsearch.files import read_lines
from hitsearch.graph.model import Graph
from hitsearch.graph.text import excerpt
from hitsearch.graph.values import as_list, parse_value
from hitsearch.rank.vectors import Vector

_Index = dict[Hashable, int | None]


def from_weights(graph: Graph, weights: Mapping[Hashable, float]) -> Vector:
    return _spread(graph, _index(graph), weights.items())


def from_entries(graph: Graph, entries: Iterable[str]) -> Vector:
    """Read `NODE`, `NODE=WEIGHT` and `@FILE`. A node's own name wins, so `/?page=2` is safe."""
    index = _index(graph)

    def expanded() -> Iterator[str]:
        for entry in entries:
            if entry.startswith("@") and entry not in index and entry.split("=")[0] not in index:
                yield from (line.strip() for _, line in read_lines(entry[1:]) if line.strip())
            else:
                yield entry

    def parsed(entry: str) -> tuple[str, float]:
        node, _, text = entry.rpartition("=")
        weight = parse_value(text)
        if entry in index or node not in index or not isinstance(weight, int | float):
            return entry, 1
        return node, weight

    return _spread(graph, index, map(parsed, expanded()))


def _index(graph: Graph) -> _Index:
    """Find nodes by name, by name as text, or by label. A shared label finds None."""
    index: _Index = {}
    for position, label in enumerate(graph.labels or ()):
        index[label] = None if label in index else position
    names = as_list(graph.names)
    for spelling in (map(str, names), names):
        index.update(zip(spelling, range(graph.size), strict=True))
    return index


def _spread(graph: Graph, index: _Index, weights: Iterable[tuple[Hashable, float]]) -> Vector:
    vector = np.zeros(graph.size)
    for node, weight in weights:
        if node not in index:
            problem = "there is no such node"
        elif index[node] is None:
            problem = "several nodes have that label, so give an id"
        elif not 0 <= weight < np.inf:
            problem = "its weight must be finite and not negative"
        else:
            vector[index[node]] += weight
            continue
        raise InputError(f"cannot personalize on {excerpt(node)}: {problem}")
    if not vector.any():
        raise InputError("cannot personalize: give at least one node a weight above 0")
    return vector
