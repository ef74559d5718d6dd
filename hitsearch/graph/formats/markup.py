"""XML for GraphML and GEXF, read with Expat. Entities are refused and nothing is fetched."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from hitsearch.graph.text import Text, excerpt
from hitsearch.graph.values import Value, parse_value

TYPES = {"int": "long", "float": "double", "string": "string"}

_NUMERIC_TYPES = ("int", "integer", "long", "short", "float", "double", "bigdecimal")
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass
class Element:
    file: Text
    tag: str
    line: int
    attributes: dict[str, str]
    parent: "Element | None"
    text: list[str] = field(default_factory=list)
    # What its children have said about it.
    values: dict[str, Value] = field(default_factory=dict)

    @property
    def content(self) -> str:
        return "".join(self.text).strip()

    def required(self, name: str) -> str:
        if not self.attributes.get(name):
            raise self.file.error(self.line, f"this <{self.tag}> has no {name}")
        return self.attributes[name]

    def within(self, *tags: str) -> "Element | None":
        """Return the nearest enclosing element with one of these tags."""
        element = self.parent
        while element and element.tag not in tags:
            element = element.parent
        return element


def parse(text: Text, root: str, on_end: Callable[[Element, Element], None]) -> None:
    """Read a document of one graph, passing on each element, with its parent, as it closes."""
    body = text.data.lstrip()
    blank_lines = text.data.count(b"\n", 0, len(text.data) - len(body))
    parser = expat.ParserCreate("utf-8")
    opened: list[Element] = []
    graphs = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal graphs
        tag, line = name.rpartition(":")[2].lower(), parser.CurrentLineNumber + blank_lines
        if not opened and tag != root.lower():
            raise text.error(line, f"expected {root}, but this XML is {excerpt(name)}")
        graphs += tag == "graph" and len(opened) == 1
        if graphs > 1:
            raise text.error(line, "a second graph; keep one in each file")
        attributes = {key.lower(): value.strip() for key, value in attributes.items()}
        opened.append(Element(text, tag, line, attributes, opened[-1] if opened else None))

    def end(name: str) -> None:
        element = opened.pop()
        if element.parent:
            on_end(element, element.parent)

    def refuse_entity(name: str, *_: object) -> None:
        problem = f"XML entities such as {excerpt(name)} are not expanded; write the text itself"
        raise text.error(parser.CurrentLineNumber + blank_lines, problem)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: opened[-1].text.append(data)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        problem = f"broken XML: {expat.ErrorString(error.code)}"
        raise text.error(error.lineno + blank_lines, problem) from None
    if not graphs:
        raise text.error(1, "there is no <graph> element")


def typed(content: str, declared: str) -> Value:
    return parse_value(content) if declared.lower() in _NUMERIC_TYPES else content


def escaped(value: object) -> str:
    return html.escape(_NOT_TEXT.sub(" ", str(value)))
