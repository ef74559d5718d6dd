"""GraphML. Nested graphs are flattened."""

from collections.abc import Iterable, Iterator, Mapping

from hitsearch.graph.formats.builder import Builder
from hitsearch.graph.formats.markup import TYPES, Element, escaped, parse, typed
from hitsearch.graph.formats.writing import named_ends, records, safe_names
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions, Text
from hitsearch.graph.values import Column, Value, kind_of


def read(text: Text, options: ReadOptions) -> Graph:
    builder = Builder(text)
    keys: dict[str, dict[str, str]] = {}
    defaults: dict[str, dict[str, Value]] = {"node": {}, "edge": {}}

    def value(key: str, content: str) -> dict[str, Value]:
        declared = keys.get(key, {})
        return {declared.get("attr.name", key): typed(content, declared.get("attr.type", ""))}

    def on_end(element: Element, parent: Element) -> None:
        content = element.content
        if element.tag == "hyperedge":
            raise text.error(element.line, "hyperedges cannot be ranked")
        if element.tag == "data" and content:
            parent.values |= value(element.required("key"), content)
        elif element.tag == "default" and parent.tag == "key":
            parent.values["default"] = content
        elif element.tag == "key":
            key, default = element.required("id"), element.values.get("default")
            keys[key] = element.attributes
            for kind in defaults:
                if default and element.attributes.get("for", "all") in (kind, "all"):
                    defaults[kind] |= value(key, str(default))
        elif element.tag == "nodelabel" and content:
            # yEd keeps a node's label among its drawing instructions.
            (element.within("node") or parent).values.setdefault("label", content)
        elif element.tag == "node" and parent.tag == "graph":
            builder.add_node(
                element.line, element.required("id"), defaults["node"] | element.values
            )
        elif element.tag == "edge" and parent.tag == "graph":
            usual = parent.attributes.get("edgedefault", "directed").lower() != "undirected"
            directed = element.attributes.get("directed", str(usual)).lower() in ("true", "1")
            ends = element.required("source"), element.required("target")
            values = defaults["edge"] | element.values
            builder.add_edge(element.line, *ends, values, undirected=not directed)

    parse(text, "GraphML", on_end)
    return builder.graph("graphml")


def write(graph: Graph) -> Iterator[str]:
    # Few readers take a mix of directed and undirected edges.
    graph = graph if graph.is_undirected else graph.as_directed()
    names = list(map(escaped, safe_names(graph)))
    node_columns = dict(graph.node_attributes)
    if graph.labels:
        node_columns = {"label": graph.labels} | node_columns
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield from _keys("node", node_columns)
    yield from _keys("edge", graph.edge_attributes)
    yield f'  <graph edgedefault="{"undirected" if graph.is_undirected else "directed"}">\n'
    for name, *values in records(names, *node_columns.values()):
        yield f'    <node id="{name}">{_data("node", values)}</node>\n'
    edges = records(*named_ends(graph, names), *graph.edge_attributes.values())
    for source, target, *values in edges:
        yield f'    <edge source="{source}" target="{target}">{_data("edge", values)}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def _keys(kind: str, columns: Mapping[str, Column]) -> Iterator[str]:
    for number, (name, column) in enumerate(columns.items()):
        declared = f'attr.name="{escaped(name)}" attr.type="{TYPES[kind_of(column)]}"'
        yield f'  <key id="{kind}{number}" for="{kind}" {declared}/>\n'


def _data(kind: str, values: Iterable[Value]) -> str:
    return "".join(
        f'<data key="{kind}{number}">{escaped(value)}</data>'
        for number, value in enumerate(values)
        if value is not None
    )
