"""From the files that a user names to a graph that is ready to rank."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hitsearch.graph import parts
from hitsearch.graph.formats import read_graph
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions
from hitsearch.graphrank.conventions import Conventions
from hitsearch.graphrank.ranking import links_of
from hitsearch.rank.links import EdgeLinks

if TYPE_CHECKING:
    from hitsearch.cluster.links import ClusterLinks

log = logging.getLogger(__name__)


def read_files(
    patterns: Sequence[str], options: ReadOptions, weight: str | None, undirected: bool
) -> Graph:
    """Read one file of any format, or the parts of an edge list, and say what was found."""
    paths = parts.expand(patterns)
    if len(paths) > 1 or parts.is_parquet(paths[0]):
        graph = parts.read_parts(paths, options, weight)
    else:
        graph = read_graph(paths[0], options)
    if undirected:
        graph = replace(graph, undirected=True)
    kind = "undirected " if graph.is_undirected else "mixed " if np.any(graph.undirected) else ""
    _note_found(graph, len(graph.sources), kind)
    return graph


def _note_found(graph: Graph, edges: int, kind: str) -> None:
    nodes = f"{graph.size:,} node{'s' * (graph.size != 1)}"
    counts = f"{nodes}, {edges:,} {kind}edge{'s' * (edges != 1)}"
    log.info("%s: %s format, %s", graph.origin.name, graph.origin.format, counts)


@contextmanager
def open_graph(
    patterns: Sequence[str],
    options: ReadOptions,
    rules: Conventions,
    *,
    weight: str | None,
    undirected: bool,
    cluster: str | None,
) -> Iterator[tuple[Graph, "EdgeLinks | ClusterLinks"]]:
    """Yield a graph and its links. On a cluster, the graph has the nodes but no edges."""
    if cluster:
        from hitsearch.cluster.connection import connect
        from hitsearch.cluster.links import ClusterLinks

        paths = parts.expand(patterns)
        with connect(cluster) as client:
            remote = ClusterLinks(client, paths, options, weight, undirected, rules.repeats)
            _note_found(remote.nodes, remote.listed_edges, "undirected " * undirected)
            yield remote.nodes, remote
        return
    graph = read_files(patterns, options, weight, undirected)
    numeric = [name for name in graph.numeric_edge_columns() if name.casefold() != "id"]
    if numeric and not weight:
        log.info("edges are unweighted; --weight can name a numeric column: %s", ", ".join(numeric))
    directed = graph.with_weights(weight).as_directed()
    links = links_of(directed, rules)
    if repeats := len(directed.sources) - links.edge_count:
        rule = "its weights add up" if rules.repeats == "sum" else "its last weight wins"
        log.info(
            "a repeated edge counts once%s (%d merged)", f" and {rule}" * bool(weight), repeats
        )
    yield graph, links
