"""Graphs from Python objects. networkx and igraph are recognised by their methods, not imported."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from scipy import sparse

from hitsearch.errors import InputError
from hitsearch.graph.model import Graph, positions
from hitsearch.graph.text import excerpt


def from_object(source: Any, weight: str | None) -> Graph:
    """Convert a graph. Its weights, if it is to have any, are checked and named `weight`."""
    if hasattr(source, "get_edgelist") and hasattr(source, "es"):
        graph = _from_igraph(source)
    elif hasattr(source, "is_multigraph") and hasattr(source, "edges"):
        graph = _from_networkx(source, weight)
    elif weight is not None:
        raise InputError("`weight` names an attribute; a matrix or edge list holds its own weights")
    else:
        graph = _from_matrix(source) if hasattr(source, "shape") else _from_edges(source)
        weight = next(iter(graph.edge_attributes), None)
    return graph.with_weights(weight)


def _from_igraph(source: Any) -> Graph:
    names = source.vs["name"] if "name" in source.vs.attributes() else range(source.vcount())
    if len(set(names)) < len(names):
        raise InputError("two vertices have the same name; rename one, or delete the attribute")
    sources, targets = positions(source.get_edgelist()).reshape(-1, 2).T
    attributes = {name: source.es[name] for name in source.es.attributes()}
    return Graph(
        names, sources, targets, edge_attributes=attributes, undirected=not source.is_directed()
    )


def _from_networkx(source: Any, weight: str | None) -> Graph:
    edges = list(source.edges(data=True))
    keys = dict.fromkeys(key for _, _, data in edges for key in data) if weight else {}
    return replace(
        _joined(list(source), edges),
        edge_attributes={str(key): [data.get(key) for _, _, data in edges] for key in keys},
        undirected=not source.is_directed(),
    )


def _from_matrix(source: Any) -> Graph:
    if len(source.shape) != 2 or source.shape[0] != source.shape[1]:
        raise InputError(
            f"a link matrix must be square, not {source.shape}; give edges as a list of pairs"
        )
    try:
        entries = sparse.coo_array(source)
        weights = entries.data.astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError("a link matrix must hold real numbers") from None
    return Graph(
        range(source.shape[0]), entries.row, entries.col, edge_attributes={"weight": weights}
    )


def _from_edges(source: Any) -> Graph:
    if not isinstance(source, Iterable) or hasattr(source, "keys"):
        raise InputError(
            f"cannot rank a {type(source).__name__}; give a list of edges, a matrix, "
            "a networkx or igraph graph, or a file's path"
        )
    edges = [tuple(e) if isinstance(e, Iterable) and not isinstance(e, str) else e for e in source]
    for number, edge in enumerate(edges, 1):
        is_edge = isinstance(edge, tuple) and len(edge) in (2, 3)
        if not (is_edge and all(isinstance(end, Hashable) for end in edge[:2])):
            expected = "(source, target) or (source, target, weight)"
            raise InputError(f"edge {number}: expected {expected}, not {excerpt(edge)}")
    graph = _joined(list(dict.fromkeys(end for edge in edges for end in edge[:2])), edges)
    if all(len(edge) == 2 for edge in edges):
        return graph
    weights = [edge[2] if len(edge) == 3 else None for edge in edges]
    return replace(graph, edge_attributes={"weight": weights})


def _joined(names: list[Hashable], edges: Sequence[tuple[Any, ...]]) -> Graph:
    index = {name: position for position, name in enumerate(names)}
    sources, targets = (positions([index[edge[end]] for edge in edges]) for end in (0, 1))
    return Graph(names, sources, targets)
