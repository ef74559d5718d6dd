"""Detect a file's format, and read or write it."""

import logging
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from hitsearch.errors import InputError
from hitsearch.files import StrPath, write_text
from hitsearch.graph import adjacency, counted, edgelist, gml, graphml, matrix, mtx, nwb, pajek
from hitsearch.graph.model import Graph, distinct_ids
from hitsearch.graph.names import HOLD_NODE_ATTRIBUTES, format_of, output_format_of
from hitsearch.graph.text import ReadOptions, Text, load_text
from hitsearch.graph.values import as_list
from hitsearch.graph.writing import weight_column

log = logging.getLogger(__name__)

_READERS: dict[str, Callable[[Text, ReadOptions], Graph]] = {
    "counted": counted.read,
    "edgelist": edgelist.read,
    "adjacency": adjacency.read,
    "matrix": matrix.read,
    "csv": edgelist.read,
    "tsv": edgelist.read,
    "nwb": nwb.read,
    "pajek": pajek.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "mtx": mtx.read,
}
_WRITERS: dict[str, Callable[[Graph], Iterator[str]]] = {
    "counted": counted.write,
    "edgelist": edgelist.write,
    "adjacency": adjacency.write,
    "matrix": matrix.write,
    "csv": partial(edgelist.write_table, separator=","),
    "tsv": partial(edgelist.write_table, separator="\t"),
    "nwb": nwb.write,
    "pajek": pajek.write,
    "gml": gml.write,
    "graphml": graphml.write,
    "mtx": mtx.write,
}
# How each format opens, once comments are left out.
_OPENINGS = {
    "graphml": r"<(\?xml|!--|!doctype|(\w+:)?graphml|gexf|html)",
    "nwb": r"(.*\n){0,5}\*\s*nodes\b",
    "pajek": r"(.*\n){0,5}\*\s*(vertices|network)\b",
    "gml": r"(.*\n){0,10}(.*\s)?graph\s*\[",
    "adjacency": r"\d+[,;]*(\n|$)",
}
_UNSUPPORTED = {
    "JSON": r'\{\s*("|$)|\[\s*[\[{]',
    "Graphviz DOT": r"(strict\s+)?(di)?graph\b[^\n{]*\s*\{\s",
    "UCINET DL": r"dl\s+n\s*=",
    "GDF": r"nodedef>",
}
_FIRST_NUMBER = {"counted": 0, "matrix": 0, "adjacency": 1, "mtx": 1}


def read_graph(path: StrPath, options: ReadOptions | None = None) -> Graph:
    """Read a graph file, or standard input for `-`."""
    options = options or ReadOptions()
    text = load_text(path, options.encoding)
    reader = _READERS[options.format or _detect(text, format_of(path), options)]
    if reader is not edgelist.read and (options.source or options.target):
        raise InputError(f"--source and --target choose a table's columns, and {path} is no table")
    return reader(text, options)


def _detect(text: Text, by_extension: str | None, options: ReadOptions) -> str:
    if re.match(rb"\s*%%?matrixmarket", text.data[:200], re.IGNORECASE):
        return "mtx"
    opening = "\n".join(line[:300] for _, line in islice(text.content_lines(), 12))
    if by_extension == "matrix" and not opening.startswith("*"):
        return "matrix"
    for format, pattern in _OPENINGS.items():
        if re.match(pattern, opening, re.IGNORECASE):
            return format
    for name, pattern in _UNSUPPORTED.items():
        if re.match(pattern, opening, re.IGNORECASE):
            raise InputError(f"{text.name} looks like {name}; save it as GraphML, GML or CSV")
    if by_extension in ("nwb", "pajek", "gml", "graphml", "mtx", "adjacency"):
        return by_extension
    may_be_matrix = by_extension != "edgelist" and not (options.source or options.target)
    return "matrix" if may_be_matrix and matrix.looks_like(text) else "edgelist"


def write_graph(graph: Graph, path: StrPath, format: str | None = None) -> None:
    """Write a graph atomically, or to standard output for `-`, and note what the format loses.

    Without `format`, the path's extension decides.
    """
    format = output_format_of(path, format)
    write_text(path, _WRITERS[format](graph))
    if lost := list(_losses(graph, format)):
        log.warning("the %s format leaves out %s", format, "; ".join(lost))


def _losses(graph: Graph, format: str) -> Iterator[str]:
    if format in HOLD_NODE_ATTRIBUTES:
        return
    first = _FIRST_NUMBER.get(format, 1 if format == "pajek" and graph.labels else None)
    if first is not None:
        names = as_list(graph.names)
        if any(str(name) != str(number) for number, name in enumerate(names, first)):
            yield f"node names (nodes are numbered from {first}, in order)"
    elif format != "pajek" and len(distinct_ids(graph.sources, graph.targets)) < graph.size:
        yield "nodes with no edges"
    if graph.labels and format != "pajek":
        yield "labels"
    if graph.node_attributes:
        yield f"node columns {', '.join(graph.node_attributes)}"
    kept = None if format in ("counted", "adjacency") else weight_column(graph)
    dropped = [name for name in graph.edge_attributes if name != kept]
    if dropped and format not in ("csv", "tsv"):
        yield f"edge columns {', '.join(dropped)}"
