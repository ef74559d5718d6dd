"""Write a graph with its scores added."""

import re
from collections.abc import Mapping
from dataclasses import replace

from hitsearch.files import StrPath, write_text
from hitsearch.graph.formats import nwb, write_graph
from hitsearch.graph.model import Graph
from hitsearch.graph.values import Column
from hitsearch.safe import terminal_text


def write_scored(graph: Graph, scores: Mapping[str, Column], path: StrPath, format: str) -> None:
    """Add scores as node attributes. NWB from NWB is the original file with more columns."""
    if format == "nwb":
        scores = {f"{name}_score": column for name, column in scores.items()}
        if graph.origin.text:
            lines = nwb.with_node_columns(graph.origin.text, scores)
            write_text(path, map(_displayable, lines) if path == "-" else lines)
            return
    write_graph(replace(graph, node_attributes={**graph.node_attributes, **scores}), path, format)


def _displayable(lines: str) -> str:
    return re.sub(r"[^\t\n]+", lambda cell: terminal_text(cell[0]), lines)
