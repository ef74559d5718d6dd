"""GEXF, Gephi's format. Times are ignored, and nested nodes are flattened."""

from collections.abc import Iterable, Iterator, Mapping

from hitsearch.graph.formats.builder import Builder
from hitsearch.graph.formats.markup import TYPES, Element, escaped, parse, typed
from hitsearch.graph.formats.writing import named_ends, records, safe_names, weight_column
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions, Text
from hitsearch.graph.values import Column, Value, kind_of, parse_value


def read(text: Text, options: ReadOptions) -> Graph:
    builder = Builder(text)
    declared: dict[tuple[str, str], dict[str, str]] = {}
    defaults: dict[str, dict[str, Value]] = {"node": {}, "edge": {}}

    def value(kind: str, key: str, content: str) -> dict[str, Value]:
        attribute = declared.get((kind, key), {})
        return {attribute.get("title", key): typed(content, attribute.get("type", ""))}

    def on_end(element: Element, parent: Element) -> None:
        given = element.attributes
        if element.tag == "default" and parent.tag == "attribute":
            parent.values["default"] = element.content
        elif element.tag == "attribute":
            kind, key = parent.attributes.get("class", "node").lower(), element.required("id")
            declared[kind, key] = given
            if kind in defaults and (default := element.values.get("default")):
                defaults[kind] |= value(kind, key, str(default))
        elif element.tag == "attvalue" and (owner := element.within("node", "edge")):
            # Version 1.0 says `id`.
            key = given.get("id") or element.required("for")
            owner.values |= value(owner.tag, key, given.get("value", ""))
        elif element.tag == "node":
            label = {"label": given["label"]} if "label" in given else {}
            builder.add_node(
                element.line,
                element.required("id"),
                {**defaults["node"], **element.values, **label},
            )
        elif element.tag == "edge" and (graph := element.within("graph")):
            values = defaults["edge"] | element.values
            values |= {name: given[name] for name in ("label", "kind") if given.get(name)}
            if "weight" in given:
                values["weight"] = parse_value(given["weight"])
            direction = given.get("type") or graph.attributes.get("defaultedgetype", "undirected")
            ends = element.required("source"), element.required("target")
            builder.add_edge(
                element.line, *ends, values, undirected=direction.lower() != "directed"
            )

    parse(text, "GEXF", on_end)
    return builder.graph("gexf")


def write(graph: Graph) -> Iterator[str]:
    # Few readers take a mix of directed and undirected edges.
    graph = graph if graph.is_undirected else graph.as_directed()
    names, weight = list(map(escaped, safe_names(graph))), weight_column(graph)
    edge_columns = {name: cells for name, cells in graph.edge_attributes.items() if name != weight}
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield f'  <graph defaultedgetype="{"undirected" if graph.is_undirected else "directed"}">\n'
    yield from _declarations("node", graph.node_attributes)
    yield from _declarations("edge", edge_columns)
    yield "    <nodes>\n"
    labels = list(map(escaped, graph.labels)) if graph.labels else names
    for name, label, *values in records(names, labels, *graph.node_attributes.values()):
        yield f'      <node id="{name}" label="{label or name}">{_values("node", values)}</node>\n'
    yield "    </nodes>\n    <edges>\n"
    weights = graph.edge_attributes[weight] if weight else [None] * len(graph.sources)
    edges = records(*named_ends(graph, names), weights, *edge_columns.values())
    for number, (source, target, heft, *values) in enumerate(edges):
        ends = f'source="{source}" target="{target}"' + f' weight="{heft}"' * (heft is not None)
        yield f'      <edge id="{number}" {ends}>{_values("edge", values)}</edge>\n'
    yield "    </edges>\n  </graph>\n</gexf>\n"


def _declarations(kind: str, columns: Mapping[str, Column]) -> Iterator[str]:
    if columns:
        yield f'    <attributes class="{kind}">\n'
        for number, (name, column) in enumerate(columns.items()):
            declared = f'title="{escaped(name)}" type="{TYPES[kind_of(column)]}"'
            yield f'      <attribute id="{kind}{number}" {declared}/>\n'
        yield "    </attributes>\n"


def _values(kind: str, values: Iterable[Value]) -> str:
    given = "".join(
        f'<attvalue for="{kind}{number}" value="{escaped(value)}"/>'
        for number, value in enumerate(values)
        if value is not None
    )
    return given and f"<attvalues>{given}</attvalues>"
