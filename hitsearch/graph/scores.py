"""Write a graph with its scores added."""

from collections.abc import Mapping
from dataclasses import replace

from hitsearch.files import StrPath, write_text
from hitsearch.graph import nwb
from hitsearch.graph.formats import write_graph
from hitsearch.graph.model import Graph
from hitsearch.graph.values import Column


def write_scored(graph: Graph, scores: Mapping[str, Column], path: StrPath, format: str) -> None:
    """Add scores as node attributes. NWB from NWB is the original file with more columns."""
    if format == "nwb":
        scores = {f"{name}_score": column for name, column in scores.items()}
        if graph.origin.text:
            write_text(path, nwb.with_node_columns(graph.origin.text, scores))
            return
    write_graph(replace(graph, node_attributes={**graph.node_attributes, **scores}), path, format)
