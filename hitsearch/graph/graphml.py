"""GraphML, read with Expat. Entities are refused and nothing is fetched."""

import html
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from hitsearch.graph.builder import Builder
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions, Text, excerpt
from hitsearch.graph.values import Column, Value, kind_of, parse_value
from hitsearch.graph.writing import named_ends, records, safe_names

_NUMERIC_TYPES = ("int", "integer", "long", "float", "double")
_TYPES = {"int": "long", "float": "double", "string": "string"}
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)
    values: dict[str, Value] = field(default_factory=dict)


class _Reader:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._builder = Builder(text)
        self._open: list[_Element] = []
        self._keys: dict[str, dict[str, str]] = {}
        self._defaults: dict[str, dict[str, Value]] = {"node": {}, "edge": {}}
        self._graphs = 0
        self._body = text.data.lstrip()
        self._blank_lines = text.data.count(b"\n", 0, len(text.data) - len(self._body))
        self._parser = expat.ParserCreate("utf-8")

    def read(self) -> Graph:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = lambda data: self._open[-1].text.append(data)
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            parser.Parse(self._body, True)
        except expat.ExpatError as error:
            problem = f"broken XML: {expat.ErrorString(error.code)}"
            raise self._text.error(error.lineno + self._blank_lines, problem) from None
        if not self._graphs:
            raise self._text.error(1, "there is no <graph> element")
        return self._builder.graph("graphml")

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    def _refuse_entity(self, name: str, *_: object) -> None:
        problem = f"XML entities such as {excerpt(name)} are not expanded; write the text itself"
        raise self._text.error(self._line, problem)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        attributes = {key.lower(): value.strip() for key, value in attributes.items()}
        element = _Element(name.rpartition(":")[2].lower(), self._line, attributes)
        if not self._open and element.tag != "graphml":
            problem = f"expected GraphML, but this XML is {excerpt(name)}; export it as GraphML"
            raise self._text.error(element.line, problem)
        if element.tag == "hyperedge":
            raise self._text.error(element.line, "hyperedges cannot be ranked")
        if element.tag == "key":
            self._keys[self._required(element, "id")] = attributes
        if element.tag == "graph" and len(self._open) == 1:
            self._graphs += 1
            if self._graphs > 1:
                raise self._text.error(element.line, "a second graph; keep one in each file")
        self._open.append(element)

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if not self._open:
            return
        parent, content = self._open[-1], "".join(element.text).strip()
        if element.tag == "data" and content:
            parent.values.update([self._value(self._required(element, "key"), content)])
        elif element.tag == "default" and parent.tag == "key" and content:
            for kind, defaults in self._defaults.items():
                if parent.attributes.get("for", "all") in (kind, "all"):
                    defaults.update([self._value(parent.attributes["id"], content)])
        elif element.tag == "nodelabel" and content:
            # yEd keeps a node's label among its drawing instructions.
            owner = next((e for e in reversed(self._open) if e.tag == "node"), parent)
            owner.values.setdefault("label", content)
        elif element.tag == "node" and parent.tag == "graph":
            values = self._defaults["node"] | element.values
            self._builder.add_node(element.line, self._required(element, "id"), values)
        elif element.tag == "edge" and parent.tag == "graph":
            default = parent.attributes.get("edgedefault", "directed").lower() != "undirected"
            directed = element.attributes.get("directed", str(default)).lower() in ("true", "1")
            source, target = self._required(element, "source"), self._required(element, "target")
            values = self._defaults["edge"] | element.values
            self._builder.add_edge(element.line, source, target, values, undirected=not directed)

    def _value(self, key: str, content: str) -> tuple[str, Value]:
        declared = self._keys.get(key, {})
        numeric = declared.get("attr.type", "").lower() in _NUMERIC_TYPES
        return declared.get("attr.name", key), parse_value(content) if numeric else content

    def _required(self, element: _Element, name: str) -> str:
        if not element.attributes.get(name):
            raise self._text.error(element.line, f"this <{element.tag}> has no {name}")
        return element.attributes[name]


def read(text: Text, options: ReadOptions) -> Graph:
    return _Reader(text).read()


def write(graph: Graph) -> Iterator[str]:
    # Few readers take a mix of directed and undirected edges.
    graph = graph if graph.is_undirected else graph.as_directed()
    names = list(map(_escaped, safe_names(graph)))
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
        declared = f'attr.name="{_escaped(name)}" attr.type="{_TYPES[kind_of(column)]}"'
        yield f'  <key id="{kind}{number}" for="{kind}" {declared}/>\n'


def _data(kind: str, values: Iterable[Value]) -> str:
    return "".join(
        f'<data key="{kind}{number}">{_escaped(str(value))}</data>'
        for number, value in enumerate(values)
        if value is not None
    )


def _escaped(text: str) -> str:
    return html.escape(_NOT_TEXT.sub(" ", text))
