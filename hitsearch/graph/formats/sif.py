"""Cytoscape's SIF: a source, a relation and one or more targets on each line."""

from hitsearch.graph.formats.builder import Builder
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions, Text


def read(text: Text, options: ReadOptions) -> Graph:
    # Names may hold spaces only in a file that has tabs.
    separator = "\t" if b"\t" in text.data else None
    builder = Builder(text)
    for number, line in text.content_lines():
        source, *rest = filter(None, map(str.strip, line.split(separator)))
        if len(rest) == 1:
            raise text.error(number, "expected a source, a relation and a target")
        builder.add_bare_nodes([source, *rest[1:]])
        for target in rest[1:]:
            builder.add_edge(number, source, target, {"relation": rest[0]}, undirected=False)
    return builder.graph("sif")
